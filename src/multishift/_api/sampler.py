"""A function's values for the public calls: from the runner, or from one plain call."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._core import checks
from .._core.types import Array, Function
from .._method.sampling.sampling import values_at
from .._outputs.joining import Aligner, joined
from .._outputs.outputs import Outputs
from .._running.designs import next_size, stored_part
from .._running.ledger import Ledger, reasons
from .._running.options import Options, Running
from .._running.program import Program
from .._running.runner import Runner, spread
from .._surrogates.designs.layout import Layout
from .._surrogates.inputs.inputs import Inputs


class Sampler:
    """Samples a surrogate's design stage by stage. With no runner, f gets all points at once."""

    def __init__(self, f: Function, runner: Runner | None, progress: bool | None) -> None:
        self._f, self._runner, self._progress = f, runner, progress
        self._values, self._aligner = np.empty(0), Aligner(limited=True)
        self.causes = ""  # of the failures, as text

    @property
    def outputs(self) -> Outputs:
        """The outputs in the last values."""
        return Outputs.of(self._values.shape[1:], self._aligner.names)

    def grown(self, layout: Layout, size: int, most: int) -> Layout:
        """Extended to `size` points, or by the next stored stage if that stays within `most`."""
        if not self._runner:
            return layout.extended(size)
        stored = next_size(self._runner.store.series, layout) if size < most else None
        return self._runner.design(layout, stored if stored and stored <= most else size)

    def stored(self, layout: Layout, most: int, one_stage: bool = False) -> Layout:
        """With the stages that the store has runs of, up to `most` points."""
        if not self._runner or not (size := next_size(self._runner.store.series, layout)):
            return layout
        return stored_part(
            self._runner.store.series, layout, min(size, most) if one_stage else most
        )

    @property
    def workers(self) -> int:
        """How many runs go at a time."""
        return self._runner.workers if self._runner else 1

    def values(self, layout: Layout) -> Array:
        """At all its points, which begin with those of the last call."""
        done = len(self._values)
        if self._runner:
            ledger = self._runner.run(layout, spread(done, len(layout)))
            self._values, self.causes = ledger.values(), causes(ledger)
            self._aligner.names = ledger.outputs.names
            if self.causes and self._runner.store.path:
                self.causes += " Once the cause is fixed, retry_failed=True runs them again."
        else:
            new = values_at(self._f, layout.points[done:].copy(), self._progress, self._aligner)
            self._values = joined([self._values, new]) if done else new
        return self._values


@contextmanager
def sampling(
    f: Function, inputs: Inputs, vectorized: bool, progress: bool | None, running: Running
) -> Iterator[Sampler]:
    """A sampler, whose workers last as long as the context."""
    options = Options.of(running)
    if vectorized and not needs_runner(f, options):
        yield Sampler(f, None, progress)
        return
    with Runner(f, inputs, options, vectorized, progress) as runner:
        yield Sampler(f, runner, progress)


def needs_runner(f: Function, options: Options) -> bool:
    """Whether more is asked for than a plain call."""
    return options.given or isinstance(f, Program)


def causes(ledger: Ledger) -> str:
    """Why runs failed, if any did."""
    return reasons(failures) if (failures := ledger.failures()) else ""


def complete_values(ledger: Ledger, retry: str) -> Array:
    """The values for a series, which needs all of them. `retry` names the option to retry runs."""
    values = ledger.values()
    if failed := [run.at for run in ledger.failures()]:
        raise ValueError(
            f"The runs {checks.listing(failed)} (counting from 0) failed, and a Fourier or cosine "
            f"series needs every value. {causes(ledger)} Run them again with {retry}, or fit a "
            "surrogate, which can do without them."
        )
    return values

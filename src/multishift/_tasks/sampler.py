"""A function's values at the points of a design: from the runner, or from one plain call."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._core import checks
from .._core.types import Array, Function
from .._inputs.inputs import Inputs
from .._method.sampling.sampling import values_at
from .._outputs.joining import Aligner, joined
from .._outputs.outputs import Labelled, Outputs
from .._running.designs import continued, next_size, stored_part
from .._running.ledger import Ledger, reasons
from .._running.options import Options
from .._running.program import Program
from .._running.run_sets import RunSet
from .._running.runner import Runner, spread
from .._surrogates.designs.layout import Layout


class Sampler:
    """Samples a surrogate's design stage by stage. A plain function gets all points at once.

    Attributes:
        workers: How many runs go at a time.
        causes: Why runs have failed, if any has, and the cure.
    """

    def __init__(self, source: Runner | Function, progress: bool | None = None) -> None:
        self._source, self._progress = source, progress
        runner = source if isinstance(source, Runner) else None
        self._stored = runner.store.series if runner else RunSet("")
        self._values = np.empty(0)
        self._aligner = Aligner(limited=True)
        self.workers = runner.workers if runner else 1
        self.causes = ""

    def grown(self, layout: Layout, size: int, most: int) -> Layout:
        """The layout extended to `size` points, or by the next stored stage, up to `most`."""
        end = next_size(self._stored, layout) if size < most else None
        return continued(self._stored, layout, end if end and end <= most else size)

    def stored(self, layout: Layout, most: int, one_stage: bool) -> Layout:
        """The layout with the further stages that the store has runs of, up to `most` points."""
        if one_stage:
            most = min(most, next_size(self._stored, layout) or most)
        return stored_part(self._stored, layout, most)

    def values(self, layout: Layout) -> Labelled:
        """The values at all points of a layout, which begins with that of the last call."""
        done = len(self._values)
        if isinstance(self._source, Runner):
            ledger = self._source.run(layout, spread(done, len(layout)))
            self._values = ledger.values()
            self._aligner.names = ledger.outputs.names
            self.causes = reasons(ledger.failures())
            if self.causes and self._source.store.path:
                self.causes += " Once the cause is fixed, retry_failed=True runs them again."
        else:
            new = values_at(
                self._source, layout.points[done:].copy(), self._progress, self._aligner
            )
            self._values = joined([self._values, new]) if done else new
        return Labelled(self._values, Outputs.of(self._values.shape[1:], self._aligner.names))


@contextmanager
def sampling(
    f: Function, inputs: Inputs, options: Options, vectorized: bool, progress: bool | None
) -> Iterator[Sampler]:
    """A sampler, whose workers last as long as the context."""
    if vectorized and not needs_runner(f, options):
        yield Sampler(f, progress)
        return
    with Runner(f, inputs, options, vectorized, progress) as runner:
        yield Sampler(runner)


def needs_runner(f: Function, options: Options) -> bool:
    """Whether more is asked for than a plain call."""
    return options.given or isinstance(f, Program)


def complete_values(ledger: Ledger) -> Array:
    """The values for a series, which needs all of them."""
    values = ledger.values()
    failed = [run.at for run in ledger.failures()]
    if failed:
        raise ValueError(
            f"The runs {checks.listing(failed)} (counting from 0) failed, and a Fourier or cosine "
            f"series needs every value. {reasons(ledger.failures())} Run them again with "
            "retry_failed=True, or fit a surrogate, which can do without them."
        )
    return values

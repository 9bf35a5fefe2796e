"""A function's values at the points of a design: from the runner, or from one plain call."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from .._core.types import Array, Function
from .._inputs.inputs import Inputs
from .._method.sampling.sampling import values_at
from .._outputs.joining import Aligner, joined
from .._outputs.outputs import Labelled, Outputs
from .._running.designs import continued, next_size
from .._running.options import Options
from .._running.program import Program
from .._running.run_sets import RunSet
from .._running.runner import Runner, spread
from .._surrogates.designs.layout import Layout


class Sampler:
    """Samples a surrogate's design stage by stage. A plain function gets all points at once.

    Attributes:
        progress: Whether to show the progress of a plain call, and of learning.
        stored: The store's runs, whose designs a larger layout follows.
        workers: How many runs go at a time.
        causes: Why runs have failed, if any has, and the cure.
    """

    def __init__(self, source: Runner | Function, progress: bool | None) -> None:
        self._source, self.progress = source, progress
        runner = source if isinstance(source, Runner) else None
        self.stored = runner.store.series if runner else RunSet("")
        self._parts: list[Array] = []  # the values of each plain call
        self._done = 0
        self._aligner = Aligner(limited=True)
        self.workers = runner.pool.workers if runner else 1
        self.causes = ""

    def grown(self, layout: Layout, size: int, most: int) -> Layout:
        """The layout extended to `size` points, or by the next stored stage, up to `most`."""
        end = next_size(self.stored, layout) if size < most else None
        return continued(self.stored, layout, end if end and end <= most else size)

    def values(self, layout: Layout) -> Labelled:
        """The values at all points of a layout, which begins with that of the last call."""
        done, self._done = self._done, len(layout)
        if not isinstance(self._source, Runner):
            x = layout.points[done:].copy()
            self._parts.append(values_at(self._source, x, self.progress, self._aligner))
            values = joined(self._parts)
            return Labelled(values, Outputs.of(values.shape[1:], self._aligner.names))
        ledger = self._source.run(layout, spread(done, len(layout)))
        runs, self.causes = ledger.values(), ledger.causes()
        if self.causes and self._source.store.path:
            self.causes += " Once the cause is fixed, retry_failed=True runs them again."
        return runs


@contextmanager
def sampling(f: Function, inputs: Inputs, options: Options) -> Iterator[Sampler]:
    """A sampler, whose workers last as long as the context."""
    is_plain = options.vectorized and not needs_runner(f, options)
    with nullcontext(f) if is_plain else Runner(f, inputs, options) as source:
        yield Sampler(source, options.progress)


def needs_runner(f: Function, options: Options) -> bool:
    """Whether more is asked for than a plain call."""
    return options.given or isinstance(f, Program)

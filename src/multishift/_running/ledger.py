"""Which of a design's points have a run in a set of runs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from .._core.types import Array
from .._inputs.inputs import Inputs
from .._outputs.agreement import Agreement
from .run import OK, WITHDRAWN, Run
from .run_sets import RunSet, allowances


class Ledger:
    """The runs at a design's points.

    A run belongs to a point if it has the point's number, and its coordinates up to rounding.

    Attributes:
        best: For each point its first success, or else its last failure.
        tries: For each point, how many runs count.
        outputs: The shape and the labels of most runs, once `settle_shape` has been called.
    """

    def __init__(self, series: RunSet, points: Array, inputs: Inputs) -> None:
        self.best: dict[int, Run] = {}
        self.tries = Counter[int]()
        self.points, self._series, self._read = points, series, 0
        self.outputs = Agreement([])
        self._allowed = allowances(inputs, points)
        self.update()

    def update(self, strict: bool = False, ours: Sequence[Run] = ()) -> None:
        """Take in the runs that the set has gained.

        Args:
            strict: Whether a run has failed if its outputs are not those of most runs.
            ours: Runs that were made at these very points, and need not be compared with them.
        """
        new = self._series.runs[self._read :]
        self._read += len(new)
        new = [run for run in new if run.at < len(self.points)]
        if new and new != ours:
            rows = [run.at for run in new]
            offsets = abs(self.points[rows] - [run.x for run in new])
            close = (offsets <= self._allowed[rows]).all(axis=1)
            new = [new[i] for i in np.flatnonzero(close)]
        for run in new:
            if run.outcome.status == WITHDRAWN:
                self.tries[run.at] -= 1
                continue
            self.tries[run.at] += 1
            misfit = strict and run.outcome.status == OK and self.outputs.misfit(run.outcome)
            if misfit:
                failure = run.outcome._replace(status="error", value=None, reason=misfit)
                run = run._replace(outcome=failure)
            self.best[run.at] = min(self.best.get(run.at, run), run, key=_rank)

    def succeeded(self, point: int) -> bool:
        """Whether a point has all its values."""
        return point in self.best and self.best[point].outcome.status == OK

    def missing(self) -> list[int]:
        """The points that have yet to run."""
        return [i for i in range(len(self.points)) if self.tries[i] < 1 and not self.succeeded(i)]

    def failures(self) -> list[Run]:
        """The last run of each point that has only failed, in the order of the points."""
        return [self.best[i] for i in sorted(self.best) if not self.succeeded(i)]

    def settle_shape(self) -> None:
        """Find the shape and the labels of most values. A run that gave others has failed."""
        every = [self.best[i].outcome for i in sorted(self.best)]
        good = [outcome for outcome in every if outcome.usable]
        good = good or [outcome for outcome in every if outcome.informative]
        self.outputs = Agreement(good, every)
        if any(map(self.outputs.misfit, good)):  # a later try may be right
            self.best, self.tries, self._read = {}, Counter(), 0
            self.update(strict=True)

    def values(self) -> Array:
        """The values in shape (n,) or (n, m), with NaN where a run is missing or has failed."""
        self.settle_shape()
        outcomes = {i: run.outcome for i, run in self.best.items()}
        return self.outputs.stacked(outcomes, len(self.points))


def reasons(failures: list[Run]) -> str:
    """The counts by status, and the first failure, as a sentence. It is empty for none."""
    if not failures:
        return ""
    counts = Counter(run.outcome.status for run in failures)
    kinds = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    return f"By status: {kinds}. Run {failures[0].at}: {failures[0].outcome.reason.rstrip('.')}."


def _rank(run: Run) -> tuple[bool, float]:
    failed = run.outcome.status != OK
    return failed, -run.finished if failed else run.finished

"""Which of a design's points have a run in a series."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from .._core.types import Array
from .._outputs.agreement import Agreement
from .._surrogates.inputs.inputs import Inputs
from .run import OK, WITHDRAWN, Run
from .series import Series, tolerances


class Ledger:
    """A run belongs to a point if it has its number, and its coordinates up to rounding.

    Attributes:
        best: For each point its first success, or else its last failure.
        tries: For each point, how many runs count.
        outputs: The shape and the labels of most runs, once `settle_shape` has been called.
    """

    def __init__(self, series: Series, points: Array, inputs: Inputs) -> None:
        self.best: dict[int, Run] = {}
        self.tries: Counter[int] = Counter()
        self.points, self._series, self._read = points, series, 0
        self.outputs = Agreement([])
        centre = np.array([law.at_scores(0.0) * (law.table is not None) for law in inputs.laws])
        self._allowed = tolerances(inputs) * (inputs.scales + np.abs(points - centre))
        self.update()

    def update(self, strict: bool = False, ours: Sequence[Run] = ()) -> None:
        """Take in the runs that the series has gained. `ours` were made at these very points."""
        new = self._series.runs[self._read :]
        self._read += len(new)
        if not (new := [run for run in new if run.at < len(self.points)]):
            return
        close = [True] * len(new)
        if new != ours:
            rows = [run.at for run in new]
            offsets = np.abs(np.array([run.x for run in new]) - self.points[rows])
            close = (offsets <= self._allowed[rows]).all(axis=1).tolist()
        for run, belongs in zip(new, close, strict=True):
            if belongs and run.outcome.status == WITHDRAWN:
                self.tries[run.at] -= 1
            elif belongs:
                self.tries[run.at] += 1
                run = self._judged(run) if strict else run
                self.best[run.at] = min(self.best.get(run.at, run), run, key=_rank)

    def succeeded(self, point: int) -> bool:
        """Whether it has all its values."""
        return point in self.best and self.best[point].outcome.status == OK

    def missing(self) -> list[int]:
        """The points that have yet to run."""
        return [i for i in range(len(self.points)) if self.tries[i] < 1 and not self.succeeded(i)]

    def failures(self) -> list[Run]:
        """In the order of the points."""
        return [self.best[i] for i in sorted(self.best) if not self.succeeded(i)]

    def settle_shape(self) -> tuple[int, ...]:
        """The shape of most values, and their labels. A run that gave others has failed."""
        every = [self.best[i].outcome for i in sorted(self.best)]
        good = [each for each in every if each.usable]
        good = good or [each for each in every if each.informative]
        self.outputs = Agreement(good, every)
        if any(map(self.outputs.misfit, good)):  # a later try may be right
            self.best, self.tries, self._read = {}, Counter(), 0
            self.update(strict=True)
        return self.outputs.shape

    def values(self) -> Array:
        """In shape (n,) or (n, m), with NaN where a run is missing or has failed."""
        self.settle_shape()
        outcomes = {i: run.outcome for i, run in self.best.items()}
        return self.outputs.stacked(outcomes, len(self.points))

    def _judged(self, run: Run) -> Run:
        if run.outcome.status != OK or not (reason := self.outputs.misfit(run.outcome)):
            return run
        return run._replace(outcome=run.outcome._replace(status="error", value=None, reason=reason))


def _rank(run: Run) -> tuple[bool, float]:
    failed = run.outcome.status != OK
    return failed, -run.finished if failed else run.finished

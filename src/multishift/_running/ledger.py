"""Which of a design's points have a run in a series."""

from collections import Counter

import numpy as np

from .._core.types import Array
from .._inputs.inputs import Inputs
from .run import OK, WITHDRAWN, Run
from .store import Series, tolerances


class Ledger:
    """A run belongs to a point if it has its number, and its coordinates up to rounding.

    Attributes:
        best: For each point its first success, or else its last failure.
        tries: For each point, how many runs count.
    """

    def __init__(self, series: Series, points: Array, inputs: Inputs) -> None:
        self.best: dict[int, Run] = {}
        self.tries: Counter[int] = Counter()
        self.points, self._series, self._read = points, series, 0
        self._shape: tuple[int, ...] | None = None
        centre = np.array([law.at_scores(0.0) * (law.table is not None) for law in inputs.laws])
        self._allowed = tolerances(inputs) * (inputs.scales + np.abs(points - centre))
        self.update()

    def update(self, strict: bool = False) -> None:
        """Take in the runs that the series has gained."""
        new = self._series.runs[self._read :]
        self._read += len(new)
        if not (new := [run for run in new if run.at < len(self.points)]):
            return
        rows = [run.at for run in new]
        close = np.abs(np.array([run.x for run in new]) - self.points[rows]) <= self._allowed[rows]
        for run, belongs in zip(new, close.all(axis=1).tolist(), strict=True):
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
        """The shape of most values. A run that gave another has failed."""
        shapes = {i: _shape(run) for i, run in self.best.items() if self.succeeded(i)}
        counts = Counter(shapes.values())
        self._shape = max(counts, key=lambda shape: (counts[shape], shape), default=None)
        if len(counts) > 1:  # a later try may have the right one
            self.best, self.tries, self._read = {}, Counter(), 0
            self.update(strict=True)
        return self._shape or ()

    def values(self) -> Array:
        """In shape (n,) or (n, m), with NaN where a run is missing or has failed."""
        shape = self.settle_shape()
        given = {i: run.outcome.value for i, run in self.best.items() if _shape(run) == shape}
        rows = [i for i, value in given.items() if value is not None]
        found = np.array([given[i] for i in rows]).reshape(len(rows), *shape)
        values = np.full((len(self.points), *shape), np.nan, np.result_type(found, float))
        values[rows] = found
        return values

    def _judged(self, run: Run) -> Run:
        if run.outcome.status != OK or _shape(run) == self._shape:
            return run
        found, usual = (
            "a number" if not s else f"{s[0]} values" for s in (_shape(run), self._shape)
        )
        reason = f"gave {found}, where most runs give {usual}"
        return run._replace(outcome=run.outcome._replace(status="error", value=None, reason=reason))


def _shape(run: Run) -> tuple[int, ...]:
    return (len(run.outcome.value),) if isinstance(run.outcome.value, list) else ()


def _rank(run: Run) -> tuple[bool, float]:
    failed = run.outcome.status != OK
    return failed, -run.finished if failed else run.finished

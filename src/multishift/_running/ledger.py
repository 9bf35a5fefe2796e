"""Which of a design's points have a run in a set of runs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from .._core import checks
from .._core.types import Array
from .._inputs.inputs import Inputs
from .._outputs.agreement import Agreement
from .._outputs.outputs import Labelled, Outputs
from .run import OK, WITHDRAWN, Run
from .run_sets import RunSet, allowances


class Ledger:
    """The runs at a design's points.

    A run belongs to a point if it has the point's number, and its coordinates up to rounding.

    Attributes:
        best: For each point its first success, or else its last failure.
        tries: For each point, how many runs count.
        outputs: The shape and the labels of most runs, as they were at the start or at `values`.
    """

    def __init__(self, series: RunSet, points: Array, inputs: Inputs) -> None:
        self.best: dict[int, Run] = {}
        self.tries = Counter[int]()
        self.points, self._series, self._read = points, series, 0
        self._allowed = allowances(inputs, points)
        self.update()
        self._settle_shape()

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

    def failed(self) -> list[int]:
        """The points whose runs have all failed, in order."""
        return [i for i in sorted(self.best) if not self.succeeded(i)]

    def causes(self) -> str:
        """The failures by status, and the first of them, as a sentence. It is empty for none."""
        failed = self.failed()
        if not failed:
            return ""
        counts = Counter(self.best[i].outcome.status for i in failed)
        kinds = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
        reason = self.best[failed[0]].outcome.reason
        return f"By status: {kinds}. Run {failed[0]}: {reason.rstrip('.')}."

    def values(self, complete: bool = False) -> Labelled:
        """The values in shape (n,) or (n, m), with NaN where a run is missing or has failed.

        Args:
            complete: Whether a failed run is an error, as it is for a series.
        """
        self._settle_shape()
        outcomes = {i: run.outcome for i, run in self.best.items()}
        values = self.outputs.stacked(outcomes, len(self.points))
        if complete and self.failed():
            raise ValueError(
                f"The runs {checks.listing(self.failed())} (counting from 0) failed, and a Fourier "
                f"or cosine series needs every value. {self.causes()} Run them again with "
                "retry_failed=True, or fit a surrogate, which can do without them."
            )
        return Labelled(values, Outputs.of(values.shape[1:], self.outputs.names))

    def _settle_shape(self) -> None:
        """Find the shape and the labels of most values. A run that gave others has failed."""
        every = [self.best[i].outcome for i in sorted(self.best)]
        good = [outcome for outcome in every if outcome.usable]
        good = good or [outcome for outcome in every if outcome.informative]
        self.outputs = Agreement(good, every)
        if any(map(self.outputs.misfit, good)):  # a later try may be right
            self.best, self.tries, self._read = {}, Counter(), 0
            self.update(strict=True)


def _rank(run: Run) -> tuple[bool, float]:
    failed = run.outcome.status != OK
    return failed, -run.finished if failed else run.finished

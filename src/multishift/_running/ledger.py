"""Which of a design's points have a run in a series."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.types import Array
from .._outputs import grids
from .._outputs.curves import LONG, Names, has_curves, spans
from .._outputs.grids import ABSCISSA, conformed, described, form_of
from .._outputs.joining import warn_of_other_labels
from .._surrogates.inputs.inputs import Inputs
from .run import OK, WITHDRAWN, Outcome, Run
from .series import Series, tolerances

_CURVES = (-1,)  # the shape of a run whose curves are not those of all others: its labels say more


class Ledger:
    """A run belongs to a point if it has its number, and its coordinates up to rounding.

    Attributes:
        best: For each point its first success, or else its last failure.
        tries: For each point, how many runs count.
        names: The outputs' labels, if they have any, once the shape is settled.
    """

    def __init__(self, series: Series, points: Array, inputs: Inputs) -> None:
        self.best: dict[int, Run] = {}
        self.tries: Counter[int] = Counter()
        self.points, self._series, self._read = points, series, 0
        self._shape: tuple[int, ...] | None = None
        self.names: Names = ()
        self._good: list[Outcome] = []
        self._ragged = False
        self._shuffled = False  # whether the labels come in several orders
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
        runs = [self.best[i] for i in sorted(self.best)]
        good = [run for run in runs if run.outcome.usable]
        good = good or [run for run in runs if run.outcome.informative]
        self._good = [run.outcome for run in good]
        self._ragged = _is_ragged(self._good)
        counts = Counter(_shape(each, self._ragged) for each in self._good)
        self._shape = max(counts, key=lambda shape: (counts[shape], shape), default=None)
        usual = [run for run in good if _shape(run.outcome, self._ragged) == self._shape]
        # If no run has every output, the others must give the labels.
        self.names = usual_names(usual or runs)
        self._shuffled = len({run.outcome.names for run in usual} - {()}) > 1
        if self._shape == _CURVES and not self.names:
            return ()  # no run is to blame, and `values` refuses them all
        if any(map(self._misfit, good)):  # a later try may be right
            self.best, self.tries, self._read = {}, Counter(), 0
            self.update(strict=True)
        return (spans(self.names)[-1].stop,) if self._shape == _CURVES else self._shape or ()

    def check(self) -> None:
        """That the runs' curves can be brought together, once the shape is settled."""
        check_alike(self._good)
        if self._shape == _CURVES and not self.names:
            grids.usual_names([each.names for each in self._good])

    def values(self) -> Array:
        """In shape (n,) or (n, m), with NaN where a run is missing or has failed."""
        shape = self.settle_shape()
        self.check()
        given = {i: run for i, run in self.best.items() if run.outcome.value is not None}
        rows = [i for i, run in given.items() if not self._misfit(run)]
        found = np.array([in_order(given[i], self.names) for i in rows]).reshape(len(rows), *shape)
        values = np.full((len(self.points), *shape), np.nan, np.result_type(found, float))
        values[rows] = found
        if not self.names and len(labels := {given[i].outcome.names for i in rows} - {()}) > 1:
            warn_of_other_labels(*sorted(labels, key=str)[:2])
        return values

    def _misfit(self, run: Run) -> str:
        """How its outputs differ from those of most runs, if they do."""
        shape, names, cure = _shape(run.outcome, self._ragged), run.outcome.names, ""
        if shape != (self._shape or ()):
            found, usual = _told(shape, names), _told(self._shape or (), self.names)
        elif self.names and form_of(names) != form_of(self.names) and (names or self._shuffled):
            found, usual = described(names) or "no labels", described(self.names)
        else:
            return ""
        if shape and self._shape and (shape == _CURVES or max(shape + self._shape) > LONG):
            cure = f". {ABSCISSA}"
        return f"gave {found}, where most runs give {usual}{cure}"

    def _judged(self, run: Run) -> Run:
        if run.outcome.status != OK or not (reason := self._misfit(run)):
            return run
        return run._replace(outcome=run.outcome._replace(status="error", value=None, reason=reason))


def check_alike(good: Sequence[Outcome], least: float = 0.5) -> None:
    """Refuse curves, unless more than this share of the runs can be brought together."""
    ragged = _is_ragged(good)
    shapes = [_shape(each, ragged) for each in good]
    forms = [
        form_of(each.names) if own == _CURVES else own
        for each, own in zip(good, shapes, strict=True)
    ]
    counts = Counter(forms).most_common(2)
    long = any(has_curves(each.names) or np.size(each.value) > LONG for each in good)
    if long and counts[0][1] <= least * len(good):
        places = [forms.index(form) for form, _ in counts]
        some, other = (_told(shapes[i], good[i].names) for i in places)
        raise ValueError(
            f"The runs disagree in their outputs: one gave {some}, another {other}, and only "
            f"{counts[0][1]:,} of {len(good):,} agree. {ABSCISSA}"
        )


def usual_names(runs: Sequence[Run]) -> Names:
    """The labels of most of these runs, with their curves on a common grid if there is one."""
    try:
        return grids.usual_names([run.outcome.names for run in runs])
    except ValueError:  # `check` says why, and the runs can still be listed
        return ()


def in_order(run: Run, names: Names) -> Any:
    """Its value, with the outputs as these labels have them if it has such."""
    value, own = run.outcome.value, run.outcome.names
    return conformed(np.array(value), own, names) if own else value


def _is_ragged(outcomes: Sequence[Outcome]) -> bool:
    """If not, runs that an earlier release stored without labels can be taken by position."""
    return sum(map(has_curves, {each.names for each in outcomes})) > 1


def _shape(outcome: Outcome, ragged: bool) -> tuple[int, ...]:
    if ragged and has_curves(outcome.names):
        return _CURVES
    return (len(outcome.value),) if isinstance(outcome.value, list) else ()


def _told(shape: tuple[int, ...], names: Names) -> str:
    return described(names) if shape == _CURVES else f"{shape[0]} values" if shape else "a number"


def _rank(run: Run) -> tuple[bool, float]:
    failed = run.outcome.status != OK
    return failed, -run.finished if failed else run.finished

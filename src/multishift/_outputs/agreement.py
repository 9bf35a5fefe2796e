"""The shape and the labels that most stored runs give, by which the others are judged."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from .._core.types import Array
from .curves import LONG, Names, has_curves, widths
from .grids import ABSCISSA, conformed, described, form_of, usual_names
from .joining import warn_of_other_labels

_CURVES = (-1,)  # the shape of a run whose curves are not those of all others: its labels say more


class RunOutputs(Protocol):
    """The outputs of one run."""

    @property
    def value(self) -> Any:
        """A number, a list of numbers, or None."""

    @property
    def names(self) -> Names:
        """The labels of those numbers, if they have any."""


class Agreement:
    """What most of the `good` runs have in common. Without any, the `others` give the labels.

    Attributes:
        names: The usual labels, with their curves on a common grid if there is one.
    """

    def __init__(self, good: Sequence[RunOutputs], others: Sequence[RunOutputs] = ()) -> None:
        self._good = good
        # With one set of curves only, runs that were stored without labels are taken by position.
        self._ragged = sum(map(has_curves, {run.names for run in good})) > 1
        counts = Counter(map(self._shape_of, good))
        self._shape = max(counts, key=lambda shape: (counts[shape], shape), default=())
        usual = [run for run in good if self._shape_of(run) == self._shape]
        self._shuffled = len({run.names for run in usual} - {()}) > 1
        self.names = common_names(usual or others)

    def misfit(self, run: RunOutputs) -> str:
        """How a run's outputs differ from those of most runs, if they do."""
        shape, names = self._shape_of(run), run.names
        if self._shape == _CURVES and not self.names:
            return ""  # no run is to blame, and `stacked` refuses them all
        if shape != self._shape:
            given, usual = _told(shape, names), _told(self._shape, self.names)
        elif self.names and form_of(names) != form_of(self.names) and (names or self._shuffled):
            given, usual = described(names), described(self.names)
        else:
            return ""
        long = shape and self._shape and (shape == _CURVES or max(shape + self._shape) > LONG)
        cure = f". {ABSCISSA}" if long else ""
        return f"gave {given}, where most runs give {usual}{cure}"

    def require_share(self, least: float) -> None:
        """Refuse curves, unless more than this share of the runs can be brought together."""
        forms = list(map(self._form_of, self._good))
        counts = Counter(forms).most_common(2)
        long = any(has_curves(run.names) or np.size(run.value) > LONG for run in self._good)
        if long and counts[0][1] <= least * len(forms):
            runs = (self._good[forms.index(form)] for form, _ in counts)
            some, other = (_told(self._shape_of(run), run.names) for run in runs)
            raise ValueError(
                f"The runs disagree in their outputs: one gave {some}, another {other}, and only "
                f"{counts[0][1]:,} of {len(forms):,} agree. {ABSCISSA}"
            )

    def check(self) -> None:
        """Refuse curves unless most of them agree, and have a range in common."""
        self.require_share(0.5)
        if self._shape == _CURVES and not self.names:
            usual_names([run.names for run in self._good])

    def stacked(self, runs: Mapping[int, RunOutputs], count: int) -> Array:
        """The values of `count` rows, with NaN where no run is given or it does not fit."""
        self.check()
        shape = (sum(widths(self.names)),) if self._shape == _CURVES else self._shape
        runs = {i: run for i, run in runs.items() if run.value is not None and not self.misfit(run)}
        rows = np.array([in_order(run, self.names) for run in runs.values()])
        values = np.full((count, *shape), np.nan, np.result_type(rows, float))
        values[list(runs)] = rows.reshape(len(runs), *shape)
        labels = {run.names for run in runs.values()} - {()}
        if len(labels) > 1 and not self.names:
            warn_of_other_labels(*sorted(labels, key=str)[:2])
        return values

    def _shape_of(self, run: RunOutputs) -> tuple[int, ...]:
        if self._ragged and has_curves(run.names):
            return _CURVES
        return (len(run.value),) if isinstance(run.value, list) else ()

    def _form_of(self, run: RunOutputs) -> Hashable:
        shape = self._shape_of(run)
        return form_of(run.names) if shape == _CURVES else shape


def common_names(runs: Sequence[RunOutputs]) -> Names:
    """The labels of most of these runs, or none if their curves cannot share a grid."""
    try:
        return usual_names([run.names for run in runs])
    except ValueError:  # `Agreement.check` says why, and the runs can still be listed
        return ()


def in_order(run: RunOutputs, names: Names) -> Any:
    """A run's value, with the outputs as these labels have them if it has such."""
    return conformed(np.array(run.value), run.names, names) if run.names else run.value


def _told(shape: tuple[int, ...], names: Names) -> str:
    """What a run with this shape and these labels gave, for a message."""
    return described(names) if shape == _CURVES else f"{shape[0]} values" if shape else "a number"

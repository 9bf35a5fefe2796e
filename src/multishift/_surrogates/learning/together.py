"""Choose the anchors of many outputs.

Anchors are added until the mixture predicts left-out runs about as well as outputs that are learned
alone. What that would give is known at the anchors, and each other output is taken to be as hard as
the anchor that it resembles most. Where no basis gets there, the outputs do end up alone.
"""

from collections.abc import Callable

import numpy as np
from scipy.stats import rankdata

from ..._core.types import Array
from ..designs.sample import Sample
from ..predictors.mixture import FEW
from .mixing import Anchor, Mixed, Table, mean_of, mixed
from .selection import Learned

_LEAST = 4  # anchors, before they can tell how hard the other outputs are
_MOST = 200  # anchors in the basis, and half as many as runs: more cannot be weighted
_NEAR, _BEHIND = 1.05, 1.0  # the error that is accepted, over that of blends and of series alone
_EXACT = 1e-12  # a relative error that is only rounding
_PATIENCE, _GAIN = 4, 0.85  # the search ends after so many anchors that lowered no error this far
_STRAY, _FAR, _RELIEF = 0.2, 3, 0.6  # a stray's error, that over the expected one, and its gain
_ROWS = 400  # runs on which the next anchor is chosen
_CLIFF = 4  # times an output's worst miss, for a value to be left out with an anchor's outlier

# From an output's values, and whether the first kind of predictor is enough.
Alone = Callable[[Array, bool], Learned]


class Together:
    """Learns the columns of `values`.

    Args:
        groups: For each output, the number of its curve, or -1 for a number of its own.
        power: The user's, if any.

    Attributes:
        anchors: The basis comes first.
        wild: Marks the values that are left out as nonsense.
    """

    def __init__(
        self, sample: Sample, values: Array, groups: Array, alone: Alone, power: float | None
    ) -> None:
        self._sample, self._values, self._alone, self._power = sample, values, alone, power
        self.anchors: list[Anchor] = []
        self.wild, self.table = np.zeros(values.shape, dtype=bool), Table(sample, values)
        self._suspects = np.zeros(len(values), dtype=bool)
        self._basis, self._most = 0, min(_MOST, int(np.isfinite(values).any(axis=1).sum()) // 2)
        self._groups, self._curves = groups, np.unique(groups[groups >= 0])
        self._likeness, self._nearest = np.zeros(len(groups)), np.zeros(len(groups), dtype=int)
        self._mix()
        if np.count_nonzero(groups < 0) <= FEW:
            for column in np.flatnonzero((groups < 0) & self.table.varies).tolist():
                self._add(column, quick=False)
        self._grow()
        self._gather_strays()

    def final(self) -> tuple[Mixed, Array]:
        """The mixture with its left-out predictions, and the outputs' estimated errors."""
        table, basis = (
            Table(self._sample, np.where(self.wild, np.nan, self._values)),
            self._in_basis,
        )
        final, judged = (mixed(table, basis, self._power, full) for full in (True, False))
        errors = final.scores * table.deviations * np.abs(table.units)
        for k, anchor in enumerate(self.anchors):
            if anchor.score <= judged.scores[j := anchor.column] or self._groups[j] < 0:
                final.mixture.own[j], errors[j] = k, anchor.learned.error
                judged.left_out[:, j], rows = np.nan, anchor.learned.rows
                judged.left_out[rows, j] = anchor.learned.predictions / table.units[j]
        left_out = np.where(np.isnan(table.values), np.nan, judged.left_out * table.units)
        return final._replace(left_out=left_out), np.where(table.enough, errors, np.nan)

    def _grow(self) -> None:
        """Blends up to the budget, and series beyond it."""
        start, idle = len(self.anchors), 0
        budget = start + FEW * max(len(self._curves), 1) ** 0.5
        while idle < _PATIENCE and (self._scores[self._open] > _EXACT).any():
            spent = len(self.anchors) >= budget
            expected = self._expected(series=spent)
            errors, aims = self._pooled(self._scores**2), self._pooled(expected**2)
            behind = errors > aims * (_BEHIND if spent else _NEAR) ** 2 + _EXACT**2
            if len(self.anchors) < start + _LEAST:
                behind[:] = True
            if not behind.any():
                break
            weights = (behind / (errors + _EXACT**2)) @ self._measures
            column = self._best(weights, expected)
            idle = 0 if self._add(column, quick=spent) < _GAIN else idle + 1

    def _gather_strays(self) -> None:
        """Outputs that the others say little of, however few. Noise comes last."""
        idle = 0
        while idle < _PATIENCE // 2:
            odd = self._scores > np.minimum(_FAR * self._expected(series=False), 1 - _STRAY)
            if not len(strays := np.flatnonzero(self._open & odd & (self._scores > _STRAY))):
                break
            trend = _trend(self._sample, self._mixed.rest[:, strays])
            idle = 0 if self._add(int(strays[trend.argmax()]), False) < _RELIEF else idle + 1

    def _best(self, weights: Array, expected: Array) -> int:
        """The output whose rest is most like the others', and stands out of its own error."""
        if self._basis >= self._most:
            return int(
                np.argmax(np.where(self._open, weights * (self._scores**2 - expected**2), -np.inf))
            )
        step, table = -(-len(self._values) // _ROWS), self.table
        root = np.sqrt(
            self._sample.law_weights[::step, None] / self._sample.law_weights[::step].sum()
        )
        rest = self._mixed.rest[::step] * root / np.where(table.varies, table.deviations, 1)
        squares = np.einsum("ij,ij->j", rest, rest)
        gains = np.einsum("ij,ij->j", ((rest * weights) @ rest.T) @ rest, rest)
        return int(np.argmax(np.where(self._open, gains / (squares + expected**2 + 1e-300), -1)))

    def _add(self, column: int, quick: bool) -> float:
        """Returns its error alone over that which it had in the mixture."""
        before = self._scores[column]
        values = np.where(self.wild[:, column], np.nan, self._values[:, column])
        self.anchors.append(anchor := Anchor(column, self._alone(values, quick)))
        wild = np.bincount(anchor.learned.wild, minlength=len(values)) > 0
        self.wild[wild, column] = True
        if (wild & ~self._suspects).any():
            self._suspects |= wild
            self.table = Table(
                self._sample, np.where(self._suspects[:, None], np.nan, self._values)
            )
        weights, own = self._sample.law_weights, self.table.values[:, column]
        own = np.nan_to_num(own - mean_of(own, weights))
        centred = (weights * own) @ np.nan_to_num(
            self.table.values - mean_of(self.table.values, weights)
        )
        likeness = np.abs(centred) / (self.table.deviations * (weights @ own**2) ** 0.5 + 1e-300)
        likeness[column] = np.inf
        self._nearest[likeness > self._likeness] = len(self.anchors) - 1
        self._likeness = np.maximum(likeness, self._likeness)
        if self._basis < self._most or wild.any():
            self._basis = min(len(self.anchors), self._most)
            self._mix()
        for each in self.anchors:
            self._scores[each.column] = min(self._scores[each.column], each.score)
        return 0.0 if wild.any() and before > 1 / _GAIN else anchor.score / (before + 1e-300)

    def _mix(self) -> None:
        """A run that is nonsense at an anchor stays out, and is judged at every other output."""
        table = self.table
        self._mixed = mixed(table, self._in_basis, self._power)
        self._scores = self._mixed.scores
        if self._suspects.any():
            found = self._mixed.mixture(
                np.array([a.fitted[self._suspects] for a in self._in_basis])
            )
            misses = np.abs(found.T - self._values[self._suspects]) / np.abs(table.units)
            worst = np.fmax.reduce(np.abs(self._mixed.left_out - table.values))
            cliff = misses > np.maximum(_CLIFF * worst, table.deviations)
            others = np.ix_(self._suspects, self._open)
            self.wild[others] = cliff[:, self._open]

    @property
    def _in_basis(self) -> list[Anchor]:
        return self.anchors[: self._basis]

    @property
    def _open(self) -> Array:
        """Marks the outputs that can still become anchors."""
        marks = self.table.varies.copy()
        marks[[anchor.column for anchor in self.anchors]] = False
        return np.asarray(marks)

    def _expected(self, series: bool) -> Array:
        """Each output's relative error, if it were learned alone."""
        scores = [a.learned.first_score if series else a.score for a in self.anchors]
        return np.asarray(np.array(scores or [0.0])[self._nearest] * self.table.varies)

    @property
    def _measures(self) -> Array:
        """Rows of weights for the squared relative errors.

        Each curve has one that pools its outputs by their variances. In the last all count alike,
        so that small units are not drowned.
        """
        sizes = self.table.deviations * np.abs(self.table.units) * self.table.varies
        rows = np.vstack([sizes * (self._groups == self._curves[:, None]), self.table.varies])
        rows = (rows / (rows.max(axis=1, keepdims=True) + 1e-300)) ** 2
        return np.asarray(rows / (rows.sum(axis=1, keepdims=True) + 1e-300))

    def _pooled(self, squares: Array) -> Array:
        return np.asarray(self._measures @ squares)


def _trend(sample: Sample, columns: Array) -> Array:
    """The share of each column that parabolas in the inputs' ranks explain."""
    ranks = rankdata(sample.x, axis=0) / len(sample.x) - 0.5
    basis = np.linalg.qr(np.hstack([ranks, ranks**2 - 1 / 12]))[0]
    return np.asarray(((basis.T @ columns) ** 2).sum(axis=0) / ((columns**2).sum(axis=0) + 1e-300))

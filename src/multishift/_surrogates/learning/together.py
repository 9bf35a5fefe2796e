"""Choose the anchors of many outputs.

Anchors are added until the mixture predicts left-out runs about as well as outputs that are learned
alone. What that would give is known at the anchors, and each other output is taken to be as hard as
the anchor that it resembles most. Outputs that are drawn at random then check that. Where no basis
gets there, the outputs do end up alone.
"""

from collections.abc import Callable

import numpy as np

from ..._core.types import Array
from ..._method import random
from ..designs.sample import Sample
from ..predictors.mixture import FEW
from ..predictors.transform import TRUSTED
from .mixing import Anchor, Mixed, Table, mixed, tail_points
from .selection import Learned

_LEAST = 4  # anchors, before they can tell how hard the other outputs are
_MOST = 200  # anchors in the basis, and half as many as runs: more cannot be weighted
_NEAR = 1.05  # times the error of blends alone, which is close enough
_EXACT = 1e-13  # a relative error that is only rounding
_HIGH = 4  # times too high, as the error estimates of nearly exact fits often are
_PATIENCE, _GAIN = 4, 0.85  # the search ends after so many anchors that lowered no error this far
_PROBES, _BEATEN = 4, 0.85  # outputs in a check, and the ratio below which another one follows
# A stray has this relative error at least, and so many times the expected one unless it is lost.
_STRAY, _FAR, _LOST = 0.2, 3, 0.8
# An output is vast below this part of its largest value. Such outputs may keep this share of a
# curve's squared error, and any that seem so many times worse alone.
_VAST, _SPARED, _WORSE = 1e-20, 0.15, 3
_ROWS = 400  # runs on which the next anchor is chosen, since the time grows like their square
_CLIFF = 4  # times an output's worst miss, for a value to be left out with an anchor's outlier

# From an output's values, and whether the first kind of predictor is enough.
Alone = Callable[[Array, bool], Learned]


class Together:
    """Learns the columns of `values`. All errors in here are over the outputs' deviations.

    Args:
        groups: For each output, the number of its curve, or -1 for a number of its own.
        power: The user's, if any.

    Attributes:
        anchors: The basis comes first.
        wild: Marks the values that are left out as outliers.
    """

    def __init__(
        self, sample: Sample, values: Array, groups: Array, alone: Alone, power: float | None
    ) -> None:
        self._sample, self._values, self._alone, self._power = sample, values, alone, power
        self._groups, self._curves = groups, np.unique(groups[groups >= 0])
        self.anchors: list[Anchor] = []
        self.wild, self._suspects = np.zeros(values.shape, bool), np.zeros(len(values), bool)
        self._table, self._most = Table(sample, values), min(_MOST, len(values) // 2)
        self._likeness, self._nearest = np.zeros(len(groups)), np.zeros(len(groups), dtype=int)
        self._apart = (groups < 0) & (np.count_nonzero(groups < 0) <= FEW)
        self._mix()
        for column in np.flatnonzero(self._apart & self._table.varies).tolist():
            self._add(column, quick=False)
        self._grow()
        for curve in range(len(self._curves)):
            while self._probed(curve) < _BEATEN:
                pass
        self._gather_strays()
        self._gather_vast()

    def final(self) -> tuple[Mixed, Array]:
        """The mixture with its left-out predictions in the values' units, and the errors in those.

        An anchor keeps its own predictor, unless the others improve on it.
        """
        table, final, basis = self._table, self._mixed, self.anchors[: self._most]
        if self._suspects.any():
            table = Table(self._sample, np.where(self.wild, np.nan, self._values))
            final = mixed(table, basis, self._power)
        errors = final.scores * table.deviations * np.abs(table.units)
        left_out = mixed(table, basis, self._power, full=False).left_out * table.units
        for k, anchor in enumerate(self.anchors):
            j, own = anchor.column, anchor.learned
            if self._apart[j] or k >= self._most or own.error < _GAIN * errors[j]:
                final.mixture.own[j], errors[j], left_out[:, j] = k, own.error, np.nan
                left_out[own.rows, j] = own.predictions
        left_out[np.isnan(table.values)] = np.nan
        return final._replace(left_out=left_out), np.where(table.enough, errors, np.nan)

    def _grow(self) -> None:
        """With blends up to the budget. Beyond it, series must only keep up with series."""
        start, idle = len(self.anchors), 0
        budget = start + FEW * max(len(self._curves), 1) ** 0.5
        while idle < _PATIENCE and (self._scores[self._open] > _EXACT).any():
            spent, measures = len(self.anchors) >= budget, self._measures()
            expected = self._expected(series=spent)
            errors, aims = measures @ self._scores**2, measures @ expected**2 + _EXACT**2
            behind = errors > aims * (1 if spent else _NEAR**2)
            if len(self.anchors) < self._most:  # what the basis leaves out is known for certain
                rest = (self._rest() ** 2).sum(axis=0) * self._open
                behind |= (aims < TRUSTED**2) & (
                    _HIGH**2 * measures @ rest > aims + (_HIGH * _EXACT) ** 2
                )
            behind |= len(self.anchors) < start + _LEAST
            if not behind.any():
                break
            column = self._best((behind / (errors + _EXACT**2)) @ measures, expected)
            idle = 0 if self._add(column, quick=spent) < _GAIN else idle + 1

    def _probed(self, curve: int) -> float:
        """The pooled error of series alone over the present one, from a few more anchors.

        The others were chosen for being hard, and can make all outputs seem so. These are drawn by
        their shares of the present error, for which the mean of the squared ratios has no bias.
        """
        shares = np.cumsum(self._measures()[curve] * self._scores**2)
        if not shares[-1] > (_HIGH * _EXACT) ** 2:
            return np.inf
        levels = (np.arange(_PROBES) + random.uniform((1,), 47, len(self.anchors))) / _PROBES
        columns = np.searchsorted(shares, levels * shares[-1])
        before, count = self._scores[columns], len(self.anchors)
        for column in columns.tolist():
            if self._open[column]:
                self._add(column, quick=True)
        alone = self._expected(series=True)[columns]
        return float(np.mean((alone / before) ** 2) ** 0.5) if len(self.anchors) > count else np.inf

    def _gather_strays(self) -> None:
        """Outputs that the others say little of, however few. Those that look like noise wait.

        It goes on while they prove easy alone, which the many hard ones at a field's edge do not.
        """
        idle = 0
        while idle < _PATIENCE // 2:
            usual = np.clip(_FAR * self._expected(series=False), _STRAY, _LOST)
            if not len(strays := np.flatnonzero(self._open & (self._scores > usual))):
                break
            trend = _trend(self._sample, self._mixed.rest[:, strays]) * self._scores[strays]
            self._add(int(strays[trend.argmax()]), quick=False)
            idle = 0 if self.anchors[-1].error < _STRAY / _FAR else idle + 1

    def _gather_vast(self) -> None:
        """Outputs over vast ranges are learned alone, as far as they carry the pooled errors.

        In the inputs' tails, a combination of logarithms magnifies errors that no run can show.
        """
        if not len(tail_points(self._sample)[1]):
            return
        vast = self._open & (np.abs(self._table.least) < _VAST)
        self._most = min(self._most, len(self.anchors))  # so they stay out of the basis
        squares = self._measures()[:-1] * self._scores**2
        shares = (squares / (squares.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0) * vast
        order = np.argsort(-shares, kind="stable")[: min(_MOST, vast.sum())]
        for column in order[shares.sum() - np.cumsum(shares[order]) > _SPARED].tolist():
            if self._add(column, quick=True) > _WORSE:
                self.anchors.pop()

    def _best(self, weights: Array, expected: Array) -> int:
        """The output whose rest is most like the others', and stands out of its own error."""
        if len(self.anchors) >= self._most:
            gains = weights * (self._scores**2 - expected**2)
        else:
            rest = self._rest()
            squares = np.einsum("ij,ij->j", rest, rest)
            gains = np.einsum("ij,ij->j", ((rest * weights) @ rest.T) @ rest, rest)
            # Its own share counts only as far as it can be learned, which noise cannot.
            gains -= weights * squares**2 * np.minimum(expected**2 / (squares + 1e-300), 1) ** 0.5
            gains /= squares + expected**2 + 1e-300
        return int(np.argmax(np.where(self._open, gains, -np.inf)))

    def _rest(self) -> Array:
        """At some of the runs, weighted so that a column's sum of squares is its mean square."""
        rows = slice(None, None, -(-len(self._values) // _ROWS))
        weights, table = self._sample.law_weights[rows, None], self._table
        rest = self._mixed.rest[rows] * np.sqrt(weights / weights.sum())
        return np.asarray(np.divide(rest, np.where(table.varies, table.deviations, 1), out=rest))

    def _add(self, column: int, quick: bool) -> float:
        """Returns its error alone over that which it had in the mixture."""
        before = self._scores[column]
        values = np.where(self.wild[:, column], np.nan, self._values[:, column])
        self.anchors.append(anchor := Anchor(column, self._alone(values, quick)))
        self.wild[wild := anchor.learned.wild, column] = True
        if new := not self._suspects[wild].all():
            self._suspects[wild] = True
            clean = np.where(self._suspects[:, None], np.nan, self._values)
            self._table = Table(self._sample, clean)
        likeness = self._table.likeness(column)
        likeness[column] = np.inf
        self._nearest[likeness > self._likeness] = len(self.anchors) - 1
        self._likeness = np.maximum(likeness, self._likeness)
        if new or len(self.anchors) <= self._most:
            self._mix()
        for each in self.anchors:
            self._scores[each.column] = min(self._scores[each.column], each.error)
        return float(anchor.error / (before + 1e-300))

    def _mix(self) -> None:
        """A run that is an outlier at an anchor stays out, and is judged at every other output."""
        table, basis, rows = self._table, self.anchors[: self._most], self._suspects
        self._mixed = mixed(table, basis, self._power)
        self._scores = self._mixed.scores.copy()
        if rows.any():
            found = self._mixed.mixture(np.array([anchor.fitted[rows] for anchor in basis]))
            misses = np.abs(found.T / table.units - self._values[rows] / table.units)
            worst = np.fmax.reduce(np.abs(self._mixed.left_out - table.values))
            others = np.delete(np.arange(len(worst)), [anchor.column for anchor in self.anchors])
            cliff = misses > np.maximum(_CLIFF * worst, table.deviations)
            self.wild[np.ix_(rows, others)] = cliff[:, others]

    @property
    def _open(self) -> Array:
        """Marks the outputs that can still become anchors."""
        return np.asarray(self._table.varies & (self._likeness < np.inf))

    def _expected(self, series: bool) -> Array:
        """Each output's error, if it were learned alone."""
        errors = [anchor.first_error if series else anchor.error for anchor in self.anchors]
        return np.asarray(np.array(errors or [0.0])[self._nearest] * self._table.varies)

    def _measures(self) -> Array:
        """Rows of weights for the squared errors.

        Each curve has one that pools its outputs by their variances. In the last all count alike,
        so that small units are not drowned.
        """
        table = self._table
        sizes = table.deviations * np.abs(table.units) * table.varies
        rows = np.vstack([sizes * (self._groups == self._curves[:, None]), table.varies])
        rows = (rows / (rows.max(axis=1, keepdims=True) + 1e-300)) ** 2
        return np.asarray(rows / (rows.sum(axis=1, keepdims=True) + 1e-300))


def _trend(sample: Sample, columns: Array) -> Array:
    """The share of each column that parabolas in the inputs' ranks explain."""
    from scipy.stats import rankdata  # here, since it takes half a second

    ranks = rankdata(sample.x, axis=0) / len(sample.x) - 0.5
    basis = np.linalg.qr(np.hstack([ranks, ranks**2 - 1 / 12]))[0]
    return np.asarray(((basis.T @ columns) ** 2).sum(axis=0) / ((columns**2).sum(axis=0) + 1e-300))

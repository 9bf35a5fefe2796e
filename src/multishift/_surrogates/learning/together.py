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
from ..designs.quadrature import evenly_drawn
from ..designs.sample import Sample
from ..predictors.mixture import FEW, Mixture
from ..predictors.transform import TRUSTED
from .mixing import Anchor, ScaledValues, mixed, tail_points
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
        n, m = values.shape
        self.anchors: list[Anchor] = []
        self.wild = np.zeros((n, m), bool)
        self._sample = sample
        self._values = values
        self._alone = alone
        self._power = power
        self._curves = groups == np.unique(groups[groups >= 0])[:, None]  # a row of marks for each
        self._suspects = np.zeros(n, bool)  # the runs that are outliers at some anchor
        self._table = ScaledValues(sample, values)
        self._most = min(_MOST, n // 2)  # anchors in the basis
        self._nearest = np.zeros(m, int)  # the anchor that each output resembles most
        self._likeness = np.zeros(m)  # its correlation with that, or infinity for an anchor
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

    def final(self) -> tuple[Mixture, Array, Array]:
        """The mixture, its errors and its left-out predictions, both in the values' units.

        An anchor keeps its own predictor, unless the others improve on it.
        """
        table = self._table
        final = self._mixed
        basis = self.anchors[: self._most]
        if self._suspects.any():
            table = ScaledValues(self._sample, np.where(self.wild, np.nan, self._values))
            final = mixed(table, basis, self._power)
        errors = final.scores * table.deviations * np.abs(table.units)
        left_out = mixed(table, basis, self._power, full=False).left_out * table.units
        for k, anchor in enumerate(self.anchors):
            j = anchor.column
            alone = anchor.learned
            if self._apart[j] or k >= self._most or alone.error < _GAIN * errors[j]:
                final.mixture.own[j] = k
                errors[j] = alone.error
                left_out[:, j] = alone.left_out
        left_out[np.isnan(table.values)] = np.nan
        return final.mixture, np.where(table.enough, errors, np.nan), left_out

    def _grow(self) -> None:
        """Add blends up to a budget, and then series, which must only keep up with series."""
        start = len(self.anchors)
        idle = 0
        budget = start + FEW * max(len(self._curves), 1) ** 0.5
        while idle < _PATIENCE and (self._scores[self._open] > _EXACT).any():
            count = len(self.anchors)
            spent = count >= budget
            measures = self._measures()
            expected = self._expected(series=spent)
            errors = measures @ self._scores**2
            aims = measures @ expected**2 + _EXACT**2
            behind = errors > aims * (1 if spent else _NEAR**2)
            if count < self._most:  # what the basis leaves out is known for certain
                rest = _HIGH**2 * measures @ ((self._rest() ** 2).sum(axis=0) * self._open)
                behind |= (aims < TRUSTED**2) & (rest > aims + (_HIGH * _EXACT) ** 2)
            behind |= count < start + _LEAST
            if not behind.any():
                break
            column = self._best((behind / (errors + _EXACT**2)) @ measures, expected)
            idle = 0 if self._add(column, quick=spent) < _GAIN else idle + 1

    def _probed(self, curve: int) -> float:
        """The pooled error of series alone over the present one, from a few more anchors.

        The others were chosen for being hard, and can make all outputs seem so. These are drawn by
        their shares of the present error, for which the mean of the squared ratios has no bias.
        """
        shares = self._measures()[curve] * self._scores**2
        if not shares.sum() > (_HIGH * _EXACT) ** 2:
            return np.inf
        columns = evenly_drawn(shares, _PROBES, random.uniform((1,), 47, len(self.anchors)))
        if not self._open[columns].any():
            return np.inf
        before = self._scores[columns]
        for column in columns.tolist():
            if self._open[column]:
                self._add(column, quick=True)
        alone = self._expected(series=True)[columns]
        return float(np.mean((alone / before) ** 2) ** 0.5)

    def _gather_strays(self) -> None:
        """Add the outputs that the others say little of. Those that look like noise wait.

        It goes on while they prove easy alone, which the many hard ones at a field's edge do not.
        """
        idle = 0
        while idle < _PATIENCE // 2:
            usual = np.clip(_FAR * self._expected(series=False), _STRAY, _LOST)
            strays = np.flatnonzero(self._open & (self._scores > usual))
            if not len(strays):
                break
            trend = _trend(self._sample, self._mixed.rest[:, strays]) * self._scores[strays]
            self._add(int(strays[trend.argmax()]), quick=False)
            idle = 0 if self.anchors[-1].error < _STRAY / _FAR else idle + 1

    def _gather_vast(self) -> None:
        """Learn outputs over vast ranges alone, as far as they carry the pooled errors.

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
        """What the basis leaves at some runs. A column's sum of squares is its mean square."""
        rows = slice(None, None, -(-len(self._values) // _ROWS))
        weights = self._sample.law_weights[rows, None]
        rest = self._mixed.rest[rows] * np.sqrt(weights / weights.sum())
        rest /= np.where(self._table.varies, self._table.deviations, 1)
        return np.asarray(rest)

    def _add(self, column: int, quick: bool) -> float:
        """Make an output an anchor. Return its error alone over that in the mixture."""
        before = self._scores[column]
        values = np.where(self.wild[:, column], np.nan, self._values[:, column])
        anchor = Anchor(column, self._alone(values, quick))
        self.anchors.append(anchor)
        wild = anchor.learned.wild
        self.wild[wild, column] = True
        new = not self._suspects[wild].all()
        if new:
            self._suspects[wild] = True
            clean = np.where(self._suspects[:, None], np.nan, self._values)
            self._table = ScaledValues(self._sample, clean)
        likeness = self._table.likeness(column)
        likeness[column] = np.inf
        self._nearest[likeness > self._likeness] = len(self.anchors) - 1
        self._likeness = np.maximum(likeness, self._likeness)
        if new or len(self.anchors) <= self._most:
            self._mix()
        for other in self.anchors:
            self._scores[other.column] = min(self._scores[other.column], other.error)
        return float(anchor.error / (before + 1e-300))

    def _mix(self) -> None:
        """Mix the basis anew. A suspect run stays out, and is judged at every other output."""
        table = self._table
        basis = self.anchors[: self._most]
        self._mixed = mixed(table, basis, self._power)
        self._scores = self._mixed.scores.copy()
        rows = np.flatnonzero(self._suspects)
        if len(rows):
            fitted = self._mixed.mixture(np.array([anchor.values[0, rows] for anchor in basis]))
            misses = np.abs(fitted.T / table.units - self._values[rows] / table.units)
            worst = np.fmax.reduce(np.abs(self._mixed.left_out - table.values))
            cliff = misses > np.maximum(_CLIFF * worst, table.deviations)
            others = np.delete(np.arange(len(worst)), [anchor.column for anchor in self.anchors])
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
        sizes = table.sizes * table.varies
        rows = np.vstack([sizes * self._curves, table.varies])
        rows = (rows / (rows.max(axis=1, keepdims=True) + 1e-300)) ** 2
        return np.asarray(rows / (rows.sum(axis=1, keepdims=True) + 1e-300))


def _trend(sample: Sample, columns: Array) -> Array:
    """The share of each column that parabolas in the inputs' ranks explain."""
    from scipy.stats import rankdata  # here, since it takes half a second

    ranks = rankdata(sample.x, axis=0) / len(sample.x) - 0.5
    basis = np.linalg.qr(np.hstack([ranks, ranks**2 - 1 / 12]))[0]
    return np.asarray(((basis.T @ columns) ** 2).sum(axis=0) / ((columns**2).sum(axis=0) + 1e-300))

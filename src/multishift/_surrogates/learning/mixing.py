"""The mixture of given anchors that best predicts each output, judged on left-out runs."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..._core.threads import ordered_map
from ..._core.types import Array
from ..designs.quadrature import normal_points
from ..designs.sample import LEAST_POINTS, MAX_SCORE, Sample
from ..predictors.mixture import Mixture
from ..predictors.transform import (
    LOG_RANGE,
    POWER_RANGE,
    TRUSTED,
    over_decades,
    raised,
    room,
    signed,
    undone,
)
from .regression import AnchorRegression
from .selection import APART, Learned

_PIECE = 2**17  # values that are fitted at a time, so that they stay in cache
_TINY = np.exp(-LOG_RANGE)  # of the largest value: a logarithm follows nothing smaller
_ROUNDING = 1e-16  # a relative error, which an exact anchor may lack altogether at the runs
_HANDICAP = 1.1  # of the logarithm, which can stray further where no run is
_ABOVE = 4  # times its largest value: a sum of logarithms that are off can go far beyond that
_TAIL_POINTS = 1021  # at which fits are compared, where inputs have tails
_NOISE = 0.85  # an anchor with such a relative error would only bring its noise to the others
# Unless an anchor is trusted, it is held above this power of its least value, over this factor.
_DEEPER, _BELOW = 1.3, 4


class ScaledValues:
    """The outputs' values, each over its largest, which may be negative.

    Attributes:
        deviations: In those units, under the inputs' distributions.
        sizes: The `deviations` in the values' own units.
        varies: Marks the outputs that are not constant, and have enough runs to be learned.
    """

    def __init__(self, sample: Sample, values: Array) -> None:
        self.sample = sample
        low = np.fmin.reduce(values)
        high = np.fmax.reduce(values)
        self.units = np.nan_to_num(np.where(high >= -low, high, low))
        self.units[self.units == 0] = 1
        self.values = values / self.units
        self.least = np.fmin.reduce(self.values)
        self.enough = sample.count(np.isfinite(values)) >= LEAST_POINTS
        self.varies = self.enough & (low < high)
        centred = self.values - mean_of(self.values, sample.law_weights)
        self.deviations = mean_of(centred**2, sample.law_weights) ** 0.5
        self.sizes = self.deviations * np.abs(self.units)
        self._centred = np.nan_to_num(centred, copy=False)

    def likeness(self, column: int) -> Array:
        """The size of each output's correlation with this one."""
        weights = self.sample.law_weights / self.sample.law_weights.sum()
        covariances = np.abs((weights * self._centred[:, column]) @ self._centred)
        return np.asarray(covariances / (self.deviations * self.deviations[column] + 1e-300))

    def takes(self, power: float) -> Array:
        """Marks the outputs that can be raised to this power."""
        if power == 0:
            return np.asarray(self.clear.any(axis=0))
        return np.asarray(self.least > (-np.inf if power == 1 else np.exp(-POWER_RANGE)))

    @cached_property
    def clear(self) -> Array:
        """Marks the values whose logarithms can be learned."""
        return signed(np.where(self.enough, self.values, 0))

    @cached_property
    def keeps_sign(self) -> Array:
        """Marks the outputs whose predictions must have the sign of their values."""
        return over_decades(np.where(self.enough, self.values, 0))


def mean_of(table: Array, weights: Array) -> Array:
    """The weighted mean of each column's numbers. It is 0 if there are none."""
    missing = np.isnan(table)
    if not missing.any():
        return np.asarray(weights @ table / weights.sum())
    return np.asarray(weights @ np.where(missing, 0, table) / (weights @ ~missing + 1e-300))


def tail_points(sample: Sample) -> tuple[Array, Array]:
    """Points that reach into the inputs' tails, and their weights. There are none without tails."""
    inputs = sample.inputs
    tailed = np.array([law.table is not None for law in inputs.independent])
    width = 1 + tailed / max(tailed.sum(), 1) ** 0.5
    z = normal_points(len(tailed), _TAIL_POINTS)[: _TAIL_POINTS * tailed.any()]
    x = inputs.seen(inputs.at_scores(np.clip(z * width, -MAX_SCORE, MAX_SCORE), MAX_SCORE))
    weights = np.exp(z**2 @ (1 - width**2) / 2)
    return x, weights / weights.sum()


def pooled(sizes: Array, groups: Array) -> Array:
    """The outputs' sizes, with the root sum of squares for those of a curve. NaN counts as 0."""
    sizes = np.nan_to_num(sizes)
    for curve in np.unique(groups[groups >= 0]):
        sizes[groups == curve] = np.hypot.reduce(sizes[groups == curve])
    return sizes


class Anchor:
    """An output that was learned alone. Its errors are relative to its standard deviation.

    Attributes:
        score: The error on the left-out runs.
        error: The estimated error.
        first_error: The estimated error of the first kind of predictor alone.
    """

    def __init__(self, column: int, learned: Learned) -> None:
        output = learned.output
        self.column = column
        self.learned = learned
        self.score = output.score(learned.rows, learned.predictions)
        self.error = learned.error / output.deviation
        self.first_error = learned.first_error / output.deviation

    @cached_property
    def values(self) -> Array:
        """Two rows of values, at the runs and then at the `tail_points`.

        The first is by the predictor. The second is by the fits without a fold: at a run by the fit
        that lacks it, if any, and in the tails by turns.
        """
        learned = self.learned
        sample = learned.output.sample
        x = tail_points(sample)[0]
        values = np.tile(learned.predictor(np.vstack([sample.x, x])), (2, 1))
        values[1, learned.rows] = learned.predictions
        fits = learned.candidate.fits if len(x) else []
        for i, fit in enumerate(fits):
            values[1, len(sample.x) + i :: len(fits)] = fit(x[i :: len(fits)])
        return values


class Mixed(NamedTuple):
    """A mixture and its errors. The tables are in the units of the `ScaledValues`.

    Attributes:
        rest: At each run, what the anchors would leave of each output even if they were exact.
        left_out: The predictions by fits that had not seen the run, or NaN.
        scores: Their root mean square errors, over the outputs' deviations.
    """

    mixture: Mixture
    rest: Array
    left_out: Array
    scores: Array


def mixed(
    table: ScaledValues, basis: list[Anchor], power: float | None, full: bool = True
) -> Mixed:
    """The mixture in which each output takes the better of no transform and the logarithm.

    Args:
        power: The user's choice of a transform, if any.
        full: Whether the anchors' errors on left-out runs are scaled to those of their full fits.
    """
    n, m = table.values.shape
    tail_weights = tail_points(table.sample)[1]
    values = np.reshape([anchor.values for anchor in basis], (-1, 2, n + len(tail_weights)))
    columns = [anchor.column for anchor in basis]
    errors = np.array([anchor.error for anchor in basis])
    scores = np.array([anchor.score for anchor in basis])
    gains = np.where(full, errors / (scores + _ROUNDING), 1)
    votes = np.zeros(n)
    for anchor in basis:
        votes[anchor.learned.rows] += 1
    judged = 2 * votes >= len(basis)

    # Every output begins as a constant.
    least = np.where(table.takes(0), np.maximum(table.least, _TINY), 1)[columns]
    deepest = np.maximum(room(least, True)[0], 1e-300)
    mixture = Mixture(
        table.units[columns],
        np.where(errors < TRUSTED, deepest, least**_DEEPER / _BELOW),
        np.full(m, -1),
        np.ones(m),
        table.units,
        np.where(table.enough, table.least, np.nan),
        np.zeros((m, len(basis))),
        np.outer([-np.inf, np.inf], np.ones(m)),
    )
    constant = np.where(judged[:, None], mixture.offsets, np.nan)
    best = Mixed(mixture, np.zeros((n, m)), constant, np.where(table.varies, np.inf, 0))

    for tried in dict.fromkeys([1.0, power or 0.0]):
        usable = np.flatnonzero(table.takes(tried)[columns] & (scores < _NOISE))
        able = table.varies & table.takes(tried)
        if power is not None and tried != power:
            # Only an output that cannot take the user's power goes without it, as one that is zero
            # by rounding in some runs.
            able &= ~table.takes(power)
        outputs = np.flatnonzero(able)
        if not len(outputs) or (power is None and not tried and not len(usable)):
            continue
        features, others = (mixture.features(rows, tried)[usable] for rows in values.swapaxes(0, 1))
        misses = (others - features) * gains[usable, None]
        tails = features[:, n:], features[:, n:] + misses[:, n:], tail_weights
        far = tail_weights**0.5 / (tail_weights**0.5).sum()  # a logarithm's errors grow out there
        regression = AnchorRegression(
            features[:, :n].T,
            misses[:, :n].T,
            table.sample.weights,
            judged.mean(),
            ((tails[1] - tails[0]) * far**0.5).T,
        )
        trial = _Trial(table, regression, usable, judged, tried, power != 1, tails)
        pieces = np.array_split(outputs, min(len(outputs), 1 + n * len(outputs) // _PIECE))
        list(ordered_map(partial(trial.enter, best=best), pieces))
    return best


class _Trial(NamedTuple):
    """One power, with the anchors that can take it and the runs that judge it.

    Where no runs fall, an error shows only in how far fits differ. So `tails` has the features at
    the `tail_points` from the anchors' full fits and from those without a fold, and the weights.
    """

    table: ScaledValues
    regression: AnchorRegression
    usable: Array
    judged: Array
    power: float
    signed: bool  # whether values over decades keep their sign
    tails: tuple[Array, Array, Array]

    def enter(self, outputs: Array, best: Mixed) -> None:
        """Enter into `best` those of the outputs that this power predicts better."""
        table, regression, usable, judged, power, _, tails = self
        y = table.values[:, outputs]
        clear = y if power else np.where(table.clear[:, outputs], y, np.nan)
        offsets, weights, fitted, left_out = regression(raised(clear, power))
        # An output that few of the judges have must make do with runs that the anchors have seen.
        left_out[np.ix_(~judged, np.isfinite(y[judged]).sum(0) >= LEAST_POINTS)] = np.nan
        sums = [offsets + features.T @ weights.T for features in tails[:2]]

        def judge(trusted: Array | bool) -> tuple[Array, Array, Array]:
            limits = self._limits(outputs, trusted)
            values, whole, part = (undone(rows.clip(*limits), power) for rows in (left_out, *sums))
            squares = mean_of((values - y) ** 2, table.sample.law_weights)
            squares = np.maximum(squares, APART**2 * tails[2] @ (whole - part) ** 2)
            return limits, values, squares**0.5 / table.deviations[outputs]

        limits, values, scores = judge(True)
        if power != 1 and (scores >= TRUSTED).any():
            limits, values, scores = judge(scores < TRUSTED)
        better = scores * (_HANDICAP if power != 1 else 1) < best.scores[outputs]
        won = outputs[better]
        limits = limits[:, better]
        mixture = best.mixture
        mixture.powers[won] = power
        mixture.offsets[won] = offsets[better]
        mixture.limits[:, won] = limits
        mixture.weights[won] = 0
        mixture.weights[np.ix_(won, usable)] = weights[better]
        rest = y[:, better] - undone(fitted[:, better].clip(*limits), power)
        best.rest[:, won] = np.nan_to_num(rest, copy=False)
        best.left_out[:, won] = values[:, better]
        best.scores[won] = scores[better]

    def _limits(self, outputs: Array, trusted: Array | bool) -> Array:
        """Two rows, which hold the outputs' sums before the power is undone."""
        if self.power == 1:
            kept = self.table.keeps_sign[outputs] & self.signed
            return np.where(kept, [[1e-100], [np.inf]], [[-np.inf], [np.inf]])
        ends = room(np.maximum(self.table.least[outputs], _TINY), trusted)
        ends = np.where(trusted, ends, np.minimum(ends, _ABOVE))
        return np.sort(raised(ends, self.power), axis=0)

"""The mixture of given anchors that best predicts each output, judged on left-out runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..._core.threads import ordered_map
from ..._core.types import Array
from ..designs.quadrature import normal_points
from ..designs.sample import LEAST_POINTS, MAX_SCORE, Sample
from ..predictors.mixture import Mixture, held, raised, undone
from ..predictors.transform import LOG_RANGE, POWER_RANGE, TRUSTED, over_decades, room, signed
from .regression import Regression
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


class Table:
    """The outputs' values, each over its largest, which may be negative.

    Attributes:
        deviations: In those units, under the inputs' distributions.
        varies: Marks the outputs that are not constant, and have enough runs to be learned.
    """

    def __init__(self, sample: Sample, values: Array) -> None:
        self.sample, known = sample, np.isfinite(values)
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        self.units = np.nan_to_num(np.where(high >= -low, high, low))
        self.units[self.units == 0] = 1
        self.values = values / self.units
        self.least, self.enough = np.fmin.reduce(self.values), sample.count(known) >= LEAST_POINTS
        self.varies = self.enough & (low < high)
        centred = self.values - mean_of(self.values, sample.law_weights)
        self.deviations = mean_of(centred**2, sample.law_weights) ** 0.5
        self._centred = np.nan_to_num(centred, copy=False)

    def likeness(self, column: int) -> Array:
        """The size of each output's correlation with this one."""
        weights = self.sample.law_weights / self.sample.law_weights.sum()
        covariances = np.abs((weights * self._centred[:, column]) @ self._centred)
        return np.asarray(covariances / (self.deviations * self.deviations[column] + 1e-300))

    def takes(self, power: float) -> Array:
        """Marks the outputs that can be raised to it."""
        if power == 0:
            return np.asarray(self.clear.any(axis=0))
        return np.asarray(self.least > (-np.inf if power == 1 else np.exp(-POWER_RANGE)))

    @cached_property
    def clear(self) -> Array:
        """Marks the values whose logarithms can be learned."""
        return signed(np.where(self.enough, self.values, 0))

    @cached_property
    def keeps_sign(self) -> Array:
        """Marks the outputs whose predictions must."""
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
    """Each output's, or for those of a curve the root of their sum of squares. NaN counts as 0."""
    sizes = np.nan_to_num(sizes)
    for curve in np.unique(groups[groups >= 0]):
        sizes[groups == curve] = np.hypot.reduce(sizes[groups == curve])
    return sizes


@dataclass(frozen=True, eq=False)
class Anchor:
    """An output that was learned alone."""

    column: int
    learned: Learned

    @cached_property
    def fitted(self) -> Array:
        """Its predictor at every run."""
        return self.learned.predictor(self.learned.output.sample.x)

    @cached_property
    def left_out(self) -> Array:
        """The same, but by a fit without the run where there is one."""
        values = self.fitted.copy()
        values[self.learned.rows] = self.learned.predictions
        return values

    @cached_property
    def elsewhere(self) -> Array:
        """Two rows at the `tail_points`: its predictor, and by turns its fits without a fold."""
        x, fits = tail_points(self.learned.output.sample)[0], self.learned.candidate.fits
        rows = np.array([self.learned.predictor(x)] * 2) if len(x) else np.empty((2, 0))
        for i, fit in enumerate(fits if len(x) else ()):
            rows[1, i :: len(fits)] = fit(x[i :: len(fits)])
        return rows

    @cached_property
    def score(self) -> float:
        """Its relative error on those runs."""
        return self.learned.output.score(self.learned.rows, self.learned.predictions)

    @property
    def error(self) -> float:
        """Its estimated relative error."""
        return self.learned.error / self.learned.output.deviation

    @property
    def first_error(self) -> float:
        """That of the first kind of predictor alone."""
        return self.learned.first_error / self.learned.output.deviation


class Mixed(NamedTuple):
    """The tables are in the units of the `Table`.

    Attributes:
        rest: At each run, what the anchors would leave of each output even if they were exact.
        left_out: The predictions by fits that had not seen the run, or NaN.
        scores: Their root mean square errors, over the outputs' deviations.
    """

    mixture: Mixture
    rest: Array
    left_out: Array
    scores: Array


def mixed(table: Table, basis: Sequence[Anchor], power: float | None, full: bool = True) -> Mixed:
    """Each output takes the better of no transform and the logarithm, unless `power` is given.

    With `full`, the anchors' errors on left-out runs are scaled to those of their fits to all runs.
    """
    sample, (n, m) = table.sample, table.values.shape
    columns = np.array([anchor.column for anchor in basis], dtype=int)
    fitted, left_out = (
        np.reshape([getattr(anchor, key) for anchor in basis], (-1, n))
        for key in ("fitted", "left_out")
    )
    tail_weights = tail_points(sample)[1]
    shape = len(basis), 2, len(tail_weights)
    elsewhere = np.reshape([anchor.elsewhere for anchor in basis], shape).swapaxes(0, 1)
    votes = sum((np.bincount(anchor.learned.rows, minlength=n) for anchor in basis), np.zeros(n))
    judged = 2 * votes >= len(basis)
    gains = np.array([a.error / (a.score + _ROUNDING) if full else 1 for a in basis])[:, None]
    least = np.where(table.takes(0), np.maximum(table.least, _TINY), 1)[columns]
    trusted = np.array([anchor.error < TRUSTED for anchor in basis], dtype=bool)
    telling = np.array([anchor.score < _NOISE for anchor in basis], dtype=bool)
    floors = np.where(trusted, np.maximum(room(least, trusted)[0], 1e-300), least**_DEEPER / _BELOW)
    mixture = Mixture(
        table.units[columns],
        floors,
        np.full(m, -1),
        np.ones(m),
        table.units,
        np.where(table.enough, table.least, np.nan),
        np.zeros((m, len(basis))),
        np.array([np.full(m, -np.inf), np.full(m, np.inf)]),
    )
    constant = np.where(judged[:, None], mixture.offsets, np.nan)
    found = Mixed(mixture, np.zeros((n, m)), constant, np.where(table.varies, np.inf, 0))
    for each in dict.fromkeys([1.0, power or 0.0]):
        usable = np.flatnonzero(table.takes(each)[columns] & telling)
        # An output that is zero by rounding in some runs cannot take the user's power.
        barred = each == 1 and power not in (None, 1) and table.takes(power or 0.0)
        outputs = np.flatnonzero(table.varies & table.takes(each) & np.logical_not(barred))
        if not len(outputs) or (power is None and not each and not len(usable)):
            continue
        features, others = (
            raised(held(values, mixture.scales, floors, each)[usable], each)
            for values in (fitted, left_out)
        )
        errors = ((others - features) * gains[usable]).T
        there, apart = (
            raised(held(rows, mixture.scales, floors, each)[usable], each) for rows in elsewhere
        )
        tails = there, there + (apart - there) * gains[usable], tail_weights
        far = tail_weights**0.5 / (tail_weights**0.5).sum()  # a logarithm's errors grow out there
        regression = Regression(
            features.T, errors, sample.weights, judged.mean(), ((tails[1] - there) * far**0.5).T
        )
        trial = _Trial(table, regression, usable, judged, each, power != 1, tails)
        pieces = np.array_split(outputs, min(len(outputs), 1 + n * len(outputs) // _PIECE))
        list(ordered_map(partial(trial.enter, found=found), pieces))
    return found


class _Trial(NamedTuple):
    """One power, with the anchors that can take it and the runs that judge it.

    Where no runs fall, an error shows only in how far fits differ. So `tails` has the features at
    the `tail_points` from the anchors' full fits and from those without a fold, and the weights.
    """

    table: Table
    regression: Regression
    usable: Array
    judged: Array
    power: float
    signed: bool  # whether values over decades keep their sign
    tails: tuple[Array, Array, Array]

    def enter(self, outputs: Array, found: Mixed) -> None:
        """For those of the outputs that it predicts better than the powers before it."""
        table, power, y = self.table, self.power, self.table.values[:, outputs]
        usable = y if power else np.where(table.clear[:, outputs], y, np.nan)
        offsets, weights, fitted, left_out = self.regression(raised(usable, power))
        # An output that few of the judges have must make do with runs that the anchors have seen.
        left_out[np.ix_(~self.judged, np.isfinite(y[self.judged]).sum(0) >= LEAST_POINTS)] = np.nan
        sums = [offsets + features.T @ weights.T for features in self.tails[:2]]

        def judge(trusted: Array) -> tuple[Array, Array, Array]:
            limits = self._limits(outputs, trusted)
            values = undone(np.clip(left_out, *limits), power)
            squares = mean_of((values - y) ** 2, table.sample.law_weights)
            whole, part = (undone(np.clip(own, *limits), power) for own in sums)
            squares = np.maximum(squares, APART**2 * self.tails[2] @ (whole - part) ** 2)
            return limits, values, squares**0.5 / table.deviations[outputs]

        limits, values, scores = judge(np.ones(len(outputs), dtype=bool))
        if power != 1 and (scores >= TRUSTED).any():
            limits, values, scores = judge(scores < TRUSTED)
        better = scores * (_HANDICAP if power != 1 else 1) < found.scores[outputs]
        won, mixture = outputs[better], found.mixture
        mixture.powers[won], mixture.offsets[won] = power, offsets[better]
        mixture.weights[won], mixture.limits[:, won] = 0, limits[:, better]
        mixture.weights[np.ix_(won, self.usable)] = weights[better]
        rest = y[:, better] - undone(np.clip(fitted[:, better], *limits[:, better]), power)
        found.rest[:, won] = np.nan_to_num(rest, copy=False)
        found.left_out[:, won], found.scores[won] = values[:, better], scores[better]

    def _limits(self, outputs: Array, trusted: Array) -> Array:
        if self.power != 1:
            ends = np.minimum(
                room(np.maximum(self.table.least[outputs], _TINY), trusted),
                np.where(trusted, np.inf, _ABOVE),
            )
            return np.sort(raised(ends, self.power), axis=0)
        kept = self.table.keeps_sign[outputs] & self.signed
        return np.array([np.where(kept, 1e-100, -np.inf), np.full(len(outputs), np.inf)])

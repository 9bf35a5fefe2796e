"""The simulator's noise: the part of the runs that a fit to them does not follow.

A smoother misses a run by less when it has seen that run, and by more when it has not. The mean
product of the two misses is the variance of the noise. Detail that is finer than the runs resolve
cannot be told from noise, and counts as noise too.
"""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from ..._core.types import Array
from ..._inputs.laws import levels
from .mixing import mean_of
from .results import Results

_MOST_JUDGES = 2000  # runs. More would take time, and change nothing.
# Shares of the squared error: less is no noise, and the fit always has what lies beyond the most.
_LEAST_SHARE, _MOST_SHARE = 0.2, 0.95
_ROUNDING = 1e-9  # of an output's size
_TAILS = 6  # degrees of freedom in the likelihood of the noise's size, so that no one run decides
_EXCESS = 1.5  # times the mean square of the misses, which the noise's cannot exceed
_SWEEPS = 8  # over the features, which are fitted one at a time
_CHANCE = 3  # variances that a coefficient's square loses, as in Breiman's garrote
_NEIGHBOURS, _NEAR_AXES = 12, 4  # runs that show the noise nearby, in at most so many inputs
_NORMAL_RUNS = 30  # the normal distribution counts like so many runs in the shape of the noise
# The knots of that shape, over the normal scores that the runs reach.
_KNOTS, _KNOT_GAP = np.linspace(-1, 1, 9, retstep=True)


def judges(results: Results, table: Array) -> tuple[Array, Array, Array]:
    """Some of the runs that have a value in the table: their numbers, points and weights."""
    rows = np.flatnonzero(np.isfinite(table).any(axis=1))
    rows = rows[:: 1 + len(rows) // _MOST_JUDGES]
    return rows, results.sample.x[rows], results.sample.law_weights[rows]


class Noise:
    """The noise of some outputs, over their `sizes`. Tables have a row for each output.

    The logarithm of its size is a sparse linear function of the expected value, of the inputs and
    of the misses nearby. So it may be even, relative, or large in one place. Its shape is that of
    the misses, and is the same everywhere.

    Attributes:
        size: The root mean square of each output's noise, which may be 0.
    """

    def __init__(self, results: Results) -> None:
        units = results.sizes
        self._results = results
        self._units = units[:, None]
        self._grain = 0 * self._units  # the usual step of an output that has few values
        for j, steps in results.levels.items():
            self._grain[j] = np.median(np.diff(steps)) / units[j]
        rows, self._x, weights = judges(results, results.kept)
        self._fitted = results.at(self._x)
        values = results.kept[rows] / units
        misses = values - self._fitted.T / units
        variance = mean_of(misses * (values - results.left_out[rows] / units), weights)
        squares = np.nan_to_num(results.errors / units) ** 2
        known = np.isfinite(results.kept)
        repeats = results.sample.count(known) < known.sum(axis=0)  # they leave no doubt
        noisy = variance > np.where(repeats, 0, _LEAST_SHARE * squares) + _ROUNDING**2
        self.size = np.sqrt(np.minimum(variance, _MOST_SHARE * squares) * noisy)
        self._misses = (misses / np.sqrt(mean_of(misses**2, weights) + 1e-300)).T
        self._counts = np.isfinite(self._misses).sum(axis=1, keepdims=True) + 1e-300
        self._reach = -ndtri(2 / (self._counts + 8))  # the score beyond which only two runs lie

    def scale(self, x: Array, centres: Array) -> Array:
        """The standard deviation at these points, where the expected values are `centres`."""
        if not self.size.any():
            return np.zeros(centres.shape)
        offset, slopes, _ = self._fit
        logs = offset + sum(map(np.multiply, slopes, self._features(x, centres)))
        return np.asarray(self.size[:, None] * np.exp(np.clip(logs, -30, 30)))

    def at(self, x: Array, centres: Array, z: Array) -> Array:
        """The quantiles at these normal scores, in the outputs' own units.

        An output with few values is rounded afterwards, so the variance of that is left out.
        """
        if not self.size.any():
            return np.zeros(centres.shape)
        squares = self.scale(x, centres) ** 2
        squares = np.maximum(squares - self._grain**2 / 12, squares / 16)
        places = np.clip(z / self._reach, -1, 1)
        hats = (np.maximum(1 - np.abs(places - knot) / _KNOT_GAP, 0) for knot in _KNOTS)
        shift = sum(map(np.multiply, hats, self._fit[2].T[..., None]))
        standard = z + shift * np.maximum(np.abs(z) / self._reach, 1)
        return np.asarray(standard * np.sqrt(squares) * self._units)

    def doubt(self, z: Array) -> Array:
        """The relative standard error of the quantiles at these normal scores."""
        return np.asarray(np.sqrt((0.5 + z**2 / 8) / (self._counts + 1)))

    @cached_property
    def _fit(self) -> tuple[Array, list[Array], Array]:
        """The logarithm's offset and slopes, and how far the quantiles are from normal ones."""
        known = np.isfinite(self._misses)
        squares = np.nan_to_num(self._misses) ** 2

        def mean(table: Array) -> Array:
            return np.asarray((table * known).sum(axis=1, keepdims=True) / self._counts)

        features = self._features(self._x, np.nan_to_num(self._fitted), at_runs=True)
        information = 2 * _TAILS / (_TAILS + 3)
        logs = np.zeros(squares.shape)
        slopes = [np.zeros(self._counts.shape) for _ in features]
        for _ in range(_SWEEPS):
            for slope, feature in zip(slopes, features, strict=True):
                ratios = squares * np.exp(-2 * logs)
                pulls = (_TAILS + 1) * ratios / (_TAILS + ratios) - 1
                centred = feature - mean(feature)
                weight = information * mean(centred**2) + 1e-6
                best = slope + mean(centred * pulls) / weight
                best *= np.maximum(1 - _CHANCE / (best**2 * weight * self._counts + 1e-300), 0)
                logs += (best - slope) * centred + mean(pulls) / information
                slope[:] = best
        logs = np.sum(list(map(np.multiply, slopes, features)), axis=0)
        # One run where next to no noise was expected must not raise the noise everywhere.
        most = _EXCESS * mean(squares) / (mean(np.exp(2 * logs)) + 1e-300)
        offset = np.log(np.minimum(mean(squares * np.exp(-2 * logs)), most) + 1e-300) / 2
        # Missing values sort last, so the places are among each output's own.
        ordered = np.sort(self._misses * np.exp(-offset - logs))
        places = (ndtr(_KNOTS * self._reach) * self._counts).astype(int)
        shifts = np.nan_to_num(np.take_along_axis(ordered, places, 1) - _KNOTS * self._reach)
        return offset, slopes, shifts * self._counts / (self._counts + _NORMAL_RUNS)

    def _features(self, x: Array, centres: Array, at_runs: bool = False) -> list[Array]:
        """What the size of the noise may depend on, where the expected values are `centres`."""
        usual = self._fitted / self._units
        level = centres / self._units
        middle = usual.mean(axis=1, keepdims=True)
        place = np.tanh((level - middle) / (2 * usual.std(axis=1, keepdims=True) + 1e-100))
        least = 0.01 * np.median(np.abs(usual), axis=1, keepdims=True) + 1e-100
        features = [np.log(np.abs(level) + least), place, place**2]
        # Outputs that were learned together are too many for more than their own values.
        if not self._results.mixture:
            axes = self._results.sample.inputs.axes
            here = levels(axes, x).clip(0, 1)
            features.extend(here.T)
            if len(axes) <= _NEAR_AXES and len(self._x) > 2 * _NEIGHBOURS:
                tree = KDTree(levels(axes, self._x).clip(0, 1))
                near = tree.query(here, 1 + at_runs + np.arange(_NEIGHBOURS))[1]
                nearby = np.sqrt(np.abs(self._misses[0, near])).mean(axis=1)
                features.append(np.log(nearby + 1e-3))
        return list(map(np.nan_to_num, features))

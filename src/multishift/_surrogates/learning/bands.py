"""The distribution of a run within one regime: the expected value, the fit's error, and noise.

The shape of the fit's error is the spread of the output's processes. Its size comes from the
left-out runs: from how far each was missed, over the spread there (Lei and others, JASA 113, 2018).
Their mean is unsteady among few runs, so it is averaged with the size that the error estimate
implies.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtr, stdtrit

from ..._core.types import Array
from ..kinds import guide
from ..predictors.predictor import NORMAL_95, Posterior
from ..predictors.transform import over_decades
from .mixing import mean_of
from .noise import Noise, judges
from .results import Results

_TAILS = 4  # degrees of freedom of Student's distribution, which the fit's errors resemble
_MEAN_MISS = 0.93  # over the spread, as measured. For a normal error it would be 0.8.
# The misses count within these factors of that. If they are smaller, the error lies between the
# runs. If they are larger, the fit became exact only with the last of the runs.
_MISSES = 0.3, 6
_EXACT, _NEAR_EXACT = 1e-9, 10.0  # so small an error is known only to within this factor
# The errors of an accurate fit gather in fewer places. As measured, its intervals may narrow like
# this power of its error, over that share of the values' range.
_SLANT, _USUAL = 0.035, 0.004
_LEAST = 0.7  # of the size that the misses alone show
_ROUNDING = 2.0**-50  # of the largest value

# From points, and whether they are runs to be left out, to a row of sizes for each output.
Shape = Callable[[Array, bool], Array]


class Band:
    """The distribution of some outputs. Tables have a row for each, and points are on the axes.

    Args:
        shape: The size of the fit's error, up to a factor.
        limited: Marks the outputs whose fits keep their sign. A run of one has that sign too, if
            its values span decades.
        margin: A factor for the fit's error, where the left-out runs understate it.
    """

    def __init__(self, results: Results, shape: Shape, limited: Array, margin: float) -> None:
        self._results = results
        self._shape = shape
        self._margin = margin
        limited[limited] = over_decades(results.kept[:, limited])
        signs = np.sign(np.nansum(results.kept / results.sizes, axis=0)) * limited
        self._limits = np.where([signs > 0, signs < 0], 0.0, [[-np.inf], [np.inf]])[..., None]
        self._units = results.sizes[:, None]
        # A process's variance can explode far from the runs, but no error does within their box.
        self._most = ((results.spans / 4 + results.errors) / results.sizes)[:, None]

    def variances(self, x: Array, units: Array) -> Array:
        """Two tables, in squared `units`: the variance of the noise, and that of a run."""
        if not self._noise.size.any():
            return np.zeros((2, len(units), 1))
        scale = self._noise.scale(x, self._results.at(x)) * (self._units / units)
        return np.broadcast_to(scale**2, (2, *scale.shape))

    def spread(self, x: Array, left_out: bool = False) -> Array:
        """The size of the fit's error: half of its 95% interval, over `NORMAL_95`."""
        shape = self._shape(x, left_out) if self._factor.any() else np.zeros(len(x))
        return np.minimum(self._factor * shape, self._most) * self._units

    def ends(self, x: Array, centres: Array, z: Array, beyond: Array) -> Array:
        """The lower and the upper quantiles of a run, at normal scores in shape (2, 1, points)."""
        student = stdtrit(_TAILS, ndtr(-np.abs(z))) / stdtrit(_TAILS, ndtr(-NORMAL_95))
        noise = self._noise.at(x, centres, z)
        spread = self.spread(x) + _ROUNDING * (self._most > 0) * self._units
        widths = np.hypot(np.hypot(spread * NORMAL_95, beyond) * student, noise)
        return np.asarray(np.clip(centres + np.sign(z) * widths, *self._limits))

    def draws(self, x: Array, centres: Array, scores: Array, doubt: float) -> Array:
        """The runs that these rows of normal scores give. The first is that of the noise.

        With a `doubt`, all that is uncertain is so many standard errors too low.
        """
        noise = self._noise.at(x, centres, scores[0])
        if doubt:
            noise += doubt * np.hypot(self.spread(x), noise * self._noise.doubt(scores[0]))
        return np.asarray(np.clip(centres + noise, *self._limits))

    @cached_property
    def _noise(self) -> Noise:
        return Noise(self._results)

    @cached_property
    def _factor(self) -> Array:
        """The factor from each output's shape to its spread, in its units."""
        results = self._results
        units = results.sizes
        errors = np.nan_to_num(results.errors / units)
        if not errors.any():
            return np.zeros(self._units.shape)
        rows, x, weights = judges(results, results.left_out)
        misses = np.abs(results.left_out[rows] / units - results.values[rows] / units)
        there = np.where(np.isnan(misses), np.nan, self._shape(x, True).T)
        usual = mean_of(there**2, weights) ** 0.5 + 1e-150
        implied = np.sqrt(np.maximum(errors**2 - self._noise.size**2, 0)) / usual
        expected = np.hypot(implied * there, self._noise.scale(x, results.at(x)).T)
        ratio = mean_of(misses / (expected + 1e-300), weights) / _MEAN_MISS
        # A few runs with a vast spread can make the implied size far too small for all the others.
        gain = np.minimum(errors / (mean_of(misses**2, weights) ** 0.5 + 1e-300), 1)
        correction = np.maximum(np.clip(ratio, *_MISSES) ** 0.5, _LEAST * gain * ratio)
        margin = np.where(errors < _EXACT, _NEAR_EXACT, self._margin)
        margin *= np.clip((errors / (_USUAL * results.spans / units + 1e-300)) ** _SLANT, 0.8, 1.1)
        return np.asarray(margin * implied * correction)[:, None]


def posteriors(results: Results, output: int) -> list[tuple[float, float, Posterior]]:
    """The posteriors of an output's members, the heaviest first, each with its weight and unit.

    If no member has one, or the output is a combination of anchors, a quick process stands in.
    """
    members = results.predictors[output].parts if results.predictors else []
    known = []
    for weight, member in sorted(members, key=lambda part: -part[0]):
        posterior = weight and member.posterior()
        if posterior:
            known.append((weight, member.transform.unit, posterior))
    if not known:
        stand_in = guide(results.output(output))
        known = [(1.0, stand_in.transform.unit, stand_in.posterior())]
    total = sum(weight for weight, _, _ in known)
    return [(weight / total, unit, posterior) for weight, unit, posterior in known]

"""Intervals for an output's value at a point.

Their shape is the spread of the output's processes. Their size comes from the left-out runs: from
how far each was missed, over the spread there (Lei and others, JASA 113, 2018).
"""

import numpy as np
from scipy.special import betainc, stdtrit

from ..._core.types import Array
from ..kinds import guide
from ..predictors.predictor import Posterior
from .results import Results

_TAILS = 4  # degrees of freedom of Student's distribution, which the scaled misses resemble
_SMOOTHING = 0.5  # a quantile of n misses is averaged as if there were only this part of them
_ROUNDING = 2.0**-50  # of the largest value
_MOST_JUDGES = 2000
_SHRINK = 1.0


def posteriors(results: Results, output: int) -> list[tuple[float, float, Posterior]]:
    """With each one's weight, and its unit in that of the predictor. The heaviest comes first."""
    whole = results.predictors[output]
    parts = sorted(whole.parts, key=lambda part: -part[0])
    found = [(weight, f, own) for weight, f in parts if weight and (own := f.posterior())]
    if not found:
        stand_in = guide(results.output(output))
        found = [(1.0, stand_in, own) for own in [stand_in.posterior()] if own]
    total, unit = sum(weight for weight, _, _ in found), whole.transform.unit
    return [(weight / total, abs(f.transform.unit / unit), own) for weight, f, own in found]


class Band:
    """Of one output."""

    def __init__(self, results: Results, output: int) -> None:
        self._predictor, self._parts = results.predictors[output], posteriors(results, output)
        self._unit, own = abs(self._predictor.transform.unit), results.output(output)
        rows = own.rows[np.isfinite(results.left_out[own.rows, output])]
        rows = rows[:: -(-len(rows) // _MOST_JUDGES)]
        misses = np.abs(results.left_out[rows, output] / self._unit - own.values[rows] / self._unit)
        self._scores = np.sort(misses / self._spread(results.sample.x[rows], left_out=True))
        # The fits that made those misses had fewer runs.
        size = np.average(misses**2, weights=results.sample.law_weights[rows]) ** 0.5
        self._scores *= _SHRINK * min(1, results.errors[output] / self._unit / (size + 1e-300))
        self._least = _ROUNDING * np.abs(own.values[own.rows]).max()
        self._sign = np.sign(own.transform(0).unit) if own.keeps_sign and own.signed.any() else 0

    def __call__(self, x: Array, centre: Array, level: float) -> tuple[Array, Array]:
        """The ends around these values. They are no closer than the members of a blend are."""
        members = [(weight, f(x)) for weight, f in self._predictor.parts if weight]
        apart = sum(weight * ((f - centre) / self._unit) ** 2 for weight, f in members) ** 0.5
        half = np.maximum(self._quantile(level) * self._spread(x), apart * _student(level) / 2.8)
        half = half * self._unit + self._least
        low, high = centre - half, centre + half
        if self._sign:
            low, high = (self._sign * np.maximum(self._sign * end, 0) for end in (low, high))
        return np.minimum(low, centre), np.maximum(high, centre)

    def _spread(self, x: Array, left_out: bool = False) -> Array:
        squares = (w * (unit * own.spread(x, left_out)) ** 2 for w, unit, own in self._parts)
        return np.asarray(sum(squares) ** 0.5 + 1e-150)

    def _quantile(self, level: float) -> float:
        """Harrell and Davis's, of the scores over Student's, so that it goes on beyond the last."""
        n = len(self._scores)
        size = _SMOOTHING * (n + 1)
        weights = np.diff(betainc(size * level, size * (1 - level), np.arange(n + 1) / n))
        ratios = self._scores / _student(np.arange(1, n + 1) / (n + 1))
        return float(weights @ ratios * _student(level))


def _student(level: Array | float) -> Array:
    return np.asarray(stdtrit(_TAILS, (1 + level) / 2))

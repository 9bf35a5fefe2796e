"""Intervals for an output's value at a point.

Their shape is the spread of the output's processes. Their size comes from the left-out runs: from
how far each was missed, over the spread there (Lei and others, JASA 113, 2018). A quantile of so
few misses is unsteady, so it is averaged with the size that the error estimate implies.
"""

import numpy as np
from scipy.special import betainc, stdtrit

from ..._core.types import Array
from ..designs.quadrature import law_points
from ..kinds import guide
from ..predictors.predictor import Posterior
from .results import Results

_TAILS = 4  # degrees of freedom of Student's distribution, which the scaled misses resemble
_SMOOTHING = 0.3  # a quantile of n misses is averaged as if there were only this part of them
_USUAL, _IMPLIED = 0.95, 1.96  # at this level, so many error estimates, as for a normal error
_TRUST = 0.3  # the quantile's exponent in that average
_POINTS, _GAP = 1021, 2  # that show the spread elsewhere, which counts up to so many times
_ROUNDING = 2.0**-50  # of the largest value
_MOST_JUDGES = 2000  # more would take time, and change nothing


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
        inputs, transform = own.sample.inputs, self._predictor.transform
        rows = own.rows[np.isfinite(results.left_out[own.rows, output])]
        rows = rows[:: -(-len(rows) // _MOST_JUDGES)]
        misses = np.abs(results.left_out[rows, output] / self._unit - own.values[rows] / self._unit)
        spread, weights = self._spread(own.sample.x[rows], True), own.sample.law_weights[rows]
        missed, usual = (np.average(v**2, weights=weights) ** 0.5 for v in (misses, spread))
        # Where the runs crowd at the edges, the spread is smaller elsewhere. A gap is no measure.
        anywhere = self._spread(law_points(inputs, _POINTS)[:, inputs.varying])
        usual *= min(np.mean(anywhere**2) / usual**2, _GAP**2) ** 0.25
        error = results.errors[output] / self._unit
        # The fits that made those misses had fewer runs.
        self._scores = np.sort(misses / spread) * min(1, error / (missed + 1e-300))
        if quantile := self._quantile(_USUAL):
            self._scores *= (_IMPLIED * error / usual / quantile) ** (1 - _TRUST)
        self._least = _ROUNDING * np.abs(own.values[own.rows]).max()
        largest = own.values[np.nanargmax(np.abs(own.values))]
        self._sign = np.sign(largest) if own.keeps_sign and transform.limited else 0

    def __call__(self, x: Array, centre: Array, level: float) -> tuple[Array, Array]:
        """The ends around these values. They are no closer than the members of a blend are."""
        members = [(weight, f(x)) for weight, f in self._predictor.parts if weight]
        apart = sum(weight * ((f - centre) / self._unit) ** 2 for weight, f in members) ** 0.5
        apart *= _student(level) / _student(_USUAL)
        half = np.maximum(self._quantile(level) * self._spread(x), apart) * self._unit + self._least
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

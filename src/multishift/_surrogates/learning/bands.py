"""Intervals for an output's value at a point.

Their shape is the spread of the output's processes. Their size comes from the left-out runs: from
how far each was missed, over the spread there (Lei and others, JASA 113, 2018). A quantile of so
few misses is unsteady, so it is averaged with the size that the error estimate implies.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import betainc, stdtrit

from ..._core.types import Array
from ..designs.quadrature import axis_points
from ..kinds import guide
from ..predictors.predictor import NORMAL_95, Posterior
from ..predictors.transform import over_decades
from .mixing import mean_of
from .results import Results

_TAILS = 4  # degrees of freedom of Student's distribution, which the scaled misses resemble
_SMOOTHING = 0.3  # a quantile of n misses is averaged as if there were only this part of them
_USUAL = 0.95  # at this level, NORMAL_95 error estimates, as for a normal error
_TRUST = 0.3  # the quantile's exponent in that average
_POINTS, _GAP = 1021, 2  # that show the spread elsewhere, which counts up to so many times
_ROUNDING = 2.0**-50  # of the largest value
_MOST_JUDGES = 2000  # more would take time, and change nothing
# For what the anchors leave out, a mixed output's squared shape gains so much of all anchors', and
# so much that is the same everywhere. Without the second, fronts were covered only 85% of the time.
_SHARED, _FLAT = 0.2, 0.25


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


class Bands:
    """Of all outputs. Those that were made for a predictor before are taken from `shared`."""

    def __init__(self, results: Results, shared: "dict[object, Band] | None" = None) -> None:
        self._results, mixture = results, results.mixture
        needed = mixture.needed.tolist() if mixture else range(len(results.errors))
        made, predictors = {} if shared is None else shared, results.learned.predictors
        made |= {
            predictors[k]: Band(results.learned, k) for k in needed if predictors[k] not in made
        }
        self._bands = {k: made[predictors[k]] for k in needed}
        self._own = mixture.own if mixture else np.arange(len(results.errors))
        self._mixed = _MixedBands(results, self._bands) if (self._own < 0).any() else None

    def __call__(self, x: Array, centres: Array, level: float) -> tuple[Array, Array]:
        """The ends around these values, which have a row for each output."""
        low, high = self._mixed(x, centres, level) if self._mixed else np.empty((2, *centres.shape))
        for j in np.flatnonzero(self._own >= 0):
            low[j], high[j] = self._bands[self._own[j]](x, centres[j], level)
        return np.minimum(low, centres), np.maximum(high, centres)


class _Scores:
    """For each of some outputs, its misses over its spread, scaled to its error estimate.

    Args:
        spread: That of `Posterior`, with a row for each output, and in their `units`.
    """

    def __init__(
        self, results: Results, spread: Callable[[Array, bool], Array], units: Array
    ) -> None:
        sample, inputs = results.sample, results.sample.inputs
        rows = np.flatnonzero(np.isfinite(results.left_out).any(axis=1))
        rows = rows[:: -(-len(rows) // _MOST_JUDGES)]
        misses = np.abs(results.left_out[rows] / units - results.values[rows] / units)
        there = np.where(np.isnan(misses), np.nan, spread(sample.x[rows], True).T)
        missed, usual = (mean_of(v**2, sample.law_weights[rows]) ** 0.5 for v in (misses, there))
        # Where the runs crowd at the edges, the spread is smaller elsewhere. A gap is no measure.
        anywhere = spread(axis_points(inputs, _POINTS), False)
        usual += 1e-150
        usual *= np.minimum(np.mean(anywhere**2, axis=1) / usual**2, _GAP**2) ** 0.25
        errors, self._counts = results.errors / units, np.isfinite(misses).sum(axis=0)
        # The fits that made those misses had fewer runs.
        self._scores = np.sort(misses / there, axis=0) * np.minimum(1, errors / (missed + 1e-300))
        quantile = self.quantile(_USUAL)
        implied = NORMAL_95 * errors / usual / np.where(quantile > 0, quantile, np.inf)
        self._scores *= implied ** (1 - _TRUST)

    def quantile(self, level: float) -> Array:
        """Harrell and Davis's, of the scores over Student's, so that it goes on beyond the last."""
        found = np.zeros(len(self._counts))
        for n in np.unique(self._counts[self._counts > 0]).tolist():
            size, own = _SMOOTHING * (n + 1), self._counts == n
            weights = np.diff(betainc(size * level, size * (1 - level), np.arange(n + 1) / n))
            found[own] = weights / _student(np.arange(1, n + 1) / (n + 1)) @ self._scores[:n, own]
        return found * _student(level)


class Band:
    """Of an output that has a predictor."""

    def __init__(self, results: Results, output: int) -> None:
        self._predictor, self._parts = results.predictors[output], posteriors(results, output)
        self.unit, own = abs(self._predictor.transform.unit), results.output(output)
        alone = results.only(np.array([output]))
        self._scores = _Scores(alone, lambda *at: self.spread(*at)[None], np.array([self.unit]))
        self._least = _ROUNDING * np.abs(own.values[own.rows]).max()
        largest = own.values[np.nanargmax(np.abs(own.values))]
        self._sign = np.sign(largest) if own.keeps_sign and self._predictor.transform.limited else 0

    def __call__(self, x: Array, centre: Array, level: float) -> tuple[Array, Array]:
        """The ends are no closer than the members of a blend are."""
        members = [(weight, f(x)) for weight, f in self._predictor.parts if weight]
        apart = sum(weight * ((f - centre) / self.unit) ** 2 for weight, f in members) ** 0.5
        apart *= _student(level) / _student(_USUAL)
        half = np.maximum(self._scores.quantile(level) * self.spread(x), apart) * self.unit
        return _signed(centre, half + self._least, self._sign)

    def spread(self, x: Array, left_out: bool = False) -> Array:
        squares = (w * (unit * own.spread(x, left_out)) ** 2 for w, unit, own in self._parts)
        return np.asarray(sum(squares) ** 0.5 + 1e-150)


class _MixedBands:
    """The shape is that of the anchors that an output rests on.

    The size comes from the output's own misses, so it holds what the anchors leave out.
    """

    def __init__(self, results: Results, bands: dict[int, Band]) -> None:
        assert results.mixture
        self._results, self._mixture, inputs = results, results.mixture, results.sample.inputs
        self._bands = {k: band for k, band in bands.items() if k < len(self._mixture.scales)}
        self._units, self._usual = np.abs(self._mixture.units), dict[float, Array]()
        self._spread(axis_points(inputs, _POINTS))
        self._scores = _Scores(results, self._spread, self._units)
        signed = np.isfinite(self._mixture.limits[0])
        signed[signed] = over_decades(results.values[:, signed])
        self._signs = np.sign(self._mixture.units) * signed

    def __call__(self, x: Array, centres: Array, level: float) -> tuple[Array, Array]:
        half = self._scores.quantile(level)[:, None] * self._spread(x) + _ROUNDING
        return _signed(centres, half * self._units[:, None], self._signs[:, None])

    def _spread(self, x: Array, left_out: bool = False) -> Array:
        """The first call sets the usual size of each anchor's."""
        mixture, errors = self._mixture, self._results.learned.errors
        shapes, sizes = np.zeros((len(mixture.scales), len(x))), np.zeros(len(mixture.scales))
        for k, band in self._bands.items():
            shapes[k], sizes[k] = band.spread(x, left_out), errors[k] / abs(mixture.scales[k])
        spread = np.ones((len(mixture.own), len(x)))
        for power, rows, outer, inner in mixture.slopes(self._results.learned_at(x)):
            squares = np.minimum(np.abs(inner * shapes), 1e100) ** 2
            usual = self._usual.setdefault(power, squares.mean(axis=1) + 1e-300)
            shares = (mixture.weights[rows] * sizes) ** 2
            shares = shares / (shares.sum(axis=1, keepdims=True) + 1e-300) + _SHARED / max(
                len(sizes), 1
            )
            spread[rows] = np.abs(outer) * np.sqrt(shares / usual @ squares + _FLAT)
        return spread + 1e-150


def _signed(centre: Array, half: Array, sign: Array | float) -> tuple[Array, Array]:
    """The ends, which keep a sign that is not 0."""
    low, high = (np.where(sign * end < 0, 0.0, end) for end in (centre - half, centre + half))
    return low, high


def _student(level: Array | float) -> Array:
    return np.asarray(stdtrit(_TAILS, (1 + level) / 2))

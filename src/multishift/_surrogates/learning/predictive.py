"""The predictive distribution of a fit: what a run at a point may give.

Intervals, moments, quantiles and probabilities all come from it. Within one regime it is a `Band`,
and between two a `Split`. Points are on the inputs' axes, and tables have a row for each output.
"""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from ..._core.types import Array, record
from ..._method.primes import previous_prime
from ..designs.quadrature import axis_points
from ..kinds import Gate, learn_gate
from .bands import Band, posteriors
from .regimes import Regimes, regimes_of
from .results import Results

_PROBES = 251, 16381  # points for a mean variance: of many outputs, and of one with a rare regime
_VALUES = 2**21  # of all outputs at those points
_ON_PLATEAU = 0.98  # a chance that counts as certain
# Margins for the points of a curve, of which the unluckiest must be covered too, and for the side
# of a jump, whose runs were picked for fitting well.
_AMONG_MANY, _AT_JUMP = 1.4, 1.6
# For what the anchors leave out, a mixed output's squared shape gains so much of all anchors', and
# so much that is the same everywhere. Without the second, fronts were covered only 85% of the time.
_SHARED, _FLAT = 0.2, 0.25
_STEEPEST = 100  # times its usual square: the logarithm of a tiny anchor can have any spread

Parts = dict[object, "Band | Split"]


class Predictive:
    """The distribution of all outputs of some results.

    Args:
        shared: The parts that have been made for the same fit, by their predictors.
    """

    def __init__(self, results: Results, shared: Parts) -> None:
        mixture = results.mixture
        sources = mixture.own if mixture else np.arange(len(results.errors))
        anchors = {}
        for k in (mixture.needed if mixture else sources).tolist():
            predictor = results.learned.predictors[k]
            if predictor not in shared:
                shared[predictor] = _of_one(results.learned.only([k]))
            anchors[k] = shared[predictor]
        self._results = results
        self._parts = [([j], anchors[k]) for j, k in enumerate(sources) if k >= 0]
        mixed = np.flatnonzero(sources < 0)
        if len(mixed):
            self._parts.append((mixed.tolist(), _of_mixture(results.only(mixed), anchors)))

    @cached_property
    def scatter(self) -> Array:
        """Two rows of standard deviations, for each output under the inputs' distributions.

        The first is that of the noise. The second is that of the runs about their expected values,
        which also has the doubt about where a jump lies.
        """
        sizes = self._results.sizes
        variances = np.empty((2, len(sizes)))
        count = previous_prime(int(np.clip(_VALUES // len(sizes), *_PROBES)))
        x = axis_points(self._results.sample.inputs, count)
        for rows, part in self._parts:
            variances[:, rows] = part.variances(x, sizes[rows, None]).mean(axis=-1)
        return np.sqrt(variances) * sizes

    @property
    def random(self) -> bool:
        """Whether the draws depend on their scores."""
        return bool(self.scatter.any() or self._results.infinite.any())

    def interval(self, x: Array, centres: Array, level: float, beyond: Array) -> Array:
        """The two ends of intervals that hold the expected values `centres`.

        Args:
            beyond: What a point beyond the runs adds to the half-width at 95%.
        """
        z = ndtri((1 - level) / 2) * np.array([[[1]], [[-1]]])
        ends = np.empty((2, *centres.shape))
        for rows, part in self._parts:
            ends[:, rows] = part.ends(x, centres[rows], z, beyond[rows])
        low, high = self._on_levels(ends)
        return np.array([np.minimum(low, centres), np.maximum(high, centres)])

    def draws(self, x: Array, centres: Array, scores: Array, doubt: float = 0.0) -> Array:
        """Runs, as `Band.draws` gives them. They may be infinite, if some runs were."""
        values = np.empty(centres.shape)
        for rows, part in self._parts:
            values[rows] = part.draws(x, centres[rows], scores, doubt)
        values = self._on_levels(values)
        for j, sign, gate in self._infinities:
            infinite = ndtr(-sign * scores[2]) < _chance(gate, x, sign * doubt)
            values[j, infinite] = sign * np.inf
        return values

    def _on_levels(self, values: Array) -> Array:
        """The values with counts made whole and steps at their heights, which decides ties."""
        for j, levels in self._results.levels.items():
            row = values[..., j, :]
            if np.array_equal(levels, levels.round()) and np.diff(levels).min() == 1:
                row[:] = np.maximum(row.round(), 0 if levels[0] >= 0 else -np.inf)
            else:
                nearest = levels[np.searchsorted(levels[:-1] / 2 + levels[1:] / 2, row)]
                row[:] = np.where(np.abs(nearest - row) < np.diff(levels).max() / 2, nearest, row)
        return values

    @cached_property
    def _infinities(self) -> list[tuple[int, int, Gate]]:
        """Each output and sign for which some runs were infinite, and the chance of that."""
        results = self._results

        @cache  # the outputs of a curve mostly share theirs
        def gate(known: tuple[bool, ...], infinite: tuple[bool, ...]) -> Gate:
            return learn_gate(results.sample, np.flatnonzero(known), np.array(infinite))[0]

        given = results.given.T
        return [
            (j, sign, gate(tuple(~np.isnan(given[j])), tuple(given[j] == sign * np.inf)))
            for sign in (-1, 1)
            for j in np.flatnonzero((given == sign * np.inf).any(axis=1)).tolist()
        ]


@record
class Split:
    """The distribution of one output with two regimes. Its methods are those of `Band`."""

    regimes: Regimes
    sides: "list[Band | Split]"

    def variances(self, x: Array, units: Array) -> Array:
        """The regime is noise as far as chance would decide it if the gate's process were known."""
        mean, variance = self.regimes.gate.latent(x)
        score = mean / np.sqrt(1 + variance)
        gaps = np.diff(self.regimes.levels(x) / units, axis=0)
        mixed = np.array(
            [2 * owens_t(score, (1 + 2 * variance) ** -0.5), ndtr(score) * ndtr(-score)]
        )
        first, second = (side.variances(x, units) for side in self.sides)
        return np.asarray(mixed[:, None] * gaps**2 + ndtr(-score) * first + ndtr(score) * second)

    def spread(self, x: Array, left_out: bool = False) -> Array:
        chance = self.regimes.gate(x)
        first, second = (side.spread(x, left_out) for side in self.sides)
        within = np.hypot(first * (1 - chance) ** 0.5, second * chance**0.5)
        gaps = np.diff(self.regimes.levels(x), axis=0)
        return np.asarray(np.hypot(within, gaps * (chance * (1 - chance)) ** 0.5))

    def ends(self, x: Array, centres: Array, z: Array, beyond: Array) -> Array:
        """Each end is the furthest that either regime needs to hold its tail by itself."""
        gate = self.regimes.gate
        tails = ndtr(-np.abs(z))
        sign = np.sign(z)
        # A closed gate still knows where the plateau is, far from the runs on the slope.
        chance = 1.0 * (replace(gate, mean=0.0)(x) > _ON_PLATEAU) if gate.mean else gate(x)
        outward = []
        for side, part, share in zip(
            self.regimes.sides, self.sides, (1 - chance, chance), strict=True
        ):
            scores = -sign * ndtri(np.minimum(tails / (share + 1e-300), 0.45))
            ends = sign * part.ends(x, side.predictor(x)[None], scores, beyond)
            outward.append(np.where(share > tails, ends, -np.inf))
        return self.regimes.held(sign * np.maximum(*outward))

    def draws(self, x: Array, centres: Array, scores: Array, doubt: float) -> Array:
        levels = np.array([side.predictor(x) for side in self.regimes.sides])
        chance = _chance(self.regimes.gate, x, doubt * np.sign(levels[1] - levels[0]))
        # What is left of the regime's score, once it has chosen a side, serves within that side.
        level = ndtr(scores[1])
        second = level > 1 - chance
        left = np.where(second, level - 1 + chance, level) / np.where(second, chance, 1 - chance)
        scores = np.array([scores[0], ndtri(left.clip(1e-15, 1 - 1e-15))])
        values = np.empty(centres.shape)
        for side, here, row in zip(self.sides, (~second, second), levels, strict=True):
            if here.any():
                values[:, here] = side.draws(x[here], row[None, here], scores[:, here], doubt)
        return self.regimes.held(values)


def _chance(gate: Gate, x: Array, doubt: Array | float) -> Array:
    """The chance of the second regime, if the latent process is `doubt` errors higher.

    A large variance of that process is doubt about a sharp edge, which must not blur the edge.
    """
    mean, variance = gate.latent(x)
    return np.asarray(ndtr((mean + doubt * variance**0.5) / np.sqrt(1 + np.minimum(variance, 1))))


def _of_one(results: Results, margin: float = 1.0) -> Band | Split:
    """The distribution of one output that has a predictor."""
    (predictor,) = results.predictors
    regimes = regimes_of(predictor)
    if regimes:
        sides = []
        unmarked = np.zeros_like(results.outliers)
        for fit, error, values, left_out in regimes.sides:
            columns = values[:, None], (fit,), np.array([error]), left_out[:, None]
            side = Results(results.sample, *columns, unmarked, unmarked)
            sides.append(_of_one(side, margin if regimes.gate.mean else _AT_JUMP))
        return Split(regimes, sides)
    members = cache(lambda: posteriors(results, 0))

    def shape(x: Array, left_out: bool) -> Array:
        squares = sum(
            weight * (unit / predictor.transform.unit * posterior.spread(x, left_out)) ** 2
            for weight, unit, posterior in members()
        )
        return np.asarray(np.sqrt(squares) + 1e-150)[None]

    limited = all(f.transform.limited for weight, f in predictor.parts if weight)
    return Band(results, shape, np.array([limited]), margin)


def _of_mixture(results: Results, anchors: dict[int, Band | Split]) -> Band:
    """The distribution of outputs that are combinations of anchors, whose shapes they take.

    The size comes from an output's own misses, so it holds what the anchors leave out.
    """
    mixture = results.mixture
    assert mixture
    count = len(mixture.scales)

    def squares(x: Array, left_out: bool) -> list[tuple[Array, Array, Array]]:
        """For each power: its outputs, their slopes, and the anchors' squared spreads after it."""
        spreads = np.zeros((count, len(x)))
        for k in anchors.keys() & range(count):
            spreads[k] = anchors[k].spread(x, left_out)[0] / abs(mixture.scales[k])
        return [
            (rows, outer, np.minimum(np.abs(inner * spreads), 1e3) ** 2)
            for _, rows, outer, inner in mixture.slopes(results.learned_at(x))
        ]

    usual = cache(lambda: squares(axis_points(results.sample.inputs, _PROBES[0]), False))

    def shape(x: Array, left_out: bool) -> Array:
        sizes = np.ones((len(mixture.own), len(x)))
        for (rows, outer, here), (*_, anywhere) in zip(squares(x, left_out), usual(), strict=True):
            shares = (mixture.weights[rows] * results.learned.errors[:count] / mixture.scales) ** 2
            shares /= shares.sum(axis=1, keepdims=True) + 1e-300
            shares += _SHARED / max(count, 1)
            high = np.quantile(anywhere, 0.8, axis=1)[:, None] + 1e-300
            relative = np.minimum(here / high, _STEEPEST)
            sizes[rows] = np.abs(outer) * np.sqrt(shares @ relative + _FLAT)
        return sizes + 1e-150

    return Band(results, shape, np.isfinite(mixture.limits[0]), _AMONG_MANY)

"""Moments and Sobol indices of any function from its values, within their bounds by construction.

Every variance is a sum of squares with positive weights, and every index is a part of such a sum.
"""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit

from ..._core.primes import previous_prime
from ..._core.types import Array
from ..designs.quadrature import normal_points
from ..designs.sample import MAX_SCORE
from ..inputs.laws import Law
from ..predictors.decomposition import Decomposition

_END = 6.5  # a uniform input's last normal score, which is 4e-11 of its range from the end
_ROUNDS = 5  # each can move the aim by about two deviations, or halve its width
_AIMING = 4096  # points in a round
_PEAKED = 20  # a kurtosis far above a normal 3, taken as the sign of a peak or a heavy tail
_MOMENTS = 2**17  # points for the mean and the variance
_WORK = 2**22  # values for all indices of one kind: about a second
_TERMS = 2**30  # or costly terms in all those values, which is about as long
_LEAST_WORK = 2**19  # with fewer, sampling would add more error than a rough fit has
COARSE = 4  # times fewer values for indices that should be about twice as far off
SLACK = 1.5  # times their largest change, which may be small by chance
_PIECE = 2**21  # coordinates that are evaluated at a time


class Cloud(NamedTuple):
    """Half of its points follow the inputs' distributions, and half go where a function is large.

    Weighted against that mixture, no point counts more than twice, however poor the aim.

    Attributes:
        z: The points' normal scores.
        x: The points.
        odds: For each coordinate, the logarithm of the aimed density over the input's own.
    """

    z: Array
    x: Array
    odds: Array

    def weights(self, columns: Array | slice = slice(None)) -> Array:
        """For a mean over these inputs alone. They sum to 1."""
        weights = expit(-self.odds[:, columns].sum(axis=1))
        return np.asarray(weights / weights.sum())


class Aim:
    """A normal distribution of the scores that is fitted to the square of a function.

    That is the cross-entropy method. It finds a peak, a steep end or a heavy tail.
    """

    _aimed = True

    def __init__(self, f: Callable[[Array], Array], laws: Sequence[Law]) -> None:
        self.laws = laws
        # Beyond the reach of all runs a polynomial means nothing, so its last value is held.
        self.ends = np.array([_END if law.uniform else MAX_SCORE for law in laws])
        self._centre, self._width = (
            np.zeros(len(laws)),
            np.full(len(laws), 1 + 1 / len(laws) ** 0.5),
        )
        for _ in range(_ROUNDS):
            cloud = self.cloud(_AIMING)
            values, weights = f(cloud.x), cloud.weights()
            mass = weights * (values - weights @ values) ** 2
            if not mass.sum() > 0:
                break
            # No point may outweigh so many others that the aim would close in on it alone.
            mass = np.minimum(mass, np.sort(mass)[-min(10 + len(laws), len(mass) // 8)]) + 1e-300
            z, mass = np.clip(cloud.z, -self.ends, self.ends), mass / mass.sum()
            self._centre = mass @ z
            self._width = np.sqrt(mass @ (z - self._centre) ** 2 + 0.01 * self._width**2)

    def drop_if_even(self, f: Callable[[Array], Array]) -> None:
        """With no peak or heavy tail, one lattice is about twice as accurate as two halves."""
        cloud = self.cloud(_AIMING)
        squares, weights = f(cloud.x) ** 2, cloud.weights()
        self._aimed = bool(weights @ squares**2 > _PEAKED * (weights @ squares) ** 2)

    def doubled(self) -> "Aim":
        """For pairs of points, side by side."""
        pair = copy.copy(self)
        pair.laws = [*self.laws] * 2
        for name in ("ends", "_centre", "_width"):
            setattr(pair, name, np.tile(getattr(self, name), 2))
        return pair

    def cloud(self, size: int) -> Cloud:
        """With about so many points."""
        z = normal_points(len(self.laws), previous_prime(max(size // (1 + self._aimed), 3)))
        z = np.concatenate([z, self._centre + self._width * z]) if self._aimed else z
        odds = (z**2 - ((z - self._centre) / self._width) ** 2) / 2 - np.log(self._width)
        held = np.clip(z, -self.ends, self.ends)
        x = np.column_stack([law.at_scores(s) for law, s in zip(self.laws, held.T, strict=True)])
        return Cloud(held, x, odds * self._aimed)


def mean_and_variance(weights: Array, values: Array) -> tuple[float, float]:
    """For weights that sum to 1."""
    mean = float(weights @ values)
    return mean, float(weights @ (values - mean) ** 2)


class _Table(NamedTuple):
    """What the values at all pairs of rows, for the other inputs, and columns, for a set, show.

    Attributes:
        effect: The mean of each column, about their own mean.
        alone: Its variance.
        joint: The variance of the set's interaction with the other inputs.
        means, weights: Of the rows.
    """

    effect: Array
    alone: float
    joint: float
    means: Array
    weights: Array

    @classmethod
    def of(cls, values: Array, rows: Array, columns: Array) -> "_Table":
        means = values @ columns
        effect = rows @ (values - means[:, None])
        joint = rows @ (values - means[:, None] - effect) ** 2 @ columns
        return cls(effect, float(columns @ effect**2), float(joint), means, rows)


class _Split(NamedTuple):
    """Variances: of each set alone, of the rest, and of the rest's part that needs each set."""

    alone: Array
    rest: float
    joint: Array

    @classmethod
    def of(cls, tables: list[_Table], effects: Array) -> "_Split":
        """`effects` has each set's effect at the rows, in a column."""
        others = effects.sum(axis=1)[:, None] - effects
        apart = [
            mean_and_variance(table.weights, table.means - other)[1]
            for table, other in zip(tables, others.T, strict=True)
        ]
        joint = np.array([table.joint for table in tables])
        rest = float(np.mean(joint + apart))
        alone = np.array([table.alone for table in tables])
        return cls(alone, rest, rest * (joint / (joint + apart + 1e-300)))

    @property
    def whole(self) -> float:
        return float(self.alone.sum() + self.rest + 1e-300)


class Sampled(Decomposition):
    """The variance is split into the main effects and their rest, and that rest again for groups.

    A main effect is resolved by a quadrature along its input, through every point of a cloud. So a
    sum of functions of one input each comes out exactly, however steep they are.

    Args:
        cost: That of a predictor.
    """

    def __init__(self, f: Callable[[Array], Array], unit: float, aim: Aim, cost: int = 0) -> None:
        self.d, self._f, self._aim = len(aim.laws), f, aim
        self._work = max(_LEAST_WORK, min(_WORK, _TERMS // (cost + 1)))
        cloud = aim.cloud(min(_MOMENTS, 4 * _PIECE // self.d))
        mean, variance = mean_and_variance(cloud.weights(), f(cloud.x))
        self.mean, self.deviation = mean * unit, variance**0.5 * abs(unit)
        # Few inputs can be resolved to high degrees, and so need more nodes.
        self._nodes = max(48, 4096 // self.d**2)
        self._rows = max(128, min(self._work, 16 * self._work // self.d) // (self.d * self._nodes))

    def slack(self, sets: Array, shares: tuple[Array, Array]) -> float:
        """The largest change of any, from a count with fewer values."""
        changes = np.subtract(shares, self._coarse.shares(sets))
        return SLACK * float(np.abs(changes).max())

    @cached_property
    def _coarse(self) -> "Sampled":
        coarse = copy.copy(self)
        vars(coarse).pop("_main_effects", None)
        coarse._work, coarse._rows = self._work // COARSE, self._rows // COARSE
        coarse._nodes -= self._nodes // COARSE
        return coarse

    def closed(self, members: Array) -> float:
        return float(self.shares(members[None])[0][0])

    def shares(self, sets: Array) -> tuple[Array, Array]:
        split = self._main_effects[0]
        alone = sets @ split.alone
        first, total = np.zeros(len(sets)), sets @ split.joint
        if len(groups := np.flatnonzero(sets.sum(axis=1) > 1)):
            apart = sets[groups].sum(axis=0).max() == 1
            for rows in [groups] if apart else groups[:, None]:
                first[rows], total[rows] = self._of_groups(sets[rows], len(groups))
        return (alone + first) / split.whole, (alone + total) / split.whole

    def pairs(self, sets: Array) -> Array:
        second, count = np.zeros((len(sets),) * 2), len(sets) ** 2 // 2
        within = [self._of_groups(s[None], count)[0][0] if s.sum() > 1 else 0 for s in sets]
        for i, j in zip(*np.triu_indices(len(sets), 1), strict=True):
            if (sets[i] & sets[j]).any():
                second[i, j] = np.nan
            elif sets[i].any() and sets[j].any():
                both = self._of_groups((sets[i] | sets[j])[None], count)[0][0]
                second[i, j] = max(both - within[i] - within[j], 0)
        return np.asarray((second + second.T) / self._main_effects[0].whole)

    @cached_property
    def _main_effects(self) -> tuple[_Split, list[CubicSpline]]:
        cloud, tables, curves = self._aim.cloud(self._rows), [], []
        for j, (law, end) in enumerate(zip(self._aim.laws, self._aim.ends, strict=True)):
            z, own = np.linspace(-end, end, self._nodes), np.arange(self.d) == j
            values = self._crossed(cloud.x, own, law.at_scores(z)[:, None])
            density = np.exp(-(z**2) / 2)
            tables.append(_Table.of(values, cloud.weights(~own), density / density.sum()))
            curves.append(CubicSpline(z, tables[-1].effect))
        return _Split.of(tables, _along(curves, cloud)), curves

    def _of_groups(self, sets: Array, count: int) -> tuple[Array, Array]:
        """For sets that do not overlap: the rest's parts within each, and that need each."""
        main, curves = self._main_effects
        cloud = self._aim.cloud(max(64, int((self._work / count) ** 0.5)))
        effects, tables = _along(curves, cloud), []
        for own in sets:
            values = self._crossed(cloud.x, own, cloud.x[:, own])
            values -= effects[:, ~own].sum(axis=1)[:, None] + effects[:, own].sum(axis=1)
            tables.append(_Table.of(values, cloud.weights(~own), cloud.weights(own)))
        split = _Split.of(tables, np.column_stack([table.effect for table in tables]))
        scale = main.rest / split.whole
        return split.alone * scale, (split.alone + split.joint) * scale

    def _crossed(self, rows: Array, own: Array, columns: Array) -> Array:
        """f at each of the points `rows`, with each of `columns` in place of the inputs `own`."""
        parts = []
        for piece in np.array_split(rows, min(len(rows), 1 + rows.size * len(columns) // _PIECE)):
            x = np.repeat(piece[:, None], len(columns), axis=1)
            x[..., own] = columns
            parts.append(self._f(x.reshape(-1, self.d)).reshape(len(piece), -1))
        return np.concatenate(parts)


def _along(curves: list[CubicSpline], cloud: Cloud) -> Array:
    return np.column_stack([curve(z) for curve, z in zip(curves, cloud.z.T, strict=True)])

"""Weighted points where a function of normal scores is lowest, however rare that is.

Subset simulation (Au and Beck, Probab. Eng. Mech. 16, 2001) leads a crowd of points there, and wide
draws add the regions that no slope leads to. Both only aim a mixture of normal distributions. The
result comes from importance sampling with that mixture, so a poor aim shows in its error.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._core.types import Array, Map
from ..._method.primes import previous_prime
from .quadrature import normal_draws, normal_points
from .scatter import furthest

LEAST = 1e-12  # the probability at which the search ends
FINE, ROUGH = 2**16, 2**12  # points, for an error of about 1% and 5%
_SEED = 47
_CROWD, _LEAST_CROWD = 32, 384  # points for each that searches, and the least that do
_KEPT = 0.15  # of the crowd, from one level to the next
_MOVES, _WIDE_MOVES = 3, 10  # of each point on a level, and of a wide draw on its way in
_WIDEST = 4.0  # wide draws have up to this deviation, so that one in twelve gets to 1e-8
_FURTHEST = 8.0  # score. Beyond it lies 1e-15, so a function is not asked there.
_REGIONS = 12  # clusters of the crowd. Each gets a narrow and a wide part of the mixture.
_CHANCE = 0.3  # a cluster's deviation whose logarithm is smaller counts as 1
_PLAIN = 0.05  # of the points follow the inputs, so that no weight is above 20 times the usual
_SPREAD = 0.15  # of them are spread evenly over the parts, in case the pilot missed one


class Tail(NamedTuple):
    """Weighted points, as normal scores, and a function's values there.

    The weights sum to a probability. The tail is `exact` if the inputs have no other points.
    """

    z: Array
    weights: Array
    values: Array
    exact: bool = False

    def probability(self, marks: Array) -> tuple[float, float]:
        """The probability of the marked points, and its standard error as if they were random."""
        terms = self.weights * marks
        return float(terms.sum()), 0.0 if self.exact else float(terms.std() * len(terms) ** 0.5)

    def quantile(self, share: Array) -> Array:
        """The least value with this probability at or below it."""
        order = np.argsort(self.values, kind="stable")
        places = np.searchsorted(np.cumsum(self.weights[order])[:-1], share * (1 - 1e-12))
        return self.values[order[places]]


def tail_of(f: Map, hints: Array, size: int, share: float = 0.0) -> Tail:
    """About `size` points, aimed at f < 0 or else at the lowest `share` of f.

    Args:
        f: Takes rows of independent normal scores, and gives a number for each.
        hints: Rows of scores that may lie there. There may be none.
    """

    def held(z: Array) -> Array:
        return f(z.clip(-_FURTHEST, _FURTHEST))

    d = hints.shape[1]
    count = max(size // _CROWD, _LEAST_CROWD)
    crowd, level = _descended(held, normal_draws((count, d), _SEED, 0), share)
    wide = normal_draws((4 * count, d), _SEED, 1) * np.linspace(1, _WIDEST, 4 * count)[:, None]
    wide = np.vstack([hints, wide])
    values = held(wide)
    if values.min() < 0 and not share:
        level = min(level, 0.0)  # in case the crowd was stuck on a plateau
    inside = np.flatnonzero(values < level)[: count // 4]
    if len(inside):
        moved = _moved(held, wide[inside], values[inside], level, 0.6, _WIDE_MOVES, 2)[0]
        crowd = np.vstack([crowd, moved])
    centres, widths = _normals_around(crowd)

    # A pilot sample finds how much of the tail each part of the mixture covers.
    shares = np.full(len(centres), 1 / len(centres))
    z, weights, parts = _drawn(centres, widths, shares, size // 4)
    covered = (weights * (held(z) < level)) @ parts
    if covered.sum() > 0:
        shares = (1 - _SPREAD) * covered / covered.sum() + _SPREAD / len(shares)
        shares[0] += _PLAIN
        shares /= shares.sum()
    z, weights, _ = _drawn(centres, widths, shares, size)
    return Tail(z.clip(-_FURTHEST, _FURTHEST), weights, held(z))


def _descended(f: Map, z: Array, share: float) -> tuple[Array, float]:
    """A crowd that follows the inputs below a level of f, and that level."""
    values = f(z)
    mass = 1.0
    step = 0.8
    for turn in range(3, 100):
        level = float(np.quantile(values, min(max(_KEPT, 2 * share / mass), 1), method="lower"))
        last = 2 * share / mass > _KEPT if share else level < 0
        if last and not share:
            level = 0.0
        elif values.min() == level:  # a plateau, as a discrete input makes
            level = math.nextafter(level, math.inf)
        kept = np.flatnonzero(values < level)
        if len(kept) == len(z):
            break
        mass = mass * len(kept) / len(z)
        rows = np.resize(kept, len(z))
        z, values, step = _moved(f, z[rows], values[rows], level, step, _MOVES, turn)
        if last or mass < LEAST:
            break
    return z, level


def _moved(
    f: Map, z: Array, values: Array, level: float, step: float, moves: int, seed: int
) -> tuple[Array, Array, float]:
    """The points, values and step size after moves that keep the normal law below the level."""
    for move in range(moves):
        tried = (1 - step**2) ** 0.5 * z + step * normal_draws(z.shape, _SEED, seed, move)
        there = f(tried)
        taken = there < level
        z = np.where(taken[:, None], tried, z)
        values = np.where(taken, there, values)
        step = min(step * np.exp(taken.mean() - 0.35), 0.95)
    return z, values, step


def _normals_around(crowd: Array) -> tuple[Array, Array]:
    """The centres and widths of normal distributions: the standard one, and two for each cluster.

    The clusters begin at points that are far apart, so that a small region gets one of its own.
    """
    middle = crowd.mean(axis=0)
    centres = [middle, *crowd[furthest(crowd, middle[None], _REGIONS - 1)]]
    for _ in range(5):
        table = np.array(centres)
        nearest = ((table**2).sum(axis=1) - 2 * crowd @ table.T).argmin(axis=1)
        clusters = [crowd[nearest == k] for k in np.unique(nearest)]
        centres = [cluster.mean(axis=0) for cluster in clusters]
    clusters.append(crowd)  # among many inputs, clusters differ mostly by chance
    centres.append(middle)
    ones = np.ones(crowd.shape[1])
    widths = np.maximum([z.std(axis=0) if len(z) > 8 else ones for z in clusters], 1e-6)
    widths[np.abs(np.log(widths)) < _CHANCE] = 1
    wide = np.maximum(widths, 1)
    narrow = np.minimum(1.5 * widths, wide)
    return np.vstack([0 * ones, centres, centres]), np.vstack([ones, narrow, wide])


def _drawn(centres: Array, widths: Array, shares: Array, size: int) -> tuple[Array, Array, Array]:
    """Lattice points of a normal mixture, their weights, and each part's share in their density."""
    normal = normal_points(1 + centres.shape[1], previous_prime(size))
    part = np.searchsorted(np.cumsum(shares)[:-1], ndtr(normal[:, 0]))
    z = centres[part] + widths[part] * normal[:, 1:]
    sharp = widths**-2
    constants = np.log(widths).sum(axis=1) + (centres**2 * sharp).sum(axis=1) / 2
    logs = z**2 @ ((1 - sharp) / 2).T + z @ (centres * sharp).T
    parts = np.exp(np.minimum(logs + (np.log(shares) - constants), 600))
    total = parts.sum(axis=1)
    return z, 1 / (len(z) * total), parts / total[:, None]

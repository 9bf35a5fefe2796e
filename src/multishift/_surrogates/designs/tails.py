"""Weighted points where a function of normal scores is lowest, however rare that is.

Subset simulation (Au and Beck, Probab. Eng. Mech. 16, 2001) leads a crowd of points there, and wide
draws add the regions that no slope leads to. Both only aim a mixture of normal distributions. The
result comes from importance sampling with that mixture, so a poor aim shows in its error.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._core.types import Array
from ..._method.primes import previous_prime
from .quadrature import normal_draws, normal_points

LEAST = 1e-12  # the probability at which the search ends
FINE, ROUGH = 2**16, 2**12  # points, for an error of about 1% and 5%
_CROWD, _LEAST_CROWD = 32, 384  # points for each that searches, and the least that do
_KEPT = 0.15  # of the crowd, from one level to the next
_MOVES, _WIDE_MOVES = 3, 10  # of each point on a level, and of a wide draw on its way in
_WIDEST = 4.0  # wide draws have up to this deviation, so that one in twelve gets to 1e-8
_FURTHEST = 8.0  # score. Beyond it lies 1e-15, so a function is not asked there.
_REGIONS = 12  # clusters of the crowd. Each gets a narrow and a wide part of the mixture.
_CHANCE = 0.3  # a cluster's deviation whose logarithm is smaller counts as 1
_PLAIN = 0.05  # of the points follow the inputs, so that no weight is above 20 times the usual
_SPREAD = 0.15  # of them are spread evenly over the parts, in case the pilot missed one

Score = Callable[[Array], Array]  # from rows of independent normal scores to a number for each


class Tail(NamedTuple):
    """Scores, their weights in a probability, and the function's values there.

    They are `exact` if there are no other points.
    """

    z: Array
    weights: Array
    values: Array
    exact: bool = False

    def probability(self, marks: Array) -> tuple[float, float]:
        """That of the marked points, and its standard error as if they were random."""
        terms = self.weights * marks
        return float(terms.sum()), float(terms.std() * len(terms) ** 0.5) * (not self.exact)

    def quantile(self, share: Array) -> Array:
        """The least value with this probability at or below it."""
        order = np.argsort(self.values, kind="stable")
        places = np.searchsorted(np.cumsum(self.weights[order]), share * (1 - 1e-12))
        return np.asarray(self.values[order[np.minimum(places, len(order) - 1)]])

    def resampled(self, marks: Array, count: int) -> Array:
        """The numbers of so many points, drawn evenly by their weights times these."""
        sums = np.cumsum(self.weights * marks)
        return np.asarray(np.searchsorted(sums, (np.arange(count) + 0.5) / count * sums[-1]))


def tail_of(f: Score, d: int, size: int, share: float = 0.0, hints: Array | None = None) -> Tail:
    """About `size` points, aimed at f < 0 or else at the lowest `share` of f.

    Args:
        hints: Scores that may lie there.
    """

    def g(z: Array) -> Array:
        return f(np.clip(z, -_FURTHEST, _FURTHEST))

    count = max(size // _CROWD, _LEAST_CROWD)
    crowd, level = _descended(g, _normal((count, d), 0), share)
    wide = _normal((4 * count, d), 1) * np.linspace(1, _WIDEST, 4 * count)[:, None]
    wide = np.vstack([*([] if hints is None else [hints]), wide])
    if (values := g(wide)).min() < 0 and not share:
        level = min(level, 0.0)  # in case the crowd was stuck on a plateau
    inside = np.flatnonzero(values < level)[: count // 4]
    if len(inside):
        moved = _moved(g, wide[inside], values[inside], level, 0.6, _WIDE_MOVES, 2)[0]
        crowd = np.vstack([crowd, moved])
    mixture = _Mixture.around(crowd)
    z, weights, parts = mixture.drawn(size // 4)
    if (shares := (weights * (g(z) < level)) @ parts).sum() > 0:
        shares = (1 - _SPREAD) * shares / shares.sum() + _SPREAD / len(shares)
        shares[0] += _PLAIN
        mixture = mixture._replace(shares=shares / shares.sum())
    z, weights, _ = mixture.drawn(size)
    return Tail(np.clip(z, -_FURTHEST, _FURTHEST), weights, g(z))


def _normal(shape: tuple[int, ...], *seed: int) -> Array:
    return normal_draws(shape, 47, *seed)


def _descended(g: Score, z: Array, share: float) -> tuple[Array, float]:
    """A crowd that follows the inputs below a level, and that level."""
    values, mass, step, level = g(z), 1.0, 0.8, np.inf
    for turn in range(3, 100):
        lower = float(np.quantile(values, min(max(_KEPT, 2 * share / mass), 1), method="lower"))
        last = 2 * share / mass > _KEPT if share else lower < 0
        if last and not share:
            lower = 0.0
        elif values.min() == lower:  # a plateau, as a discrete input makes
            lower = float(np.nextafter(lower, np.inf))
        if (kept := np.flatnonzero(values < lower)).size == len(z):
            return z, lower
        mass, level, rows = mass * len(kept) / len(z), lower, np.resize(kept, len(z))
        z, values, step = _moved(g, z[rows], values[rows], level, step, _MOVES, turn)
        if last or mass < LEAST:
            break
    return z, level


def _moved(
    g: Score, z: Array, values: Array, level: float, step: float, moves: int, seed: int
) -> tuple[Array, Array, float]:
    """By steps that keep the normal distribution below the level. Their size adapts."""
    for move in range(moves):
        tried = (1 - step**2) ** 0.5 * z + step * _normal(z.shape, seed, move)
        taken = (found := g(tried)) < level
        z, values = np.where(taken[:, None], tried, z), np.where(taken, found, values)
        step = min(step * float(np.exp(taken.mean() - 0.35)), 0.95)
    return z, values, step


class _Mixture(NamedTuple):
    """Normal distributions with independent coordinates. The first is the standard one."""

    centres: Array
    widths: Array
    shares: Array

    @classmethod
    def around(cls, crowd: Array) -> "_Mixture":
        """The clusters begin at points that are far apart, so that a small region gets its own."""
        centres, squares = [crowd.mean(axis=0)], np.full(len(crowd), np.inf)
        for _ in range(_REGIONS - 1):
            squares = np.minimum(squares, ((crowd - centres[-1]) ** 2).sum(axis=1))
            centres.append(crowd[squares.argmax()])
        for _ in range(5):
            table = np.array(centres)
            nearest = ((table**2).sum(axis=1) - 2 * crowd @ table.T).argmin(axis=1)
            clusters = [crowd[nearest == k] for k in np.unique(nearest)]
            centres = [cluster.mean(axis=0) for cluster in clusters]
        clusters.append(crowd)  # among many inputs, clusters differ mostly by chance
        middles = [cluster.mean(axis=0) for cluster in clusters]
        widths = np.array([own.std(axis=0) if len(own) > 8 else 1 + 0 * own[0] for own in clusters])
        widths = np.maximum(widths, 1e-6)
        widths[np.abs(np.log(widths)) < _CHANCE] = 1
        narrow = np.where(widths < 1, np.minimum(1.5 * widths, 1), widths)
        d, count = crowd.shape[1], 1 + 2 * len(clusters)
        return cls(
            np.vstack([np.zeros(d), middles, middles]),
            np.vstack([np.ones(d), narrow, np.maximum(widths, 1)]),
            np.full(count, 1 / count),
        )

    def drawn(self, size: int) -> tuple[Array, Array, Array]:
        """Points of a lattice, their weights, and each part's share in their density."""
        normal = normal_points(1 + self.centres.shape[1], previous_prime(size))
        own = np.searchsorted(np.cumsum(self.shares)[:-1], ndtr(normal[:, 0]))
        z, sharp = self.centres[own] + self.widths[own] * normal[:, 1:], self.widths**-2
        constants = np.log(self.widths).sum(axis=1) + (self.centres**2 * sharp).sum(axis=1) / 2
        logs = z**2 @ ((1 - sharp) / 2).T + z @ (self.centres * sharp).T
        parts = np.exp(np.minimum(logs + (np.log(self.shares) - constants), 600))
        total = parts.sum(axis=1)
        return z, 1 / (len(z) * total), parts / total[:, None]

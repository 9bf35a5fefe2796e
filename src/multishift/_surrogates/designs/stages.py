"""The stages of a surrogate's design: shifted lattices on the torus, or points in a list."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..._core.simd import LANES
from ..._core.types import Array, record
from ..._method import random
from ..._method.lattice.cbc import cbc
from ..._method.primes import primes_from
from ..._method.space.space import Space

# These decide the points, so they must never change.
_SMALL = 400  # runs up to which a stage has few shifts, and a design has a bend
_SMALL_ALONE = 20  # the same for one input, whose degrees rise much sooner
_ALIKE, _APART = 0.9, 0.7  # correlations of two columns: one that is a fault, and one that is not
_MOST_ALIASED, _REDRAWS = 4000, 200  # runs up to which that can happen, and tries to mend a column
_BEND = 0.92  # in the map of Kosloff and Tal-Ezer (J. Comput. Phys. 104, 1993); 1 would be even


@record
class Stage:
    """The first `count` of the points {n g / N + shifts[s]}, lattice after lattice. N is odd.

    With a `bend` b above 0, uniform inputs crowd less at their ends; see `Layout`.
    """

    N: int
    g: Array
    shifts: Array
    count: int
    bend: float

    @classmethod
    def of(cls, d: int, count: int, before: int) -> "Stage":
        """The stage of `count` points that follows `before` others.

        Few shifts of a large lattice fill the cube better than many of a small one. A small design
        resolves low degrees only, and so gains more from points in the middle than at the ends.
        """
        shifts = (3, 4, 5) if count < _SMALL else (LANES - 1, LANES)
        sizes = (next(primes_from(max(3, -(-count // S)))) for S in shifts)
        N = min(sizes, key=lambda N: (-count % N, N))
        g = generating_vector(d, N)
        bend = _BEND if before + count <= (_SMALL_ALONE if d == 1 else _SMALL) else 0.0
        stage = cls(N, g, _spread_shifts(N, g, -(-count // N), before), count, bend)
        return stage if before or count > _MOST_ALIASED else _unaliased(stage)

    def first(self, count: int) -> "Stage":
        """The stage of only the first `count` points."""
        return replace(self, count=count, shifts=self.shifts[: -(-count // self.N)])

    def turns(self) -> Array:
        """The points on the torus, in shape (count, d)."""
        s, n = np.divmod(np.arange(self.count), self.N)
        return np.asarray((n[:, None] * self.g % self.N / self.N + self.shifts[s]) % 1.0)


@record
class Listed:
    """Points on no lattice, with a column for each fixed input too: a user's, if `given`."""

    points: Array
    given: bool

    @property
    def count(self) -> int:
        """The number of points."""
        return len(self.points)

    def first(self, count: int) -> "Listed":
        """The list of only the first `count` points."""
        return replace(self, points=self.points[:count])


@lru_cache(maxsize=16)
def generating_vector(d: int, N: int) -> Array:
    """The generating vector for equal weights, since nothing is known of the function."""
    return cbc(Space(d, 1, 0.7 / math.sqrt(d)), N)


def _spread_shifts(N: int, g: Array, S: int, seed: int) -> Array:
    """S shifts, each the draw that adds least to the worst-case error of the lattices' union."""
    d = len(g)
    draws = random.uniform((S, max(1, min(32, 2**16 // (N * d))), d), 13, N, seed)
    shifts = draws[:, 0].copy()
    lattice = np.arange(N)[:, None] * g % N / N
    for s in range(1, S if draws.shape[1] > 1 else 1):
        x = lattice + (draws[s][:, None, None] - shifts[:s, None])
        x -= np.floor(x)
        overlap = (1 + np.pi**2 / d * (x * (x - 1) + 1 / 6)).prod(axis=-1).mean(axis=(1, 2))
        shifts[s] = draws[s, np.argmin(np.round(overlap, 12))]
    return shifts


def _unaliased(stage: Stage) -> Stage:
    """The stage with other shifts in some columns, if any two are nearly equal or opposite.

    A small lattice has fewer generators than there are inputs, and only their shifts then tell
    two columns apart.
    """
    limit = _ALIKE
    for turn in range(_REDRAWS):
        x = np.arcsin(_BEND * np.cos(2 * np.pi * stage.turns()))
        x = (x - x.mean(axis=0)) / x.std(axis=0)
        alike = np.abs(np.triu(x.T @ x / len(x), 1)).max(axis=0).round(9) > limit
        if not alike.any():
            break
        # The limit rises from `_APART`, in case there is no room for so many columns.
        redrawn = random.uniform(stage.shifts.shape, 89, turn)
        stage = replace(stage, shifts=np.where(alike, redrawn, stage.shifts))
        limit = _APART + (1 - _APART) * turn / _REDRAWS
    return stage

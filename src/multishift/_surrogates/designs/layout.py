"""Where a surrogate samples: shifted lattices, stacked in stages, and mapped to the inputs."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from ..._core import checks, random
from ..._core.primes import is_prime
from ..._core.simd import LANES
from ..._core.types import Array
from ..._method.lattice.cbc import cbc
from ..._method.space.space import Space
from ..inputs.inputs import Inputs

MIN_RUNS = 10
MAX_RUNS = 2**20
MAX_SCORE = 5.0  # no sample lies further out in a law than this many normal deviations


@dataclass(frozen=True, eq=False)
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
        """The next `count` points after so many.

        Few shifts of a large lattice fill the cube better than many of a small one. A small design
        resolves low degrees only, and so gains more from points in the middle than at the ends.
        """
        sizes = []
        for S in (3, 4, 5) if count < 400 else (LANES - 1, LANES):
            N = max(3, -(-count // S))
            while not is_prime(N):
                N += 1
            sizes.append((-count % N, N))
        N = min(sizes)[1]
        g = generating_vector(d, N)
        bend = 0.92 if before + count <= (20 if d == 1 else 400) else 0.0
        return cls(N, g, _spread_shifts(N, g, -(-count // N), before), count, bend)

    def turns(self) -> Array:
        """The points on the torus, in shape (count, d)."""
        s, n = np.divmod(np.arange(self.count), self.N)
        return np.asarray((n[:, None] * self.g % self.N / self.N + self.shifts[s]) % 1.0)


def checked_budget(budget: int, inputs: Inputs) -> int:
    """A number of runs whose points fit in memory."""
    budget = checks.integer("budget", budget, MIN_RUNS, MAX_RUNS)
    checks.dense_size("The points and their work", 8 * budget, inputs.d, "Use a smaller budget.")
    return budget


@lru_cache(maxsize=16)
def generating_vector(d: int, N: int) -> Array:
    """For equal weights, since nothing is known of the function."""
    return cbc(Space(d, 1, 0.7 / math.sqrt(d)), N)


def _spread_shifts(N: int, g: Array, S: int, seed: int) -> Array:
    """Each shift is the draw that adds least to the worst-case integration error of the union."""
    d = len(g)
    draws = random.uniform((S, max(1, min(32, 2**16 // (N * d))), d), 13, N, seed)
    shifts, lattice = draws[:, 0].copy(), np.arange(N)[:, None] * g % N / N
    for s in range(1, S if draws.shape[1] > 1 else 1):
        x = lattice + (draws[s][:, None, None] - shifts[:s, None])
        x -= np.floor(x)
        overlap = (1 + np.pi**2 / d * (x * (x - 1) + 1 / 6)).prod(axis=-1).mean(axis=(1, 2))
        shifts[s] = draws[s, np.argmin(np.round(overlap, 12))]
    return shifts


@dataclass(frozen=True, eq=False)
class Layout:
    """The points of a surrogate.

    A uniform input is cos(2 pi t) on its range, which turns the lattice's cosines into Chebyshev
    polynomials, or arcsin(b cos(2 pi t)) / arcsin(b) in a stage with a bend. Any other
    is sampled more widely than its law, and weighted back: its normal score is `widening` times
    that of the tent-transformed t.
    """

    inputs: Inputs
    stages: tuple[Stage, ...] = ()

    def extended(self, budget: int) -> "Layout":
        """With one more stage, to `budget` points in all."""
        stage = Stage.of(len(self.inputs.varying), budget - len(self), len(self))
        return Layout(self.inputs, (*self.stages, stage))

    def __len__(self) -> int:
        return sum(stage.count for stage in self.stages)

    @property
    def widening(self) -> float:
        """Less for many inputs, so that the weights stay even."""
        others = sum(law.table is not None for law in self.inputs.laws)
        return 1 + 1.1 / math.sqrt(max(others, 2.5))

    def reach(self, runs: int) -> float:
        """The normal score up to which so many runs have samples."""
        return min(MAX_SCORE, -self.widening * float(ndtri(1 / runs)))

    @cached_property
    def sample(self) -> tuple[Array, Array, Array]:
        """The points, each one's weight in a fit, and its weight in a mean under the laws.

        The second weight undoes only half of the crowding at the ends of uniform inputs, in the
        exponent. All of it would leave few points that count when there are many inputs.
        """
        turns = np.concatenate([stage.turns() for stage in self.stages])
        x = np.tile(self.inputs.bounds[:, 0], (len(turns), 1))
        fitting, crowding = np.zeros(len(turns)), np.zeros(len(turns))
        wide = self.widening
        bends = np.concatenate([np.full(stage.count, stage.bend) for stage in self.stages])
        for t, j in zip(turns.T, self.inputs.varying, strict=True):
            law = self.inputs.laws[j]
            if law.uniform:
                place, spacing = _uniform(t, bends)
                inward = (law.high - law.low) * (1 - place) / 2
                x[:, j] = np.clip(law.high - inward, law.low, law.high)
                crowding += np.log(spacing + 1e-12) / 2
            else:
                tail = ndtr(-MAX_SCORE / wide)
                z = wide * ndtri(tail + (1 - 2 * tail) * np.abs(1 - 2 * t))
                x[:, j] = law.at_scores(z)
                fitting -= z**2 * (1 - wide**-2) / 2
        both = fitting + crowding
        return x, np.exp(fitting - fitting.max()), np.exp(np.maximum(both - both.max(), -300))


def _uniform(t: Array, bends: Array) -> tuple[Array, Array]:
    """The places in [-1, 1], and the spacing of points there, up to a constant."""
    place, spacing = np.cos(2 * np.pi * t), np.abs(np.sin(2 * np.pi * t))
    bent = np.flatnonzero(bends)
    b, sine = bends[bent], bends[bent] * place[bent]
    place[bent] = np.arcsin(sine) / np.arcsin(b)
    spacing[bent] *= b / np.arcsin(b) / np.sqrt(1 - sine**2)
    return place, spacing


def normal_points(d: int, N: int, low: int = 0, high: int | None = None) -> Array:
    """Points `low` to `high` - 1 of a lattice of prime size N, as normal scores."""
    n = np.arange(low, N if high is None else min(high, N))[:, None]
    offsets = (random.words(d, 17) % np.uint64(N)).astype(np.int64)
    t = ((n * generating_vector(d, N) + offsets) % N + 0.25) / N
    return np.asarray(ndtri(np.abs(1 - 2 * t)))  # the tent folds t onto the midpoints


def law_points(inputs: Inputs, N: int, low: int = 0, high: int | None = None) -> Array:
    """The same points under the inputs' laws."""
    z = normal_points(len(inputs.varying), N, low, high)
    x = np.tile(inputs.bounds[:, 0], (len(z), 1))
    for j, scores in zip(inputs.varying, z.T, strict=True):
        x[:, j] = inputs.laws[j].at_scores(scores)
    return x

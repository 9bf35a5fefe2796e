"""The paper's deterministic shift sets (Section 5)."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..._core import checks
from ..._core.jit import kernel
from ..._core.types import Array
from ..frequencies.fibers import Fibers
from ..primes import primes_from
from ..space.indices import IndexSet
from ..space.space import Space
from .gram import ShiftSet

_PRIME_DENSITY = 0.32  # c in Theorem 1


def projection_vector(H: Array) -> Array:
    """Algorithm 2: a small integer z with h . z != 0 for every row h of H."""
    d = H.shape[1]
    last = d - 1 - np.argmax(H[:, ::-1] != 0, axis=1)
    z = np.zeros(d, dtype=np.int64)
    for j in range(d):
        rows = H[last == j]
        root, remainder = np.divmod(-(rows @ z), rows[:, j])
        forbidden = set(root[remainder == 0].tolist())
        z[j] = next(x for n in itertools.count() for x in (n, -n) if x not in forbidden)
    return z


def capacity_bound(space: Space, N: int, M: float) -> float:
    """Lemma 7: no single lattice of shifts with a smaller prime than this separates the fibers."""
    if space.d == 1:
        return 0.0
    reach = np.floor((space.gamma[:2] * M) ** (1 / space.alpha) * (1 + 1e-12))
    return float(reach.prod() / N)


def check_shift_count(S: float) -> None:
    """Refuse a shift set past the limit, before it is built."""
    if S > checks.MAX_SHIFTS:
        raise ValueError(
            f"This strategy needs more than {checks.MAX_SHIFTS:,} shifts, the limit. "
            'Use a larger t, a smaller M or strategy="compact".'
        )


class ShiftSearch:
    """Searches for shifts with |sum_s exp(2 pi i h . y_s)| <= t S / (R - 1) for all h in H.

    By Lemma 4 every Gram matrix then has its eigenvalues in [(1 - t) S, (1 + t) S].
    """

    def __init__(self, fibers: Fibers, t: float) -> None:
        self.R = fibers.R
        self.t = t
        self.d = fibers.frequencies.d
        H = fibers.differences()
        self.H = IndexSet.from_dense(H)
        self.z = projection_vector(H)
        self.X = np.unique(np.abs(H @ self.z))

    def adaptive(self, p_min: float) -> ShiftSet:
        """Algorithm 3: the fewest shifts of the four constructions, the earlier on a tie."""
        greedy = self._greedy_primes()
        best = sum(greedy) if greedy else self._ceiling
        for p in self._primes_below(best + (len(greedy) == 1)):  # the greedy step comes last
            if self._curve_passes(p):
                return self._curve(p)
            if p >= p_min and np.all(self.X % p):
                return self._lattices([p], "single")
        return self._lattices(greedy, "multi") if greedy else self.crt_bound()

    def polynomial(self) -> ShiftSet:
        """Lemma 6: (s, s^2, ..., s^d) / p for the least prime p > R that passes."""
        for p in primes_from(self.R + 1):
            check_shift_count(p)
            if self._curve_passes(p):
                break
        return self._curve(p)

    def single(self) -> ShiftSet:
        """s z / p for the least prime p >= R that divides no h . z."""
        for p in self._primes_below(self._ceiling):
            if np.all(self.X % p):
                return self._lattices([p], "single")
        return self.crt_bound()

    def multi(self) -> ShiftSet:
        """The lattices s z / p for consecutive primes from R, as few as pass."""
        greedy = self._greedy_primes()
        return self._lattices(greedy, "multi") if greedy else self.crt_bound()

    def crt_bound(self) -> ShiftSet:
        """The lattices s z / p for the primes of Theorem 1."""
        return self._lattices(self._theorem_primes, "crt_bound")

    @cached_property
    def _theorem_primes(self) -> list[int]:
        """The primes of Theorem 1, cut short once their sum is past the limit on shifts."""
        need = 2 * (self.R - 1) * math.log(self.X[-1]) / self.t
        following = primes_from(min(need / _PRIME_DENSITY, checks.MAX_SHIFTS))
        primes = [next(following)]
        while len(primes) < need / math.log(primes[0]) and sum(primes) <= checks.MAX_SHIFTS:
            primes.append(next(following))
        return primes

    @property
    def _ceiling(self) -> int:
        return sum(self._theorem_primes)

    def _primes_below(self, bound: int) -> Iterator[int]:
        return itertools.takewhile(lambda p: p < bound, primes_from(self.R))

    def _greedy_primes(self) -> list[int]:
        """The fewest consecutive primes from R that pass, or none if Theorem 1 does as well."""
        primes = []
        collisions = np.zeros_like(self.X)
        t = Fraction(repr(self.t))  # as it was typed, for the ratio can equal it
        for p in primes_from(self.R):
            primes.append(p)
            if sum(primes) >= self._ceiling:
                break
            collisions += p * (self.X % p == 0)
            if int(collisions.max()) * (self.R - 1) <= t * sum(primes):
                return primes
        return []

    def _powers(self, p: int) -> Array:
        """s^j mod p, with a row for each j."""
        powers = np.empty((self.d, p), dtype=np.int64)
        powers[0] = np.arange(p)
        for j in range(1, self.d):
            powers[j] = powers[j - 1] * powers[0] % p
        return powers

    def _curve_passes(self, p: int) -> bool:
        roots = np.exp(2j * np.pi * np.arange(p) / p)
        bound = self.t * p / (self.R - 1) * (1 + 1e-12)
        return _sums_within(self.H.start, self.H.axes, self.H.values, self._powers(p), roots, bound)

    def _curve(self, p: int) -> ShiftSet:
        return ShiftSet.shared(np.ascontiguousarray(self._powers(p).T) / p, "polynomial")

    def _lattices(self, primes: list[int], strategy: str) -> ShiftSet:
        check_shift_count(sum(primes))
        lattices = [np.outer(np.arange(p), self.z % p) % p / p for p in primes]
        return ShiftSet.shared(np.concatenate(lattices), strategy)


@kernel
def _sums_within(
    start: Array, axes: Array, values: Array, powers: Array, roots: Array, bound: float
) -> bool:
    p = len(roots)
    for i in range(len(start) - 1):
        total = 0j
        for s in range(p):
            phase = 0
            for e in range(start[i], start[i + 1]):
                phase += values[e] * powers[axes[e], s]
            total += roots[phase % p]
        if abs(total) > bound:
            return False
    return True

"""Primes of the sizes that lattices and shift sets need, by trial division."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from .._core.types import Array


def prime_factors(n: int) -> list[int]:
    """The prime factors of n in rising order, with repeats."""
    factors, p = [], 2
    while p * p <= n:
        while n % p == 0:
            factors.append(p)
            n //= p
        p += 1 if p == 2 else 2
    return [*factors, n] if n > 1 else factors


def is_prime(n: int) -> bool:
    """Whether n is prime."""
    return prime_factors(n) == [n]


def primes_from(low: float) -> Iterator[int]:
    """The primes >= low, without end."""
    return filter(is_prime, itertools.count(max(2, math.ceil(low))))


def previous_prime(n: int) -> int:
    """The greatest prime <= n, for n >= 2."""
    return next(filter(is_prime, range(n, 1, -1)))


def nearest_prime(n: int) -> int:
    """The prime nearest to n; the larger one on a tie."""
    above, below = next(primes_from(n)), previous_prime(max(n, 2))
    return above if above - n <= n - below else below


def primitive_root(p: int) -> int:
    """The least generator of the multiplicative group modulo the prime p."""
    exponents = [(p - 1) // q for q in set(prime_factors(p - 1))]
    return next(a for a in range(1, p) if all(pow(a, e, p) != 1 for e in exponents))


def powers_of_a_root(p: int, count: int) -> Array:
    """The first `count` powers of `primitive_root(p)`, from 1."""
    root, powers, known = primitive_root(p), np.ones(count, dtype=np.int64), 1
    while known < count:
        more = powers[known : 2 * known]
        more[:] = powers[: len(more)] * pow(root, known, p) % p
        known *= 2
    return powers

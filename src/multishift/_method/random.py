"""Seeded numbers that are the same on every machine.

NumPy freezes the raw stream of PCG64 but not the methods of `Generator`, so only the raw
stream is used.
"""

import math

import numpy as np

from .._core.types import Array


def words(count: int, *seed: int) -> Array:
    """`count` random 64-bit words."""
    return np.asarray(np.random.PCG64(np.random.SeedSequence(seed)).random_raw(count))


def uniform(shape: tuple[int, ...], *seed: int) -> Array:
    """Uniform numbers in [0, 1)."""
    return ((words(math.prod(shape), *seed) >> np.uint64(11)) * 2.0**-53).reshape(shape)

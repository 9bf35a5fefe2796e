"""Cyclic correlation of real sequences by FFT."""

import itertools
import math
from collections import Counter

import numpy as np
import scipy.fft

from ..._core.primes import prime_factors
from ..._core.types import Array

_ODD_ROWS = (1, 9, 15, 25, 27, 45, 75, 81, 125, 135)


class Correlation:
    """c[i] = sum_m a[m] b[(m + i) mod n], as `inverse(left(a) * right(b))`.

    A length with large prime factors is padded to a smooth one of twice the size. The length is
    then split into coprime factors, which makes the correlation two-dimensional (Good and Thomas).
    Those FFTs stay in cache and run in SIMD lanes, and take about half the time.
    """

    def __init__(self, n: int) -> None:
        self.n, self.shape = n, _shape(n)
        rows, columns = self.shape
        m = np.arange(rows * columns)
        self.places = m % rows * columns + m % columns
        self.sources = np.empty_like(m)
        self.sources[self.places] = m

    def left(self, a: Array) -> Array:
        """The transform of the first sequence."""
        spectrum = self._transform(a)
        return np.conjugate(spectrum, out=spectrum)

    def right(self, b: Array) -> Array:
        """The transform of the sequence that slides."""
        return self._transform(b if len(self.places) == self.n else np.concatenate([b, b[:-1]]))

    def inverse(self, product: Array) -> Array:
        """The correlation, from a sum of products of transforms, which it may overwrite."""
        grid: Array = scipy.fft.irfft2(product, self.shape, overwrite_x=True)
        return np.take(grid, self.places[: self.n], mode="clip")

    def _transform(self, values: Array) -> Array:
        if len(values) < len(self.places):
            values = np.concatenate([values, np.zeros(len(self.places) - len(values))])
        grid = np.take(values, self.sources, mode="clip")  # quicker than checking the bounds
        return np.asarray(scipy.fft.rfft2(grid.reshape(self.shape)))


def _shape(n: int) -> tuple[int, int]:
    factors = prime_factors(n)
    if sum(p for p in factors if p > 5) > 150:
        padded = [(rows, 1 << ((2 * n - 2) // rows).bit_length()) for rows in _ODD_ROWS]
        return min(padded[n > 4096 :], key=math.prod)
    choices = [(1, p**power) for p, power in Counter(factors).items()]
    splits = (math.prod(chosen) for chosen in itertools.product(*choices))
    rows = min(splits, key=lambda rows: max(rows, 2 * n // rows))
    return rows, n // rows

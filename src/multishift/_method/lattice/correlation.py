"""Cyclic correlation of real sequences by FFT."""

import itertools
import math
from collections import Counter

import numpy as np
import scipy.fft

from ..._core.jit import kernel
from ..._core.types import Array
from ..primes import prime_factors

_ODD_ROWS = (1, 9, 15, 25, 27, 45, 75, 81, 125, 135)
_STRETCH = 64  # columns of a grid that are filled together, and stay in cache


class Correlation:
    """c[i] = sum_m a[m] b[(m + i) mod n], as `inverse(left(a) * right(b))`.

    A length with large prime factors is padded to a smooth one of twice the size. The length is
    then split into coprime factors, which makes the correlation two-dimensional (Good and Thomas).
    Those FFTs stay in cache and run in SIMD lanes, and take about half the time.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        self.shape = _shape(n)

    def left(self, a: Array) -> Array:
        """The transform of the first sequence."""
        spectrum = self._transform(a, self.n)
        return np.conjugate(spectrum, out=spectrum)

    def right(self, b: Array) -> Array:
        """The transform of the sequence that slides."""
        return self._transform(b, min(2 * self.n - 1, math.prod(self.shape)))

    def inverse(self, product: Array) -> Array:
        """The correlation, from a sum of products of transforms, which it may overwrite."""
        columns = scipy.fft.ifft(product, axis=0, overwrite_x=True)
        grid = scipy.fft.irfft(columns, self.shape[1])
        values = np.empty(self.n)
        _copy(values, grid, self.n, False)
        return values

    def _transform(self, values: Array, length: int) -> Array:
        grid = np.zeros(self.shape)
        _copy(values, grid, length, True)
        return np.asarray(scipy.fft.rfft2(grid))


@kernel
def _copy(values: Array, grid: Array, length: int, to_grid: bool) -> None:
    """Entry m of the values, repeated up to `length`, belongs at (m mod rows, m mod columns)."""
    rows, columns = grid.shape
    n = len(values)
    for low in range(0, columns, _STRETCH):
        for first in range(low, length, columns):
            row = first % rows
            for m in range(first, min(first + min(_STRETCH, columns - low), length)):
                if to_grid:
                    grid[row, low + m - first] = values[m - n if m >= n else m]
                else:
                    values[m] = grid[row, low + m - first]
                row = row + 1 if row + 1 < rows else 0


def _shape(n: int) -> tuple[int, int]:
    factors = prime_factors(n)
    if sum(p for p in factors if p > 5) > 150:
        padded = [(rows, 1 << ((2 * n - 2) // rows).bit_length()) for rows in _ODD_ROWS]
        return min(padded[n > 4096 :], key=math.prod)
    choices = [(1, p**power) for p, power in Counter(factors).items()]
    splits = (math.prod(chosen) for chosen in itertools.product(*choices))
    rows = min(splits, key=lambda rows: max(rows, 2 * n // rows))
    return rows, n // rows

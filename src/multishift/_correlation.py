"""Cyclic correlation of real sequences by FFT."""

import numpy as np
import scipy.fft

from ._primes import prime_factors
from ._types import Array


class Correlation:
    """c[i] = sum_m a[m] b[(m + i) mod n], as `inverse(left(a) * right(b))`.

    A length with large prime factors is padded to a smooth one of twice the size.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        rough = sum(p for p in prime_factors(n) if p > 5)
        self.length = n if rough <= 60 else scipy.fft.next_fast_len(2 * n - 1, real=True)

    def left(self, a: Array) -> Array:
        """The transform of the first sequence."""
        spectrum: Array = scipy.fft.rfft(a, self.length)
        return np.conjugate(spectrum, out=spectrum)

    def right(self, b: Array) -> Array:
        """The transform of the sequence that slides."""
        extended = b if self.length == self.n else np.concatenate([b, b[:-1]])
        return np.asarray(scipy.fft.rfft(extended, self.length))

    def inverse(self, product: Array) -> Array:
        """The correlation, from a sum of products of transforms, which it may overwrite."""
        return np.asarray(scipy.fft.irfft(product, self.length, overwrite_x=True)[: self.n])

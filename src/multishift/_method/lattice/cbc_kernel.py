"""The one-dimensional kernel omega(x) = sum_{k != 0} exp(2 pi i k x) / |k|^(2 order) of CBC."""

import math
from fractions import Fraction

import numpy as np
import scipy.fft
from scipy.special import zeta

from ..._core.types import Array


def kernel_values(order: float, n: Array, N: int) -> Array:
    """omega(n / N) / omega(0) in doubles, for a whole order or one below 1."""
    if order < 1:
        # Frequencies that agree modulo N sum to a Hurwitz zeta value.
        folded = zeta(2 * order, np.r_[1, np.arange(1, N) / N])
        values = scipy.fft.rfft(folded).real
        return np.asarray(values[np.minimum(n, N - n)] / values[0])
    centred = ((2 * n - N) / N) ** 2
    return np.polyval([float(c) for c in _polynomial(int(order))], centred)


def kernel_integers(order: float, n: Array, N: int, bits: int) -> Array:
    """2^bits omega(n / N) / omega(0) as Python integers.

    Below order 1 the doubles are taken as exact. They resolve that criterion, and ties survive,
    because tied candidates sum the same products in another order.
    """
    if order < 1:
        whole = np.ldexp(kernel_values(order, n, N), 60).astype(np.int64)
        return np.asarray(whole.astype(object) << bits - 60)
    centred = ((2 * n - N) ** 2).astype(object)
    guard = 4 * int(order) + 8 + 2 * int(order) * N.bit_length()
    value: Array = np.zeros(len(n), dtype=object)
    for i, coefficient in enumerate(_polynomial(int(order))):
        scaled = coefficient * 2 ** (bits + guard) / N ** (2 * (int(order) - i))
        value = value * centred + round(scaled)
    return np.asarray(value >> guard)


def _polynomial(order: int) -> list[Fraction]:
    """B(x) / B(0) in falling powers of (2x - 1)^2, for the Bernoulli polynomial B of 2 order."""
    degree = 2 * order
    numbers = [Fraction(1)]
    for m in range(1, degree + 1):
        numbers.append(
            -sum(math.comb(m + 1, k) * b for k, b in enumerate(numbers)) / Fraction(m + 1)
        )
    return [
        math.comb(degree, k) * (2 - 2**k) * numbers[k] / (2**degree * numbers[degree])
        for k in range(0, degree + 1, 2)
    ]

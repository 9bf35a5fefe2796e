"""The one-dimensional kernel omega(x) = sum_{k != 0} exp(2 pi i k x) / |k|^(2 order) of CBC."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import scipy.fft
from scipy.special import zeta

from ..._core.types import Array
from . import digits


def kernel_values(order: float, n: Array, N: int) -> Array:
    """omega(n / N) / omega(0) in doubles, for a whole order or one below 1."""
    if order < 1:
        # Frequencies that agree modulo N sum to a Hurwitz zeta value.
        folded = zeta(2 * order, np.r_[1, np.arange(1, N) / N])
        values = scipy.fft.rfft(folded).real
        return np.asarray(values[np.minimum(n, N - n)] / values[0])
    centred = ((2 * n - N) / N) ** 2
    return np.polyval([float(c) for c in _polynomial(int(order))], centred)


def kernel_digits(
    order: float, n: Array, N: int, count: int, pieces: list[slice]
) -> Iterator[Array]:
    """omega(n / N) / omega(0) to `count` digits, for each of these pieces of n.

    Below order 1 the doubles are taken as exact. They resolve that criterion, and ties survive,
    because tied candidates sum the same products in another order.
    """
    if order < 1:
        whole = np.ldexp(kernel_values(order, n, N), 60).astype(np.int64)
        for piece in pieces:
            sums = np.zeros((count, len(n[piece])), dtype=np.int64)
            sums[3], sums[4] = np.divmod(whole[piece], 2**12)
            sums[4] <<= 4
            yield digits.carried(sums)
        return
    # The last digit takes the rounding of Horner's steps, and three more that of the square.
    unit = digits.constant(Fraction(1, N * N), count + 4)
    first, *others = (digits.constant(c, count + 1) for c in _polynomial(int(order)))
    for piece in pieces:
        centred = 2 * n[piece].astype(np.int64) - N
        square = digits.carried(digits.carried(unit * centred) * centred)
        value = first
        for coefficient in others:
            value = digits.carried(digits.product(value, square) + coefficient)
        yield value[:count]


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

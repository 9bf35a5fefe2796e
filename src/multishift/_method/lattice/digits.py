"""Fixed-point numbers of any precision, as arrays with a row for each digit.

Row i counts units of 2^(-16 i), and every digit but the first lies in [-2^15, 2^15).
"""

from fractions import Fraction

import numpy as np

from ..._core.types import Array

BITS = 16
_HALF = 1 << BITS - 1


def constant(value: Fraction, digits: int) -> Array:
    """One number, as a column."""
    whole = round(value * (1 << BITS * (digits - 1)))
    lower = [whole >> BITS * i & (1 << BITS) - 1 for i in reversed(range(digits - 1))]
    return carried(np.array([whole >> BITS * (digits - 1), *lower])[:, None])


def carried(sums: Array) -> Array:
    """Bring rows of 64-bit integers into the digits' range, in place."""
    for i in range(len(sums) - 1, 0, -1):
        carry = sums[i] + _HALF >> BITS
        sums[i] -= carry << BITS
        sums[i - 1] += carry
    return sums


def product(a: Array, b: Array) -> Array:
    """a b with as many digits as `a`, and wrong by about one unit of the last."""
    count = len(a) + 2
    sums = np.zeros((count, max(a.shape[1], b.shape[1])), dtype=np.int64)
    a = a.astype(np.int32)  # the product of two digits fits
    for i, digit in enumerate(b[:count].astype(np.int32)):
        sums[i : i + len(a)] += a[: count - i] * digit
    return carried(sums)[: len(a)]


def scaled(a: Array, exponent: int, digits: int) -> Array:
    """a 2^exponent with this number of digits. The result must be below 2^14."""
    places, bits = divmod(exponent, BITS)
    sums = np.zeros((max(len(a) - min(places, 0), digits + max(places, 0)), a.shape[1]), np.int64)
    sums[max(-places, 0) :][: len(a)] = a
    sums <<= bits
    return carried(sums)[max(places, 0) :][:digits]


def rounded(a: Array) -> Array:
    """The numbers as doubles."""
    return np.asarray(np.einsum("i,ij->j", 2.0 ** (-BITS * np.arange(len(a))), a))

"""Settle a CBC step in integer arithmetic, where doubles cannot tell the candidates apart.

The running product and the kernel are fixed-point integers, cut into 16-bit digits. Each digit
of the criterion is a sum of correlations of digits, which a double FFT gives exactly. They are
computed from the top, and only until one candidate is left.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ..._core.types import Array
from .cbc_kernel import kernel_integers
from .correlation import Correlation

_DIGIT = 16
_GUARD_BITS = 128
_MAX_WEIGHT_BITS = 640


class ExactCriterion:
    """The CBC criterion on the points `orbit` / N, in the order of a generator's powers."""

    def __init__(self, order: float, weights: Array, orbit: Array, N: int) -> None:
        # The criterion can be as small as N^(-2 order), times the weights that break a tie.
        small = -np.log2(np.clip([weights.min(), weights.max()], 1e-300, 1)).sum()
        bits = 2 * order * math.log2(N) + min(small, _MAX_WEIGHT_BITS) + _GUARD_BITS
        self.digits = math.ceil(bits / _DIGIT)
        self.bits = self.digits * _DIGIT
        self.weights = weights
        self.correlation = Correlation(len(orbit))
        self.kernel = kernel_integers(order, orbit, N, self.bits)
        self.kernel_digits = self._split(self.kernel)
        self.kernel_spectra: list[Array] = []
        self.product: Array = np.full(len(orbit), 1 << self.bits, dtype=object)
        self.included = 0

    def minimisers(
        self, chosen: list[int], alive: Array, settled: Callable[[Array], bool]
    ) -> Array:
        """Those of the candidates `alive` that tie for the least criterion after `chosen`."""
        self._include(chosen)
        digits, spectra = self._split(self.product), []
        # No lower digits can make up for a lead of this much in the current digit.
        margin = self.digits * self.correlation.n << _DIGIT
        lead = np.zeros(len(alive), dtype=np.int64)
        for place in range(self.digits - 2):  # the last two hold the truncation errors
            spectra.append(self.correlation.left(digits[place].astype(float)))
            if place == len(self.kernel_spectra):
                digit = self.kernel_digits[place].astype(float)
                self.kernel_spectra.append(self.correlation.right(digit))
            product = spectra[0] * self.kernel_spectra[place]
            for i in range(1, place + 1):
                product += spectra[i] * self.kernel_spectra[place - i]
            column = self.correlation.inverse(product)[alive]
            whole = np.rint(column)
            if np.abs(column - whole).max() > 0.25:
                raise ArithmeticError("The FFT is too inexact for CBC at this N: use a smaller N.")
            lead = (lead << _DIGIT) + whole.astype(np.int64)
            lead -= lead.min()
            alive, lead = alive[lead <= margin], lead[lead <= margin]
            if settled(alive):
                break
        return alive

    def _include(self, chosen: list[int]) -> None:
        for j in range(self.included, len(chosen)):
            weight = Fraction(self.weights[j])  # its denominator is a power of two
            scaled = self.product * np.roll(self.kernel, -chosen[j]) * weight.numerator
            self.product += scaled >> self.bits + weight.denominator.bit_length() - 1
            excess = _bit_length(self.product) - self.bits - _GUARD_BITS
            if excess > 0:
                self.product >>= excess
        self.included = len(chosen)

    def _split(self, values: Array) -> Array:
        """Digits in [-2^15, 2^15), the highest first, of the values scaled to fill them."""
        shift = _bit_length(values) - (self.bits - 6)  # a small top digit keeps the FFT exact
        values = values >> shift if shift > 0 else values << -shift
        offset = int.from_bytes(b"\x80\x00" * self.digits, "big")
        raw = b"".join([(value + offset).to_bytes(2 * self.digits, "big") for value in values])
        unsigned = np.frombuffer(raw, dtype=">u2").reshape(-1, self.digits)
        return np.ascontiguousarray((unsigned ^ np.uint16(0x8000)).astype(np.int16).T)


def _bit_length(values: Array) -> int:
    return int(max(values.max(), -values.min())).bit_length()

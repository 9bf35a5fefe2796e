"""Settle a CBC step in integer arithmetic, where doubles cannot tell the candidates apart.

The running product and the kernel are fixed-point numbers with 16-bit digits. Each digit of the
criterion is a sum of correlations of digits, which a double FFT gives exactly. They are computed
from the top, and only until one candidate is left.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..._core.types import Array
from . import digits
from .cbc_kernel import kernel_digits
from .correlation import Correlation

_PIECE = 2**12  # numbers whose digits stay in cache
_GUARD_BITS = 128
_MAX_WEIGHT_BITS = 640
_TOP_BITS = 10  # a small first digit keeps the FFT exact
# The bytes of spectra that are kept of each sequence, and their least number. The first serve most.
_KEPT_BYTES, _KEPT = 2**25, 2


class ExactCriterion:
    """The CBC criterion on the points `orbit` / N, in the order of a generator's powers."""

    def __init__(
        self, order: float, weights: Array, orbit: Array, N: int, correlation: Correlation
    ) -> None:
        # The criterion can be as small as N^(-2 order), times the weights that break a tie.
        small = -np.log2(np.clip([weights.min(), weights.max()], 1e-300, 1)).sum()
        bits = 2 * order * math.log2(N) + min(small, _MAX_WEIGHT_BITS) + _GUARD_BITS
        self.digits = math.ceil(bits / digits.BITS)
        self.weights = weights
        self.correlation = correlation
        # An entry may sink far below the others and rise again, so each step has a spare digit.
        spare = min(len(weights) - 1, _GUARD_BITS // digits.BITS)
        self.product = np.zeros((self.digits + spare, len(orbit)), dtype=np.int16)
        self.product[0] = 1 << _TOP_BITS - 1
        self.included = 0
        self.kernel = np.empty((self.digits, len(orbit)), dtype=np.int16)
        self.pieces = [slice(low, low + _PIECE) for low in range(0, len(orbit), _PIECE)]
        values = kernel_digits(order, orbit, N, self.digits + 1, self.pieces)
        for piece, value in zip(self.pieces, values, strict=True):
            self.kernel[:, piece] = digits.scaled(value, _TOP_BITS - 1, self.digits)
        self.kernel_spectra: list[Array] = []

    def minimisers(
        self, chosen: list[int], alive: Array, settled: Callable[[Array], bool]
    ) -> Array:
        """The candidates among `alive` that tie for the least criterion after `chosen`."""
        self._include(chosen)
        correlation = self.correlation
        spectra = list[Array]()
        # No lower digits can make up for a lead of this much in the current digit.
        margin = self.digits * correlation.n << digits.BITS
        lead = np.zeros(len(alive), dtype=np.int64)
        for place in range(self.digits - 2):  # the last two hold the truncation errors
            total: Any = 0
            for i in range(place + 1):
                left = _spectrum(correlation.left, self.product, i, spectra)
                right = _spectrum(correlation.right, self.kernel, place - i, self.kernel_spectra)
                total += left * right
                del left, right
            _append_digit(lead, correlation.inverse(total)[alive])
            alive = alive[lead <= margin]
            lead = lead[lead <= margin]
            if settled(alive):
                break
        return alive

    def _include(self, chosen: list[int]) -> None:
        """Multiply by 1 + weight omega for each new component, up to a power of two."""
        count = len(self.product)
        for j in range(self.included, len(chosen)):
            weight = Fraction(self.weights[j])
            scale = Fraction(1, 1 << math.ceil(weight).bit_length())
            base = digits.constant(scale, count + 1)
            slope = digits.constant(scale * weight / 2 ** (_TOP_BITS - 1), count + 1)
            largest = 0.0
            for piece in self.pieces:
                places = np.arange(*piece.indices(self.correlation.n)) + chosen[j]
                omega = np.take(self.kernel, places, axis=1, mode="wrap")
                factor = digits.carried(digits.product(slope, omega) + base)
                self.product[:, piece] = new = digits.product(self.product[:, piece], factor)
                largest = max(largest, np.abs(digits.rounded(new)).max())
            exponent = _TOP_BITS - math.frexp(largest)[1]
            for piece in self.pieces:
                self.product[:, piece] = digits.scaled(self.product[:, piece], exponent, count)
        self.included = len(chosen)


def _spectrum(transform: Callable[[Array], Array], rows: Array, i: int, kept: list[Array]) -> Array:
    """The spectrum of row i. The first rows' are kept, and the others made again."""
    spectrum = kept[i] if i < len(kept) else transform(rows[i])
    if i == len(kept) < max(_KEPT, _KEPT_BYTES // spectrum.nbytes):
        kept.append(spectrum)
    return spectrum


def _append_digit(lead: Array, column: Array) -> None:
    """Take each candidate's lead over the best to one more digit."""
    whole = np.rint(column)
    column -= whole
    if max(column.max(), -column.min()) > 0.25:
        raise ArithmeticError("The FFT is too inexact for CBC at this N: use a smaller N.")
    lead <<= digits.BITS
    lead += whole.astype(np.int64)
    lead -= lead.min()

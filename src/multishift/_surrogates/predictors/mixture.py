"""Many outputs as combinations of a few of them, the anchors, which have predictors of their own.

An output of a curve or a field depends on few inputs, and is often simple after a transform. A
principal component is neither, so the basis is made of outputs, as in an interpolative
decomposition (Cheng, Gimbutas, Martinsson and Rokhlin, SIAM J. Sci. Comput. 26, 2005).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._core.types import Array, record
from .transform import raised, undone

FEW = 20  # outputs, up to which each is learned alone: a curve takes about as many anchors


@record
class Mixture:
    """Output j is unit_j T^-1(offset_j + sum_k weight_jk T(anchor_k / scale_k)), within its limits.

    T is the output's power, or the logarithm for 0. The sum is over the first anchors, the basis.

    Attributes:
        scales, floors: For each of those. Unless the power is 1, anchor / scale is held above this.
        own: For each output, the anchor that it simply is, or -1.
        weights: A row for each output.
        limits: Two rows, which hold the sum before the power is undone.
    """

    scales: Array
    floors: Array
    own: Array
    powers: Array
    units: Array
    offsets: Array
    weights: Array
    limits: Array

    def only(self, outputs: Array | list[int]) -> "Mixture":
        """The mixture of only these outputs, with the same anchors."""
        rows = ("own", "powers", "units", "offsets", "weights")
        parts = {name: getattr(self, name)[outputs] for name in rows}
        return replace(self, **parts, limits=self.limits[:, outputs])

    @property
    def needed(self) -> Array:
        """The indices of the anchors that some output reads."""
        basis = np.flatnonzero(self.weights[self.own < 0].any(axis=0))
        return np.union1d(basis, self.own[self.own >= 0])

    def __call__(self, anchors: Array) -> Array:
        """The outputs' values from the anchors'. Both have a column for each point."""
        values = np.empty((len(self.own), anchors.shape[1]))
        for power, rows, sums in self._sums(anchors):
            sums = undone(np.clip(sums, *self.limits[:, rows, None], out=sums), power)
            sums *= self.units[rows, None]
            values[rows] = sums
        values[self.own >= 0] = anchors[self.own[self.own >= 0]]
        return values

    def features(self, anchors: Array, power: float) -> Array:
        """The rows of the basis as the outputs with this power sum them."""
        return raised(self._held(anchors, power), power)

    def _held(self, anchors: Array, power: float) -> Array:
        """The rows of the basis over their scales, and positive if this power needs that."""
        scaled = anchors[: len(self.scales)] / self.scales[:, None]
        return scaled if power == 1 else np.maximum(scaled, self.floors[:, None])

    def slopes(
        self, anchors: Array, limited: bool = False
    ) -> Iterator[tuple[float, Array, Array, Array]]:
        """Each power and its outputs, with two factors at each point.

        The derivative of output j over its unit, in anchor k over its scale, is weight_jk times the
        first's row j and the second's row k. If `limited`, they are 0 where a limit holds a value.
        """
        for power, rows, sums in self._sums(anchors):
            held = np.clip(sums, *self.limits[:, rows, None])
            basis = self._held(anchors, power)
            outer = 1 / _slope(undone(held, power), power)
            inner = _slope(basis, power)
            if limited:
                outer *= np.where(np.isnan(sums), np.nan, held == sums)
                inner *= basis == self._held(anchors, 1)
            yield power, rows, outer, inner

    def gradient(self, anchors: Array, gradients: Array) -> Array:
        """The outputs' gradients in shape (m, points, d), from the anchors' in that shape."""
        result = np.empty((len(self.own), *gradients.shape[1:]))
        scaled = gradients[: len(self.scales)] / self.scales[:, None, None]
        for _, rows, outer, inner in self.slopes(anchors, limited=True):
            outer *= self.units[rows, None]
            sums = np.tensordot(self.weights[rows], inner[..., None] * scaled, 1)
            result[rows] = sums * outer[..., None]
        result[self.own >= 0] = gradients[self.own[self.own >= 0]]
        return result

    def _sums(self, anchors: Array) -> Iterator[tuple[float, Array, Array]]:
        """Each power, its outputs, and their sums before the limits."""
        for power in np.unique(self.powers[self.own < 0]).tolist():
            rows = np.flatnonzero((self.powers == power) & (self.own < 0))
            sums = self.weights[rows] @ self.features(anchors, power)
            sums += self.offsets[rows, None]
            yield power, rows, sums


def _slope(values: Array, power: float) -> Array:
    """The derivative of `raised`."""
    return (power or 1) * values ** (power - 1)

"""Many outputs as combinations of a few of them, the anchors, which have predictors of their own.

An output of a curve or a field depends on few inputs, and is often simple after a transform. A
principal component is neither, so the basis is made of outputs, as in an interpolative
decomposition (Cheng, Gimbutas, Martinsson and Rokhlin, SIAM J. Sci. Comput. 26, 2005).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._core.types import Array

FEW = 20  # outputs, up to which each is learned alone: a curve takes about as many anchors


@dataclass(frozen=True, eq=False)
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

    def only(self, outputs: Array | slice) -> "Mixture":
        """With the same anchors."""
        rows = ("own", "powers", "units", "offsets", "weights")
        parts = {name: getattr(self, name)[outputs] for name in rows}
        return replace(self, **parts, limits=self.limits[:, outputs])

    @property
    def needed(self) -> Array:
        """The anchors that it reads."""
        basis = np.flatnonzero(self.weights[self.own < 0].any(axis=0))
        return np.union1d(basis, self.own[self.own >= 0])

    def __call__(self, anchors: Array) -> Array:
        """From the anchors' values to the outputs'. Both have a column for each point."""
        values = np.empty((len(self.own), anchors.shape[1]))
        for power, rows, sums in self._sums(anchors):
            sums = undone(np.clip(sums, *self.limits[:, rows, None], out=sums), power)
            values[rows] = np.multiply(sums, self.units[rows, None], out=sums)
        values[self.own >= 0] = anchors[self.own[self.own >= 0]]
        return values

    def slopes(self, anchors: Array) -> Iterator[tuple[float, Array, Array, Array]]:
        """Each power and its outputs, with two factors at each point.

        The derivative of output j over its unit, in anchor k over its scale, is weight_jk times the
        first's row j and the second's row k. Neither factor knows of the limits.
        """
        for power, rows, sums in self._sums(anchors):
            level = undone(np.clip(sums, *self.limits[:, rows, None]), power)
            basis = held(anchors[: len(self.scales)], self.scales, self.floors, power)
            yield power, rows, 1 / _slope(level, power), _slope(basis, power)

    def gradient(self, anchors: Array, gradients: Array) -> Array:
        """The outputs' in shape (m, points, d), from the anchors' in that shape."""
        found, scales = np.empty((len(self.own), *gradients.shape[1:])), self.scales[:, None]
        above = anchors[: len(scales)] / scales >= self.floors[:, None]
        for (_, _, sums), (power, rows, outer, inner) in zip(
            self._sums(anchors), self.slopes(anchors), strict=True
        ):
            inner = (inner * (above | (power == 1)))[..., None] * (
                gradients[: len(scales)] / scales[..., None]
            )
            within = sums == np.clip(sums, *self.limits[:, rows, None])
            outer = np.where(np.isnan(sums), np.nan, outer * within) * self.units[rows, None]
            found[rows] = np.tensordot(self.weights[rows], inner, 1) * outer[..., None]
        found[self.own >= 0] = gradients[self.own[self.own >= 0]]
        return found

    def _sums(self, anchors: Array) -> Iterator[tuple[float, Array, Array]]:
        for power in np.unique(self.powers[self.own < 0]).tolist():
            rows = np.flatnonzero((self.powers == power) & (self.own < 0))
            basis = held(anchors[: len(self.scales)], self.scales, self.floors, power)
            sums = self.weights[rows] @ raised(basis, power)
            yield power, rows, np.add(sums, self.offsets[rows, None], out=sums)


def held(anchors: Array, scales: Array, floors: Array, power: float) -> Array:
    """Rows of anchors' values over their scales, and positive if this power needs that."""
    scaled = anchors / scales[:, None]
    return np.asarray(scaled if power == 1 else np.maximum(scaled, floors[:, None]))


def raised(values: Array, power: float) -> Array:
    """T."""
    return values if power == 1 else np.log(values) if power == 0 else values**power


def undone(values: Array, power: float) -> Array:
    """The inverse of T."""
    return values if power == 1 else np.exp(values) if power == 0 else values ** (1 / power)


def _slope(values: Array, power: float) -> Array:
    return np.asarray((power or 1) * values ** (power - 1))

"""The user's domain, and its map to the unit cube."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.labelled import by_variable
from ..._core.types import Array


@dataclass(frozen=True, eq=False)
class Box:
    """A product of intervals, with one row (low, high) of `bounds` for each variable."""

    bounds: Array

    @classmethod
    def of(cls, bounds: ArrayLike | None, d: int) -> "Box":
        """A box from d pairs, or one pair for all variables. The default is the unit cube."""
        form = f"bounds must be one (low, high) pair or {d} of them"
        bounds = by_variable(bounds, d, "bounds")
        try:
            array = np.array((0, 1) if bounds is None else bounds, dtype=float)
        except (TypeError, ValueError):
            raise ValueError(f"{form}, not {bounds!r}.") from None
        if array.shape == (2,):
            array = np.tile(array, (d, 1))
        if array.shape != (d, 2):
            raise ValueError(f"{form}, but has shape {array.shape}.")
        for j, (low, high) in enumerate(array.tolist()):
            if not 0 < high - low < np.inf:
                raise ValueError(
                    f"bounds[{j}] = ({low:g}, {high:g}): each needs finite ends with low < high."
                )
        array.flags.writeable = False
        return cls(array)

    @property
    def widths(self) -> Array:
        """The length of each side."""
        return self.bounds[:, 1] - self.bounds[:, 0]

    def __str__(self) -> str:
        sides = [f"[{low:g}, {high:g}]" for low, high in self.bounds]
        if len(sides) > 1 and len(set(sides)) == 1:
            return f"{sides[0]}^{len(sides)}"
        return " x ".join(sides if len(sides) <= 6 else [*sides[:3], "...", sides[-1]])

    def to_unit(self, x: ArrayLike) -> tuple[Array, tuple[int, ...]]:
        """Points of shape (..., d) as rows in the unit cube, and the shape (...).

        In one dimension the last axis may be left out. Points that miss the box only by rounding
        move onto its edge.
        """
        d = len(self.bounds)
        given = np.asarray(x)
        if given.dtype.kind not in "fiubO":
            raise TypeError(f"The points must be real numbers, not of type {given.dtype}.")
        points = given.astype(float, copy=False)
        if d == 1 and (points.ndim < 2 or points.shape[-1] != 1):
            points = points[..., None]
        if points.shape[-1:] != (d,):
            cure = " Transpose them." if points.shape[:1] == (d,) else ""
            raise ValueError(f"The points must have shape (n, {d}), not {given.shape}.{cure}")
        rows = points.reshape(-1, d)
        unit = (rows - self.bounds[:, 0]) / self.widths
        rounding = 2.0**-23 if given.dtype == np.float32 else 2.0**-48
        slack = 1e-9 + rounding * np.abs(self.bounds).max(axis=1) / self.widths
        inside = np.abs(unit - 0.5) <= 0.5 + slack
        if not inside.all():
            bad = np.flatnonzero(~inside.all(axis=1))
            j = np.flatnonzero(~inside[bad[0]])[0]
            raise ValueError(
                f"Points outside the box or not finite, in rows {checks.listing(bad.tolist())} "
                f"(counting from 0). The first has x{j + 1} = {float(rows[bad[0], j])!r}, not in "
                f"[{self.bounds[j, 0]:g}, {self.bounds[j, 1]:g}]. An approximation holds only "
                "inside its bounds: fit it on a larger box."
            )
        return np.ascontiguousarray(np.clip(unit, 0, 1, out=unit)), points.shape[:-1]

"""The scales on which a predictor may see an input."""

from dataclasses import dataclass

import numpy as np

from ..._core.types import Array

COORDINATES = ("linear", "log", "asinh", "sine")


@dataclass(frozen=True, eq=False)
class Coordinate:
    """With u = (x - origin) / unit, the coordinate s is u, log u, asinh u or sin u."""

    coordinate: str
    origin: float
    unit: float

    def argument(self, x: Array) -> Array:
        """s. The logarithm stays finite at the end of the support."""
        u = (x - self.origin) / self.unit
        if self.coordinate == "log":
            return np.asarray(np.log(np.maximum(u, 1e-30)))
        return np.asarray({"asinh": np.arcsinh, "sine": np.sin}.get(self.coordinate, np.array)(u))

    def slope(self, x: Array) -> Array:
        """ds / dx."""
        u = (x - self.origin) / self.unit
        if self.coordinate == "log":
            return np.asarray(1 / np.maximum(u, 1e-30) / self.unit)
        if self.coordinate == "asinh":
            return np.asarray(1 / np.hypot(1, u) / self.unit)
        return np.asarray((np.cos(u) if self.coordinate == "sine" else np.ones_like(u)) / self.unit)

"""The scales on which a predictor may see an input."""

import math
from collections.abc import Iterable

import numpy as np

from ..._core.types import Array, record
from ..._inputs.laws import Law

COORDINATES = ("linear", "log", "asinh", "sine")
_HANDICAP = 1.5  # of the asinh, which shortens any tail, but bends a function that was straight


@record
class InputScale:
    """With u = (x - origin) / unit, the coordinate s is u, log u, asinh u or sin u."""

    coordinate: str
    origin: float
    unit: float

    def argument(self, x: Array) -> Array:
        """The coordinate s at x. The logarithm stays finite at the end of the support."""
        u = (x - self.origin) / self.unit
        if self.coordinate == "log":
            return np.log(np.maximum(u, 1e-30))
        return {"asinh": np.arcsinh, "sine": np.sin}.get(self.coordinate, np.array)(u)

    def inverse(self, s: Array) -> Array:
        """The input x at s, for any coordinate but the sine."""
        u = {"log": np.exp, "asinh": np.sinh}.get(self.coordinate, np.array)(s)
        return self.origin + self.unit * u

    def slope(self, x: Array) -> Array:
        """The derivative ds / dx."""
        u = (x - self.origin) / self.unit
        if self.coordinate == "log":
            return 1 / np.maximum(u, 1e-30) / self.unit
        if self.coordinate == "asinh":
            return 1 / np.hypot(1, u) / self.unit
        return (np.cos(u) if self.coordinate == "sine" else np.ones_like(u)) / self.unit


def scaled(scales: Iterable[InputScale], x: Array) -> Array:
    """The coordinates of points of shape (n, d), in a row for each input."""
    return np.array(list(map(InputScale.argument, scales, x.T)))


def logarithm(law: Law, median: float, width: float) -> list[InputScale]:
    """A list of the logarithmic scale of a continuous input, which is empty if it can have none."""
    if math.isinf(law.low) != math.isinf(law.high):
        end = law.low if math.isinf(law.high) else law.high
        return [InputScale("log", end, median - end or width)]
    return [InputScale("log", 0.0, median)] if law.low * law.high > 0 else []


def natural(law: Law) -> InputScale:
    """The coordinate in which a distribution's tails are shortest against its body."""
    if law.atoms:
        return _most_even(law.atoms.values)
    x = law.at_scores([0, -1, 1, -3.5, 3.5])
    median = float(x[0])
    width = float(x[2] - x[1]) or 1.0
    options = [InputScale("linear", median, width), InputScale("asinh", median, width)]
    if not law.uniform:
        options += logarithm(law, median, width)

    def tails(option: InputScale) -> float:
        reach = np.abs(option.argument(x[1:]) - option.argument(x[:1]))
        handicap = _HANDICAP if option.coordinate == "asinh" else 1
        return float(handicap * reach[2:].max() / (reach[:2].min() + 1e-12))

    return min(options, key=tails)


def _most_even(values: Array) -> InputScale:
    """The coordinate in which the largest gap between a discrete input's values is the least."""
    options = [InputScale("linear", 0.0, 1.0)]
    if values[0] * values[-1] > 0:
        options.append(InputScale("log", 0.0, float(values[0])))
    scaled = [option.argument(values) for option in options]
    return options[np.argmin([np.abs(np.diff(s)).max() / np.ptp(s) for s in scaled])]

"""The power of an output that is learned in its place.

Products, quotients and distances, which abound in engineering, are far simpler after one
(Box and Cox, J. R. Stat. Soc. B 26, 1964).
"""

from dataclasses import dataclass

import numpy as np

from ..._core.types import Array

NAMES = {1.0: "none", 0.0: "log", -1.0: "reciprocal", 2.0: "square"}
_ROOM, _MOST_ROOM = 1.5, 100  # factors beyond the values: the more, the wider those spread


@dataclass(frozen=True)
class Transform:
    """f = unit * g^(1 / power), or unit * exp(g) for power 0, with g held within [low, high]."""

    power: float = 1.0
    unit: float = 1.0
    low: float = -np.inf
    high: float = np.inf

    @classmethod
    def of(cls, power: float, values: Array, trusted: bool = False) -> "Transform":
        """For values that have one sign, unless the power is 1.

        The limits keep a series that strays in a tail from crossing a pole or ruining the
        variance. They leave far more room above the values if the series is `trusted`.
        """
        unit = float(values[np.argmax(np.abs(values))]) or 1.0
        if power == 1:
            return cls(power, float(2.0 ** (np.frexp(unit)[1] - 1)))
        least = float((values / unit).min())
        top = min(_MOST_ROOM / least, 1e20) if trusted else min(_ROOM / least**0.2, _MOST_ROOM)
        ends = np.array([least**2 / _MOST_ROOM, top])
        return cls(power, unit, *sorted(cls(power).apply(ends).tolist()))

    def apply(self, values: Array) -> Array:
        """g."""
        scaled = values / self.unit
        return np.asarray(np.log(scaled) if self.power == 0 else scaled**self.power)

    def undo(self, g: Array) -> Array:
        """f."""
        if self.power == 1:
            return self.unit * g
        g = np.clip(g, self.low, self.high)
        return np.asarray(self.unit * (np.exp(g) if self.power == 0 else g ** (1 / self.power)))

    def slope(self, g: Array) -> Array:
        """df / dg."""
        if self.power == 1:
            return np.full(len(g), self.unit)
        held = np.clip(g, self.low, self.high)
        return np.asarray(self.undo(g) / (self.power * held if self.power else 1) * (held == g))


def log_spread(values: Array) -> float:
    """log(largest / least) for values of one sign, and otherwise infinity."""
    if not ((values > 0).all() or (values < 0).all()):
        return np.inf
    return float(np.ptp(np.log(np.abs(values))))

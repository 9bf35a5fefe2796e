"""The power of an output that is learned in its place.

Products, quotients and distances, which abound in engineering, are far simpler after one
(Box and Cox, J. R. Stat. Soc. B 26, 1964).
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._core.types import Array

NAMES = {1.0: "none", 0.0: "log", -1.0: "reciprocal", 2.0: "square"}
LOG_RANGE, POWER_RANGE = 345, 90  # spreads beyond which squares would overflow, or powers' would
_TOLERANCE = 1e-6  # of the largest value: one of the other sign that is smaller may be rounding
_ROUNDED = 0.2  # of the runs at most, or they would be missed by a fit that does without them
_SMALL, _WITNESSES = 0.01, 3  # so many runs, this far below the largest, show values over decades
TRUSTED = 1e-3  # below this relative error, a transformed predictor may go far beyond the values
_ROOM, _MOST_ROOM = 1.5, 100  # factors beyond the values: the more, the wider those spread


@dataclass(frozen=True)
class Transform:
    """f = unit * g^(1 / power), or unit * exp(g) for power 0, with g held within [low, high]."""

    power: float = 1.0
    unit: float = 1.0
    low: float = -np.inf
    high: float = np.inf

    @classmethod
    def of(
        cls, power: float, values: Array, trusted: bool = False, keep_sign: bool = False
    ) -> "Transform":
        """The transform to this power of values, which have one sign unless the power is 1.

        The limits keep a series that strays in a tail from crossing a pole or ruining the
        variance. They leave far more room above the values if the series is `trusted`. The power
        1 has a limit only to `keep_sign`, as every other does.
        """
        unit = float(values[np.argmax(np.abs(values))]) or 1.0
        if power == 1:
            scale = float(2.0 ** (np.frexp(unit)[1] - 1))
            least = max(1e-300, 1e-300 / scale)
            limits = ((least, np.inf) if unit > 0 else (-np.inf, -least)) if keep_sign else ()
            return cls(power, scale, *limits)
        ends = room(float((values / unit).min()), trusted)
        return cls(power, unit, *sorted(raised(ends, power).tolist()))

    @property
    def name(self) -> str:
        """The name of the nearest power that has one."""
        return NAMES[min(NAMES, key=lambda power: abs(power - self.power))]

    @property
    def limited(self) -> bool:
        """Whether the transform keeps the sign."""
        return bool(np.isfinite([self.low, self.high]).any())

    def within_values(self) -> "Transform":
        """The transform held at the largest value, where a power or exponential could run away."""
        if self.power == 1:
            return self
        end = float(self.power != 0)
        return replace(self, low=end) if self.power < 0 else replace(self, high=end)

    def lifted(self, lift: float) -> "Transform":
        """The transform for the mean of noisy values, whose relative variance is 2 `lift`."""
        return replace(self, unit=self.unit * float(np.exp((1 - self.power) * lift)))

    def apply(self, values: Array) -> Array:
        """The transformed values g."""
        return raised(values / self.unit, self.power)

    def undo(self, g: Array) -> Array:
        """The values f."""
        return self.unit * undone(np.clip(g, self.low, self.high), self.power)

    def slope(self, g: Array) -> Array:
        """The derivative df / dg."""
        held = np.clip(g, self.low, self.high)
        if self.power == 1:
            return np.asarray(self.unit * (held == g))
        return np.asarray(self.undo(g) / (self.power * held if self.power else 1) * (held == g))


def raised(values: Array, power: float) -> Array:
    """The values to a power, or their logarithms for the power 0."""
    return values if power == 1 else np.log(values) if power == 0 else values**power


def undone(values: Array, power: float) -> Array:
    """The inverse of `raised`."""
    return values if power == 1 else np.exp(values) if power == 0 else values ** (1 / power)


def room(least: Array | float, trusted: Array | bool) -> Array:
    """The lower and upper limits for values from `least` to 1."""
    wide = np.minimum(_MOST_ROOM / least, 1e20)
    narrow = np.minimum(_ROOM / least**0.2, _MOST_ROOM)
    return np.array([least**2 / _MOST_ROOM, np.where(trusted, wide, narrow)])


def signed(values: Array) -> Array:
    """Marks the values that stand clear of zero, if the others are few and only rounding.

    The largest of the other sign shows how far rounding reaches. NaN is not marked, and nor
    is a value so tiny that its square would underflow. Each column is judged by itself.
    """
    sizes = _towards_largest(values)
    rounding = -np.fmin.reduce(sizes, initial=0)
    clear = sizes > np.maximum(2 * rounding, np.exp(1 - LOG_RANGE))
    few = clear.sum(axis=0) >= (1 - _ROUNDED) * np.isfinite(values).sum(axis=0)
    return np.asarray(clear & few & (rounding < _TOLERANCE))


def over_decades(values: Array) -> Array:
    """Whether values have one sign, but for rounding, and several are tiny beside the largest.

    Each column is judged by itself.
    """
    sizes = _towards_largest(values)
    tiny = np.count_nonzero(sizes < _SMALL, axis=0) >= _WITNESSES
    return np.asarray(tiny & (np.fmax.reduce(sizes) > 0) & (np.fmin.reduce(sizes) > -_TOLERANCE))


def log_spread(values: Array) -> float:
    """log(largest / least) for values of one sign. With none it is infinite."""
    return float(np.ptp(np.log(np.abs(values)))) if len(values) else np.inf


def _towards_largest(values: Array) -> Array:
    largest = np.take_along_axis(values, np.nanargmax(np.abs(values), axis=0, keepdims=True), 0)
    return values / np.where(largest == 0, 1.0, largest)

"""The inputs on scales where most runs lie in [-1, 1], with no long tail."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._core.types import Array
from ..inputs.laws import Law
from ..predictors.coordinates import Coordinate

_EDGE = 3.0  # the normal score that becomes 1, under a distribution that is not uniform
_FURTHEST = 6.0  # a point beyond is held there, or the warps would overflow
_HANDICAP = 1.5  # of the asinh, which shortens any tail, but bends a function that was straight


@dataclass(frozen=True, eq=False)
class Scaling:
    """Each input's coordinate s becomes (s - middle) / half."""

    coordinates: tuple[Coordinate, ...]
    middles: Array
    halves: Array

    @classmethod
    def of(cls, laws: Sequence[Law]) -> "Scaling":
        """For the inputs' axes."""
        coordinates = tuple(map(_coordinate, laws))
        ends = [(w.low, w.high) if w.table is None else w.at_scores([-_EDGE, _EDGE]) for w in laws]
        low, high = np.transpose(
            [own.argument(np.array(x)) for own, x in zip(coordinates, ends, strict=True)]
        )
        return cls(coordinates, (low + high) / 2, np.where(low == high, 1, (high - low) / 2))

    def __call__(self, x: Array) -> Array:
        """Points as rows become points as columns."""
        s = np.array([own.argument(v) for own, v in zip(self.coordinates, x.T, strict=True)])
        scaled = (s - self.middles[:, None]) / self.halves[:, None]
        return np.asarray(np.clip(scaled, -_FURTHEST, _FURTHEST))

    def slopes(self, x: Array) -> Array:
        """The derivatives, in that shape."""
        slopes = np.array([own.slope(v) for own, v in zip(self.coordinates, x.T, strict=True)])
        return np.asarray(slopes / self.halves[:, None] * (np.abs(self(x)) < _FURTHEST))


def _coordinate(law: Law) -> Coordinate:
    """The one in which its tails are shortest against its body."""
    if law.atoms:
        return _most_even(law.atoms.values)
    x = law.at_scores([0, -1, 1, -3.5, 3.5])
    median, width = float(x[0]), float(x[2] - x[1]) or 1.0
    options = [Coordinate("linear", median, width), Coordinate("asinh", median, width)]
    if math.isinf(law.low) != math.isinf(law.high):
        end = law.low if math.isinf(law.high) else law.high
        options.append(Coordinate("log", end, median - end or width))

    def tails(option: Coordinate) -> float:
        reach = np.abs(option.argument(x[1:]) - option.argument(x[:1]))
        handicap = _HANDICAP if option.coordinate == "asinh" else 1
        return float(handicap * reach[2:].max() / (reach[:2].min() + 1e-12))

    return min(options, key=tails)


def _most_even(values: Array) -> Coordinate:
    """The one in which the largest gap between a discrete input's values is the least."""
    options = [Coordinate("linear", 0.0, 1.0)]
    if values[0] * values[-1] > 0:
        options.append(Coordinate("log", 0.0, float(values[0])))
    return min(options, key=lambda c: np.abs(np.diff(s := c.argument(values))).max() / np.ptp(s))

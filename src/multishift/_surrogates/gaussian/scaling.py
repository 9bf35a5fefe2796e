"""The inputs on scales where most runs lie in [-1, 1], with no long tail."""

from dataclasses import replace

import numpy as np

from ..._core.types import Array, record
from ..designs.sample import Sample
from ..predictors.coordinates import InputScale, natural, scaled

_EDGE = 3.0  # the normal score that becomes 1, under a distribution that is not uniform
_FURTHEST = 6.0  # a point beyond is held there, or the warps would overflow


@record
class Scaling:
    """Each input's coordinate s becomes (s - middle) / half. Those are multiplied by `stretch`."""

    coordinates: tuple[InputScale, ...]
    middles: Array
    halves: Array
    stretch: Array | None = None

    @classmethod
    def of(cls, sample: Sample) -> "Scaling":
        """The scaling of a sample's axes."""
        laws = sample.inputs.axes
        stretch = sample.stretch
        coordinates = tuple(map(natural, laws))
        ends = [(w.low, w.high) if w.table is None else w.at_scores([-_EDGE, _EDGE]) for w in laws]
        low, high = scaled(coordinates, np.array(ends).T).T
        plain = cls(coordinates, (low + high) / 2, np.where(low == high, 1, (high - low) / 2))
        if stretch is None:
            return plain
        x = plain(sample.x)
        middles = plain.middles + plain.halves * x.mean(axis=1)
        sizes = x.std(axis=1) + 1e-300
        return replace(plain, middles=middles, stretch=stretch * sizes[:, None] / sizes)

    def __call__(self, x: Array) -> Array:
        """The scaled points as columns, from points as rows."""
        s = (scaled(self.coordinates, x) - self.middles[:, None]) / self.halves[:, None]
        s = s if self.stretch is None else self.stretch @ s
        return np.asarray(np.clip(s, -_FURTHEST, _FURTHEST))

    def pulled_back(self, x: Array, gradient: Array) -> Array:
        """A gradient in the scaled inputs as one in x. Both have a column for each point."""
        gradient = gradient * (np.abs(self(x)) < _FURTHEST)
        gradient = gradient if self.stretch is None else self.stretch.T @ gradient
        slopes = list(map(InputScale.slope, self.coordinates, x.T))
        return np.asarray(gradient * slopes / self.halves[:, None])

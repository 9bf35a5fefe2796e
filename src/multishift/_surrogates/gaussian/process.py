"""A Gaussian process as a predictor."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core.threads import ordered_map
from ..._core.types import Array
from ..predictors.predictor import Predictor
from . import kernel
from .features import Features
from .posterior import MOST_RUNS, Covariances
from .scaling import Scaling

_PIECE = 2**21  # terms in one piece of work, whose arrays then stay in cache
_PER_INPUT = 15  # terms that take as long as the features of one input


@dataclass(frozen=True, eq=False)
class Process(Predictor):
    """transform.undo(mean + sum_i weights_i k(x, centres_i)), with k taken in the features.

    Attributes:
        noise: The noise's variance over that of the process.
        values: The output at the centres, after the transform.
    """

    kind = "process"

    scaling: Scaling
    features: Features
    roughness: float
    noise: float
    centres: Array
    values: Array
    mean: float
    weights: Array

    @property
    def name(self) -> str:
        if self.features.curvatures.size:
            return "curved directions"
        return "directions" if self.features.directions.size else "axes"

    @property
    def cost(self) -> int:
        return len(self.weights) + _PER_INPUT * len(self.scaling.coordinates)

    def __call__(self, x: Array) -> Array:
        return self.transform.undo(self._by_pieces(lambda piece: self._level(self.place(piece)), x))

    def gradient(self, x: Array) -> Array:
        return self._by_pieces(self._gradient, x)

    def posterior(self) -> Covariances:
        known = self._z[:, :MOST_RUNS], self.values[:MOST_RUNS]
        return Covariances(self.place, self._steepness, *known, self.roughness, self.noise)

    def left_out(self) -> Array:
        """The prediction at each centre from all the others."""
        return self.transform.undo(self.values - self.weights * self.posterior().alone)

    @cached_property
    def _z(self) -> Array:
        return self.place(self.centres)

    def _by_pieces(self, work: Callable[[Array], Array], x: Array) -> Array:
        step = max(kernel.BLOCK, _PIECE // self.cost)
        lows = range(0, max(len(x), 1), step)
        return np.concatenate(list(ordered_map(lambda low: work(x[low : low + step]), lows)))

    def place(self, x: Array) -> Array:
        """The features of points."""
        return self.features(self.scaling(x))

    def _level(self, z: Array) -> Array:
        return self.mean + kernel.weighted_sum(z, self._z, self.roughness, self.weights)

    def _steepness(self, z: Array) -> Array:
        """The transform's slope within the values. Beyond them it may vanish or explode."""
        level = np.clip(self._level(z), self.values.min(), self.values.max())
        return np.abs(self.transform.slope(level) / self.transform.unit)

    def _gradient(self, x: Array) -> Array:
        scaled = self.scaling(x)
        z = self.features(scaled)
        slopes = kernel.slopes(z, self._z, self.roughness, self.weights)
        inner = self.scaling.pulled_back(x, self.features.pulled_back(scaled, slopes))
        return (inner * self.transform.slope(self._level(z))).T

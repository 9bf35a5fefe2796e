"""Weighted points for a mean, half of which go where a function is large."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..._core.types import Array, Map
from ..._inputs.laws import Law, at_scores
from ..._method.primes import previous_prime
from ..designs.quadrature import normal_points
from ..designs.sample import MAX_SCORE

_END = 6.5  # a uniform input's last normal score, which is 4e-11 of its range from the end
_ROUNDS = 5  # each can move the aim by about two deviations, or halve its width
_AIMING = 4096  # points in a round
_PEAKED = 20  # a kurtosis far above a normal 3, taken as the sign of a peak or a heavy tail


class Cloud(NamedTuple):
    """Points of which half follow the inputs' distributions, and half go where f is large.

    Weighted against that mixture, no point counts more than twice, however poor the aim.

    Attributes:
        z: The points' normal scores.
        x: The points.
        odds: For each coordinate, the logarithm of the aimed density over the input's own.
    """

    z: Array
    x: Array
    odds: Array

    def weights(self, columns: Array | slice = slice(None)) -> Array:
        """The weights for a mean over these inputs alone. They sum to 1."""
        weights = expit(-self.odds[:, columns].sum(axis=1))
        return np.asarray(weights / weights.sum())


class Aim:
    """A normal distribution of the scores that is fitted to the square of a function.

    That is the cross-entropy method. It finds a peak, a steep end or a heavy tail.
    """

    _aimed = True

    def __init__(self, f: Map, laws: list[Law]) -> None:
        self.laws = laws
        # Beyond the reach of all runs a polynomial means nothing, so its last value is held.
        self.ends = np.array([_END if law.table is None else MAX_SCORE for law in laws])
        d = len(laws)
        self._centre = np.zeros(d)
        self._width = np.full(d, 1 + 1 / d**0.5)
        for _ in range(_ROUNDS):
            cloud = self.cloud(_AIMING)
            values = f(cloud.x)
            weights = cloud.weights()
            mass = weights * (values - weights @ values) ** 2
            if not mass.sum() > 0:
                break
            # No point may outweigh so many others that the aim would close in on it alone.
            mass = np.minimum(mass, np.sort(mass)[-min(10 + d, len(mass) // 8)]) + 1e-300
            mass /= mass.sum()
            self._centre = mass @ cloud.z
            self._width = np.sqrt(mass @ (cloud.z - self._centre) ** 2 + 0.01 * self._width**2)

    def drop_if_even(self, f: Map) -> None:
        """Stop aiming if f has no peak or heavy tail: one lattice is then twice as accurate."""
        cloud = self.cloud(_AIMING)
        squares = f(cloud.x) ** 2
        weights = cloud.weights()
        self._aimed = bool(weights @ squares**2 > _PEAKED * (weights @ squares) ** 2)

    def cloud(self, size: int, copies: int = 1) -> Cloud:
        """About `size` rows, each of which has so many independent points side by side."""
        centre, width, ends = np.tile([self._centre, self._width, self.ends], copies)
        z = normal_points(len(ends), previous_prime(max(size // (1 + self._aimed), 3)))
        if self._aimed:
            z = np.concatenate([z, centre + width * z])
        odds = (z**2 - ((z - centre) / width) ** 2) / 2 - np.log(width)
        z = z.clip(-ends, ends)
        return Cloud(z, at_scores(self.laws * copies, z), odds * self._aimed)


def mean_and_variance(weights: Array, values: Array) -> tuple[float, float]:
    """The mean and the variance of values, for weights that sum to 1."""
    mean = float(weights @ values)
    return mean, float(weights @ (values - mean) ** 2)

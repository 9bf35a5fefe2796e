"""Weighted points for a mean, half of which go where a function is large."""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..._core.types import Array
from ..._method.primes import previous_prime
from ..designs.quadrature import normal_points
from ..designs.sample import MAX_SCORE
from ..inputs.laws import Law

_END = 6.5  # a uniform input's last normal score, which is 4e-11 of its range from the end
_ROUNDS = 5  # each can move the aim by about two deviations, or halve its width
_AIMING = 4096  # points in a round
_PEAKED = 20  # a kurtosis far above a normal 3, taken as the sign of a peak or a heavy tail


class Cloud(NamedTuple):
    """Half of its points follow the inputs' distributions, and half go where a function is large.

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
        """For a mean over these inputs alone. They sum to 1."""
        weights = expit(-self.odds[:, columns].sum(axis=1))
        return np.asarray(weights / weights.sum())


class Aim:
    """A normal distribution of the scores that is fitted to the square of a function.

    That is the cross-entropy method. It finds a peak, a steep end or a heavy tail.
    """

    _aimed = True

    def __init__(self, f: Callable[[Array], Array], laws: Sequence[Law]) -> None:
        self.laws = laws
        # Beyond the reach of all runs a polynomial means nothing, so its last value is held.
        self.ends = np.array([_END if law.table is None else MAX_SCORE for law in laws])
        self._centre, self._width = (
            np.zeros(len(laws)),
            np.full(len(laws), 1 + 1 / len(laws) ** 0.5),
        )
        for _ in range(_ROUNDS):
            cloud = self.cloud(_AIMING)
            values, weights = f(cloud.x), cloud.weights()
            mass = weights * (values - weights @ values) ** 2
            if not mass.sum() > 0:
                break
            # No point may outweigh so many others that the aim would close in on it alone.
            mass = np.minimum(mass, np.sort(mass)[-min(10 + len(laws), len(mass) // 8)]) + 1e-300
            z, mass = np.clip(cloud.z, -self.ends, self.ends), mass / mass.sum()
            self._centre = mass @ z
            self._width = np.sqrt(mass @ (z - self._centre) ** 2 + 0.01 * self._width**2)

    def drop_if_even(self, f: Callable[[Array], Array]) -> None:
        """With no peak or heavy tail, one lattice is about twice as accurate as two halves."""
        cloud = self.cloud(_AIMING)
        squares, weights = f(cloud.x) ** 2, cloud.weights()
        self._aimed = bool(weights @ squares**2 > _PEAKED * (weights @ squares) ** 2)

    def doubled(self) -> "Aim":
        """For pairs of points, side by side."""
        pair = copy.copy(self)
        pair.laws = [*self.laws] * 2
        for name in ("ends", "_centre", "_width"):
            setattr(pair, name, np.tile(getattr(self, name), 2))
        return pair

    def cloud(self, size: int) -> Cloud:
        """With about so many points."""
        z = normal_points(len(self.laws), previous_prime(max(size // (1 + self._aimed), 3)))
        z = np.concatenate([z, self._centre + self._width * z]) if self._aimed else z
        odds = (z**2 - ((z - self._centre) / self._width) ** 2) / 2 - np.log(self._width)
        held = np.clip(z, -self.ends, self.ends)
        x = np.column_stack([law.at_scores(s) for law, s in zip(self.laws, held.T, strict=True)])
        return Cloud(held, x, odds * self._aimed)


def mean_and_variance(weights: Array, values: Array) -> tuple[float, float]:
    """For weights that sum to 1."""
    mean = float(weights @ values)
    return mean, float(weights @ (values - mean) ** 2)

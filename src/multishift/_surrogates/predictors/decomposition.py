"""How a function's variance divides among sets of independent inputs."""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.types import Array
from ..._method import random
from ..._method.space.indices import IndexSet
from ..inputs.inputs import Inputs

_EVERY_SET = 11  # inputs, up to which Shapley effects are a sum over all sets of them
_ORDERS = 64  # beyond that, each with its reverse, which makes the share of every pair exact


@dataclass(frozen=True)
class Doubt:
    """A root mean square error, and the number of samples that it is left over from.

    For many outputs at once, each is a column.
    """

    error: Any
    samples: Any


class Decomposition(ABC):
    """The shares of the variance are 0 for a constant function.

    Attributes:
        d: The number of inputs.
        mean: The mean.
        deviation: The standard deviation.
    """

    d: int
    mean: Any
    deviation: Any

    @abstractmethod
    def closed(self, members: Array) -> Any:
        """The share of Var E[f | x_u], for the set u that `members` marks."""

    def shares(self, sets: Array) -> tuple[Array, Array]:
        """The first-order and total index of each row of marks."""
        whole = self.closed(np.ones(self.d, dtype=bool))
        first = [self.closed(members) for members in sets]
        return np.array(first), np.array([whole - self.closed(~members) for members in sets])

    def shapley(self, inputs: Inputs) -> Array:
        """Each input's mean gain in `closed`, over the orders in which the inputs can join.

        Only a sampled decomposition is made for correlated inputs.
        """
        closed = functools.cache(lambda members: self.closed(np.array(members)))
        effects = np.zeros(self.d)
        if self.d <= _EVERY_SET:
            for own in itertools.product([False, True], repeat=self.d):
                for j in np.flatnonzero(own):
                    gain = closed(own) - closed((*own[:j], False, *own[j + 1 :]))
                    effects[j] += gain / (self.d * math.comb(self.d - 1, sum(own) - 1))
            return np.maximum(effects, 0)
        orders = np.argsort(random.uniform((_ORDERS, self.d), 67), axis=1)
        for ranks in np.vstack([orders, self.d - 1 - orders]):
            effects += np.diff([closed(tuple(ranks < k)) for k in range(self.d + 1)])[ranks]
        return np.maximum(effects, 0) / (2 * _ORDERS)

    def slack(self, sets: Array, shares: tuple[Array, Array]) -> Any:
        """How far sampling may have moved the `shares` of these sets."""
        return 0.0

    def pairs(self, sets: Array) -> Array:
        """The second-order index of each two rows of marks. NaN where they overlap."""
        first, second = [self.closed(members) for members in sets], np.zeros((len(sets),) * 2)
        for i, j in itertools.combinations(range(len(sets)), 2):
            if (sets[i] & sets[j]).any():
                second[i, j] = np.nan
            elif sets[i].any() and sets[j].any():
                second[i, j] = max(self.closed(sets[i] | sets[j]) - first[i] - first[j], 0)
        return np.asarray(second + second.T)


class Orthonormal(Decomposition):
    """For terms orthonormal under the distributions, a variance is a sum of squared coefficients.

    Args:
        degrees: The terms.
        energy: |c_k / unit|^2, with 0 for the constant.
    """

    def __init__(self, degrees: IndexSet, energy: Array, unit: float, mean: float) -> None:
        self.d, self.mean, self._degrees = degrees.d, mean, degrees
        variance = energy.sum()
        self.deviation = float(np.sqrt(variance) * unit)
        self._shares = energy / (variance if variance > 1e-28 else np.inf)

    def closed(self, members: Array) -> float:
        return float(self._shares[self._degrees.row_sums(~members[self._degrees.axes]) == 0].sum())

    def shares(self, sets: Array) -> tuple[Array, Array]:
        if sets.sum(axis=1).max() > 1:
            return super().shares(sets)
        k = self._degrees
        shares, alone = self._shares[k.owners], (k.lengths == 1)[k.owners]
        first, total = (np.bincount(k.axes, row, k.d) for row in (shares * alone, shares))
        return _picked(first, sets), _picked(total, sets)

    def shapley(self, inputs: Inputs) -> Array:
        k = self._degrees
        return np.bincount(k.axes, self._shares[k.owners] / k.lengths[k.owners], k.d)

    def pairs(self, sets: Array) -> Array:
        if sets.sum(axis=1).max() > 1 or sets.sum(axis=0).max() > 1:
            return super().pairs(sets)
        k, second = self._degrees, np.zeros((self.d, self.d))
        two = np.flatnonzero(k.lengths == 2)
        np.add.at(second, (k.axes[k.start[two]], k.axes[k.start[two] + 1]), self._shares[two])
        return _picked(_picked(second + second.T, sets), sets)


def _picked(table: Array, sets: Array) -> Array:
    """The last axis at each set's one member, or 0 for an empty set. That axis comes first."""
    return np.asarray((table[..., sets.argmax(axis=1)] * sets.any(axis=1)).T)

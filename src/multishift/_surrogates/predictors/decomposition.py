"""How a function's variance divides among sets of independent inputs."""

import functools
import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from ..._core.types import Array, Map
from ..._inputs.inputs import Inputs
from ..._method import random
from ..._method.space.indices import IndexSet

_EVERY_SET = 11  # inputs, up to which Shapley effects are a sum over all sets of them
_ORDERS = 64  # beyond that, each with its reverse, which makes the share of every pair exact


class Doubt(NamedTuple):
    """A root mean square error, and the number of samples that it is left over from.

    For many outputs at once, each is a column.
    """

    error: Any
    samples: Any


class Decomposition:
    """The shares of a function's variance, which are 0 for a constant function.

    A subclass defines `closed`, or else all the methods that use it.

    Attributes:
        d: The number of inputs.
        mean: The mean.
        deviation: The standard deviation.
        doubts: The errors that lie in it, from the fit and from decomposing that.
        stand_in: The function that it belongs to, if that only resembles the one in question.
    """

    d: int
    mean: Any
    deviation: Any
    doubts: tuple[Doubt, ...] = ()
    stand_in: Map | None = None

    def closed(self, members: Array) -> float:
        """The share of Var E[f | x_u], for the set u that `members` marks."""
        raise NotImplementedError

    def shares(self, sets: Array) -> tuple[Array, Array]:
        """The first-order and total index of each row of marks."""
        whole = self.closed(np.ones(self.d, dtype=bool))
        return self._all_closed(sets), whole - self._all_closed(~sets)

    def shapley(self, inputs: Inputs) -> Array:
        """Each input's mean gain in `closed`, over the orders in which the inputs can join.

        Only a sampled decomposition is made for correlated inputs.
        """
        d = self.d
        closed = functools.cache(lambda members: self.closed(np.array(members)))
        effects = np.zeros(d)
        if d <= _EVERY_SET:
            for members in itertools.product([False, True], repeat=d):
                for j in np.flatnonzero(members):
                    gain = closed(members) - closed((*members[:j], False, *members[j + 1 :]))
                    effects[j] += gain / (d * math.comb(d - 1, sum(members) - 1))
        else:
            orders = np.argsort(random.uniform((_ORDERS, d), 67))
            for ranks in *orders, *(d - 1 - orders):
                effects += np.diff([closed(tuple(ranks < k)) for k in range(d + 1)])[ranks]
            effects /= 2 * _ORDERS
        return np.maximum(effects, 0)

    def slack(self, sets: Array, shares: tuple[Array, Array]) -> Any:
        """How far sampling may have moved the `shares` of these sets."""
        return 0.0

    def pairs(self, sets: Array) -> Array:
        """The second-order index of each two rows of marks. NaN where they overlap."""
        i, j = np.triu_indices(len(sets), 1)
        overlap = (sets[i] & sets[j]).any(axis=1)
        unions = sets[i] | sets[j]
        unions[overlap] = False  # which saves their work
        closed = self._all_closed(np.vstack([sets, unions]))
        both = np.maximum(closed[..., len(sets) :] - closed[..., i] - closed[..., j], 0)
        both[..., overlap] = np.nan
        second = np.zeros((*closed.shape[:-1], len(sets), len(sets)))
        second[..., i, j] = second[..., j, i] = both
        return second

    def _all_closed(self, sets: Array) -> Array:
        """The `closed` share of each row of marks, along the last axis."""
        return np.array(list(map(self.closed, sets)))


class Orthonormal(Decomposition):
    """For terms orthonormal under the distributions, a variance is a sum of squared coefficients.

    Args:
        degrees: The terms.
        energy: |c_k / unit|^2, with 0 for the constant.
    """

    def __init__(self, degrees: IndexSet, energy: Array, unit: float, mean: float) -> None:
        self.d = degrees.d
        self.mean = mean
        self._degrees = degrees
        variance = energy.sum()
        self.deviation = float(np.sqrt(variance) * unit)
        self._shares = energy / (variance if variance > 1e-28 else np.inf)

    def closed(self, members: Array) -> float:
        k = self._degrees
        return float(self._shares[k.row_sums(~members[k.axes]) == 0].sum())

    def shares(self, sets: Array) -> tuple[Array, Array]:
        if sets.sum(axis=1).max() > 1:
            return super().shares(sets)
        k = self._degrees
        first, total = (
            sets @ np.bincount(k.axes, shares[k.owners], k.d)
            for shares in (self._shares * (k.lengths == 1), self._shares)
        )
        return first, total

    def shapley(self, inputs: Inputs) -> Array:
        k = self._degrees
        return np.bincount(k.axes, self._shares[k.owners] / k.lengths[k.owners], k.d)

    def pairs(self, sets: Array) -> Array:
        if sets.sum(axis=1).max() > 1 or sets.sum(axis=0).max() > 1:
            return super().pairs(sets)
        k = self._degrees
        second = np.zeros((k.d, k.d))
        two = np.flatnonzero(k.lengths == 2)
        np.add.at(second, (k.axes[k.start[two]], k.axes[k.start[two] + 1]), self._shares[two])
        return sets @ (second + second.T) @ sets.T

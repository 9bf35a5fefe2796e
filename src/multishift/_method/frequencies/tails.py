"""Sums over the frequencies outside a hyperbolic cross.

They are summed directly and in logarithms. The whole less the inside would cancel to nothing.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, zeta

from ..._core.types import Array
from ..space.space import Space
from .cross import cross_radius, unit_costs


class Factor(NamedTuple):
    """One variable's part w(k) of a product, for k >= 0 and with both signs of k together.

    Attributes:
        at_zero: log w(0).
        at: log w(k), for k >= 1.
        beyond: The logarithm of w(k) + w(k + 1) + ..., for k >= 1.
    """

    at_zero: float
    at: Callable[[Array], Array]
    beyond: Callable[[Array], Array]


def log_sum_outside(space: Space, M: float, factors: Sequence[Factor]) -> float:
    """The logarithm of the sum of prod_j w_j(k_j) over the k with r(k) >= M."""
    costs = unit_costs(space)
    radius = cross_radius(space, M)
    order = np.argsort(costs, kind="stable")
    # Over the axes from the i-th on: the sum of all terms, and of those with some k_j != 0.
    every = np.zeros(space.d + 1)
    nonzero = np.full(space.d + 1, -np.inf)
    for i in reversed(range(space.d)):
        w = factors[order[i]]
        moved = w.beyond(np.ones(1))[0] + every[i + 1]
        every[i] = np.logaddexp(moved, w.at_zero + every[i + 1])
        nonzero[i] = np.logaddexp(moved, w.at_zero + nonzero[i + 1])
    if radius <= 1:
        return float(every[0])
    # The beginnings of frequencies that are still inside, with those of equal cost as one.
    cost = np.ones(1)
    weight = np.zeros(1)
    parts = [-np.inf]
    for i, j in enumerate(order):
        first = np.ceil(radius / cost / costs[j]).astype(np.int64)  # the least k_j that leaves
        full = first <= 1  # no later axis is cheaper
        parts.append(logsumexp(np.append(weight[full], -np.inf)) + nonzero[i])
        if full.all():
            break
        cost = cost[~full]
        weight = weight[~full]
        first = first[~full]
        w = factors[j]
        parts.append(logsumexp(weight + w.beyond(first.astype(float))) + every[i + 1])
        owner = np.repeat(np.arange(len(first)), first)
        k = np.arange(len(owner), dtype=float) - (np.cumsum(first) - first)[owner]
        longer = weight[owner] + np.where(k > 0, w.at(np.maximum(k, 1)), w.at_zero)
        cost, same = np.unique(cost[owner] * np.maximum(1, k * costs[j]), return_inverse=True)
        weight = np.full(len(cost), -np.inf)
        np.logaddexp.at(weight, same, longer)
    return float(logsumexp(parts))


def inverse_squares(space: Space) -> list[Factor]:
    """The factors of r(k)^-2."""
    s = 2 * space.alpha
    return [Factor(0.0, partial(_at, s, c), partial(_beyond, s, c)) for c in unit_costs(space)]


def _at(s: float, cost: float, k: Array) -> Array:
    return np.asarray(np.log(2) - s * np.maximum(0, np.log(cost) + np.log(k)))


def _beyond(s: float, cost: float, k: Array) -> Array:
    falling = np.maximum(k, np.ceil(1 / cost))  # a weight above 1 leaves r = 1 up to here
    with np.errstate(divide="ignore"):
        flat = np.log(falling - k)
        hurwitz = np.log(zeta(s, falling))
    # Where that underflows, k is far above s, and the midpoint rule's integral is a close bound.
    integral = (1 - s) * np.log(falling - 0.5) - np.log(s - 1)
    steep = np.where(hurwitz > -650, hurwitz, integral) - s * np.log(cost)
    return np.asarray(np.log(2) + np.logaddexp(flat, steep))

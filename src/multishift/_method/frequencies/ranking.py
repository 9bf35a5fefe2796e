"""The frequencies of least r, in order, for designs that have a number of unknowns to spend."""

import numpy as np

from ..space.indices import IndexSet
from ..space.space import Space
from .cross import orthant, survey, unit_costs
from .fibers import fingerprints

# Every nonzero entry costs at least this factor, so that weights of 1 still rank single variables
# before their interactions.
_FLOOR = 1.001


def cheapest(space: Space, count: int, signs: float) -> IndexSet:
    """The k >= 0 in rising r, until they number `count` when each stands for signs^|k|_0.

    Equal r are ranked by a hash that favours no variable. A level too large to list is left out.
    """
    costs = np.minimum(unit_costs(space), 1e100)
    low, high = 1.0, 2.0
    while survey(costs, high, count, signs, _FLOOR)[0] < count:
        low, high = high, high * high
    while high > low * (1 + 1e-10):
        middle = np.sqrt(low * high)
        if survey(costs, middle, count, signs, _FLOOR)[0] < count:
            low = middle
        else:
            high = middle
    cap = 4 * count + 2**21
    radius = high * (1 + 1e-10)
    if survey(costs, radius, cap, 1.0, _FLOOR)[0] > cap:
        radius = low * (1 - 1e-10)
    frequencies, cost = orthant(costs, max(radius, 1 + 1e-9), _FLOOR)
    by_cost = np.argsort(cost)
    level = np.empty(len(cost), dtype=np.int64)
    level[by_cost] = np.cumsum(np.diff(np.log(cost[by_cost]), prepend=0) > 1e-12)
    label = fingerprints(frequencies)
    label = (label ^ (label >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    order = np.lexsort((label, frequencies.row_sums(frequencies.values), level))
    counted = np.cumsum(signs ** frequencies.lengths[order])
    return frequencies.take(order[: np.searchsorted(counted, count) + 1])

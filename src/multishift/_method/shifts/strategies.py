"""The deterministic strategies by name."""

import numpy as np

from ..frequencies.fibers import Fibers
from ..space.space import Space
from .compact import compact_shifts
from .gram import ShiftSet
from .shifts import ShiftSearch, capacity_bound


def deterministic_shifts(
    space: Space, M: float, fibers: Fibers, t: float, strategies: list[str]
) -> list[ShiftSet]:
    """A shift set for each strategy. They share the difference set and Algorithm 2's vector."""
    if fibers.R == 1:  # nothing aliases, so the lattice itself will do
        origin = np.zeros((1, space.d))
        return [ShiftSet.shared(origin, s.replace("adaptive", "single")) for s in strategies]
    search = ShiftSearch(fibers, t)
    p_min = capacity_bound(space, fibers.N, M)
    builders = {
        "adaptive": lambda: search.adaptive(p_min),
        "polynomial": search.polynomial,
        "single": search.single,
        "multi": search.multi,
        "crt_bound": search.crt_bound,
        "compact": lambda: compact_shifts(fibers, t, search.adaptive(p_min)),
    }
    return [builders[strategy]() for strategy in strategies]

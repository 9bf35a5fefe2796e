"""Tasmanian's adaptive sparse grids over the quantiles, refined until the budget is reached."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import Tasmanian

from .case import Case, Function
from .trial import Model, Setting

TAIL = 1e-6  # grids have points on the boundary, where an unbounded input has no value
LEJA_LEVELS, LOCAL_LEVELS = 200, 20  # the most along one axis
MOST_STEPS = 400
# The surpluses above which a point is refined, from coarse down to rounding.
THRESHOLDS = 0.3 / 1.5 ** np.arange(83)
Refinement = Callable[[Any, float], None]


def tasmanian(case: Case, budget: int) -> Iterator[Setting]:
    """Global polynomials with two kinds of refinement, and local quadratics."""
    d = case.d
    if budget <= 2 * d:  # the coarsest local grid is larger
        return
    depth = 2 if (d + 1) * (d + 2) // 2 <= budget else 1
    leja = partial(Tasmanian.makeSequenceGrid, d, 1, depth, "level", "leja")
    local = partial(Tasmanian.makeLocalPolynomialGrid, d, 1, 1, 2, "localp")

    def by_surplus(grid: Any, threshold: float) -> None:
        grid.setSurplusRefinement(threshold, 0, "", [LEJA_LEVELS] * d)

    def by_decay(grid: Any, _: float) -> None:
        growth = max(grid.getNumLoaded() // 10, 1)
        grid.setAnisotropicRefinement("iptotal", growth, 0, [LEJA_LEVELS] * d)

    def locally(grid: Any, threshold: float) -> None:
        grid.setSurplusRefinement(threshold, 0, "stable", [LOCAL_LEVELS] * d)

    yield Setting("Leja by surplus", partial(_fit, case, budget, leja, by_surplus))
    yield Setting("Leja by decay", partial(_fit, case, budget, leja, by_decay))
    yield Setting("local quadratic", partial(_fit, case, budget, local, locally))


def _fit(
    case: Case, budget: int, start: Callable[[], Any], refine: Refinement, f: Function
) -> Model:
    grid, margin = start(), TAIL * case.unbounded
    thresholds = list(THRESHOLDS)
    for _ in range(MOST_STEPS + 1):
        wanted = grid.getNumNeeded()
        if grid.getNumLoaded() + wanted > budget:
            break
        if wanted:
            u = np.clip((grid.getNeededPoints() + 1) / 2, margin, 1 - margin)
            grid.loadNeededValues(f(case.physical(u)).reshape(-1, 1))
        else:
            del thresholds[0]
        if not thresholds:
            break
        refine(grid, thresholds[0])
    grid.clearRefinement()
    return Model(lambda u: grid.evaluateBatch(2 * u - 1))

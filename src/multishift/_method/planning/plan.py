"""What a design consists of, and the two ways to make one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.types import Array
from ..._core.warning import warn
from ..frequencies.cross import check_cross, hyperbolic_cross, threshold, weights_r
from ..frequencies.fibers import Fibers, group_fibers
from ..lattice.cbc import cbc
from ..shifts.baselines import random_shifts
from ..shifts.gram import ShiftSet
from ..shifts.strategies import deterministic_shifts
from ..space.box import Box
from ..space.indices import IndexSet
from ..space.space import Space
from .budget import BUDGET, budget_lattice, cosine_frequencies, fourier_fibers


@dataclass(frozen=True, eq=False)
class Plan:
    """A series design. A cosine budget design has no `fibers`, since its unknowns are coupled."""

    space: Space
    box: Box
    basis: str
    N: int
    g: Array
    M: float
    frequencies: IndexSet
    shifts: ShiftSet
    fibers: Fibers | None


def lattice_plan(
    space: Space,
    box: Box,
    basis: str,
    N: int,
    g: ArrayLike | None,
    M: float | str,
    t: float,
    strategy: str,
    seed: int,
) -> Plan:
    """The paper's construction."""
    given = None if g is None else generating_vector(g, space.d, N)
    M = threshold(space, N, M)
    check_cross(space, M)
    vector = cbc(space, N) if given is None else given  # before the cross takes its memory
    fibers = group_fibers(hyperbolic_cross(space, M), vector, N)
    if strategy in checks.RANDOM_STRATEGIES:
        shifts = random_shifts(fibers, strategy, t, seed)
    else:
        (shifts,) = deterministic_shifts(space, M, fibers, t, [strategy])
    return Plan(space, box, basis, N, fibers.g, M, fibers.frequencies, shifts, fibers)


def budget_plan(space: Space, box: Box, basis: str, budget: int) -> Plan:
    """The construction for a given number of samples."""
    N, g, points = budget_lattice(space, budget, basis)
    fibers = fourier_fibers(space, N, g, points) if basis == "fourier" else None
    frequencies = fibers.frequencies if fibers else cosine_frequencies(space, N * len(points))
    absent = np.flatnonzero(frequencies.extent == 0)
    lightest_present = space.gamma[frequencies.extent > 0].min(initial=np.inf)
    if np.any(space.gamma[absent] >= lightest_present):
        warn(
            f"A budget of {budget} gives {absent.size} of the {space.d} variables no term, so the "
            f"approximation will ignore them. Use at least {4 * space.d} samples."
        )
    M = float(weights_r(space, frequencies).max() * (1 + 1e-9))
    return Plan(space, box, basis, N, g, M, frequencies, ShiftSet.shared(points, BUDGET), fibers)


def generating_vector(g: ArrayLike, d: int, N: int) -> Array:
    """The first d components of a user's vector, modulo N."""
    given = np.asarray(g)
    if given.ndim != 1 or len(given) < d:
        raise ValueError(f"g has shape {given.shape}, but d = {d} needs at least {d} components.")
    return np.array([checks.integer("Each g", c, -(2**63), 2**63) % N for c in given[:d].tolist()])

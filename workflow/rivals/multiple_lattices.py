"""Multiple rank-1 lattices after Kaemmerer and Volkmer.

Lattices are added until each frequency is alias-free on one. A coefficient is the mean of its
estimates from the lattices on which it is alias-free. A cosine needs only one of its signs.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from multishift._core import random
from multishift._core.primes import primes_from
from multishift._core.types import Array, Function
from multishift._series.series import CosineFold, Series
from multishift._space.indices import IndexSet

from .common import (
    Case,
    Setting,
    largest_within,
    lattice_spectrum,
    leading_frequencies,
    series_from,
    unshifted_cost,
)

OVERSAMPLING = (1, 2)  # lattice points for each frequency
DRAWS = 16  # random generating vectors, of which each lattice takes the best


def alias_free(frequencies: IndexSet, N: int, g: Array) -> tuple[Array, Array]:
    """The residue of each frequency, and whether it is alone there."""
    residues = frequencies.dot(g) % N
    return residues, np.bincount(residues)[residues] == 1


def choose_lattices(
    case: Case, frequencies: IndexSet, oversampling: int
) -> list[tuple[int, Array]]:
    """Greedily: each new lattice frees the most of the unknowns that are still aliased."""
    cosine = case.basis == "cosine"
    unknown = CosineFold(frequencies).target if cosine else np.arange(len(frequencies))
    waiting = np.ones(unknown.max() + 1, dtype=bool)
    lattices: list[tuple[int, Array]] = []
    sizes = primes_from(max(oversampling * len(frequencies), 2 * frequencies.extent.max() + 1, 3))
    while waiting.any():
        N = next(sizes)
        draws = 1 + (random.uniform((DRAWS, case.space.d), case.seed, N) * (N - 1)).astype(int)
        freed = (np.bincount(unknown, alias_free(frequencies, N, g)[1]) > 0 for g in draws)
        g, free = max(zip(draws, freed, strict=True), key=lambda pair: np.sum(pair[1] & waiting))
        if (free & waiting).any():
            lattices.append((N, g))
            waiting &= ~free
    return lattices


def fit(case: Case, count: int, oversampling: int, f: Function) -> Series:
    """Approximate on the `count` leading frequencies."""
    frequencies = leading_frequencies(case.space, count)
    sums, counts = np.zeros(len(frequencies), dtype=complex), np.zeros(len(frequencies))
    for N, g in choose_lattices(case, frequencies, oversampling):
        residues, free = alias_free(frequencies, N, g)
        sums += free * lattice_spectrum(f, case.basis, N, g)[residues]
        counts += free
    return series_from(case.basis, frequencies, sums, counts)


def multiple_lattices(case: Case, samples: int) -> Iterator[Setting]:
    """About the most frequencies whose lattices the budget pays for."""

    def cost(oversampling: int, count: int) -> int:
        lattices = choose_lattices(case, leading_frequencies(case.space, count), oversampling)
        return sum(unshifted_cost(N, case.basis) for N, _ in lattices)

    for c in OVERSAMPLING:
        if count := largest_within(samples, samples // 12, partial(cost, c), 1):
            yield Setting(f"{count} frequencies, oversampling {c}", partial(fit, case, count, c))

"""Multiple rank-1 lattices after Kaemmerer and Volkmer.

Lattices are added until each frequency is alias-free on one. A coefficient is the mean of its
estimates from the lattices on which it is alias-free. A cosine needs only one of its signs.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from multishift._method import random
from multishift._method.primes import primes_from
from multishift._method.series.series import CosineFold, Series
from multishift._method.space.indices import IndexSet
from workflow.arrays import Array, Function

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
Lattices = list[tuple[int, Array]]  # N and g of each
Chooser = Callable[[Case, IndexSet], Lattices]


def alias_free(frequencies: IndexSet, N: int, g: Array) -> tuple[Array, Array]:
    """The residue of each frequency, and whether it is alone there."""
    residues = frequencies.dot(g) % N
    return residues, np.bincount(residues)[residues] == 1


def cover(
    case: Case, frequencies: IndexSet, smallest: int, vectors: Callable[[int], Array], share: float
) -> Lattices:
    """Lattices of rising prime sizes, until each unknown is alias-free on one.

    Args:
        vectors: The generating vectors for a size. The one that frees the most unknowns is taken.
        share: The part of the unknowns still aliased that a lattice must free to be kept.
    """
    # The number of the coefficient that each frequency gives.
    unknown = (
        CosineFold(frequencies).target if case.basis == "cosine" else np.arange(len(frequencies))
    )
    waiting = np.ones(unknown.max() + 1, dtype=bool)
    lattices: Lattices = []
    sizes = primes_from(smallest)
    while waiting.any():
        N = next(sizes)
        tried = (
            (g, waiting & (np.bincount(unknown, alias_free(frequencies, N, g)[1]) > 0))
            for g in vectors(N)
        )
        g, freed = max(tried, key=lambda pair: pair[1].sum())
        if freed.sum() >= max(1, share * waiting.sum()):
            lattices.append((N, g))
            waiting &= ~freed
    return lattices


def choose_lattices(case: Case, frequencies: IndexSet, oversampling: int) -> Lattices:
    """Greedily: each new lattice frees the most of the unknowns that are still aliased."""

    def draws(N: int) -> Array:
        return np.asarray(
            (random.uniform((DRAWS, case.space.d), case.seed, N) * (N - 1)).astype(int) + 1
        )

    smallest = max(oversampling * len(frequencies), 2 * frequencies.extent.max() + 1, 3)
    return cover(case, frequencies, smallest, draws, share=0)


def fit(case: Case, count: int, choose: Chooser, f: Function) -> Series:
    """Approximate on the `count` leading frequencies."""
    frequencies = leading_frequencies(case.space, count)
    sums, counts = np.zeros(len(frequencies), dtype=complex), np.zeros(len(frequencies))
    for N, g in choose(case, frequencies):
        residues, free = alias_free(frequencies, N, g)
        sums += free * lattice_spectrum(f, case.basis, N, g)[residues]
        counts += free
    return series_from(case.basis, frequencies, sums, counts)


def most_frequencies(case: Case, samples: int, choose: Chooser) -> int | None:
    """About the most frequencies whose lattices the budget pays for."""

    def cost(count: int) -> int:
        lattices = choose(case, leading_frequencies(case.space, count))
        return sum(unshifted_cost(N, case.basis) for N, _ in lattices)

    return largest_within(samples, samples // 12, cost, 1)


def multiple_lattices(case: Case, samples: int) -> Iterator[Setting]:
    """One setting for each oversampling."""
    for c in OVERSAMPLING:
        choose = partial(choose_lattices, oversampling=c)
        count = most_frequencies(case, samples, choose)
        if count:
            name = f"{count} frequencies, oversampling {c}"
            yield Setting(name, partial(fit, case, count, choose))

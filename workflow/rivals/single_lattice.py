"""One rank-1 lattice, on which each residue is credited to its frequency of least r."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from multishift import cbc
from multishift._method.primes import previous_prime
from multishift._method.series.series import Series
from workflow.arrays import Function

from .common import Case, Setting, lattice_spectrum, leading_frequencies, series_from

FILLS = (1 / 8, 1 / 2, 2)  # candidate frequencies for each residue


def fit(case: Case, N: int, fill: float, f: Function) -> Series:
    """No two of the chosen frequencies alias, so the lattice reconstructs them all."""
    g = cbc(case.space, N)
    candidates = leading_frequencies(case.space, int(fill * N))
    residues = candidates.dot(g) % N
    # Choose on half of the residues and mirror, so that the set is symmetric and the series real.
    taken, first = np.unique(residues, return_index=True)
    half = candidates.take(first[(taken > 0) & (2 * taken < N)])
    chosen = candidates.take(first[:1]).joined(half, half.with_values(-half.values))
    estimates = lattice_spectrum(f, case.basis, N, g)[chosen.dot(g) % N]
    return series_from(case.basis, chosen, estimates, np.ones(len(chosen)))


def single_lattice(case: Case, samples: int) -> Iterator[Setting]:
    """The largest CBC lattice that the budget pays for."""
    N = previous_prime(2 * samples - 1 if case.basis == "cosine" else samples)
    for fill in FILLS:
        yield Setting(f"N = {N}, {fill:g} N candidates", partial(fit, case, N, fill))

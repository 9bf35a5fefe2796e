"""The median lattice method after Pan, Kritzer and Goda.

Every coefficient is estimated on an odd number of random shifted lattices. The medians of the real
and of the imaginary parts discard the lattices on which it aliases with a large one.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from multishift._method import random
from multishift._method.primes import previous_prime
from multishift._method.series.series import Series
from multishift._method.space.phases import characters
from workflow.arrays import Function

from .common import Case, Setting, lattice_spectrum, leading_frequencies, series_from

REPEATS = (3, 7, 15, 31)
FILLS = (1 / 16, 1 / 4, 1)  # frequencies for each lattice point


def fit(case: Case, N: int, repeats: int, fill: float, f: Function) -> Series:
    """Approximate on the fill * N leading frequencies."""
    frequencies = leading_frequencies(case.space, int(fill * N))
    estimates = np.empty((repeats, len(frequencies)), dtype=complex)
    draws = random.uniform((repeats, 2, case.space.d), case.seed, N)
    for row, (draw, shift) in zip(estimates, draws, strict=True):
        g = 1 + (draw * (N - 1)).astype(int)
        spectrum = lattice_spectrum(f, case.basis, N, g, shift)
        row[:] = spectrum[frequencies.dot(g) % N] * characters(frequencies, -shift[None])[:, 0]
    medians = np.median(estimates.real, axis=0) + 1j * np.median(estimates.imag, axis=0)
    return series_from(case.basis, frequencies, medians, np.ones(len(frequencies)))


def median_lattices(case: Case, samples: int) -> Iterator[Setting]:
    """Each split of the budget into equal lattices, with each number of frequencies."""
    for repeats in REPEATS:
        N = previous_prime(samples // repeats)
        for fill in FILLS:
            name = f"{repeats} lattices of {N}, {fill:g} N frequencies"
            yield Setting(name, partial(fit, case, N, repeats, fill))

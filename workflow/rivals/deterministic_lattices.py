"""The deterministic multiple lattices of Gross, Iwen, Kaemmerer and Volkmer.

All lattices share one integer vector z that gives each frequency its own k . z. Their sizes are
primes, each of which frees at least half of the unknowns that are still aliased.
"""

import itertools
import operator
from collections.abc import Iterator
from functools import partial

import numpy as np

from multishift._method.primes import primes_from
from multishift._method.space.indices import IndexSet

from .common import Case, Setting
from .multiple_lattices import Lattices, alias_free, fit, most_frequencies, unknowns


def separating_vector(frequencies: IndexSet) -> list[int]:
    """The place values of a number whose digits are the k_j. They may be past 64 bits."""
    digits = (2 * frequencies.extent[:-1] + 1).tolist()
    return list(itertools.accumulate(digits, operator.mul, initial=1))


def halve(case: Case, frequencies: IndexSet) -> Lattices:
    """Each lattice that frees half of the unknowns, from a size of the number of frequencies."""
    z, unknown = separating_vector(frequencies), unknowns(case, frequencies)
    waiting = np.ones(unknown.max() + 1, dtype=bool)
    lattices: Lattices = []
    primes = primes_from(len(frequencies))
    while waiting.any():
        p = next(primes)
        g = np.array([component % p for component in z])
        freed = waiting & (np.bincount(unknown, alias_free(frequencies, p, g)[1]) > 0)
        if 2 * freed.sum() >= waiting.sum():
            lattices.append((p, g))
            waiting &= ~freed
    return lattices


def deterministic_lattices(case: Case, samples: int) -> Iterator[Setting]:
    """The method has nothing to tune."""
    count = most_frequencies(case, samples, halve)
    if count:
        yield Setting(f"{count} frequencies", partial(fit, case, count, halve))

"""The deterministic multiple lattices of Gross, Iwen, Kaemmerer and Volkmer.

All lattices share one integer vector z that gives each frequency its own k . z. Their sizes are
primes, each of which frees at least half of the unknowns that are still aliased.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from multishift._method.space.indices import IndexSet
from workflow.arrays import Array

from .common import Case, Setting
from .multiple_lattices import Lattices, cover, fit, most_frequencies


def separating_vector(frequencies: IndexSet) -> Array:
    """The place values of a number whose digits are the k_j. They may be past 64 bits."""
    digits = (2 * frequencies.extent[:-1] + 1).tolist()
    return np.cumprod([1, *digits], dtype=object)


def halve(case: Case, frequencies: IndexSet) -> Lattices:
    """Each lattice that frees half of the unknowns, from a size of the number of frequencies."""
    z = separating_vector(frequencies)[None]
    return cover(case, frequencies, len(frequencies), lambda p: (z % p).astype(int), share=0.5)


def deterministic_lattices(case: Case, samples: int) -> Iterator[Setting]:
    """The method has nothing to tune."""
    count = most_frequencies(case, samples, halve)
    if count:
        yield Setting(f"{count} frequencies", partial(fit, case, count, halve))

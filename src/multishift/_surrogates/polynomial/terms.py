"""Products of polynomials in one variable each.

A term is a row of codes `axis * LEVELS + degree`, rising, and padded with zeros.
"""

import itertools
import math
from functools import cache, lru_cache

import numpy as np

from ..._core.types import Array
from ..._method import random
from ..._method.space.indices import IndexSet

BITS = 10  # the kernel of `neighbours` repeats this number
LEVELS = 2**BITS  # degrees stay below this
SIMPLE = 16  # the highest degree among the `simplest_terms`
MAX_ORDER = 12  # variables in one term


def blank_terms(d: int, count: int = 0) -> Array:
    """Rows of zeros, for terms in d variables."""
    return np.zeros((count, min(d, MAX_ORDER)), dtype=np.int32)


def single_terms(d: int, axes: Array, degrees: Array) -> Array:
    """Terms in one variable each. Degree 0 on axis 0 is the constant."""
    terms = blank_terms(d, len(axes))
    terms[:, 0] = axes * LEVELS + degrees
    return terms


def as_index_set(terms: Array, d: int) -> IndexSet:
    """The degrees of each term."""
    lengths = np.count_nonzero(terms, axis=1)
    return IndexSet.from_rows(d, lengths, *np.divmod(terms[terms > 0], LEVELS))


def from_index_set(degrees: IndexSet) -> Array:
    """The inverse of `as_index_set`."""
    terms = blank_terms(degrees.d, len(degrees))
    owners = degrees.owners
    places = np.arange(len(owners)) - degrees.start[owners]
    terms[owners, places] = degrees.axes.astype(np.int32) * LEVELS + degrees.values
    return terms


def top_degrees(terms: Array, d: int) -> Array:
    """The highest degree on each axis."""
    top = np.zeros(d, dtype=np.int32)
    codes = terms[terms > 0]
    np.maximum.at(top, codes >> BITS, codes % LEVELS)
    return top


def degrees_on(terms: Array, axis: int) -> Array:
    """Each term's degree on one axis."""
    return np.asarray(np.where(terms >> BITS == axis, terms % LEVELS, 0).sum(axis=1))


@cache
def axis_keys(d: int) -> Array:
    """A term's key is the sum of its degrees times these, modulo 2^64."""
    return random.words(d, 11).view(np.int64)


def keys(terms: Array, d: int) -> Array:
    """One integer for each term. Two differ, but for a chance of 2^-54."""
    return np.asarray((axis_keys(d)[terms >> BITS] * (terms % LEVELS)).sum(axis=1))


def without(terms: Array, others: Array, d: int) -> Array:
    """The terms that are not among the others."""
    return terms[np.isin(keys(terms, d), keys(others, d), invert=True)]


@lru_cache(maxsize=8)
def simplest_terms(d: int, most: int) -> Array:
    """All terms with a small product of (degree + 1), as many whole shapes as fit in `most`.

    They need no parent to be tried. Pairs of first degrees are there in any case, up to d = 300.
    """
    shapes: list[tuple[int, ...]] = [(k,) for k in range(3, SIMPLE + 1)]
    for order, top in (2, 7), (3, 3), (4, 2), (5, 1):
        shapes += itertools.product(range(1, top + 1), repeat=order)
    parts = [blank_terms(d)]
    count = 0
    for shape in sorted(shapes, key=lambda shape: math.prod(k + 1 for k in shape)):
        size = math.comb(d, len(shape))
        if size and (count + size <= most or (shape == (1, 1) and d <= 300)):
            parts.append(blank_terms(d, size))
            axes = np.array(list(itertools.combinations(range(d), len(shape))))
            parts[-1][:, : len(shape)] = axes * LEVELS + shape
            count += size
    return np.concatenate(parts)


class Columns:
    """A series as a table: a row for each pattern off one axis, a column for each degree on it.

    Only patterns that have a term on the axis get a row.
    """

    def __init__(self, terms: Array, c: Array, d: int, axis: int) -> None:
        degrees = degrees_on(terms, axis)
        patterns = keys(terms, d) - degrees * axis_keys(d)[axis]
        on = np.flatnonzero(degrees)
        known, first = np.unique(patterns[on], return_index=True)
        held = np.isin(patterns, known)
        self.table = np.zeros((len(known), degrees.max() + 1))
        self.table[np.searchsorted(known, patterns[held]), degrees[held]] = c[held]
        self._examples = terms[on[first]]
        self._axis = axis
        self._others = terms[~held], c[~held]

    def series(self, table: Array, least: float) -> tuple[Array, Array]:
        """The terms and coefficients with another table, less its entries up to `least`."""
        rows, degrees = np.nonzero(np.abs(table) > least)
        terms = self._examples[rows]
        here = (terms >> BITS == self._axis) & (terms > 0)
        terms[here] = np.where(degrees, self._axis * LEVELS + degrees, 0)
        gaps = degrees == 0
        terms[gaps] = np.sort((terms[gaps] - 1).view(np.uint32), axis=1).view(np.int32) + 1
        others, c = self._others
        return np.concatenate([others, terms]), np.concatenate([c, table[rows, degrees]])

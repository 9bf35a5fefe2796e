"""Fibers: the frequencies that one lattice cannot tell apart."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba.extending import register_jitable

from ..._core import checks
from ..._core.jit import kernel
from ..._core.types import Array
from .. import random
from ..space.indices import IndexSet


@dataclass(frozen=True, eq=False)
class Fibers:
    """A symmetric frequency set, sorted by the residue k . g mod N.

    The fiber of residue r is rows `start[r]:start[r + 1]` of `frequencies`. Fibers that are
    translates of each other, or of each other's negative, have one shape and one spectrum of
    their Gram matrix. `shape[r]` numbers the shapes by rising length (-1 for an empty fiber),
    and `flipped[r]` tells whether the fiber is the negative of its shape's first fiber.
    """

    N: int
    g: Array
    frequencies: IndexSet
    start: Array
    shape: Array
    flipped: Array

    @cached_property
    def lengths(self) -> Array:
        """The length of the fiber of each residue."""
        return np.diff(self.start)

    @cached_property
    def R(self) -> int:
        """The greatest fiber length."""
        return int(self.lengths.max())

    @cached_property
    def models(self) -> Array:
        """For each shape, the residue of its first fiber."""
        residues = np.flatnonzero(self.shape >= 0)
        first = np.full(self.shape.max() + 1, self.N)
        np.minimum.at(first, self.shape[residues], residues)
        return first

    def members(self, residues: Array) -> IndexSet:
        """The frequencies of some fibers of one length, fiber after fiber."""
        rows = self.start[residues, None] + np.arange(self.lengths[residues[0]])
        return self.frequencies.take(rows.ravel())

    def differences(self) -> Array:
        """The paper's difference set H without 0, and with one of each pair h, -h."""
        k = self.frequencies
        first, second = _distinct_pairs(self.start, self.models, fingerprints(k))
        return k.take(second).dense() - k.take(first).dense()


def fingerprints(frequencies: IndexSet) -> Array:
    """A random linear form modulo 2^64: equal differences of rows have equal differences here."""
    return frequencies.dot(random.words(frequencies.d, 1)).view(np.uint64)  # may wrap in kernels


def group_fibers(frequencies: IndexSet, g: Array, N: int) -> Fibers:
    """Sort the frequencies into fibers, in time that follows their number."""
    # This linear form cannot wrap around, so it orders every translate of a fiber alike.
    headroom = int(frequencies.extent.sum()).bit_length() + 2
    rank = frequencies.dot(random.words(frequencies.d, 2) >> np.uint64(headroom))
    residues = frequencies.dot(g) % N
    lengths = np.bincount(residues, minlength=N)
    if lengths.max() > checks.MAX_FIBER:
        raise ValueError(
            f"A fiber holds {lengths.max():,} frequencies, past the limit of {checks.MAX_FIBER}. "
            "Use a larger N, a smaller M, smaller weights or a better generating vector."
        )
    start = np.concatenate([[0], np.cumsum(lengths)])
    order = _sort(residues, rank, start)
    shape, flipped = _classify(start, fingerprints(frequencies)[order])
    shape_lengths = np.zeros(shape.max() + 1)
    shape_lengths[shape] = lengths
    by_length = np.argsort(np.argsort(shape_lengths, kind="stable")).astype(np.int32)
    return Fibers(N, g, frequencies.take(order), start, by_length[shape] - 1, flipped)


@kernel
def _sort(residues: Array, rank: Array, start: Array) -> Array:
    order = np.empty(len(residues), dtype=np.int64)
    end = start[:-1].copy()
    for i in range(len(residues)):
        r = residues[i]
        place = end[r]
        end[r] += 1
        while place > start[r] and rank[order[place - 1]] > rank[i]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = i
    return order


@register_jitable
def _mix(state: np.uint64, word: np.uint64) -> np.uint64:
    state = (state ^ word) * np.uint64(0x9E3779B97F4A7C15)
    return state ^ (state >> np.uint64(29))


@kernel
def _classify(start: Array, labels: Array) -> tuple[Array, Array]:
    """Number the shapes by a 64-bit hash of the steps from each member to the next.

    Empty fibers get the number 0. Also returns whether each fiber is flipped.
    """
    N = len(start) - 1
    shape = np.empty(N, dtype=np.int32)
    flipped = np.empty(N, dtype=np.bool_)
    numbers = {np.uint64(0): 0}
    first_hash = np.zeros(N + 1, dtype=np.uint64)
    for r in range(N):
        low, high = start[r], start[r + 1]
        forward = backward = np.uint64(high - low)
        for i in range(1, high - low):  # the negative takes the same steps in reverse
            forward = _mix(forward, labels[low + i] - labels[low + i - 1])
            backward = _mix(backward, labels[high - i] - labels[high - i - 1])
        key = min(forward, backward)
        if key not in numbers:
            first_hash[len(numbers)] = forward
            numbers[key] = len(numbers)
        shape[r] = numbers[key]
        flipped[r] = forward != first_hash[shape[r]]
    return shape, flipped


@kernel
def _distinct_pairs(start: Array, residues: Array, labels: Array) -> Array:
    """Two rows of members, with a column for each difference.

    A fiber is sorted, so -h never comes up beside h.
    """
    by_difference = {labels[0]: (0, 0)}  # this tells Numba the types
    by_difference.clear()
    for r in residues:
        for a in range(start[r], start[r + 1]):
            for b in range(a + 1, start[r + 1]):
                by_difference[labels[b] - labels[a]] = a, b
    pairs = np.empty((2, len(by_difference)), dtype=np.int64)
    for i, pair in enumerate(by_difference.values()):
        pairs[0, i], pairs[1, i] = pair
    return pairs

"""Sets of frequencies, stored by their nonzero entries."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core import checks
from ..._core.jit import kernel
from ..._core.simd import prefetch
from ..._core.types import Array

_AHEAD = 16  # rows by which fetching from memory leads the copying


@dataclass(frozen=True, eq=False)
class IndexSet:
    """Integer vectors in compressed rows, so that memory follows their number and not d.

    Row i has the entries `values[start[i]:start[i + 1]]` on the same slice of `axes`, which
    rises within a row.
    """

    d: int
    start: Array  # int64
    axes: Array  # int16
    values: Array  # int32

    @classmethod
    def from_rows(cls, d: int, lengths: Array, axes: Array, values: Array) -> "IndexSet":
        """A set from the number of nonzero entries of each row."""
        start = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
        return cls(d, start, axes.astype(np.int16), values.astype(np.int32))

    @classmethod
    def from_dense(cls, dense: Array) -> "IndexSet":
        """A set from an array of shape (n, d)."""
        rows, axes = np.nonzero(dense)
        lengths = np.bincount(rows, minlength=len(dense))
        return cls.from_rows(dense.shape[1], lengths, axes, dense[rows, axes])

    def __len__(self) -> int:
        return len(self.start) - 1

    @property
    def lengths(self) -> Array:
        """|k|_0 of each row."""
        return np.diff(self.start)

    @property
    def owners(self) -> Array:
        """The row of each stored entry."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @property
    def reach(self) -> Array:
        """The greatest |k_j| of each row."""
        return _greatest(self.owners, self.values, len(self))

    @cached_property
    def extent(self) -> Array:
        """The greatest |k_j| on each axis."""
        return _greatest(self.axes, self.values, self.d)

    def dense(self) -> Array:
        """The rows as an array of shape (n, d)."""
        checks.dense_size("The frequencies", len(self), self.d, "Use a smaller design.")
        dense = np.zeros((len(self), self.d), dtype=np.int64)
        dense[self.owners, self.axes] = self.values
        return dense

    def dot(self, z: Array) -> Array:
        """k . z for each row k, modulo 2^64."""
        return _dot(self.start, self.axes, self.values, z.astype(np.int64))

    def row_sums(self, entries: Array) -> Array:
        """The sum over each row of one number per stored entry."""
        return np.bincount(self.owners, entries, len(self))

    def take(self, rows: Array) -> "IndexSet":
        """The given rows, in that order."""
        return IndexSet(self.d, *_take(self.start, self.axes, self.values, rows))

    def joined(self, *others: "IndexSet") -> "IndexSet":
        """These rows, then those of the others."""
        parts = [(part.lengths, part.axes, part.values) for part in (self, *others)]
        return IndexSet.from_rows(self.d, *map(np.concatenate, zip(*parts, strict=True)))

    def with_values(self, values: Array) -> "IndexSet":
        """A set with the same pattern and other nonzero entries."""
        return IndexSet(self.d, self.start, self.axes, values.astype(np.int32))

    def signed(self) -> "IndexSet":
        """Every sign pattern of every row: 2^|k|_0 rows for each, one after the other."""
        return IndexSet(self.d, *_signed(self.start, self.axes, self.values))


@kernel
def _greatest(groups: Array, values: Array, count: int) -> Array:
    greatest = np.zeros(count, dtype=np.int64)
    for e, group in enumerate(groups):
        greatest[group] = max(greatest[group], abs(values[e]))
    return greatest


@kernel
def _dot(start: Array, axes: Array, values: Array, z: Array) -> Array:
    out = np.empty(len(start) - 1, dtype=np.int64)
    for i in range(len(out)):
        total = np.uint64(0)
        for e in range(start[i], start[i + 1]):
            total += np.uint64(np.int64(values[e])) * np.uint64(z[axes[e]])
        out[i] = total
    return out


@kernel
def _take(start: Array, axes: Array, values: Array, rows: Array) -> tuple[Array, Array, Array]:
    new_start = np.zeros(len(rows) + 1, dtype=np.int64)
    sources = np.zeros(len(rows) + _AHEAD, dtype=np.int64)
    for i, row in enumerate(rows):
        sources[i] = start[row]
        new_start[i + 1] = new_start[i] + start[row + 1] - start[row]
    new_axes = np.empty(new_start[-1], dtype=np.int16)
    new_values = np.empty(new_start[-1], dtype=np.int32)
    for i in range(len(rows)):
        prefetch(axes, sources[i + _AHEAD])
        prefetch(values, sources[i + _AHEAD])
        offset = sources[i] - new_start[i]
        for e in range(new_start[i], new_start[i + 1]):
            new_axes[e] = axes[e + offset]
            new_values[e] = values[e + offset]
    return new_start, new_axes, new_values


@kernel
def _signed(start: Array, axes: Array, values: Array) -> tuple[Array, Array, Array]:
    rows = entries = 0
    for i in range(len(start) - 1):
        length = start[i + 1] - start[i]
        rows += 1 << length
        entries += length << length
    new_start = np.zeros(rows + 1, dtype=np.int64)
    new_axes = np.empty(entries, dtype=np.int16)
    new_values = np.empty(entries, dtype=np.int32)
    row = entry = 0
    for i in range(len(start) - 1):
        length = start[i + 1] - start[i]
        for signs in range(1 << length):
            for e in range(length):
                new_axes[entry] = axes[start[i] + e]
                new_values[entry] = values[start[i] + e] * (1 - 2 * (signs >> e & 1))
                entry += 1
            row += 1
            new_start[row] = entry
    return new_start, new_axes, new_values

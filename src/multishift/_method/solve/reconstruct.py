"""Fourier coefficients from shifted lattices: one small least-squares problem for each fiber."""

from collections.abc import Iterable
from functools import cached_property, partial
from itertools import count
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ..._core.jit import kernel
from ..._core.simd import LANES, ROW, load, load_row, splat, times, total
from ..._core.threads import in_pieces, ordered_map, serial_blas
from ..._core.types import Array
from ..frequencies.fibers import Fibers
from ..sampling.spectra import half_spectrum, real_parts
from ..series.series import CosineFold
from ..shifts.gram import ShiftSet, gram_matrices, shape_chunks
from ..space.phases import phase_table, table_rows

# The residual is taken on the first block of shifts, and on up to this number of values.
_KEPT_VALUES = 2**21
_ALONE = 2**19  # from this N on, the threads share one block, since each takes 200 bytes a point


class FiberSolver:
    """Section 4 of the paper. It reads the values block by block, and keeps a bounded part."""

    def __init__(self, fibers: Fibers, shifts: ShiftSet) -> None:
        self.fibers = fibers
        self.shifts = shifts
        self._entries = fibers.start, fibers.frequencies.start, table_rows(fibers.frequencies)

    def fit(self, blocks: Iterable[Array], residual: bool) -> tuple[Array, Array, Array]:
        """Solve every fiber, from values in the blocks that `sample` yields.

        Returns:
            The Fourier coefficients, with a row for each of the values' `real_parts`.

            The tail, with the same rows: for each residue, the estimated energy of the function
            outside the fiber. It is NaN where the fiber has as many members as there are shifts,
            and everywhere without the `residual`, which takes time.

            The gain: for each frequency, the part of its residue's tail that its error will have.
        """
        sums: list[Array] = []
        kept = []
        project = partial(self._project, residual)
        numbered = map(lambda *item: item, count(), blocks)  # `enumerate` would hold the last block
        for parts, spectra in ordered_map(project, numbered, self.fibers.N >= _ALONE):
            for i in range(min(len(sums), len(parts))):
                sums[i] += parts[i]
            sums += parts[len(sums) :]  # of the first block, and of the first complex one
            if spectra:
                kept.append(spectra)
            del parts
        coefficients = np.array(sums)
        del sums
        gain = self._solve(coefficients)
        if not residual:
            return coefficients, np.full((len(coefficients), self.fibers.N), np.nan), gain
        return coefficients, self._tail(coefficients, kept), gain

    def _layout(self, number: int) -> tuple[Array, Array, Array, Array]:
        """The first arguments of the kernels, for one block of shifts."""
        block = self.shifts.points[number * LANES : (number + 1) * LANES]
        return *self._entries, phase_table(self.fibers.frequencies, block)

    def _project(self, residual: bool, item: tuple[int, Array]) -> tuple[list[Array], list[Array]]:
        """A numbered block's share of B^H b, and its spectra if they are to be kept."""
        number, block = item
        layout = self._layout(number)
        first = number * LANES
        keep = residual and first < self.shifts.group and first * self.fibers.N < _KEPT_VALUES
        parts = []
        spectra = []
        for rows in real_parts(block):
            spectrum = half_spectrum(rows)
            parts.append(np.empty(len(self.fibers.frequencies), dtype=complex))
            share = partial(_project, *layout, spectrum, first, self.shifts.group, parts[-1])
            in_pieces(share, len(spectrum))
            if keep:
                spectra.append(spectrum)
        return parts, spectra

    @cached_property
    def fold(self) -> CosineFold:
        """The map from the fibers' frequencies to a cosine series."""
        return CosineFold(self.fibers.frequencies)

    @cached_property
    def _by_shape(self) -> tuple[Array, Array]:
        """The residues sorted by shape, and where each shape begins among them."""
        shape = self.fibers.shape
        N = self.fibers.N
        residues = np.sort(shape * np.int64(N) + np.arange(N)) % N  # far quicker than `argsort`
        return residues, np.cumsum(np.bincount(shape + 1))

    def _solve(self, sums: Array) -> Array:
        """Turn B^H b into coefficients, in place. Returns the diagonal of (B^H B)^-1."""
        fibers = self.fibers
        residues, begin = self._by_shape
        gain = np.empty(sums.shape[1])

        def solve(chunk: slice) -> None:
            gram = gram_matrices(fibers, self.shifts, fibers.models[chunk])
            inverses = np.linalg.inv(gram) / len(self.shifts.used_by(gram.shape[1]))
            offsets = begin[chunk.start : chunk.stop + 1]
            _apply(inverses, residues, offsets, fibers.start, fibers.flipped, sums, gain)

        with serial_blas():
            list(ordered_map(solve, shape_chunks(fibers, self.shifts)))
        return gain

    def _tail(self, coefficients: Array, kept: list[list[Array]]) -> Array:
        """The mean squared residual of each residue, corrected for the unknowns that it fitted."""
        fibers = self.fibers
        S = len(self.shifts)

        def residual(number: int) -> Array:
            layout = self._layout(number)
            energy = np.zeros((len(coefficients), fibers.N))
            for i, spectrum in enumerate(kept[number]):
                _residual(*layout, spectrum, coefficients[i], energy[i])
            return energy

        energy = sum(ordered_map(residual, list(range(len(kept))))) / min(S, len(kept) * LANES)
        used = np.minimum(S, np.maximum(fibers.lengths, 1) * self.shifts.group)
        free = np.where(used > fibers.lengths, 1 - fibers.lengths / used, np.nan)
        return energy / free


@register_jitable
def _character(table: Array, rows: Array, low: int, high: int) -> tuple[Any, Any]:
    """The product of the table's rows[low:high]. The zero frequency is |first row|^2."""
    if low == high:
        re, im = load_row(table, 0)
        return re * re + im * im, splat(0.0, LANES)
    re, im = load_row(table, rows[low])
    for e in range(low + 1, high):
        re, im = times(re, im, *load_row(table, rows[e]))
    return re, im


@kernel
def _project(
    fiber_start: Array,
    start: Array,
    rows: Array,
    table: Array,
    spectrum: Array,
    first: int,
    group: int,
    out: Array,
    least: int,
    past: int,
) -> None:
    """B^H b for residues r up to N / 2. The fiber of -r has the negatives, in reverse."""
    N = len(fiber_start) - 1
    masks = np.zeros(2 * LANES)
    masks[:LANES] = 1
    for r in range(least, past):
        low, high = fiber_start[r], fiber_start[r + 1]
        if low == high:
            continue
        mask = load(masks, LANES - max(0, min(LANES, (high - low) * group - first)), LANES)
        b_re, b_im = load_row(spectrum, r * ROW)
        b_re, b_im = b_re * mask, b_im * mask
        last = fiber_start[N - r + 1 if r else 1] - 1
        for i in range(low, high):
            re, im = _character(table, rows, start[i], start[i + 1])
            value = complex(total(re * b_re + im * b_im), total(re * b_im - im * b_re))
            out[last + low - i] = value.conjugate()
            out[i] = value


@kernel
def _residual(
    fiber_start: Array,
    start: Array,
    rows: Array,
    table: Array,
    spectrum: Array,
    coefficients: Array,
    energy: Array,
) -> None:
    for r in range(len(spectrum)):
        b_re, b_im = load_row(spectrum, r * ROW)
        for i in range(fiber_start[r], fiber_start[r + 1]):
            re, im = _character(table, rows, start[i], start[i + 1])
            c = coefficients[i]
            re, im = times(re, im, c.real, c.imag)
            b_re, b_im = b_re - re, b_im - im
        energy[r] = energy[-r] = total(b_re * b_re + b_im * b_im)


@kernel
def _apply(
    inverses: Array,
    residues: Array,
    begin: Array,
    fiber_start: Array,
    flipped: Array,
    sums: Array,
    gain: Array,
) -> None:
    v = inverses.shape[1]
    given = np.empty(v, dtype=np.complex128)
    for s in range(len(inverses)):
        for r in residues[begin[s] : begin[s + 1]]:
            # The negative of a fiber has its members in reverse, and the conjugate matrix.
            first, step = (fiber_start[r + 1] - 1, -1) if flipped[r] else (fiber_start[r], 1)
            for part in range(len(sums)):
                for a in range(v):
                    value = sums[part, first + step * a]
                    given[a] = complex(value.real, step * value.imag)
                for a in range(v):
                    value = 0j
                    for b in range(v):
                        value += inverses[s, a, b] * given[b]
                    sums[part, first + step * a] = complex(value.real, step * value.imag)
                    gain[first + step * a] = inverses[s, a, a].real

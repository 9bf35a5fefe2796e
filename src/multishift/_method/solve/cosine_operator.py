"""A cosine series on tent-transformed shifted lattices, as a sparse matrix between spectra.

On the lattice, frequency k >= 0 feeds the residues of its 2^|k|_0 sign patterns. By Parseval the
least-squares problem can stay among the spectra, so an iteration needs no FFT.
"""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ..._core.jit import kernel
from ..._core.simd import LANES, ROW, load, splat, store, times, total
from ..._core.types import Array
from ..space.indices import IndexSet
from ..space.phases import phase_table, table_rows


class CosineOperator:
    """The matrix A from coefficients to the `half_spectrum` of each block of shifts. N is odd."""

    def __init__(self, frequencies: IndexSet, N: int, g: Array, shifts: Array) -> None:
        self.N, self.S, self.size = N, len(shifts), len(frequencies)
        steps = frequencies.values * g[frequencies.axes] % N
        self._entries = frequencies.start, table_rows(frequencies), steps
        self._patterns = 2 ** max(0, int(frequencies.lengths.max()) - 1)
        self.tables = [
            phase_table(frequencies, shifts[s : s + LANES]) for s in range(0, self.S, LANES)
        ]

    def forward(self, block: int, coefficients: Array) -> Array:
        """One block's spectrum of the series, which may stop short of the last frequencies."""
        return _forward(*self._entries, self.tables[block], self.N, self._patterns, coefficients)

    def adjoint(self, block: int, spectrum: Array, count: int) -> Array:
        """The lattice rule for the first `count` coefficients, summed over a block's shifts."""
        return _adjoint(*self._entries, self.tables[block], self.N, self._patterns, spectrum, count)


def lane_energy(spectrum: Array) -> Array:
    """For each shift, the mean square of the values that have this half spectrum."""
    return np.asarray(2 * np.einsum("rcs,rcs->s", spectrum, spectrum) - spectrum[0, 0] ** 2)


@register_jitable(inline="always")
def _expand(
    low: int,
    high: int,
    rows: Array,
    steps: Array,
    table: Array,
    N: int,
    factor: Any,
    phases: Array,
    residues: Array,
) -> int:
    """`factor` times the character, and the residue, of each sign pattern that starts with +."""
    store(phases, 0, load(table, rows[low], LANES) * factor)
    store(phases, LANES, load(table, rows[low] + LANES, LANES) * factor)
    residues[0] = steps[low]
    count = 1
    for e in range(low + 1, high):
        cos, sin = load(table, rows[e], LANES), load(table, rows[e] + LANES, LANES)
        for p in range(count):
            re, im = load(phases, p * ROW, LANES), load(phases, p * ROW + LANES, LANES)
            plus_re, plus_im = times(re, im, cos, sin)
            store(phases, p * ROW, plus_re)
            store(phases, p * ROW + LANES, plus_im)
            store(phases, (p + count) * ROW, re * cos + im * sin)
            store(phases, (p + count) * ROW + LANES, im * cos - re * sin)
            up, down = residues[p] + steps[e], residues[p] - steps[e]
            residues[p], residues[p + count] = up - N * (up >= N), down + N * (down < 0)
        count *= 2
    return count


@register_jitable
def _fold(r: int, N: int) -> tuple[int, Any]:
    """Where residue r lies in a half spectrum, and the sign of its imaginary part.

    `copysign` keeps LLVM from making a branch of it, which could not be predicted.
    """
    return min(r, N - r) * ROW, splat(math.copysign(1.0, N - 2.0 * r), LANES)


@register_jitable
def _present(table: Array) -> Any:
    """1 in the lanes that have a shift."""
    re, im = load(table, 0, LANES), load(table, LANES, LANES)
    return re * re + im * im


@kernel
def _forward(
    start: Array, rows: Array, steps: Array, table: Array, N: int, patterns: int, c: Array
) -> Array:
    out = np.zeros((N // 2 + 1, 2, LANES))
    phases, residues = np.empty(patterns * ROW), np.empty(patterns, dtype=np.int64)
    scales = 2.0 ** (-np.arange(64) / 2)
    for i in range(len(c)):
        low, high = start[i], start[i + 1]
        if low == high:
            store(out, 0, load(out, 0, LANES) + _present(table) * splat(c[i] / 2, LANES))
            continue
        factor = splat(c[i] * scales[high - low], LANES)
        for p in range(_expand(low, high, rows, steps, table, N, factor, phases, residues)):
            # Each pattern stands for its negative too, which feeds N - r with the conjugate.
            r = residues[p]
            offset, sign = _fold(r, N)
            store(out, offset, load(out, offset, LANES) + load(phases, p * ROW, LANES))
            im = load(phases, p * ROW + LANES, LANES) * sign
            store(out, offset + LANES, load(out, offset + LANES, LANES) + im)
    out[0, 0] *= 2
    out[0, 1] = 0
    return out


@kernel
def _adjoint(
    start: Array,
    rows: Array,
    steps: Array,
    table: Array,
    N: int,
    patterns: int,
    spectrum: Array,
    count: int,
) -> Array:
    out = np.empty(count)
    phases, residues = np.empty(patterns * ROW), np.empty(patterns, dtype=np.int64)
    scales = 2.0 ** (1 - np.arange(64) / 2)
    for i in range(count):
        low, high = start[i], start[i + 1]
        if low == high:
            out[i] = total(_present(table) * load(spectrum, 0, LANES))
            continue
        factor = splat(scales[high - low], LANES)
        re = im = splat(0.0, LANES)
        for p in range(_expand(low, high, rows, steps, table, N, factor, phases, residues)):
            r = residues[p]
            offset, sign = _fold(r, N)
            re = re + load(phases, p * ROW, LANES) * load(spectrum, offset, LANES)
            im = im + load(phases, p * ROW + LANES, LANES) * sign * load(
                spectrum, offset + LANES, LANES
            )
        out[i] = total(re + im)
    return out

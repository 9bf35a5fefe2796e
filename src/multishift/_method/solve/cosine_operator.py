"""A cosine series on tent-transformed shifted lattices, as a sparse matrix between spectra.

On the lattice, frequency k >= 0 feeds the residues of its 2^|k|_0 sign patterns. By Parseval the
least-squares problem can stay among the spectra, so an iteration needs no FFT.
"""

import math

import numpy as np

from ..._core.jit import kernel
from ..._core.simd import LANES, ROW, aligned, load_row, splat, store_row, times, total
from ..._core.types import Array
from ..sampling.spectra import zero_spectrum
from ..space.indices import IndexSet
from ..space.phases import phase_table, table_rows


class CosineOperator:
    """The matrix A from coefficients to the `half_spectrum` of each block of shifts. N is odd."""

    def __init__(self, frequencies: IndexSet, N: int, g: Array, shifts: Array) -> None:
        self.N = N
        self.S = len(shifts)
        self.size = len(frequencies)
        steps = frequencies.values * g[frequencies.axes] % N
        patterns = 2 ** max(0, int(frequencies.lengths.max()) - 1)
        self._layout = N, patterns, frequencies.start, table_rows(frequencies), steps
        self.tables = [
            phase_table(frequencies, shifts[s : s + LANES]) for s in range(0, self.S, LANES)
        ]

    def forward(self, block: int, coefficients: Array) -> Array:
        """One block's spectrum of the series, which may stop short of the last frequencies."""
        spectrum = zero_spectrum(self.N)
        _multiply(*self._layout, self.tables[block], coefficients, spectrum, False)
        spectrum[0, 0] *= 2
        spectrum[0, 1] = 0
        return spectrum

    def adjoint(self, block: int, spectrum: Array, count: int) -> Array:
        """The lattice rule for the first `count` coefficients, summed over a block's shifts."""
        sums = np.empty(count)
        _multiply(*self._layout, self.tables[block], sums, spectrum, True)
        return sums


def lane_energy(spectrum: Array) -> Array:
    """For each shift, the mean square of the values that have this half spectrum."""
    return np.asarray(2 * np.einsum("rcs,rcs->s", spectrum, spectrum) - spectrum[0, 0] ** 2)


@kernel
def _multiply(
    N: int,
    patterns: int,
    start: Array,
    rows: Array,
    steps: Array,
    table: Array,
    c: Array,
    spectrum: Array,
    adjoint: bool,
) -> None:
    """Add A c to the spectrum, or for the `adjoint` write A^T spectrum to c.

    Only the sign patterns that start with + are made. Each stands for its negative too, which
    feeds the residue N - r with the conjugate.
    """
    phases = aligned(patterns * ROW)
    residues = np.empty(patterns, dtype=np.int64)
    scales = 2.0 ** (-np.arange(64) / 2)
    scales[0] = 0.5  # the constant is its own negative
    for i in range(len(c)):
        low, high = start[i], start[i + 1]
        factor = scales[high - low] * (2.0 if adjoint else c[i])
        if low == high:
            re, im = load_row(table, 0)
            re = re * re + im * im  # 1 in the lanes that have a shift
            im = splat(0.0, LANES)
            residues[0] = 0
        else:
            re, im = load_row(table, rows[low])
            residues[0] = steps[low]
        store_row(phases, 0, re * factor, im * factor)
        count = 1
        for e in range(low + 1, high):
            cos, sin = load_row(table, rows[e])
            step = steps[e]
            for p in range(count):
                re, im = load_row(phases, p * ROW)
                store_row(phases, p * ROW, *times(re, im, cos, sin))
                store_row(phases, (p + count) * ROW, re * cos + im * sin, im * cos - re * sin)
                up, down = residues[p] + step, residues[p] - step
                residues[p] = up - N * (up >= N)
                residues[p + count] = down + N * (down < 0)
            count *= 2
        sum_re = sum_im = splat(0.0, LANES)
        for p in range(count):
            r = residues[p]
            offset = min(r, N - r) * ROW
            # `copysign` keeps LLVM from making a branch, which could not be predicted.
            sign = math.copysign(1.0, N - 2.0 * r)
            re, im = load_row(phases, p * ROW)
            b_re, b_im = load_row(spectrum, offset)
            if adjoint:
                sum_re, sum_im = sum_re + re * b_re, sum_im + im * sign * b_im
            else:
                store_row(spectrum, offset, b_re + re, b_im + im * sign)
        if adjoint:
            c[i] = total(sum_re + sum_im)

"""Errors of a series, measured on a whole shifted lattice with one FFT."""

from collections.abc import Iterator

import numpy as np

from ..._core.jit import kernel
from ..._core.simd import LANES
from ..._core.types import Array
from ..lattice.cbc import cbc
from ..primes import primes_from
from ..sampling.sampling import Nodes
from ..sampling.spectra import real_rows, zero_spectrum
from ..series.series import Series
from ..space.box import Box
from ..space.indices import IndexSet
from ..space.phases import characters
from ..space.space import Space


def probe_lattice(d: int, points: int) -> tuple[int, Array]:
    """N and g of a good lattice with a prime number of points, at least `points`."""
    N = next(primes_from(points))
    return N, cbc(Space(d, 1, 0.5 / np.sqrt(np.arange(1, d + 1))), N)


class LatticeProbe:
    """Evaluates series with given frequencies on one shifted lattice."""

    def __init__(
        self, basis: str, frequencies: IndexSet, N: int, g: Array, box: Box, shift: Array
    ) -> None:
        tent = basis == "cosine"
        self.nodes = Nodes(N, g, shift[None], tent, box)
        self.copies = 2**frequencies.lengths if tent else np.ones(len(frequencies), dtype=np.int64)
        signed = frequencies.signed() if tent else frequencies
        self.residues = signed.dot(g) % N
        self.phases = characters(signed, shift[None])[:, 0]

    def values(self, series: Series) -> Iterator[Array]:
        """Each output at the lattice's points."""
        if series.real:
            return self._real_parts(series.coefficients)
        parts = self._real_parts([part for c in series.coefficients for part in (c, -1j * c)])
        return (real + 1j * next(parts) for real in parts)

    def _real_parts(self, coefficients: Array | list[Array]) -> Iterator[Array]:
        N = self.nodes.N
        for first in range(0, len(coefficients), LANES):
            block = np.asarray(coefficients[first : first + LANES], dtype=complex)
            units = np.array([np.abs(row).max() or 1 for row in block])  # for equal rounding errors
            half = zero_spectrum(N)
            _alias(block, units, self.copies, self.residues, self.phases, N, half)
            for row, unit in zip(real_rows(half, len(block), N), units, strict=True):
                yield np.multiply(row, unit, out=row)


@kernel
def _alias(
    block: Array, units: Array, copies: Array, residues: Array, phases: Array, N: int, half: Array
) -> None:
    """Add each term to the `half_spectrum` of the real part."""
    e = 0
    for i in range(len(copies)):
        for _ in range(copies[i]):
            r, sign = (residues[e], 1) if 2 * residues[e] <= N else (N - residues[e], -1)
            phase = phases[e] * (0.5 if 0 < 2 * r < N else 1.0) / np.sqrt(copies[i])
            for s in range(len(block)):
                term = block[s, i] * phase
                half[r, 0, s] += term.real / units[s]
                half[r, 1, s] += sign * term.imag / units[s]
            e += 1


def root_mean_square(values: Array) -> float:
    """The L2 norm by the lattice rule."""
    return float(np.sqrt(np.einsum("i,i", values, values.conj()).real / len(values)))

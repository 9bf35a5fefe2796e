"""Errors of a series, measured on a whole shifted lattice with one FFT."""

from collections.abc import Iterator

import numpy as np
import scipy.fft

from ..._core.primes import primes_from
from ..._core.types import Array
from ..lattice.cbc import cbc
from ..sampling.sampling import Nodes
from ..series.series import Series
from ..space.box import Box
from ..space.indices import IndexSet
from ..space.phases import characters
from ..space.space import Space


def probe_lattice(d: int, points: int) -> tuple[int, Array]:
    """N and g of a good lattice with a prime number of points, at least so many."""
    N = next(primes_from(points))
    return N, cbc(Space(d, 1, 0.5 / np.sqrt(np.arange(1, d + 1))), N)


class LatticeProbe:
    """Evaluates series with given frequencies on one shifted lattice."""

    def __init__(
        self, basis: str, frequencies: IndexSet, N: int, g: Array, box: Box, shift: Array
    ) -> None:
        tent = basis == "cosine"
        self.nodes = Nodes(N, g, shift[None], tent, box)
        self.copies = 2**frequencies.lengths if tent else np.ones(len(frequencies), dtype=int)
        signed = frequencies.signed() if tent else frequencies
        self.residues = signed.dot(g) % N
        self.phases = characters(signed, shift[None])[:, 0]

    def values(self, series: Series) -> Iterator[Array]:
        """Each output at the lattice's points. Two real outputs share one FFT."""
        rows = series.coefficients
        if not series.real:
            yield from map(self._transform, rows)
            return
        for first, second in zip(rows[0::2], rows[1::2], strict=False):
            scale = np.abs(first).max() / (np.abs(second).max() or 1) or 1  # equal rounding errors
            both = self._transform(first + 1j * scale * second)
            yield from (both.real, both.imag / scale)
        if len(rows) % 2:
            yield self._transform(rows[-1]).real

    def _transform(self, coefficients: Array) -> Array:
        terms = np.repeat(coefficients / np.sqrt(self.copies), self.copies) * self.phases
        folded = np.zeros(self.nodes.N, dtype=complex)
        np.add.at(folded, self.residues, terms)
        return np.asarray(scipy.fft.ifft(folded, norm="forward", overwrite_x=True))


def root_mean_square(values: Array) -> float:
    """The L2 norm by the lattice rule."""
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))

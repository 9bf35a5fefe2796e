"""Errors of a series, measured on a whole shifted lattice with one FFT."""

import numpy as np
import scipy.fft

from ._box import Box
from ._cbc import cbc
from ._indices import IndexSet
from ._phases import characters
from ._primes import primes_from
from ._sampling import Nodes, sample
from ._series import Series
from ._space import Space
from ._types import Array, Function


def probe_lattice(d: int, points: int, unlike: int) -> tuple[int, Array]:
    """N and g of a good lattice with at least so many points, and a prime other than `unlike`."""
    N = next(p for p in primes_from(points) if p != unlike)
    return N, cbc(Space(d, 1, 0.5 / np.sqrt(np.arange(1, d + 1))), N)


class LatticeProbe:
    """Evaluates series with given frequencies on shifted copies of one lattice."""

    def __init__(self, basis: str, frequencies: IndexSet, N: int, g: Array, box: Box) -> None:
        self.N, self.g, self.box, self.tent = N, g, box, basis == "cosine"
        self.copies = 2**frequencies.lengths if self.tent else np.ones(len(frequencies), dtype=int)
        self.signed = frequencies.signed() if self.tent else frequencies
        self.residues = self.signed.dot(g) % N

    def values(self, series: Series, shift: Array) -> Array:
        """The series at the lattice's points, with a row for each output."""
        coefficients = np.repeat(series.coefficients / np.sqrt(self.copies), self.copies, axis=1)
        terms = coefficients * characters(self.signed, shift[None])[:, 0]
        folded = np.zeros((len(terms), self.N), dtype=complex)
        for row, term in zip(folded, terms, strict=True):
            np.add.at(row, self.residues, term)
        values: Array = scipy.fft.ifft(folded, norm="forward", overwrite_x=True)
        return values.real if series.real else values

    def exact(self, f: Function, shift: Array, vectorized: bool = True) -> Array:
        """f at the same points, in the same layout."""
        nodes = Nodes(self.N, self.g, shift[None], self.tent, self.box)
        (block,) = sample(f, nodes, vectorized)
        return block.reshape(self.N, -1).T


def root_mean_square(values: Array) -> float:
    """The L2 norm by the lattice rule."""
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))

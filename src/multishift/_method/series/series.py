"""Fourier and cosine series on the unit cube, and the passage from one to the other."""

from dataclasses import dataclass

import numpy as np

from ..._core.types import Array
from ..frequencies.fibers import fingerprints
from ..space.indices import IndexSet


@dataclass(frozen=True, eq=False)
class Series:
    """sum_k c_k phi_k(x), with one row of `coefficients` for each output.

    phi_k is exp(2 pi i k . x), or sqrt(2)^|k|_0 prod_j cos(pi k_j x_j). Both are orthonormal.
    `real` says that the values are real, although Fourier coefficients are not.
    """

    basis: str
    frequencies: IndexSet
    coefficients: Array
    real: bool

    def mean(self) -> Array:
        """The integral of each output."""
        constant = self.coefficients[:, self.frequencies.lengths == 0].sum(axis=1)
        return np.asarray(constant.real if self.real else constant)

    @property
    def unit(self) -> Array:
        """The size of each output's largest coefficient, or 1 if all are 0."""
        largest = np.abs(self.coefficients).max(axis=1)
        return np.where(largest > 0, largest, 1)

    def energy(self) -> Array:
        """|c_k / unit|^2, which cannot overflow, with 0 for the constant."""
        relative = np.abs(self.coefficients) / self.unit[:, None]
        return relative**2 * (self.frequencies.lengths > 0)


class CosineFold:
    """Section 7.1: c_k = 2^(-|k|_0 / 2) times the Fourier coefficients, summed over signs."""

    def __init__(self, signed: IndexSet) -> None:
        unsigned = signed.with_values(np.abs(signed.values))
        labels = fingerprints(unsigned)
        _, first, self.target = np.unique(labels, return_index=True, return_inverse=True)
        self.frequencies = unsigned.take(first)
        self.scale = 2.0 ** (-self.frequencies.lengths / 2)

    def coefficients(self, fourier: Array) -> Array:
        """The cosine coefficients of real functions, one row for each."""
        return np.array([np.bincount(self.target, row.real) for row in fourier]) * self.scale

    def variances(self, fourier: Array) -> Array:
        """The cosine coefficients' variances, if only k and -k have dependent Fourier errors."""
        return self.coefficients(fourier) * self.scale * np.where(self.frequencies.lengths, 2, 1)


def laplace_eigenvalues(frequencies: IndexSet, widths: Array) -> Array:
    """pi^2 sum_j (k_j / width_j)^2: minus the Laplacian's eigenvalue on each cosine."""
    return frequencies.row_sums((np.pi * frequencies.values / widths[frequencies.axes]) ** 2)


def inverse_laplacian(source: Series, widths: Array, mean: Array | float) -> Series:
    """Section 7.4: the u with this mean, Laplacian `source` and no flux through the boundary."""
    eigenvalues = laplace_eigenvalues(source.frequencies, widths)
    constant = eigenvalues == 0
    scaled = -source.coefficients / np.where(constant, 1, eigenvalues)
    coefficients = np.where(constant, np.reshape(mean, (-1, 1)), scaled)
    return Series("cosine", source.frequencies, coefficients, not np.iscomplexobj(coefficients))

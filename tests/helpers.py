"""Plain, slow implementations that the tests compare with."""

import itertools

import numpy as np

import multishift as ms


def paper_space(d, alpha):
    return ms.Space(d, alpha, 2.0 ** (-np.arange(d) / 10))


def basis_matrix(basis, frequencies, x):
    """The orthonormal basis functions at points of the unit cube, one column for each."""
    if basis == "fourier":
        return np.exp(2j * np.pi * (x @ frequencies.T))
    matrix = np.ones((len(x), len(frequencies)))
    for j, k in enumerate(frequencies.T):
        matrix *= np.where(k == 0, 1, np.sqrt(2) * np.cos(np.pi * np.outer(x[:, j], k)))
    return matrix


def fibers_of(design):
    residues = design.frequencies @ design.g % design.N
    return [design.frequencies[residues == r] for r in np.unique(residues)]


def fiber_spectra(design, rows=lambda length: None):
    """The eigenvalues of every fiber's Gram matrix, divided by the number of shifts."""
    for fiber in fibers_of(design):
        B = basis_matrix("fourier", fiber, design.shifts[: rows(len(fiber))])
        yield np.linalg.eigvalsh(B.conj().T @ B) / len(B)


def box_of_integers(reach, d):
    return np.array(list(itertools.product(range(-reach, reach + 1), repeat=d)))


def as_set(rows):
    return set(map(tuple, np.asarray(rows).tolist()))


def l2_error(approximation, f, n=50_000):
    low, high = approximation.bounds.T
    x = np.random.default_rng(1).uniform(low, high, (n, len(low)))
    return np.sqrt(np.mean(np.abs(approximation(x) - f(x)) ** 2, axis=0))

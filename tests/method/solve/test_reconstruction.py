import itertools
import tracemalloc

import numpy as np
import pytest

import multishift as ms
from helpers import basis_matrix, fiber_spectra, l2_error, paper_space
from multishift._core.checks import STRATEGIES
from multishift._method.solve.errors import LatticeProbe
from multishift._method.space.box import Box
from workflow.functions.f1 import f1
from workflow.functions.poisson import poisson_source

pytestmark = pytest.mark.filterwarnings("ignore:The function is not periodic")


def tent(z):
    return 1 - np.abs(2 * (z % 1) - 1)


def assert_recovers_a_random_polynomial(design, rng, imaginary, tolerance=1e-12):
    k = (
        design.frequencies
        if design.basis == "fourier"
        else np.unique(abs(design.frequencies), axis=0)
    )
    c = rng.standard_normal(len(k)) + (1j * rng.standard_normal(len(k)) if imaginary else 0)
    approximation = design.fit(
        lambda x: basis_matrix(design.basis, k, x) @ c, delta=rng.random(design.space.d)
    )
    found = dict(
        zip(map(tuple, approximation.frequencies), approximation.coefficients, strict=True)
    )
    assert len(found) == len(k)
    assert np.abs([found[tuple(row)] for row in k] - c).max() < tolerance * len(k) ** 0.5
    assert not approximation.error_estimate > 10 * tolerance * len(k)


@pytest.mark.parametrize("imaginary", [False, True])
@pytest.mark.parametrize("basis", ["fourier", "cosine"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_polynomials_are_recovered_under_every_strategy(strategy, basis, imaginary):
    design = ms.Design.from_lattice(paper_space(3, 1.5), 61, strategy=strategy, basis=basis)
    assert design.R > 1
    assert_recovers_a_random_polynomial(design, np.random.default_rng(0), imaginary)


@pytest.mark.parametrize("seed", range(12))
def test_polynomials_are_recovered_on_any_lattice(seed):
    """Even and composite N, poor vectors, and a fiber of 0 with other members."""
    rng = np.random.default_rng(seed)
    d, N = int(rng.integers(1, 5)), int(rng.integers(2, 70))
    space = ms.Space(d, rng.uniform(0.7, 3), rng.uniform(0.2, 1, d))
    basis, M = ["fourier", "cosine"][seed % 2], rng.uniform(2, 5) ** space.alpha
    design = ms.Design.from_lattice(space, N, rng.integers(1, 99, d), M, basis=basis)
    assert_recovers_a_random_polynomial(design, rng, imaginary=seed % 3 == 0)


@pytest.mark.parametrize("basis", ["fourier", "cosine"])
@pytest.mark.parametrize(("d", "budget"), [(1, 24), (1, 500), (2, 100), (3, 700), (12, 300)])
def test_polynomials_are_recovered_by_budget_designs(d, budget, basis):
    design = ms.Design.from_budget(ms.Space(d), budget, basis)
    assert_recovers_a_random_polynomial(design, np.random.default_rng(0), d == 3, 1e-11)


@pytest.mark.parametrize("strategy", ["adaptive", "multi", "compact", "simplified"])
def test_fibers_solve_the_whole_least_squares_problem(strategy):
    design = ms.Design.from_lattice(paper_space(2, 1), 31, strategy=strategy)
    values = np.random.default_rng(0).standard_normal(design.n_samples)
    matrix = basis_matrix("fourier", design.frequencies, design.points())
    assert np.allclose(design.fit(values).coefficients, np.linalg.lstsq(matrix, values)[0])


def test_probabilistic_fiber_uses_only_its_own_groups():
    design = ms.Design.from_lattice(paper_space(2, 1), 31, strategy="probabilistic")
    values = np.random.default_rng(0).standard_normal(design.n_samples)
    residues = design.frequencies @ design.g % 31
    lengths, found = np.bincount(residues)[residues], design.fit(values).coefficients
    for length in np.unique(lengths):
        n = length * design.n_samples // design.R
        matrix = basis_matrix("fourier", design.frequencies, design.points()[:n])
        expected = np.linalg.lstsq(matrix, values[:n])[0]
        assert np.allclose(found[lengths == length], expected[lengths == length])


def test_points_follow_their_definition():
    delta = np.array([0.3, 0.9])
    design = ms.Design.from_lattice(paper_space(2, 1), 31, basis="cosine", bounds=[(1, 3), (-1, 0)])
    z = np.arange(31)[:, None] * design.g / 31 + design.shifts[:, None] + delta
    assert np.allclose(design.points(delta), [1, -1] + [2, 1] * tent(z.reshape(-1, 2)))


def test_lemma_projection_equivalence():
    space, rng = paper_space(3, 1.5), np.random.default_rng(0)
    delta, z = rng.random(3), rng.random((50, 3))
    cosine = ms.Design.from_lattice(space, 257, basis="cosine").fit(poisson_source, delta=delta)
    fourier = ms.Design.from_lattice(space, 257).fit(lambda z: poisson_source(tent(z)), delta=delta)
    signs = itertools.product([1, -1], repeat=3)
    averaged = np.mean([fourier(z * sign % 1) for sign in signs], axis=0)
    assert np.abs(cosine(tent(z)) - averaged).max() < 1e-13 * np.abs(averaged).max()
    assert np.abs(fourier(z) - averaged).max() > 1e-3 * np.abs(averaged).max()


@pytest.mark.parametrize("strategy", ["adaptive", "compact"])
def test_aliasing_bound_of_theorems_2_and_3(strategy):
    """A frequency outside the cross leaks at most S / lambda_min of energy into it."""
    design = ms.Design.from_lattice(paper_space(2, 1), 127, t=0.5, strategy=strategy)
    outside = np.random.default_rng(0).integers(20, 500, (200, 2))
    leaked = design.fit(lambda x: basis_matrix("fourier", outside, x)).coefficients
    provable = 1 / min(spectrum[0] for spectrum in fiber_spectra(design))
    assert 1 - 1e-9 < np.max(np.sum(np.abs(leaked) ** 2, axis=0)) <= provable <= 2


@pytest.mark.parametrize(
    ("f", "alpha", "basis", "reference"),
    # L2 errors at N = 1021 and 16381 from an independent NumPy implementation.
    [
        (f1, 2.5, "fourier", np.array([1.44e-6, 4.26e-9])),
        (poisson_source, 1.5, "cosine", np.array([7.24e-3, 2.0e-4]) * 5.3365837773e-2),
    ],
)
def test_errors_and_their_order(f, alpha, basis, reference):
    errors = []
    for N in 1021, 16381:
        fit = ms.Design.from_lattice(paper_space(2, alpha), N, basis=basis).fit(f, delta=[0.2, 0.7])
        errors.append(l2_error(fit, f, 100_000))
        assert fit.error_estimate == pytest.approx(errors[-1], rel=0.2)
    assert errors == pytest.approx(reference, rel=0.07)
    assert 0.83 * alpha < np.log(errors[0] / errors[1]) / np.log(16) < alpha


@pytest.mark.parametrize("basis", ["fourier", "cosine"])
def test_probe_lattice_matches_the_direct_sum(basis):
    fit = ms.Design.from_budget(ms.Space(3), 300, basis).fit(lambda x: np.exp(x) * [1, 1e-9, 1])
    series, shift = fit._model.fit.series, np.array([0.1, 0.5, 0.8])
    probe = LatticeProbe(
        basis, series.frequencies, 53, np.array([1, 14, 23]), Box.of(None, 3), shift
    )
    expected = basis_matrix(basis, fit.frequencies, probe.nodes.points(0, 53)) @ fit.coefficients
    assert np.allclose(list(probe.values(series)), expected.T, rtol=1e-11, atol=0)


@pytest.mark.long
def test_memory_does_not_grow_with_the_shifts(monkeypatch):
    monkeypatch.setenv("MULTISHIFT_NUM_THREADS", "1")
    peaks = []
    for t in 0.95, 0.95, 0.3:  # the first run loads the compiled code
        design = ms.Design.from_lattice(paper_space(2, 2.5), 65537, t=t, strategy="simplified")
        tracemalloc.start()
        design.fit(lambda x: x[:, 0] * (1 - x[:, 0]))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert len(design.shifts) > 1000
    assert peaks[2] < 1.05 * peaks[1]


@pytest.mark.parametrize("basis", ["fourier", "cosine"])
def test_threads_do_not_change_a_bit(basis, monkeypatch):
    x, results = np.random.default_rng(0).random((5000, 3)), []
    for threads in "1", "3":
        monkeypatch.setenv("MULTISHIFT_NUM_THREADS", threads)
        fit = ms.approximate(f1, 3, 12_000, basis=basis)
        results.append((fit.coefficients.tobytes(), fit(x).tobytes(), fit.error_estimate))
    assert results[0] == results[1]

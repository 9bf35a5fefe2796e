import numpy as np
import pytest

import multishift as ms
from helpers import basis_matrix, fiber_spectra, l2_error, paper_space
from standard_functions import STANDARD
from workflow.functions.f1 import f1
from workflow.functions.kink import kink
from workflow.functions.poisson import poisson_source


@pytest.mark.parametrize(
    ("f", "d", "budget", "target"),
    [
        (f1, 2, 114_667, 2.6e-10),
        pytest.param(f1, 4, 180_191, 3.2e-8, marks=pytest.mark.slow),
        (poisson_source, 2, 114_667, 1.5e-5 * 5.3365837773e-2),
        pytest.param(poisson_source, 4, 311_239, 1e-3 * 1.0268721677e-4, marks=pytest.mark.slow),
    ],
)
@pytest.mark.long
def test_far_less_error_than_the_papers_method_at_its_cost(f, d, budget, target):
    alpha, basis = (2.5, "fourier") if f is f1 else (1.5, "cosine")
    fit = ms.Design.from_budget(paper_space(d, alpha), budget, basis).fit(f)
    error = l2_error(fit, f, 300_000 if d > 2 else 20_000)
    assert fit.n_samples <= budget
    assert error <= target
    assert fit.error_estimate == pytest.approx(error, rel=0.25)


@pytest.mark.parametrize(
    "name",
    [
        name if case.first is not None else pytest.param(name, marks=pytest.mark.slow)
        for name, case in STANDARD.items()
    ],
)
def test_defaults_on_standard_functions(name):
    case, errors = STANDARD[name], []
    for budget in 100, 1000, 10_000:
        fit = ms.approximate(case.f, case.d, budget, bounds=case.bounds)
        errors.append(l2_error(fit, case.f, 10_000))
        assert 0.5 < fit.error_estimate / errors[-1] < 2
        assert fit.convergence.converged
    assert errors[0] > 1.5 * errors[1] > 1.5**2 * errors[2]
    if case.first is not None:
        assert fit.sobol().first == pytest.approx(case.first, abs=1e-3)
        assert fit.sobol().total == pytest.approx(case.total, abs=1e-3)


@pytest.mark.parametrize("d", [1, 2, pytest.param(4, marks=pytest.mark.slow)])
@pytest.mark.parametrize("f", [f1, kink])
def test_fourier_error_estimate(f, d):
    for budget in 100, 1000, 10_000:
        fit = ms.approximate(f, d, budget, basis="fourier")
        assert 0.5 < fit.error_estimate / l2_error(fit, f, 10_000) < 2


@pytest.mark.parametrize("basis", ["fourier", "cosine"])
@pytest.mark.parametrize("budget", [24, 25, 143, 1000])
def test_budget_is_kept_and_mostly_used(budget, basis):
    seen = []
    fit = ms.approximate(lambda x: seen.append(x) or f1(x), 3, budget, basis=basis)
    points = np.concatenate(seen)
    assert 0.88 * budget <= len(np.unique(points, axis=0)) == len(points) == fit.n_samples <= budget


@pytest.mark.parametrize(
    ("d", "budget", "gamma"),
    [(1, 200, 1), (2, 100, 1), (4, 4000, 1), (30, 3000, 1), (9, 999, 0.05)],
)
def test_fourier_certificate_is_true(d, budget, gamma):
    design = ms.Design.from_budget(ms.Space(d, 2, gamma), budget, "fourier")
    least = min(spectrum[0] for spectrum in fiber_spectra(design))
    assert design.certificate.lambda_min == pytest.approx(least)
    assert least >= 0.02
    assert len(design.frequencies) > 0.45 * budget


def test_cosine_solver_matches_dense_least_squares():
    design = ms.Design.from_budget(ms.Space(3), 600)
    matrix = basis_matrix("cosine", design.frequencies, design.points())
    values = np.random.default_rng(0).standard_normal(design.n_samples)
    best = np.linalg.norm(matrix @ np.linalg.lstsq(matrix, values)[0] - values)
    assert np.linalg.norm(matrix @ design.fit(values).coefficients - values) < 1.001 * best
    spectrum = np.linalg.eigvalsh(matrix.T @ matrix / design.n_samples)
    assert design.certificate.estimated
    assert design.certificate.lambda_min == pytest.approx(spectrum[0], rel=0.1)
    assert design.certificate.condition == pytest.approx(spectrum[-1] / spectrum[0], rel=0.1)


def test_fifty_variables_all_count_from_a_hundred_samples():
    fit = ms.approximate(lambda x: x[:, -1], 50, 100)
    assert (fit.frequencies != 0).any(axis=0).all()
    assert fit.sobol().first[-1] > 0.95


def test_a_split_level_favours_no_variable():
    terms = np.count_nonzero(ms.Design.from_budget(ms.Space(50), 2000).frequencies, axis=0)
    assert terms[:25].sum() == pytest.approx(terms[25:].sum(), rel=0.1)


def test_weights_of_one_in_many_dimensions_still_work():
    fit = ms.approximate(lambda x: x.sum(axis=1), 50, 5000, gamma=1)
    assert fit.sobol().first == pytest.approx(1 / 50, rel=0.2)


def test_too_small_a_budget_for_the_variables_warns():
    with pytest.warns(UserWarning, match="no term"):
        ms.Design.from_budget(ms.Space(50), 40)

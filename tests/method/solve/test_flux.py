import re

import numpy as np
import pytest

import multishift as ms
from helpers import l2_error

pytestmark = pytest.mark.filterwarnings("error")


def exponential(a):
    """u = exp(a . x), its Laplacian and its flux."""
    a = np.array(a)
    return (
        lambda x: np.exp(x @ a),
        lambda x: (a @ a) * np.exp(x @ a),
        lambda x, normal: (normal @ a) * np.exp(x @ a),
    )


def mean_of(a, bounds=(0, 1)):
    low, high = np.array(bounds, dtype=float).T
    return np.prod((np.exp(a * high) - np.exp(a * low)) / (a * (high - low)))


def relative_error(fit, u):
    return l2_error(fit, u, 4000) / l2_error(fit, lambda x: fit(x) - u(x), 4000)


def test_an_exponential_on_the_cube_within_its_budget():
    a, seen = np.array([1, 0.5, -1]), []
    u, f, h = exponential(a)

    def flux(x, normal):
        assert x.shape == normal.shape == (len(x), 3)
        assert (np.abs(normal).sum(axis=1) == 1).all()
        assert (x[normal == 1] == 1).all()
        assert (x[normal == -1] == 0).all()
        seen.append(len(x))
        return h(x, normal)

    fit = ms.solve_poisson(lambda x: seen.append(len(x)) or f(x), 3, mean_of(a), 10_000, flux=flux)
    assert 9000 < sum(seen) == fit.n_samples <= 10_000
    assert relative_error(fit, u) <= 1e-3
    assert fit.mean() == pytest.approx(mean_of(a))
    assert 0.2 < fit.error_estimate / l2_error(fit, u) < 5


@pytest.mark.parametrize(
    "seed", [0, 1, 2, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 8))]
)
def test_any_box_and_dimension(seed):
    rng, d = np.random.default_rng(seed), seed % 4 + 1
    low, widths = rng.uniform(-3, 3, d), 10 ** rng.uniform(-0.5, 0.5, d)
    a, bounds = rng.uniform(-1, 1, d) / widths, np.c_[low, low + widths]
    u, f, h = exponential(a)
    fit = ms.solve_poisson(f, d, mean_of(a, bounds), 500 * d, flux=h, bounds=bounds)
    assert relative_error(fit, u) < 2e-3


def test_a_harmonic_function_point_by_point():
    fit = ms.solve_poisson(
        lambda x: 0.0, 2, 0.25, 400, flux=lambda x, n: n[0] * x[1] + n[1] * x[0], vectorized=False
    )
    assert relative_error(fit, lambda x: x[:, 0] * x[:, 1]) < 1e-3


def test_several_complex_outputs_of_any_size_survive_saving(tmp_path):
    a, scales = np.array([1.0, -2]), np.array([1e-200, 1j, 0, 1e200])
    u, f, h = exponential(a)
    ms.solve_poisson(
        lambda x: np.outer(f(x), scales),
        2,
        mean_of(a) * scales,
        1000,
        flux=lambda x, n: np.outer(h(x, n), scales),
    ).save(tmp_path / "u.nc")
    fit, x = ms.load(tmp_path / "u.nc"), np.random.default_rng(0).uniform(0.01, 0.99, (50, 2))
    assert np.allclose(fit(x), np.outer(u(x), scales), rtol=2e-3, atol=0)
    assert (fit.error_estimate <= 1e-3 * np.abs(scales)).all()


def test_a_fitted_source_and_a_flux_of_zero():
    a = np.array([1.0, -2])
    u, f, h = exponential(a)
    fit = ms.solve_poisson(ms.approximate(f, 2, 500), mean=mean_of(a), flux=h)
    assert relative_error(fit, u) < 1e-3
    assert 900 < fit.n_samples <= 1000
    source, x = ms.approximate(lambda x: x[:, 0] - 0.5, 2, 500), np.full((1, 2), 0.3)
    closed = ms.solve_poisson(source, flux=lambda x, n: np.zeros(len(x)))
    assert closed(x) == pytest.approx(ms.solve_poisson(source)(x), rel=1e-12)


@pytest.mark.parametrize("d", [1, 2])
def test_incompatible_data_warn_with_the_mismatch(d):
    a = np.array([0.5, -1])[:d]
    u, f, h = exponential(a)
    mean = mean_of(a, (0, 2))
    with pytest.warns(UserWarning, match="incompatible") as caught:
        fit = ms.solve_poisson(lambda x: f(x) + 0.125, d, mean, 2000, flux=h, bounds=(0, 2))
    mismatch = re.search(r"mismatch of (\S+):", str(caught[0].message))[1]
    assert float(mismatch) == pytest.approx(0.125 * 2**d, rel=0.01)
    assert caught[0].filename == __file__
    assert relative_error(fit, u) < 1e-3


def test_a_store_keeps_the_runs_of_the_faces(tmp_path):
    a, log = np.array([1.0, -2]), tmp_path / "calls"
    _, f, h = exponential(a)

    def flux(x, normal):
        with open(log, "a") as file:
            file.write("." * len(x))
        return h(x, normal)

    plain = ms.solve_poisson(f, 2, 0, 200, flux=h)
    for _ in range(2):
        kept = ms.solve_poisson(f, 2, 0, 200, flux=flux, store=tmp_path / "runs")
        assert np.allclose(kept.coefficients, plain.coefficients, rtol=0, atol=1e-12)
    faces = ms.read_runs(tmp_path / "runs" / "flux")
    assert (
        len(log.read_text()) == len(faces) == kept.n_samples - len(ms.read_runs(tmp_path / "runs"))
    )
    with pytest.raises(ValueError, match="if_changed"):
        ms.solve_poisson(f, 2, 0, 200, flux=lambda x, n: -h(x, n), store=tmp_path / "runs")


@pytest.mark.parametrize(
    ("flux", "budget", "message"),
    [
        (1.0, 500, "constant flux"),
        (lambda x, n: x[:, 0], 100, "at least 120"),
        (lambda x: x[:, 0], 500, r"flux\(x, normal\)"),
        (lambda x, n: 1.0, 500, r"returned shape \(\)"),
        (lambda x, n: np.where(n[:, 1] > 0, np.nan, 0), 500, r"normal is \[0.0, 1.0\]"),
    ],
)
def test_a_bad_flux_costs_no_run_of_the_source(flux, budget, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ms.solve_poisson(lambda x: pytest.fail("f was run"), 2, 0, budget, flux=flux)


def test_the_gradient_is_not_taken_for_the_flux():
    with pytest.raises(ValueError, match="flux has 2 outputs, but the source has 1"):
        ms.solve_poisson(lambda x: x[:, 0], 2, 0, 500, flux=lambda x, n: x * n)

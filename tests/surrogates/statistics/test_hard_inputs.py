"""Heavy tails, tight correlations, shifted counts and many inputs for few runs."""

import numpy as np
import pytest
from scipy import stats

import multishift as ms
from multishift._surrogates.designs import stages
from slow_cases import slow


@pytest.mark.parametrize(
    ("law", "power", "mean", "variance"),
    [
        (stats.t(2), 1, 0, np.inf),
        (stats.t(3), 1, 0, 3),
        (stats.t(3), 2, 3, np.inf),
        (stats.cauchy(), 1, np.nan, np.inf),
        (stats.cauchy(), 0, 1, 0),
        (stats.pareto(0.8), 1, np.inf, np.inf),
        (stats.lognorm(1), 2, np.e**2, np.e**8 - np.e**4),
    ],
)
def test_a_moment_is_finite_only_if_it_exists(law, power, mean, variance):
    fit = ms.surrogate(lambda x: x[:, 0] ** power + x[:, 1], [law, (-1, 1)], 60)
    assert fit.mean() == pytest.approx(mean, rel=0.06, abs=0.01, nan_ok=True)
    assert fit.variance() == pytest.approx(variance + 1 / 3, rel=0.1)


@pytest.mark.parametrize(("freedom", "undefined"), [(2, True), (3, False)])
def test_sobol_indices_need_a_finite_variance(freedom, undefined):
    fit = ms.surrogate(lambda x: x[:, 0] + x[:, 1], [stats.t(freedom), (-1, 1)], 60, model="series")
    assert np.isnan(fit.sobol().total).all() == undefined


@pytest.mark.parametrize("shape", [lambda gap: gap, np.tanh])
def test_the_gap_between_tightly_correlated_inputs(shape, tmp_path):
    def f(x):
        return shape((x[:, 0] - x[:, 1]) / 2e-5**0.5 / 2)

    laws, tie = [stats.norm(10, 1)] * 2, {("x1", "x2"): 0.99999}
    ms.surrogate(f, laws, 50, correlation=tie).save(tmp_path / "fit.nc")
    fit = ms.load(tmp_path / "fit.nc")
    x = np.random.default_rng(0).multivariate_normal([10, 10], fit.inputs.correlation, 500)
    assert np.std(fit(x) - f(x)) < 0.005
    step = np.array([1e-6, 0])
    assert fit.gradient(x)[:, 0] == pytest.approx((f(x + step) - f(x - step)) / 2e-6, abs=3)


@pytest.mark.parametrize("rho", [-0.9, *slow(0.5)])
def test_a_correlated_switch_is_credited_with_what_its_value_explains(rho):
    inputs = {"on": ms.Choice([0, 1], p=[0.8, 0.2]), "z": stats.norm()}
    fit = ms.surrogate(lambda x: x[:, 1], inputs, 30, correlation={("on", "z"): rho})
    explained = (rho * stats.norm.pdf(stats.norm.ppf(0.8))) ** 2 / 0.16
    assert fit.shapley() == pytest.approx([explained / 2, 1 - explained / 2], abs=0.01)


@pytest.mark.parametrize("law", [stats.poisson(3, 0.1), stats.binom(n=9, p=0.4, loc=2.2)])
def test_a_discrete_distribution_may_be_shifted_by_a_fraction(law):
    fit = ms.surrogate(lambda x: x.sum(axis=1), [law, (-1, 1)], 20)
    assert fit.mean() == pytest.approx(law.mean())


@pytest.mark.parametrize(("d", "n"), [(20, 10), (30, 30), (50, 40), (100, 100), *slow((300, 200))])
def test_no_two_columns_of_a_design_are_nearly_equal(d, n):
    x = ms.Design.from_inputs([(0, 1)] * d, n).points()
    assert np.abs(np.triu(np.corrcoef(x.T), 1)).max() < 0.9


@pytest.mark.parametrize(("d", "n"), [(2, 10), (10, 30), (30, 100), (50, 400)])
def test_a_design_without_that_fault_is_left_alone(d, n, monkeypatch):
    x = ms.Design.from_inputs([(0, 1)] * d, n).points()
    monkeypatch.setattr(stages, "_unaliased", lambda stage: stage)
    assert np.array_equal(x, ms.Design.from_inputs([(0, 1)] * d, n).points())


def test_stored_runs_of_a_design_with_that_fault_still_count(tmp_path, monkeypatch):
    def fit():
        return ms.surrogate(lambda x: x[:, 0], [(0, 1)] * 30, 30, store=tmp_path, model="series")

    with monkeypatch.context() as patch:
        patch.setattr(stages, "_unaliased", lambda stage: stage)
        first = fit()
    assert np.array_equal(fit().design.points(), first.design.points())
    assert len(ms.read_runs(tmp_path)) == 30

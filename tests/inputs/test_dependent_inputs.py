"""The Gaussian copula and Shapley effects, against closed forms."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import multishift as ms
from multishift._inputs.inputs import Inputs
from slow_cases import slow

NORMALS = dict.fromkeys("abc", stats.norm())
TIED = {("a", "b"): 0.7}


def linear_effects(b, C):
    """Owen and Prieur's (SIAM/ASA J. Uncertain. Quantif. 5, 2017), by every order."""
    effects = np.zeros(len(b))
    for order in map(list, itertools.permutations(range(len(b)))):
        effects[order] += (b[order] @ np.linalg.cholesky(C[np.ix_(order, order)])) ** 2
    return effects / (math.factorial(len(b)) * (b @ C @ b))


@pytest.fixture(scope="module")
def fit():
    return ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 2], NORMALS, 30, correlation=TIED)


def test_every_form_gives_the_same_matrix():
    C = np.array([[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]])
    frame = pd.DataFrame(C, list("abc"), list("abc")).iloc[[2, 0, 1], [1, 2, 0]]
    for form in TIED, {("b", "a"): 0.7}, frame, frame.to_dict(), [["a", "b", 0.7]], C:
        assert np.array_equal(Inputs.of(NORMALS, form).correlation, C)
    assert Inputs.of(NORMALS, {("a", "b"): 0}).correlation is None


@pytest.mark.parametrize(
    ("correlation", "words"),
    [
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("d", "a"): 0.1}, "among a, b, c cannot all hold"),
        ({("a", "bb"): 0.5}, "Did you mean 'b'"),
        ({("a", "b"): 1}, "strictly between -1 and 1"),
        ({("a", "b"): 0.5, ("b", "a"): 0.4}, "both 0.5 and 0.4"),
        ({("a", "a"): 4.0}, "both 1 and 4"),
        ({("a", "b"): np.nan}, "finite"),
        ({("a", "k"): 0.5}, "'k' is fixed"),
        ({("a", "w"): 0.5}, "no order"),
        (0.5, "which inputs"),
        (np.eye(2), "which inputs"),
    ],
)
def test_refused(correlation, words):
    inputs = NORMALS | {"d": (0, 1), "k": 2, "w": ms.Choice(["u", "v"])}
    with pytest.raises((TypeError, ValueError), match=words):
        ms.Design.from_inputs(inputs, 20, correlation=correlation)


def test_moments_quantiles_and_probabilities_follow_the_joint_distribution():
    inputs = {"a": stats.lognorm(0.3), "b": stats.lognorm(0.4)}
    fit = ms.surrogate(lambda x: x.prod(axis=1), inputs, 40, correlation={("a", "b"): -0.6})
    true = stats.lognorm((0.09 + 0.16 - 2 * 0.6 * 0.12) ** 0.5)
    assert (fit.mean(), fit.variance()) == pytest.approx((true.mean(), true.var()), rel=1e-3)
    assert fit.quantile([0.05, 0.9]) == pytest.approx(true.ppf([0.05, 0.9]), rel=1e-3)
    assert fit.probability(above=true.isf(0.01)).p == pytest.approx(0.01, rel=0.02)


def test_spearman_is_as_the_manual_says():
    inputs = Inputs.of({"a": (0, 1), "b": stats.expon()}, {("a", "b"): 2 * np.sin(np.pi * 0.6 / 6)})
    x = inputs.at_scores(np.random.default_rng(0).normal(size=(50_000, 2)))
    assert stats.spearmanr(x).statistic == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize("d", [3, *slow(6)])
def test_shapley_effects_of_linear_gaussian_models(d):
    rng = np.random.default_rng(d)
    b, C = rng.normal(size=d), np.corrcoef(rng.normal(size=(d, d + 2)))
    C[1, :], C[:, 1] = np.eye(d)[1], np.eye(d)[1]
    fit = ms.surrogate(lambda x: x @ b, [stats.norm(5, 2)] * d, 40, correlation=C)
    assert fit.shapley() == pytest.approx(linear_effects(b, C), abs=0.004)
    assert fit.shapley().sum() == pytest.approx(1)


@pytest.mark.parametrize("transform", ["none", "log"])
def test_shapley_effects_of_independent_inputs_share_an_interaction_evenly(transform):
    """For x y the variances are 1/12 of each other's squared mean, and 1/144 for the pair."""
    inputs = {"x": (1, 2), "k": 7, "y": (3, 4)}
    fit = ms.surrogate(lambda x: x[:, 0] * x[:, 2], inputs, 40, transform=transform)
    true = np.array([3.5**2 / 12 + 1 / 288, 0, 1.5**2 / 12 + 1 / 288])
    assert fit.shapley() == pytest.approx(true / true.sum(), abs=1e-6)


def test_shapley_effects_of_a_curve():
    t = np.linspace(0, 1, 25)
    curve = ms.surrogate(lambda x: x[:, :1] + x[:, 2:] * t, NORMALS, 30, correlation=TIED)
    true = np.column_stack([0 * t + 1 - 0.245, 0 * t + 0.245, t**2]) / (1 + t[:, None] ** 2)
    assert curve.to_xarray().shapley.values == pytest.approx(true, abs=0.01)


def test_sobol_indices_only_for_groups_that_are_independent(fit):
    for groups in None, {"a": "a", "rest": ["b", "c"]}:
        with pytest.raises(ValueError, match=r"a, b are correlated. Use shapley\(\)"):
            fit.sobol(groups)
    assert fit.sobol({"ab": ["a", "b"], "c": "c"}).first == pytest.approx([0.2, 0.8], abs=0.01)


def test_the_main_effect_of_an_input_that_only_follows_another(fit):
    ax = Figure().add_subplot()
    levels, means = fit.plot_effects(["b"], ax=ax).lines[0].get_data()
    assert means == pytest.approx(0.7 * stats.norm.ppf(levels), abs=0.01)


def test_given_points_are_checked_against_the_correlation(fit):
    x = fit.inputs.at_scores(np.random.default_rng(0).normal(size=(150, 3)))
    assert ms.learn(x, x[:, 0], NORMALS, correlation=TIED).mean() == pytest.approx(0, abs=1e-3)
    with pytest.warns(UserWarning, match="otherwise than the correlation says"):
        ms.learn(x, x[:, 0], NORMALS, correlation={("a", "b"): -0.3}).mean()


def test_designs_follow_the_copula_and_are_stored_with_it(fit, tmp_path):
    fit.extended(90).extended(120).save(tmp_path / "design.nc")
    design = ms.load(tmp_path / "design.nc")
    assert design.inputs.pairs == [("a", "b", 0.7)]
    assert np.corrcoef(design.points().T)[0, 1] == pytest.approx(0.7, abs=0.15)

import math
import time

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from multishift._inputs.laws import SCORES, Law

Z = np.random.default_rng(0).uniform(-6, 6, 2000)
newer = pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy 1.15")


def quantiles(law, z=Z):
    return np.where(z < 0, law.ppf(ndtr(z)), law.isf(ndtr(-z)))


def custom(method, formula, **support):
    return type("Mine", (stats.rv_continuous,), {method: lambda self, x: formula(x)})(**support)


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(100, 3),
        stats.lognorm(1, scale=2230),
        stats.beta(2, 5, 1, 3),
        stats.gamma(3),
        stats.gumbel_r(50, 2),
        stats.weibull_min(1.5),
        stats.loguniform(1e-3, 10),
        stats.truncnorm(-1, 2, 5),
    ],
    ids=lambda law: law.dist.name,
)
def test_smooth_laws_match_scipy(law):
    ours = Law.of(law, "x")
    assert (ours.low, ours.high) == law.support()
    assert not (ours.fixed or ours.uniform)
    np.testing.assert_allclose(ours.at_scores(Z), quantiles(law), rtol=1e-11)


def test_far_tails_and_shapes():
    law = Law.of(stats.lognorm(1), "x")
    z = np.linspace(-12, 12, 1001).reshape(7, 11, 13)
    np.testing.assert_allclose(law.at_scores(z), np.exp(z), rtol=1e-11)
    assert np.array_equal(law.at_scores(SCORES), law.table)
    assert law.at_scores([-np.inf, 40]).tolist() == [law.table[0], law.table[-1]]
    assert law.at_scores(0.0) == 1


def test_a_kink_spoils_one_cell_only():
    law = stats.triang(0.3)
    z = stats.norm.ppf(0.3) + np.linspace(-0.05, 0.05, 999)
    error = np.abs(Law.of(law, "x").at_scores(z) - quantiles(law, z))
    assert error.max() < 1e-6
    assert (error > 1e-11).mean() < 0.05


@pytest.mark.parametrize(
    "law",
    [
        stats.rv_histogram(([1, 0, 0, 5, 1], np.arange(6.0))),
        stats.beta(0.05, 0.05),
        stats.cauchy(),
        stats.invgauss(0.15),
        stats.pareto(0.1),
        stats.alpha(3.5),
    ],
)
def test_awkward_laws_stay_finite_monotone_and_inside(law):
    x = Law.of(law, "x").at_scores(np.linspace(-13, 13, 100_001))
    assert np.isfinite(x).all()
    assert (np.diff(x) >= 0).all()
    assert law.support()[0] <= x[0]
    assert x[-1] <= law.support()[1]


@pytest.mark.parametrize("wrong", [np.nan, np.inf, -5.0, 1e6, "raises"])
def test_a_tail_that_goes_wrong_is_held(wrong):
    class Faulty(type(stats.norm)):
        def _isf(self, p):
            if wrong == "raises" and np.any(p < 1e-9):
                raise OverflowError
            return np.where(p < 1e-9, 0 if wrong == "raises" else wrong, stats.norm.isf(p))

    law = Law.of(Faulty(name="faulty"), "x")
    assert 5.9 < law.table[-1] < 6
    assert law.at_scores(5.5) == pytest.approx(5.5)


@pytest.mark.parametrize(
    ("law", "exact"),
    [
        (custom("_pdf", lambda x: np.exp(-((x - 99) ** 2) / 2) / math.tau**0.5), stats.norm(99)),
        (custom("_pdf", lambda x: math.exp(-x), a=0)(1, 2), stats.expon(1, 2)),
        (custom("_pdf", lambda x: 4 * x if x < 0.5 else 4 - 4 * x, a=0, b=1), stats.triang(0.5)),
        (custom("_pdf", lambda x: 0.5 / np.sqrt(x), a=0, b=1), stats.powerlaw(0.5)),
        (custom("_cdf", lambda x: x**2, a=0, b=1), stats.powerlaw(2)),
    ],
)
def test_laws_without_a_quantile_formula_are_inverted_quickly(law, exact):
    start = time.process_time()
    z = Z[np.abs(Z) > 0.01]
    np.testing.assert_allclose(Law.of(law, "x").at_scores(z), quantiles(exact, z), 1e-9, 1e-15)
    assert time.process_time() - start < 5


def test_a_density_with_jumps_and_a_gap():
    law = custom("_pdf", lambda x: (x < 0.3) / 0.6 + (x > 0.6) / 0.8, a=0, b=1)
    p = ndtr(SCORES[SCORES != 0])
    exact = np.where(p < 0.5, 0.6 * p, 0.2 + 0.8 * p)
    np.testing.assert_allclose(Law.of(law, "x").table[SCORES != 0], exact, atol=1e-10)


@newer
def test_the_newer_kind():
    normal = stats.Normal(mu=0, sigma=1)
    for law, exact in [
        (-2 * normal + 20, stats.norm(20, 2)),
        (stats.exp(normal), stats.lognorm(1)),
        (stats.truncate(normal, 1, 2), stats.truncnorm(1, 2)),
        (stats.make_distribution(stats.gamma)(a=2), stats.gamma(2)),
    ]:
        np.testing.assert_allclose(Law.of(law, "x").at_scores(Z), quantiles(exact), rtol=1e-9)
    mixture = stats.Mixture([normal, stats.Normal(mu=4, sigma=0.5)], weights=[0.3, 0.7])
    ours = Law.of(mixture, "x")
    np.testing.assert_allclose(mixture.cdf(ours.at_scores(Z)), ndtr(Z), rtol=1e-5)
    np.testing.assert_allclose(mixture.cdf(ours.table), ndtr(SCORES), rtol=1e-8)
    assert "\n" not in ours.label
    assert Law.of(stats.Uniform(a=1, b=3), "x").uniform
    for law, message in [
        (stats.Normal, "class"),
        (stats.Normal(mu=[0, 1]), "arrays"),
        (stats.Normal(sigma=-1), "invalid"),
        (stats.make_distribution(stats.gamma), "class"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            Law.of(law, "x")


@pytest.mark.parametrize(
    ("spec", "label"),
    [
        ((0.05, 0.15), "uniform(0.05, 0.15)"),
        (np.array([1, 3]), "uniform(1, 3)"),
        (stats.uniform(1, 2), "uniform(1, 3)"),
        (np.float32(1050), "fixed(1050)"),
        (stats.lognorm(1, scale=2230), "lognorm(1, scale=2230)"),
        ({"scale": 2230, "distribution": "lognorm", "s": 1}, "lognorm(1, scale=2230)"),
    ],
)
def test_labels(spec, label):
    law = Law.of(spec, "x")
    assert law.label == label
    assert (law.uniform, law.fixed) == (label.startswith("uniform"), label.startswith("fixed"))


def test_uniform_and_fixed_are_exact():
    assert Law.of((0.1, 0.7), "x").at_scores([-np.inf, np.inf]).tolist() == [0.1, 0.7]
    np.testing.assert_allclose(Law.of((2, 5), "x").at_scores(Z), 2 + 3 * ndtr(Z), rtol=1e-15)
    assert Law.of(0.1, "x").at_scores(np.ones((2, 1))).tolist() == [[0.1], [0.1]]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (stats.poisson, "no parameters yet"),
        (stats.multivariate_normal([0, 0]), "several variables"),
        (stats.norm, r"Call it: norm\("),
        (stats.beta, r"Call it: beta\(a, b"),
        (stats.norm([0, 1]), "arrays"),
        (stats.norm(0, -1), "invalid parameters"),
        (stats.norm(0, 0), "invalid parameters"),
        (stats.norm(np.nan), "invalid parameters"),
        (stats.norm(0, np.inf), "invalid parameters|cannot compute"),
        (stats.norm(1, 1e-30), "too narrow"),
        (custom("_pdf", lambda x: x, a=0, b=1), "integrates to 0.5"),
        (custom("_cdf", lambda x: x / 2, a=0, b=1), "cdf"),
        ((2, 1), "low < high"),
        ((1, 1), "a number to fix it"),
        ((0, np.inf), "finite"),
        ((0, 1, 2), "not a distribution"),
        (("0", "1"), "must be a number"),
        ("norm", "not a distribution"),
        (np.nan, "finite"),
        (True, "must be a number"),
        (math.sin, "not a distribution"),
        ({"loc": 1}, "names no distribution"),
        ({"distribution": "normal"}, "Did you mean 'norm'"),
        ({"distribution": "norm", "mean": 1}, "takes loc and scale"),
        ({"distribution": "beta", "a": 1}, "'b' is missing"),
    ],
)
def test_faults_name_the_input(spec, message):
    with pytest.raises((TypeError, ValueError), match=f"^Input 'load': .*({message})"):
        Law.of(spec, "load")


@pytest.mark.parametrize(
    ("mistaken", "message"),
    [
        (stats.truncnorm(0.5, 1.5, loc=1, scale=0.1), r"between 1.05\d* and 1.14.*low - loc"),
        ({"distribution": "truncnorm", "a": -9, "b": -7, "loc": -8}, "low - loc"),
        (stats.lognorm(0.05, 210e3), "between 210000.9 and 210001.1.*coefficient of variation"),
        ({"distribution": "lognorm", "s": 0.05, "loc": 210e3}, "no loc"),
    ],
)
def test_scipys_conventions_that_mislead_draw_a_warning(mistaken, message):
    with pytest.warns(UserWarning, match=f"Input 'x': .*{message}"):
        Law.of(mistaken, "x")


def test_the_advice_gives_the_distribution_that_was_meant():
    m, v = 210e3, 0.3
    meant = stats.lognorm(math.sqrt(math.log(1 + v**2)), scale=m / math.sqrt(1 + v**2))
    assert np.allclose([meant.mean(), meant.std()], [m, v * m])
    cut = stats.truncnorm((0.5 - 1) / 0.1, (1.5 - 1) / 0.1, loc=1, scale=0.1)
    assert (Law.of(cut, "x").low, Law.of(cut, "x").high) == (0.5, 1.5)
    for silent in (
        meant,
        stats.lognorm(1, 5, 2),
        stats.truncnorm(0, np.inf, 3),
        stats.truncnorm(1, 2),
    ):
        assert Law.of(silent, "x").table is not None
    with pytest.raises(ValueError, match=r"unknown parameter 'mean'.*coefficient of variation"):
        Law.of({"distribution": "lognorm", "mean": m, "cov": v}, "x")

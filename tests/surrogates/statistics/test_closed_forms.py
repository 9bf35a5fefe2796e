"""Moments, quantiles and Sobol indices against closed forms, with SciPy's moments of each input."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import multishift as ms
from slow_cases import slow
from standard_functions import ishigami

LAWS = {
    "uniform": stats.uniform(1, 2),
    "normal": stats.norm(1, 0.5),
    "lognormal": stats.lognorm(0.5, scale=2),
    "triangular": stats.triang(0.3, 1, 2),
    "beta": stats.beta(2, 5, 0.5, 3),
}


def of_product(means, variances):
    """The mean, variance and indices of a product of independent factors."""
    means, variances = np.array(means), np.array(variances)
    relative = variances / means**2
    whole = np.prod(1 + relative) - 1
    second = np.outer(relative, relative) * (1 - np.eye(len(means))) / whole
    total = relative * np.prod(1 + relative) / (1 + relative) / whole
    return means.prod(), means.prod() ** 2 * whole, relative / whole, total, second


def check(fit, expected, tolerance):
    mean, variance, first, total, second = expected
    indices = fit.sobol()
    assert fit.mean() == pytest.approx(mean, rel=tolerance)
    assert fit.variance() == pytest.approx(variance, rel=tolerance)
    for found, exact in (indices.first, first), (indices.total, total), (indices.second, second):
        assert found == pytest.approx(exact, abs=tolerance)
    assert (indices.first_low <= first).all()
    assert (first <= indices.first_high).all()
    assert (indices.total_low <= total).all()
    assert (total <= indices.total_high).all()
    assert np.max(indices.total_high - indices.total_low) < max(30 * tolerance, 3e-6)


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_a_polynomial_under_each_law(law):
    fit = ms.surrogate(lambda x: (x[:, 0] - 1.6) * x[:, 1] ** 2 * (1 + x[:, 2]), [law] * 3, 100)
    means = [law.mean() - 1.6, law.moment(2), 1 + law.mean()]
    variances = [law.var(), law.moment(4) - law.moment(2) ** 2, law.var()]
    assert fit.transform == ("none",)
    check(fit, of_product(means, variances), 1e-7)


def test_an_exponential_under_all_the_laws_at_once():
    rates, laws = [1.5, -1, -0.3, 0.7, 1], list(LAWS.values())
    fit = ms.surrogate(lambda x: np.exp(x @ rates), laws, 300)

    def moment(power):
        return np.array(
            [
                law.expect(
                    lambda x, a=a: np.exp(power * a * x),
                    lb=law.ppf(1e-30),
                    ub=law.isf(1e-30),
                    epsabs=1e-12,
                    epsrel=1e-12,
                )
                for law, a in zip(laws, rates, strict=True)
            ]
        )

    assert fit.transform == ("log",)
    check(fit, of_product(moment(1), moment(2) - moment(1) ** 2), 1e-6)


def test_a_product_of_lognormals_is_lognormal():
    sigmas, powers = np.array([0.3, 0.8, 0.5, 0.2]), np.array([2.5, -0.7, 1.2, 3])
    fit = ms.surrogate(lambda x: np.prod(x**powers, axis=1), list(map(stats.lognorm, sigmas)), 80)
    factors = [stats.lognorm(abs(s)) for s in sigmas * powers]
    check(fit, of_product([f.mean() for f in factors], [f.var() for f in factors]), 1e-7)
    levels = [0.01, 0.05, 0.5, 0.95, 0.99]
    exact = stats.lognorm(np.linalg.norm(sigmas * powers)).ppf(levels)
    assert fit.quantile(levels) == pytest.approx(exact, rel=0.01)
    assert isinstance(fit.quantile(0.5), float)


@pytest.mark.parametrize("law", [stats.lognorm(0.5), *slow(stats.gamma(3))])
def test_polynomials_that_swell_in_a_tail_do_not_enter_the_variance(law):
    fit = ms.surrogate(
        lambda x: np.sin(x[:, 0]) + np.cos(x[:, 1]) * x[:, 2], [law] * 3, 300, model="series"
    )

    def moment(f, power):
        return law.expect(lambda x: f(x) ** power, ub=law.isf(1e-14), limit=500)

    alone = moment(np.sin, 2) - moment(np.sin, 1) ** 2
    variance = alone + moment(np.cos, 2) * law.moment(2) - (moment(np.cos, 1) * law.mean()) ** 2
    assert fit.variance() == pytest.approx(variance, rel=1e-3)
    assert fit.sobol().first[0] == pytest.approx(alone / variance, rel=1e-3)


def test_a_heavy_tail_that_the_fit_knows_stays_in_the_variance():
    fit = ms.surrogate(
        lambda x: -np.exp(x[:, 0] * (1 + 3 * x[:, 1])),
        [(-2, -1), stats.norm(0, 0.3)],
        60,
        model="series",
    )
    mean, square = (
        stats.uniform(-2, 1).expect(lambda a, p=p: np.exp(p * a + (0.9 * p * a) ** 2 / 2))
        for p in (1, 2)
    )
    assert fit.mean() == pytest.approx(-mean, rel=1e-3)
    assert fit.variance() == pytest.approx(square - mean**2, rel=0.03)


def gauss_indices(f, d, nodes=40):
    """Brute force on a tensor grid over the unit cube."""
    x, w = np.polynomial.legendre.leggauss(nodes)
    values = f(np.stack(np.meshgrid(*[(x + 1) / 2] * d, indexing="ij"), axis=-1))

    def mean(array, axes):
        for axis in sorted(axes, reverse=True):
            array = np.tensordot(array, w / 2, (axis, 0))
        return array

    def closed(kept):
        return mean(mean(values - centre, set(range(d)) - set(kept)) ** 2, range(len(kept)))

    centre = mean(values, range(d))
    variance, second = closed(range(d)), np.zeros((d, d))
    first = np.array([closed([j]) for j in range(d)]) / variance
    total = 1 - np.array([closed(set(range(d)) - {j}) for j in range(d)]) / variance
    for i, j in itertools.permutations(range(d), 2):
        second[i, j] = closed([i, j]) / variance - first[i] - first[j]
    return float(centre), float(variance), first, total, second


@pytest.mark.parametrize(
    ("f", "transform", "tolerance"),
    [
        (lambda x: np.exp(2 * x[..., 0] * x[..., 1] - x[..., 2] ** 2), "log", 1e-8),
        (lambda x: -1 / (0.3 + x[..., 0] * x[..., 1] + x[..., 2]), "reciprocal", 1e-7),
        (lambda x: np.hypot(x[..., 0] - x[..., 1], x[..., 2] + 0.02), "square", 1e-4),
    ],
)
def test_statistics_through_each_transform(f, transform, tolerance):
    fit = ms.surrogate(f, [(0, 1)] * 3, 100)
    assert fit.transform == (transform,)
    check(fit, gauss_indices(f, 3, 100), tolerance)


ISHIGAMI = np.array([(1 + math.pi**4 / 50) ** 2 / 2, 49 / 8, 8 * math.pi**8 / 22500])
ISHIGAMI /= ISHIGAMI.sum()  # x1, x2, and x1 with x3


def test_groups_and_a_fixed_input():
    side = (-math.pi, math.pi)
    fit = ms.surrogate(
        lambda x: ishigami(x[:, [0, 1, 3]]),
        {"a": side, "b": side, "k": 2.0, "c": side},
        300,
        model="series",
    )
    one, two, both = ISHIGAMI
    first, total = indices = fit.sobol()
    assert first == pytest.approx([one, two, 0, 0], abs=1e-9)
    assert total == pytest.approx([one + both, two, 0, both], abs=1e-9)
    assert indices.second[0, 3] == indices.second[3, 0] == pytest.approx(both)
    assert indices.second.sum() == pytest.approx(2 * both)
    assert not indices.to_frame().loc["k"].any()
    grouped = fit.sobol(groups={"left": ["a", "b"], "right": ["k", "c"], "none": "k"})
    assert grouped.first == pytest.approx([one + two, 0, 0], abs=1e-9)
    assert grouped.total == pytest.approx([1, both, 0], abs=1e-9)
    assert grouped.second[0, 1] == pytest.approx(both)
    assert list(grouped.to_frame().index) == ["left", "right", "none"]
    assert np.isnan(fit.sobol(groups={"p": ["a", "b"], "q": ["b"]}).second[0, 1])


@pytest.mark.parametrize(
    ("budgets", "model"), [([120], "series"), *slow(([60, 120, 250, 500], "auto"))]
)
def test_the_intervals_of_rough_fits_cover_and_are_not_idle(budgets, model):
    a = np.array([0, 0.5, 3, 9, 99])
    product = of_product(np.ones(5), 1 / (3 * (1 + a) ** 2))[2:4]

    def corner(x):
        return np.sin(5 * x[..., 0] * x[..., 1]) + np.abs(x[..., 2] - x[..., 0]) ** 1.5

    cases = [
        (lambda x: np.prod((np.abs(4 * x - 2) + a) / (1 + a), axis=1), 5, product),
        (corner, 3, gauss_indices(corner, 3, 150)[2:4]),
    ]
    covered, widths = [], []
    for (f, d, exact), budget in itertools.product(cases, budgets):
        indices = ms.surrogate(f, [(0, 1)] * d, budget, model=model).sobol()
        low, high = [indices.first_low, indices.total_low], [indices.first_high, indices.total_high]
        covered += ((low <= np.array(exact)) & (np.array(exact) <= high)).ravel().tolist()
        widths.append(np.mean(np.subtract(high, low)) / 2 / np.std(np.subtract(indices, exact)))
    assert np.mean(covered) >= 0.9
    assert np.median(widths) < 6


def test_a_released_fit_gains_the_statistics():
    fit = ms.approximate(ishigami, 3, 20_000, bounds=(-math.pi, math.pi))
    indices = fit.sobol()
    assert indices.second[0, 2] == pytest.approx(ISHIGAMI[2], abs=1e-3)
    assert indices.first_low[1] < ISHIGAMI[1] < indices.first_high[1] < ISHIGAMI[1] + 1e-3
    assert fit.sobol({"odd": ["x1", "x3"]}).first == pytest.approx(1 - ISHIGAMI[1], abs=1e-3)
    assert fit({"x3": 1, "x1": 2, "x2": 0}) == fit([2, 0, 1])
    line = ms.approximate(lambda x: x[:, 0], 2, 5000, bounds=(2, 4))
    assert line.quantile([0.25, 0.9]) == pytest.approx([2.5, 3.8], abs=1e-3)


def test_a_fit_that_explains_little_says_so():
    released = ms.approximate(lambda x: x[:, 0] * x[:, 1] + 0.1 * x[:, 2], 50, 1000, bounds=(-1, 1))
    noise = ms.Design.from_inputs([(0, 1)] * 3, 100).fit(np.random.default_rng(0).random(100))
    for fit in released, noise:
        with pytest.warns(UserWarning, match="explains little of the variance") as caught:
            indices = fit.sobol()
        assert caught[0].filename == __file__
        assert indices.total_high[0] > 0.97

"""A simulator's noise is part of every statistic."""

import numpy as np
import pytest
from scipy import stats

import multishift as ms
from slow_cases import slow

SQUARE = [(0, 1)] * 2
X, NEW = np.random.default_rng(0).random((2, 500, 2))
NORMAL = np.random.default_rng(1).normal(size=500)


@pytest.fixture(scope="module")
def even():
    """A standard normal output, a quarter of whose variance is noise."""
    x = stats.norm.ppf(X)
    return ms.learn(x, x @ [0.5**0.5, 0.5] + 0.5 * NORMAL, [stats.norm()] * 2, model="series")


def test_it_is_in_the_variance_and_the_quantiles(even):
    assert even.variance() == pytest.approx(1, rel=0.1)
    assert even.quantile([0.01, 0.99]) == pytest.approx(stats.norm.ppf([0.01, 0.99]), abs=0.17)


def test_it_is_in_a_probability(even):
    _, low, high = even.probability(above=2)
    assert 0.005 < low < stats.norm.sf(2) < high < 0.05


@pytest.mark.filterwarnings("ignore:.*explains little")
def test_sobol_indices_leave_it_its_share(even):
    indices = even.sobol()
    assert [*indices.first, indices.noise] == pytest.approx([0.5, 0.25, 0.25], abs=0.05)


def test_an_exact_fit_has_none():
    assert ms.surrogate(lambda x: x[:, 0] * x[:, 1], SQUARE, 30).sobol().noise == 0


def test_it_may_grow_with_an_input():
    fit = ms.learn(X, X[:, 0] + 0.02 * np.exp(3 * X[:, 1]) * NORMAL, SQUARE, model="series")
    widths = np.ptp(fit.interval([[0.5, 0.1], [0.5, 0.9]]), axis=0)
    assert widths == pytest.approx(2 * 1.96 * 0.02 * np.exp([0.3, 2.7]), rel=0.4)


def test_it_may_be_relative_and_the_prediction_is_still_the_mean():
    fit = ms.learn(X, np.exp(3 * X[:, 0] + 0.5 * NORMAL), SQUARE, model="series")
    means = np.exp(3 * NEW[:, 0] + 0.125 + 0.5 * NORMAL.mean())
    assert np.mean(fit(NEW) / means) == pytest.approx(1, abs=0.05)
    low, high = fit.interval(NEW) / fit(NEW)
    assert np.median(high - 1) > 1.4 * np.median(1 - low)


def test_repeated_runs_show_where_it_is():
    x = np.repeat(np.linspace(0, 1, 11), 25)
    y = np.tanh(9 * x - 4.5) + np.where(x == 0.5, 0.4, 0.002) * NORMAL[: len(x)]
    fit = ms.learn(x, y)
    quiet, loud = np.ptp(fit.interval([0.9, 0.5]), axis=0)
    assert quiet < 0.1
    assert loud > 1


def test_it_is_in_the_statistics_of_a_curve():
    t, rng = np.linspace(0, 1, 40), np.random.default_rng(2)
    fit = ms.learn(X[:150], X[:150, :1] * t + rng.normal(0, 0.2, (150, 40)), SQUARE, model="series")
    assert np.mean(fit.variance() / (t**2 / 12 + 0.04)) == pytest.approx(1, abs=0.1)
    assert fit.quantile(0.975)[:4].mean() == pytest.approx(0.41, abs=0.06)


@pytest.mark.parametrize("seed", [0, *slow(1, 2)])
def test_a_fit_to_nothing_but_noise_is_no_worse_than_its_mean(seed):
    rng = np.random.default_rng(seed)
    x, new = rng.random((2, 60, 30))
    fit = ms.learn(x, rng.normal(size=60), [(0, 1)] * 30)
    assert np.std(fit(new)) < 0.25

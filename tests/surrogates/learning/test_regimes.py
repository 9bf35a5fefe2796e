"""Plateaus, jumps and rare regimes, against closed forms and plain sampling."""

import numpy as np
import pytest
from scipy import stats

import multishift as ms
from slow_cases import slow

CUBE = [(0, 1)] * 3
NEW = np.random.default_rng(0).random((5000, 3))


def covered(fit, x, values):
    low, high = fit.interval(x)
    return np.mean((low <= values) & (values <= high))


def jump(x):
    """The jump is smaller than the range on either side."""
    return np.exp(x[:, 2]) + np.sin(2 * x[:, 0]) + 0.8 * (x[:, 0] + x[:, 1] > 1.2)


@pytest.fixture(scope="module")
def jumping():
    return ms.surrogate(jump, CUBE, 100)


def test_each_side_of_a_jump_is_fitted_as_if_it_were_alone(jumping):
    assert jumping.members[0]["regimes"] == 1
    assert np.median(np.abs(jumping(NEW) - jump(NEW))) < 2e-3


def test_intervals_are_wide_only_at_the_jump(jumping):
    widths, near = np.ptp(jumping.interval(NEW), axis=0), np.abs(NEW @ [1, 1, 0] - 1.2)
    assert np.median(widths[near < 0.005]) > 0.7
    assert np.median(widths[near > 0.2]) < 0.01
    assert covered(jumping, NEW, jump(NEW)) > 0.9


def test_a_jump_is_no_noise_and_keeps_its_variance(jumping):
    assert jumping.variance() == pytest.approx(jump(NEW).var(), rel=0.04)
    assert jumping.sobol().noise < 0.03
    assert 0.5 < jumping.error_estimate / np.std(jumping(NEW) - jump(NEW)) < 2


def test_the_gradient_across_a_jump_is_that_of_the_predictions(jumping):
    x, step = 0.1 + 0.8 * NEW[:200], 1e-4 * np.eye(3)
    differences = np.transpose([jumping(x + own) - jumping(x - own) for own in step]) / 2e-4
    assert jumping.gradient(x) == pytest.approx(differences, rel=0.01, abs=0.005)
    assert np.abs(differences).max() > 5


def test_an_output_that_is_mostly_zero():
    fit = ms.surrogate(lambda x: np.maximum(x @ [1, 1] - 2.2, 0), [stats.norm()] * 2, 60)
    (p, low, high), true = fit.probability(above=0), stats.norm.sf(2.2 / 2**0.5)
    assert low < true < high
    assert p == pytest.approx(true, rel=0.15)
    assert fit.quantile([0.1, 0.9]).tolist() == [0, 0]
    assert np.ptp(fit.interval(stats.norm.ppf(NEW[:, :2])), axis=0).max() < fit.values.max()


def test_saturation_at_both_ends():
    fit = ms.surrogate(lambda x: np.clip(np.sinh(3 * x[:, 0] - 1.5), -1, 1), CUBE[:1], 40)
    true = (1.5 - np.arcsinh(1)) / 3
    assert fit.probability(above=np.nextafter(1, 0)).p == pytest.approx(true, rel=0.1)
    assert fit.probability(below=np.nextafter(-1, 0)).p == pytest.approx(true, rel=0.1)
    assert np.abs(fit.interval(NEW[:, :1])).max() <= 1


def test_a_few_runs_far_from_the_rest_are_a_regime():
    fit = ms.surrogate(lambda x: np.cos(x[:, 1]) + 30 * (x[:, 0] + x[:, 1] > 1.75), CUBE[:2], 90)
    _, low, high = fit.probability(above=10)
    assert low < 0.25**2 / 2 < high < low + 0.09
    assert fit.sobol().total.min() > 0.5


@pytest.mark.filterwarnings("ignore:.*(second regime|explains little)")
@pytest.mark.parametrize(("runs", "d"), [(60, 1), *slow((300, 3))])
def test_a_rare_outcome_that_chance_decides(runs, d):
    rng = np.random.default_rng(1)
    died = rng.random(runs) < 0.05
    x = NEW[:runs, :d]
    fit = ms.learn(x, np.where(died, rng.random(runs), 50 + 5 * x[:, 0]), CUBE[:d])
    assert fit.probability(below=10).p == pytest.approx(died.mean(), rel=0.25)
    assert fit.variance() == pytest.approx(fit.values.var(), rel=0.25)
    assert fit.sobol().noise > 0.8


def test_counts_stay_whole():
    rng = np.random.default_rng(2)
    fit = ms.learn(NEW[:300, 0], rng.poisson(2 + 4 * NEW[:300, 0]), CUBE[:1], model="series")
    _, low, high = fit.probability(above=8)
    assert low < stats.poisson.sf(8, 2 + 4 * NEW[:, 0]).mean() < high
    assert (fit.quantile([0.1, 0.5, 0.9]) % 1 == 0).all()


@pytest.mark.parametrize("seed", [0, *slow(1, 2)])
def test_noise_is_not_sorted_into_regimes(seed):
    rng = np.random.default_rng(seed)
    x = rng.random((100, 6))
    assert "regimes" not in ms.learn(x, np.sin(x.sum(axis=1)) + rng.normal(0, 0.3, 100)).members[0]


@pytest.mark.parametrize("seed", [0, *slow(1, 2)])
@pytest.mark.filterwarnings("ignore:The statistics assume")
def test_runs_near_a_pole_do_not_spoil_the_fit_elsewhere(seed):
    """Adaptive sampling goes that far out. The margin is negative below a curve in closed form."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(110, 2)) * 1.5
    x[:8, 1] = -np.linspace(4, 6.5, 8)
    y = 18 - (1 + 0.2 * x[:, 0]) * 5 / (1 + 0.15 * x[:, 1]) ** 3
    z = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    true = stats.norm.cdf((((1 + 0.2 * z) * 5 / 18) ** (1 / 3) - 1) / 0.15).mean()
    p, low, high = ms.learn(x, y, [stats.norm()] * 2).probability(below=0)
    assert p == pytest.approx(true, rel=0.3)
    assert low <= true <= high

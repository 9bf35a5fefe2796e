"""What the processes add to the series, and the choices that a user has."""

import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import multishift as ms
from multishift._surrogates.kinds import KINDS
from multishift._surrogates.learning.selection import _stacked
from multishift._surrogates.predictors.transform import over_decades, signed
from slow_cases import slow

SLOPES = np.array([1.2, 0.9, -0.7, 0.5])
CUBE = np.random.default_rng(7).random((2000, 4))


def front(x):
    return ndtr(x @ SLOPES)


def error(fit, f, x):
    return np.sqrt(np.mean((fit(x) - f(x)) ** 2)) / f(x).std()


@pytest.fixture(scope="module")
def fit():
    return ms.surrogate(front, [stats.norm()] * 4, 120)


def test_a_front_is_far_more_accurate_than_by_the_series(fit):
    x, alone = stats.norm.ppf(CUBE), fit.design.fit(fit.values, model="series")
    assert error(fit, front, x) < min(0.003, error(alone, front, x) / 20)
    assert alone.members == ({"series": 1},)
    assert sum(fit.members[0].values()) == pytest.approx(1)
    assert np.array_equal(fit.coefficients, alone.coefficients)
    assert "process" in repr(fit)


def test_the_statistics_of_a_blend_are_those_of_a_probit(fit):
    """Var Phi(s) = arcsin(v / (1 + V)) / 2 pi, given the part of s that has the variance v."""

    def closed(v):
        return np.arcsin(v / (1 + SLOPES @ SLOPES)) / (2 * np.pi)

    whole, indices = closed(SLOPES @ SLOPES), fit.sobol()
    first, total = closed(SLOPES**2) / whole, 1 - closed(SLOPES @ SLOPES - SLOPES**2) / whole
    assert (fit.mean(), fit.variance()) == pytest.approx((0.5, whole), rel=2e-3)
    assert np.all((indices.first_low <= first) & (first <= indices.first_high))
    assert np.all((indices.total_low <= total) & (total <= indices.total_high))
    assert (indices.total_high - indices.total_low).max() < 0.02
    assert fit.quantile(0.3) == pytest.approx(ndtr(-0.5244 * np.linalg.norm(SLOPES)), abs=3e-3)
    assert np.array_equal(pickle.loads(pickle.dumps(fit)).sobol(), indices)
    x = np.array([0.3, -0.2, 0.1, 0.4])
    assert fit.gradient(x) == pytest.approx(stats.norm.pdf(x @ SLOPES) * SLOPES, rel=0.01)


def test_a_near_exact_series_spends_nothing_on_the_others(monkeypatch):
    def refuse(*_):
        raise AssertionError

    monkeypatch.setitem(KINDS, "process", KINDS["process"]._replace(learner=lambda _: refuse))
    assert ms.surrogate(lambda x: np.exp(x[:, 0] * x[:, 1]), [(0, 1)] * 2, 80).error_estimate < 1e-6
    with pytest.raises(AssertionError):
        ms.surrogate(front, [(-2, 2)] * 4, 40)


@pytest.mark.parametrize("seed", range(4))
def test_stacked_weights_are_the_best_on_the_simplex(seed):
    rng = np.random.default_rng(seed)
    misses = rng.normal(size=(3, 3)) @ rng.normal(size=(3, 30))
    tried, found = rng.dirichlet([0.3] * 3, 20_000), _stacked(misses)
    assert found.min() >= 0
    assert found.sum() == pytest.approx(1)
    assert np.linalg.norm(found @ misses) <= np.linalg.norm(tried @ misses, axis=1).min() + 1e-9


@pytest.mark.parametrize("name", ["none", "log", "reciprocal", "square"])
def test_a_transform_can_be_chosen(name):
    def f(x):
        return -1 - front(4 * x - 2)

    fit = ms.surrogate(f, [(0, 1)] * 4, 50, transform=name)
    powers = {member.transform.name for _, member in fit._model.results.predictors[0].parts}
    assert fit.transform == (name,)
    assert powers == {name}
    assert error(fit, f, CUBE) < 0.15


def test_a_transform_that_cannot_apply_loses_no_run():
    design = ms.Design.from_inputs([(-1, 1)], 20)
    with pytest.raises(ValueError, match=r"'log' needs values of one sign.*Use 'auto' or 'none'"):
        design.fit(design.points()[:, 0], transform="log")
    with pytest.warns(UserWarning, match="This fit uses 'auto'"):
        assert design.fit(lambda x: x[:, 0], transform="log")(0.5) == pytest.approx(0.5)
    for option in "model", "transform":
        with pytest.raises(ValueError, match=f"Unknown {option}"):
            ms.surrogate(lambda x: 1 / 0, [(0, 1)], 20, **{option: "kriging"})


def test_noise_is_smoothed_for_every_draw():
    """For two of these draws, a broad start can win by luck."""

    def f(x):
        return x[:, 0] ** 2 + x[:, 0] * x[:, 1] - np.sin(2 * x[:, 1])

    design, x = ms.Design.from_inputs([(0, 1)] * 2, 500), CUBE[:, :2]
    for seed in range(12):
        values = f(design.points()) + np.random.default_rng(seed).normal(0, 0.3 * f(x).std(), 500)
        assert error(design.fit(values, model="series"), f, x) < 0.07


@pytest.mark.parametrize(
    ("sign", "model"), [(1, "series"), (-1, "auto"), *slow((1, "auto"), (-1, "series"))]
)
def test_values_over_decades_keep_their_sign(sign, model):
    def delay(x):
        return sign * (1e-4 * np.exp(-x[:, 2]) + ndtr(9 * (x[:, 1] - x[:, 0]) - 2) ** 2)

    fit = ms.surrogate(delay, [(0, 1)] * 4, 100, model=model)
    low, high = fit.interval(CUBE)
    assert (sign * fit(CUBE) > 0).all()
    assert (sign * np.r_[low, high] >= 0).all()
    assert model == "series" or np.median(np.abs(fit(CUBE) / delay(CUBE) - 1)) < 0.2


@pytest.mark.parametrize("stray", [-1e-13, 0.0])
def test_rounding_below_zero_keeps_the_logarithm(stray):
    def f(x):
        return np.exp(-24 * x[:, 0] - 4 * x[:, 1] * x[:, 2])

    design = ms.Design.from_inputs([(0, 1)] * 4, 60)
    values = f(design.points())
    values[np.argsort(values)[:2]] = stray
    fit = design.fit(values)
    assert fit.transform == ("log",)
    assert error(fit, f, CUBE) < 1e-9
    assert not fit.outliers.any()


def test_only_rounding_is_set_aside():
    tail = np.geomspace(1e-9, 1, 20)
    assert signed(np.r_[-1e-13, np.nan, tail]).tolist() == [False] * 2 + [True] * 20
    assert not signed(np.r_[-1e-3, tail]).any()
    assert not signed(np.r_[np.zeros(9), tail]).any()
    assert over_decades(np.r_[0, tail])
    assert over_decades(-tail)
    assert not over_decades(np.r_[-1e-3, tail])
    assert not over_decades(np.linspace(1e-4, 1, 20))


@pytest.mark.parametrize(
    "f",
    [
        lambda x: 1.0 * (x[:, 0] > 0.6),
        lambda x: np.maximum(x.sum(axis=1) - 0.7 * x.shape[1], 0),
        lambda x: 1e9 + np.abs(x[:, 0] - 0.4) * 1e-3,
        lambda x: np.exp(-300 * np.abs(x[:, 0] - 0.4)),
    ],
)
@pytest.mark.parametrize(("d", "n"), [(1, 10), *slow((2, 30), (30, 12))])
def test_hard_values_give_finite_answers(f, d, n):
    fit = ms.surrogate(f, [(0, 1)] * d, n, keep_outliers=True)
    x = fit.extended(n + 3).points()
    low, high = fit.interval(x)
    assert np.isfinite([low, high]).all()
    assert np.isfinite(fit.gradient(x)).all()
    assert (low <= fit(x)).all()
    assert (fit(x) <= high).all()
    assert len(np.unique(x, axis=0)) == n + 3

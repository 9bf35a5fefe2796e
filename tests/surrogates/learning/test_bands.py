"""Intervals at a point."""

import pickle

import numpy as np
import pytest
from scipy import stats

import multishift as ms
from slow_cases import slow

NEW = np.random.default_rng(3).random((3000, 3))


def ripple(x):
    return np.sin(5 * x[:, 0] + 3 * x[:, 1] ** 2) / (1 + x[:, 2]) + np.abs(x[:, 2] - 0.4) ** 1.5


def covered(fit, x, values, **level):
    low, high = fit.interval(x, **level)
    return np.mean((low <= values) & (values <= high))


@pytest.mark.parametrize("model", ["auto", "series"])
def test_intervals_cover_their_share(model):
    fit = ms.surrogate(ripple, [(0, 1)] * 3, 200, model=model)
    assert 0.9 < covered(fit, NEW, ripple(NEW)) < 0.995
    assert 0.35 < covered(fit, NEW, ripple(NEW), level=0.5) < 0.7
    widths = [np.diff(fit.interval(NEW[:5], level), axis=0) for level in (0.1, 0.9, 0.99, 0.9999)]
    assert (np.diff(widths, axis=0) > 0).all()


def test_they_hold_the_noise():
    rng = np.random.default_rng(0)
    x = rng.random((400, 1))
    fit = ms.learn(x, x[:, 0] ** 2 + rng.normal(0, 0.05, 400), [(0, 1)], model="series")
    low, high = fit.interval(NEW[:, 0])
    assert np.median(high - low) == pytest.approx(2 * 1.96 * 0.05, rel=0.15)


@pytest.mark.parametrize("f", [ripple, lambda x: np.exp(x[:, 0] * x[:, 1]) + np.cos(3 * x[:, 0])])
def test_they_widen_away_from_the_runs(f):
    x = np.random.default_rng(1).random((120, 3)) * [0.5, 1, 1]
    fit, widths = ms.learn(x, f(x), [(0, 1)] * 3), []
    for place in 0.25, 0.7, 0.95:
        new = NEW[:300] * [0, 1, 1] + [place, 0, 0]
        widths.append(np.median(np.diff(fit.interval(new), axis=0)))
        assert covered(fit, new, f(new)) > 0.8
    assert (np.diff(np.log2(widths)) > 1).all()


@pytest.mark.parametrize("place", [0.3, *slow(0.45, 0.6)])
def test_a_kink_between_the_runs_is_allowed_for(place):
    def f(x):
        return np.abs(x[:, 0] - place) + x[:, 1]

    fit, x = ms.surrogate(f, [(0, 1)] * 2, 100), NEW[:, :2]
    assert 1 / 3 < fit.error_estimate / np.std(fit(x) - f(x)) < 3
    assert covered(fit, x, f(x)) > 0.75


@pytest.mark.filterwarnings("ignore:.*extrapolates")
def test_they_hold_the_truth_far_beyond_the_runs():
    def f(x):
        return np.arctan(x[:, 0]) + 0.1 * x[:, 0] ** 2 + x[:, 1]

    far = np.column_stack([[4.5, 5, 6, -7], [0.5] * 4])
    assert covered(ms.surrogate(f, [stats.norm(), (0, 1)], 80), far, f(far)) == 1
    line, far = ms.learn(NEW[:40], NEW[:40] @ [3, 1, 0]), np.array([[2, 0.5, 0.5], [-9, 0.5, 0.5]])
    assert covered(line, far, far @ [3, 1, 0]) == 1


def test_they_hold_a_category_that_no_run_has():
    inputs = {"alloy": ms.Choice(["a", "b", "c"]), "t": (0, 1)}
    x = {"alloy": ["a", "b"] * 20, "t": NEW[:40, 0]}
    fit = ms.learn(x, np.tile([2, 1], 20) * (1 + x["t"]), inputs)
    with pytest.warns(UserWarning, match="No run has a value for alloy = c"):
        low, high = fit.interval({"alloy": "c", "t": 0.5})
    assert -20 < low < 1.5
    assert 3 < high < 25


@pytest.mark.parametrize("seed", [3, *slow(13)])
def test_predictions_do_not_jump_past_the_last_run(seed):
    def f(x):
        return (1 + x[:, 1]) / x[:, 0] * np.hypot(1, 8 * x[:, 2] / x[:, 0])

    rng = np.random.default_rng(seed)
    x = np.column_stack([10 ** rng.uniform(1, 3, 90), rng.random((90, 2))])
    fit = ms.learn(x, f(x) * rng.normal(1, 0.005, 90), [(10, 1200), (0, 1), (0, 1)])
    new = NEW[:50] * [0, 1, 1] + [1.1 * x[:, 0].max(), 0, 0]
    assert np.abs(np.log(fit(new) / f(new))).max() < np.log(2)


@pytest.mark.slow
def test_they_hold_at_each_point_of_a_curve_with_a_front():
    def f(x):
        t = np.linspace(0, 8, 61)
        return np.exp(-x[:, :1] * t / 3) * np.sin((1 + x[:, 1:2]) * t) + np.tanh(9 * x[:, 2:] * t)

    x = NEW / 2 + 0.5
    low, high = ms.surrogate(f, [(0, 1), (0, 1), (0.5, 1)], 60).interval(x)
    assert np.mean((low <= f(x)) & (f(x) <= high), axis=0).min() > 0.8


def test_the_ends_have_the_shape_of_the_values():
    inputs = {"a": (0, 1), "k": 2, "b": stats.norm()}
    fit = ms.surrogate(lambda x: np.c_[x[:, 0] * x[:, 2], x[:, 1], np.abs(x[:, 2])], inputs, 30)
    for x in [0.5, 2, 0], np.full((4, 5, 3), [0.5, 2, 0]), {"a": [0, 1], "b": 0}, np.empty((0, 3)):
        low, high = fit.interval(x)
        assert low.shape == high.shape == fit(x).shape
        assert np.allclose(low[..., :2], fit(x)[..., :2], atol=1e-9)
    again = pickle.loads(pickle.dumps(fit))
    assert np.array_equal(again.interval([0.5, 2, 0]), fit.interval([0.5, 2, 0]))
    with pytest.raises(ValueError, match="must be a probability"):
        fit.interval([0.5, 2, 0], 95)
    assert not hasattr(ms.approximate(lambda x: x[:, 0], 1, 30), "interval")

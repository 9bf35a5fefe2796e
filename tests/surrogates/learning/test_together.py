"""Many outputs at once, against closed forms and against outputs that are learned alone."""

import numpy as np
import pytest

import multishift as ms
from benchmarks.curve_simulators import TUNED, UNSEEN
from benchmarks.curves import against_series
from multishift._surrogates.learning.regression import AnchorRegression
from slow_cases import slow

T = np.linspace(0, 1, 60)
DESIGN = ms.Design.from_inputs([(0, 1)] * 3, 60)
RUNS, X = DESIGN.points(), np.random.default_rng(0).random((400, 3))


def wave(x):
    return (1 + x[:, 2:]) * np.exp(-2 * x[:, :1] * T) * np.cos((3 + 2 * x[:, 1:2]) * T)


def plane(x):
    return x[:, :1] * T + x[:, 1:2] * x[:, 2:] * T**2


def fitted(values, **options):
    return DESIGN.fit(values, **{"model": "series"} | options)


def pooled(found, true):
    return np.sqrt(np.mean((found - true) ** 2, axis=0).sum() / true.var(axis=0).sum())


def test_the_predictions_without_a_run_are_those_of_a_fit_without_it():
    rng = np.random.default_rng(1)
    features, weights = rng.normal(size=(30, 3)), rng.uniform(0.5, 2, 30)
    y = 1e3 * features @ rng.uniform(1, 2, (3, 4)) + rng.normal(size=(30, 4))
    y[:7, 1] = y[20:, 3] = np.nan
    _, found, left_out, _ = AnchorRegression(features, 0 * features, weights, 1.0, features[:0])(y)
    matrix, root = np.c_[np.ones(30), features], np.sqrt(weights)
    for j, column in enumerate(y.T):

        def solved(rows, column=column):
            return np.linalg.lstsq((matrix * root[:, None])[rows], (column * root)[rows])[0]

        rows = np.flatnonzero(np.isfinite(column))
        assert np.allclose(found[j], solved(rows)[1:], atol=0.01)
        direct = [matrix[i] @ solved(rows[rows != i]) for i in rows]
        assert np.allclose(left_out[rows, j], direct, atol=0.05, rtol=0)


def test_a_curve_is_as_accurate_as_its_outputs_alone_and_knows_its_error():
    waves = fitted(wave(RUNS))
    some, true = np.arange(2, 60, 5), wave(X)
    alone = fitted(wave(RUNS)[:, some])(X)
    assert sum(own == {"anchors": 1} for own in waves.members) > 40
    assert pooled(waves(X)[:, some], true[:, some]) < 1.2 * pooled(alone, true[:, some])
    error = np.sqrt(np.mean((waves(X) - true) ** 2, axis=0))
    assert 0.5 < np.linalg.norm(waves.error_estimate) / np.linalg.norm(error) < 3
    low, high = waves.interval(X)
    covered = np.mean((low <= true) & (true <= high), axis=0)
    assert covered.mean() > 0.85
    assert covered.min() > 0.8


def test_the_error_holds_what_the_basis_leaves_out():
    """No anchor can know the noise of another output."""
    rng = np.random.default_rng(2)
    fit = fitted(plane(RUNS) + 0.02 * rng.normal(size=(60, 60)) * (T > 0.5))
    assert np.median(fit.error_estimate[T > 0.5]) == pytest.approx(0.02, rel=0.2)
    assert fit.error_estimate[T < 0.5].max() < 0.005
    (low, high), new = fit.interval(X), plane(X) + 0.02 * rng.normal(size=(400, 60))
    assert 0.9 < np.mean(((low <= new) & (new <= high))[:, T > 0.5]) < 0.99


@pytest.mark.parametrize(
    ("transform", "values"),
    [
        ("reciprocal", 1 / (2 + plane(RUNS)[:, ::2])),
        *slow(("auto", np.c_[np.exp(plane(RUNS)), 2 + plane(RUNS)][:, ::4])),
    ],
)
def test_the_gradient_is_that_of_the_values(transform, values):
    fit = fitted(values, transform=transform)
    assert {"anchors": 1} in fit.members
    assert len(set(fit.transform)) > 1 or transform != "auto"
    steps = [(fit(X[:9] + h) - fit(X[:9] - h)) / 2e-6 for h in 1e-6 * np.eye(3)]
    assert np.allclose(fit.gradient(X[:9]), np.stack(steps, axis=-1), atol=1e-6)


def test_small_units_and_a_lone_scalar_are_not_drowned():
    def f(x):
        small = np.sin(x[:, 2:]) * T + x[:, :1] ** 3 * T**4
        return np.c_[1e9 * plane(x), 1e-9 * small, np.cos(4 * x[:, 1])]

    errors = (fitted(f(RUNS))(X) - f(X)).std(axis=0)
    assert (errors <= 1e-4 * f(X).std(axis=0)).all()


def test_a_named_number_beside_a_curve_is_learned_as_if_alone():
    peak = np.abs(wave(RUNS))[:, 20:].max(axis=1)
    both, alone = fitted({"peak": peak, "curve": plane(RUNS)}), fitted(peak)
    assert np.array_equal(both["peak"](X), alone(X))
    assert np.array_equal(both(X)[:, 0], alone(X))
    assert both.mean()[0] == both["peak"].mean() == alone.mean()


@pytest.mark.slow
def test_outputs_that_share_no_basis_are_learned_alone():
    """There are more unrelated outputs than runs."""
    design, pairs = ms.Design.from_inputs([(-1, 1)] * 8, 20), np.triu_indices(8, 1)

    def f(x):
        return x[:, pairs[0]] + x[:, pairs[1]] ** 2 + x[:, pairs[1] - pairs[0]] ** 3 / 9

    x, values = np.random.default_rng(3).uniform(-1, 1, (200, 8)), f(design.points())
    halves = [design.fit(half, model="series")(x) for half in np.hsplit(values, 2)]
    fit = design.fit(values, model="series")
    assert pooled(fit(x), f(x)) < 1.2 * pooled(np.hstack(halves), f(x))


def test_constant_and_missing_outputs():
    values = plane(RUNS)
    values[:, 1], values[:, 2], values[:20, 40:], values[33] = 7.5, np.nan, np.nan, np.nan
    with (
        pytest.warns(UserWarning, match="1 of the 60 outputs have a value in fewer than 5"),
        pytest.warns(UserWarning, match="21 of the 60 runs failed, but 20 of them only at some"),
    ):
        fit = fitted(values)
    found = fit(X)
    assert (found[:, 0] == 0).all()
    assert (found[:, 1] == 7.5).all()
    assert np.isnan(found[:, 2]).all()
    assert np.allclose(found[:, 3:], plane(X)[:, 3:], atol=1e-10)
    assert fit.variance()[1] == 0
    assert not fit.sobol().total[1].any()
    assert np.isnan([fit.mean()[2], fit.error_estimate[2], *fit.sobol().first[2]]).all()
    assert np.isfinite(fit.sobol().pooled.total).all()


def test_a_transform_of_the_users_with_a_hole_and_a_zero():
    values = np.exp(plane(RUNS))[:, ::2]
    values[:, 3], values[:, 5] = np.nan, np.maximum(RUNS[:, 0] - RUNS[:, 0].min(), 0)
    with pytest.warns(UserWarning, match="1 of the 30 outputs"):
        fit = fitted(values, transform="log")
    assert np.allclose(fit(X)[:, 6:], np.exp(plane(X))[:, 12::2], rtol=1e-3)
    assert np.allclose(fit(X)[:, 5], X[:, 0], atol=0.05)


def test_nonsense_in_a_whole_run_and_in_one_place_is_left_out():
    values = plane(RUNS)
    values[5], values[9, 17] = 6e8, -1e30
    with pytest.warns(UserWarning, match="leaves out 2 of the 60 runs"):
        fit = fitted(values, keep_outliers=False)
    assert np.array_equal(fit.outliers, values != plane(RUNS))
    assert np.allclose(fit(X), plane(X), atol=1e-10)


@pytest.mark.slow
def test_values_over_decades_keep_their_sign():
    fit = fitted(-np.exp(-((T - RUNS[:, :1]) ** 2) / 0.05) * (1 + RUNS[:, 1:2]))
    assert (fit(X) < 0).all()
    assert (fit.interval(X)[1] <= 0).all()


@pytest.mark.slow
def test_a_large_design_with_gaps():
    """Only some of its runs are left out, and the anchors must agree on which."""
    design = ms.Design.from_inputs([(0, 1)] * 3, 500)
    values = plane(design.points()) + 1e-3 * np.random.default_rng(4).normal(size=(500, 60))
    values[np.random.default_rng(5).random(values.shape) < 0.1] = np.nan
    with pytest.warns(UserWarning, match="only at some outputs"):
        fit = design.fit(values, model="series")
    assert pooled(fit(X), plane(X)) < 2e-3
    assert np.allclose(fit.error_estimate, 1e-3, rtol=0.3)


def test_chosen_runs_serve_the_pooled_error():
    """The tiny outputs are the harder ones, and hard at the other end."""

    def f(x):
        steep = [np.tanh(s * (x[:, :1] - at) + T) for s, at in ((40, 0.85), (90, 0.15))]
        return np.c_[steep[0], 1e-6 * steep[1]][:, ::4] * (1 + x[:, 1:])

    fit = ms.surrogate(f, [(0, 1)] * 2, 50, model="series", keep_outliers=True)
    new = fit.extended(70).points()[50:, 0]
    assert np.mean(new > 0.6) > 0.5


@pytest.mark.slow
def test_series_coefficients_are_still_there():
    fit = fitted(plane(RUNS)[:, :21])
    alone = fitted(plane(RUNS)[:, 20])
    rows = [fit.frequencies.tolist().index(k) for k in alone.frequencies.tolist()]
    assert np.allclose(fit.coefficients[rows, 20], alone.coefficients)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["epidemic", "prey", "blocks", *UNSEEN])
def test_simulators(name):
    found = against_series(name, 200)
    assert found["error"] <= TUNED.get(name, 1)
    assert found["on_some"] <= 1.2 * found["alone"]

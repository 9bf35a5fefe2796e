"""Runs that exist already."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import multishift as ms
from multishift._surrogates.designs import given, scatter
from multishift.sklearn import SurrogateRegressor

X, NEW = np.split(np.random.default_rng(0).random((1060, 3)), [60])
FIRST_FILLED = [0.9997986946586686, 0.9806902331981571, 0.25849530024896483]


def plain(x):
    return x[:, 0] ** 2 + 3 * x[:, 1] * x[:, 2] - 1


def rough(x):
    return np.tanh(4 * (x[:, 0] - x[:, 1])) + np.abs(x[:, 2] - 0.5)


@pytest.fixture
def frame():
    return (
        pd.DataFrame(X, columns=list("abc")).assign(level=plain(X)).sample(frac=1, random_state=0)
    )


def test_arrays_frames_and_mappings(frame):
    x = frame[list("abc")]
    design = ms.Design.from_points(x)
    for fit in (
        ms.learn(x, frame.level.sort_index()),
        ms.learn(x.to_numpy(), frame.level, [(0, 1)] * 3),
        ms.learn(dict(x.items()), frame.level.to_numpy()),
        ms.learn(x.to_xarray(), frame.level.to_numpy()),
        ms.learn(frame, frame.level, dict.fromkeys("abc", (0, 1))),
        design.fit(frame.level.sort_index()),
        design.fit(frame),
    ):
        assert fit(NEW) == pytest.approx(plain(NEW), abs=1e-8)
    fit = ms.learn(x, frame[["level", "a"]])
    assert (fit.names, fit.output_names) == (("a", "b", "c"), ("level", "a"))
    assert np.array_equal(fit.bounds.T, [X.min(axis=0), X.max(axis=0)])
    assert ms.learn(X[:, 0], X[:, 0] ** 2)(0.5) == pytest.approx(0.25)


def test_statistics_follow_the_given_distributions():
    x = np.random.default_rng(1).normal(size=(60, 3))
    fit = ms.learn(x, plain(x), [stats.norm()] * 3)
    assert (fit.mean(), fit.variance()) == pytest.approx((0, 11), abs=1e-6)


def test_an_index_that_may_mislead_is_refused(frame):
    with pytest.raises(ValueError, match="different indexes"):
        ms.learn(frame[list("abc")][:30], frame.level[30:])
    with pytest.raises(ValueError, match="index of the values is out of order"):
        ms.Design.from_points(frame[list("abc")].to_numpy()).fit(frame.level)


@pytest.mark.parametrize(
    ("x", "y", "inputs", "message"),
    [
        (X, plain(X)[1:], None, "60 points, but the values have shape"),
        (X.T, X[:3, 0], None, "3 different points of 60 inputs"),
        (np.tile(X[:4], (5, 1)), np.arange(20), None, "4 different points"),
        (X, plain(X), [(0, 0.5)] * 3, "outside the inputs' ranges"),
        (X, plain(X), [(0, 1)] * 2, r"shape \(n, 2\)"),
        ({"a": X[:, 0], "b": [*map(str, X[1:, 1]), "1,5"]}, X[:, 0], None, "'b' has 60 different"),
        (X * [1, np.nan, 1], plain(X), None, "lacks a value of x2"),
    ],
)
def test_bad_runs_are_named(x, y, inputs, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ms.learn(x, y, inputs)


def test_missing_cells(frame):
    frame.iloc[3, 1] = frame.iloc[5, 3] = np.nan
    with pytest.warns(UserWarning) as caught:
        fit = ms.learn(frame[list("abc")], frame.level)
    assert "b is missing or not finite there: rows 3 " in str(caught[0].message)
    assert (fit.n_samples, fit.n_failed) == (59, 1)
    assert fit.error_estimate < 1e-8
    with pytest.raises(ValueError, match="lack a finite b in rows 3 "):
        ms.Design.from_points(frame[list("abc")])


def test_a_constant_column_is_fixed_and_a_range_is_soft(tmp_path):
    ms.learn(np.c_[X, np.full(60, 7)], plain(X)).save(tmp_path / "fit.nc")
    fit = ms.load(tmp_path / "fit.nc")
    assert fit([1.05, 0, 0, 7]) == pytest.approx(0.1025)
    assert fit.sobol().total[3] == 0
    for point, message in ([0.5] * 4, "all at 7"), ([1e9, 0, 0, 7], "x1 = 1e.09 lies far beyond"):
        with pytest.warns(UserWarning, match=message):
            assert abs(fit(point)) < 10


@pytest.mark.parametrize("jitter", [0, 1e-7])
def test_repeated_points_do_not_flatter_the_estimate(jitter):
    x = np.tile(X, (3, 1)) + jitter * np.random.default_rng(2).random((180, 3))
    fit = ms.learn(x, rough(x))
    low, high = fit.interval(NEW)
    true = np.sqrt(np.mean((fit(NEW) - rough(NEW)) ** 2))
    assert 0.4 < fit.error_estimate / true < 2.5
    assert np.median(high - low) < 10 * true


def test_replicates_of_a_noisy_run_are_averaged():
    x = np.tile(X[:30], (4, 1))
    fit = ms.learn(x, x[:, 0] + np.random.default_rng(3).normal(0, 0.1, 120))
    assert np.std(fit(NEW) - NEW[:, 0]) < 0.05
    assert 0.07 < fit.error_estimate < 0.15


def test_a_grid_is_fitted_between_its_levels_with_a_warning():
    x = np.stack(np.meshgrid(*[np.linspace(0, 1, 4)] * 3), axis=-1).reshape(-1, 3)
    with pytest.warns(UserWarning, match=r"only a few values: x1 \(4\), x2 \(4\), x3 \(4\)"):
        fit = ms.learn(x, np.exp(x).sum(axis=1))
    assert fit.frequencies.max() == 3
    assert np.abs(fit(NEW) - np.exp(NEW).sum(axis=1)).max() < 0.01


def test_a_cluster_does_not_flatter_the_estimate():
    x = np.r_[X, 0.5 + 0.03 * NEW[:200]]
    fit = ms.learn(x, rough(x), [(0, 1)] * 3)
    assert 0.4 < fit.error_estimate / np.sqrt(np.mean((fit(NEW) - rough(NEW)) ** 2)) < 2.5
    with pytest.warns(UserWarning, match=r"x\d does not follow uniform\(0, 1\)"):
        fit.mean()


@pytest.mark.parametrize("tie", [lambda a: a, lambda a: 1 - 2 * a, lambda a: np.abs(2 * a - 1)])
def test_dependent_columns_fit_and_their_statistics_warn(tie):
    x, new = (np.c_[points, tie(points[:, 0])] for points in (X, NEW))
    fit = ms.learn(x, plain(x))
    assert np.std(fit(new) - plain(new)) < 0.01
    for statistic in fit.mean, fit.variance, fit.sobol, lambda: fit.quantile(0.5):
        with pytest.warns(UserWarning, match="x4 depends? on other inputs") as caught:
            statistic()
        assert caught[0].filename == __file__


@pytest.mark.parametrize("count", [15, pytest.param(100, marks=pytest.mark.slow)])
def test_independent_points_seldom_draw_that_warning(count):
    rng = np.random.default_rng(4)
    shapes = zip(rng.integers(8, 300, count), rng.integers(1, 12, count), strict=True)
    designs = (ms.Design.from_points(rng.random(shape)) for shape in shapes)
    assert sum(bool(given.contradictions(each._layout.sample)) for each in designs) == 0


def test_shares_undo_the_density_of_the_points():
    levels = np.random.default_rng(5).random((2000, 2)) ** [2, 1]
    shares = scatter.shares(ms.Design.from_inputs([(0, 1)] * 2, 10).inputs, levels)
    assert np.average(levels, 0, shares) == pytest.approx([0.5, 0.5], abs=0.03)


def test_an_extended_design_fills_the_gaps():
    x = X * [0.5, 1, 1]
    design = ms.Design.from_points(x, [(0, 1)] * 3).extended(90)
    points = design.points()
    assert np.array_equal(points[:60], x)
    assert (points[60:, 0] > 0.5).mean() > 0.7
    assert cdist(NEW, points).min(axis=1).max() < cdist(NEW, x).min(axis=1).max() / 1.7
    assert points[60] == pytest.approx(FIRST_FILLED, abs=1e-12)  # a user may make it again
    assert design.fit(plain)(NEW) == pytest.approx(plain(NEW), abs=1e-8)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_the_regressor_passes_scikit_learns_checks():
    check_estimator(SurrogateRegressor())


def test_the_regressor_in_a_pipeline(frame):
    pipeline = make_pipeline(StandardScaler(), SurrogateRegressor())
    assert cross_val_score(pipeline, X, plain(X), cv=3).min() > 0.9999
    regressor = SurrogateRegressor(dict.fromkeys("cab", (0, 1))).fit(
        frame[list("abc")], rough(X[frame.index])
    )
    values, std = regressor.predict(pd.DataFrame(NEW, columns=list("abc")), return_std=True)
    assert 0.85 < np.mean(np.abs(values - rough(NEW)) < 1.96 * std) < 0.999
    assert std.max() < 0.5


def test_the_package_needs_no_scikit_learn():
    script = """
import sys; sys.modules["sklearn"] = None
import multishift
multishift.learn
try: import multishift.sklearn
except ImportError as error: print(error)
"""
    assert b"pip install" in subprocess.check_output([sys.executable, "-c", script])


def test_a_missing_cell_is_not_the_category_none():
    u = np.random.default_rng(0).random(21)
    x = {"coating": np.array([None, *["None", "zinc"] * 10]), "u": u}
    with pytest.warns(UserWarning, match="coating is missing or not finite there: rows 0 "):
        fit = ms.learn(x, u + np.array([50, *[9, 4] * 10]), model="series")
    assert fit({"coating": "None", "u": 0.5}) == pytest.approx(9.5)

"""On request, outliers are left out and named. By default every finite value stays."""

import numpy as np
import pytest
from scipy import stats

import multishift as ms
from slow_cases import slow

CUBE = [(0, 1)] * 3
X = np.random.default_rng(0).random((1000, 3))


def smooth(x):
    return np.exp(x[:, 0]) * np.cos(x.sum(axis=1))


def error(fit, f, x):
    return np.sqrt(np.mean((fit(x) - f(x)) ** 2)) / f(x).std()


def cleaned(design, values):
    return design.fit(values, keep_outliers=False, model="series")


@pytest.mark.parametrize(("seed", "n"), [(0, 60), *slow((1, 100), (2, 200), (3, 200), (4, 600))])
def test_wild_runs_anywhere_cost_no_more_than_failed_ones(seed, n):
    rng, design = np.random.default_rng(seed), ms.Design.from_inputs(CUBE, n)
    values, rows = smooth(design.points()), np.sort(rng.choice(n, 2 + n // 200, replace=False))
    values[rows] += rng.choice([-3, 5, -9999, 1e30], len(rows))
    with pytest.warns(UserWarning, match=f"run {rows[0]}: value = .* at x1 = ") as caught:
        fit = design.fit(values, keep_outliers=False)
    assert caught[0].filename == __file__
    assert "keep_outliers=False" in str(caught[0].message)
    assert np.array_equal(np.flatnonzero(fit.outliers), rows)
    assert np.array_equal(fit.values, values)
    assert (
        error(fit, smooth, X) < 2 * error(ms.surrogate(smooth, CUBE, n * 3 // 4), smooth, X) + 1e-9
    )


@pytest.mark.parametrize("nonsense", [0, *slow(-1, 1e30)])
def test_nonsense_in_far_tails_is_blamed_on_its_input(nonsense, tmp_path):
    def frequency(x):
        return 2 + np.tanh(x[:, 0] / 3) * 0.5 + 0.2 * np.sin(x[:, 1] + x[:, 2] / 4)

    def solver(x):
        return {"mass": x[:, 1], "pitch": np.where(x[:, 0] > -3.8, frequency(x), nonsense)}

    inputs = {"stiffness": stats.norm(), "width": (0, 1), "load": stats.norm()}
    with pytest.warns(UserWarning, match="(?s)pitch = .* far tail of stiffness: .* truncate"):
        fit = ms.surrogate(solver, inputs, 200, keep_outliers=False, model="series")
    fit.save(tmp_path / "fit.nc")
    fit = ms.load(tmp_path / "fit.nc")
    assert np.array_equal(fit.outliers.T, [[False] * 200, fit.design.points()[:, 0] <= -3.8])
    x = np.c_[stats.norm.ppf(X[:, 0]), X[:, 1], stats.norm.ppf(X[:, 2])]
    assert error(lambda x: fit(x)[:, 1], frequency, x) < 1e-3
    assert "outliers)" in repr(fit)


def test_so_is_nonsense_that_comes_back_to_ordinary_values():
    def gain(x):
        return 30 - 2 / (3.9 + x[:, 0].clip(-3.4)) + 0.3 * x[:, 1]

    design = ms.Design.from_inputs([stats.norm(), (0, 1)], 200)
    x = design.points()
    wrong = x[:, 0] < -3.4
    with pytest.warns(UserWarning, match="far tail of x1"):
        fit = cleaned(design, np.where(wrong, -20 - 50 * (x[:, 0] + 3.4), gain(x)))
    assert np.array_equal(fit.outliers, wrong)
    assert np.ptp(fit.values[wrong]) > 30


def test_wild_runs_that_are_neighbours_make_no_slope():
    design = ms.Design.from_inputs(CUBE, 100)
    values, rows = smooth(design.points()), np.argsort(design.points()[:, 1])[40:42]
    values[rows] += 3000, 200
    with pytest.warns(UserWarning, match="run "):
        assert set(np.flatnonzero(cleaned(design, values).outliers)) == set(rows)


def test_a_wild_run_inside_does_not_cost_the_true_runs_of_a_tail():
    design = ms.Design.from_inputs([stats.norm(0.5, 0.2)] * 3, 200)
    x = design.points()
    values, rows = smooth(x), [np.argsort(x[:, 2])[4], np.abs(x - 0.5).sum(1).argmin()]
    values[rows] = 1e6, -9999
    with pytest.warns(UserWarning, match="run "):
        assert set(np.flatnonzero(cleaned(design, values).outliers)) == set(rows)


def test_a_tail_that_the_fit_follows_excuses_no_run_in_the_middle():
    design = ms.Design.from_inputs([stats.norm()] * 3, 200)
    x = design.points()
    values, row = x[:, 0] ** 3 + x[:, 1], np.abs(x).sum(1).argmin()
    values[row] = 300
    with pytest.warns(UserWarning, match=f"run {row}:"):
        assert np.flatnonzero(cleaned(design, values).outliers).tolist() == [row]


def test_by_default_they_stay_and_are_named():
    design = ms.Design.from_inputs(CUBE, 60)
    with pytest.warns(UserWarning, match="(?s)second regime.*run 7: .*use keep_outliers=False"):
        fit = design.fit(smooth(design.points()) + 1000 * (np.arange(60) == 7))
    assert not fit.outliers.any()
    assert fit.error_estimate > 10
    assert fit.quantile(0.5) == pytest.approx(np.median(smooth(X)), abs=0.1)


NORMAL = [stats.norm()] * 3
TRUE_FEATURES = {
    "bump": (lambda x: x[:, 0] + 20 * np.exp(-400 * ((x - 0.4) ** 2).sum(1)), CUBE[:2], 200),
    "resonance": (lambda x: x.sum(1) + 30 / (1 + (100 * (x[:, 0] - 0.6)) ** 2), CUBE, 200),
    "bare peak": (lambda x: np.exp(-60 * ((x - 0.4) ** 2).sum(1)) + 1e-8, CUBE * 2, 60),
    "corner": (lambda x: (0.2 + x.sum(1)) ** -5, CUBE + CUBE[:1], 60),
    "steep end": (lambda x: 1 / (x[:, 0] + 1e-4) - 100 * x[:, 1], CUBE, 100),
    "rare event": (lambda x: np.maximum(x.sum(1) - 2.6, 0), CUBE, 100),
    "tail": (lambda x: np.exp(2 * x[:, 0]) + 3 * x[:, 1] - 2, NORMAL, 100),
    "oblique tail": (lambda x: np.exp(x.sum(1)) - np.exp(x[:, 2] / 2), NORMAL, 200),
    "Pareto": (lambda x: x.sum(1) ** 1.3 + np.sin(x[:, 0]) - 4, [stats.pareto(2.5)] * 2, 200),
    "noise": (lambda x: np.random.default_rng(0).normal(size=len(x)), CUBE, 200),
}


SHEER = "bump", "steep end"  # their few runs stand as far from the rest as outliers do


@pytest.mark.parametrize("model", ["series", *slow("auto")])
@pytest.mark.parametrize("name", TRUE_FEATURES)
def test_a_true_feature_stays(name, model):
    fit = ms.surrogate(*TRUE_FEATURES[name], keep_outliers=name in SHEER, model=model)
    assert not fit.outliers.any()

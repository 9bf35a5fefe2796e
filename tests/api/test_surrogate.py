"""The interface of `surrogate` and of designs from inputs."""

import pickle

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import multishift as ms

INPUTS = {"length": (1, 2), "load $": stats.lognorm(0.2, scale=10), "width": 0.5, "_n": (-1, 1)}


def beam(x):
    length, load, width, n = np.moveaxis(x, -1, 0)
    return np.stack([load * length**2.5 / width, np.sin(n * length)], axis=-1)


@pytest.fixture(scope="module")
def fit():
    return ms.surrogate(beam, INPUTS, 150)


def test_it_behaves_as_a_function_of_named_inputs(fit):
    x = np.array([[1.2, 9, 0.5, 0.3], [1.9, 12, 0.5, -0.8]])
    assert isinstance(fit, ms.Approximation)
    assert fit.names == tuple(INPUTS)
    assert fit(x) == pytest.approx(beam(x), rel=1e-8)
    assert fit(x[0]).shape == (2,)
    assert fit(np.empty((0, 4))).shape == (0, 2)
    frame = pd.DataFrame(x, columns=fit.names)
    assert np.array_equal(fit(frame[frame.columns[::-1]]), fit(x))
    assert np.array_equal(fit({"_n": 0.3, "length": 1.2, "load $": 9}), fit(x[0]))
    assert np.array_equal(pickle.loads(pickle.dumps(fit))(x), fit(x))
    with pytest.raises(ValueError, match=r"length = 2\.5"):
        fit([2.5, 9, 0.5, 0])


def test_the_gradient_is_that_of_the_function(fit):
    x = np.array([[1.2, 9, 0.5, 0.3], [1.9, 12, 0.5, -0.8], [1, 10, 0.5, 1]])
    exact = np.stack([beam(x + 1e-20j * step).imag * 1e20 for step in np.eye(4)], axis=-1)
    exact[..., 2] = 0
    assert fit.gradient(x) == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "undo"), [("log", np.exp), ("reciprocal", np.reciprocal), ("square", np.sqrt)]
)
def test_the_gradient_through_a_transform(name, undo):
    def f(x):
        return -undo(0.1 + (3 * x[..., 0] * x[..., 1] - 1) ** 2)

    fit, x = ms.surrogate(f, [(0, 1)] * 2, 60), np.array([[0.2, 0.9], [0.6, 0.5]])
    exact = np.stack([f(x + 1e-20j * step).imag * 1e20 for step in np.eye(2)], axis=-1)
    assert fit.transform == (name,)
    assert fit.gradient(x) == pytest.approx(exact, rel=1e-8)


def test_far_out_in_a_tail_it_warns():
    laws = {"a": stats.triang(0.5), "b": stats.norm(3, 2), "c": stats.expon()}
    fit = ms.surrogate(lambda x: np.sin(x[:, 0] * x[:, 1]) * x[:, 2] ** 0.3, laws, 60)
    fit([[0, -8, 1], [1, 14, 1]])
    for point, named in ([0.5, 30, 1], "b = 30"), ([0.5, 3, 500], "c = 500"):
        with pytest.warns(UserWarning, match=f"{named} lies far beyond the runs") as caught:
            fit(point)
        assert caught[0].filename == __file__


def test_several_outputs_have_an_axis(fit):
    indices = fit.sobol()
    assert indices.first.shape == (2, 4)
    assert indices.second.shape == (2, 4, 4)
    assert fit.quantile([0.1, 0.5, 0.9]).shape == (3, 2)
    assert fit.error_estimate.shape == (2,)
    frame = indices.to_frame()
    assert list(frame) == ["first", "first_low", "first_high", "total", "total_low", "total_high"]
    assert frame.loc[(1, "_n"), "total"] == indices.total[1, 3] > 0.99
    assert np.array_equal(pickle.loads(pickle.dumps(indices)).second, indices.second)


def test_the_coefficients_are_those_of_the_documented_polynomials():
    fit = ms.surrogate(lambda x: 3 + x[:, 0] * x[:, 2], [(-1, 1), 7, stats.norm()], 40)
    large = np.abs(fit.coefficients) > 1e-9
    found = dict(zip(map(tuple, fit.frequencies[large]), fit.coefficients[large], strict=True))
    assert found == pytest.approx({(0, 0, 0): 3, (1, 0, 1): 0.5**0.5})


@pytest.mark.parametrize("budgets", [(10, 11, 12, 40), (97, 400, 401, 3000)])
@pytest.mark.parametrize("inputs", [INPUTS, [(0, 1)], [stats.norm()]], ids=["4", "1", "normal"])
def test_extending_keeps_every_point_and_repeats_none(inputs, budgets):
    design = ms.Design.from_inputs(inputs, budgets[0])
    for budget in budgets[1:]:
        before, design = design.points(), design.extended(budget)
        x = design.points()
        assert np.array_equal(x[: len(before)], before)
        assert len(np.unique(x, axis=0)) == design.n_samples == budget
        assert ((design.bounds[:, 0] <= x) & (x <= design.bounds[:, 1])).all()
    assert design.extended(budgets[-1]) is design


def counted(calls):
    def f(x):
        calls.append(x.copy())
        values = np.sin(3 * x[:, 0] * x[:, 1]) + np.cos(x[:, 2] - x[:, 0])
        x[:] = 0  # a function may spoil its argument
        return values

    return f


def test_tol_stops_early_and_runs_each_point_once():
    calls = []
    fit = ms.surrogate(counted(calls), [(0, 2)] * 3, 5000, tol=1e-4, model="series")
    assert len(calls) > 1
    assert fit.n_samples < 1000
    assert np.array_equal(np.concatenate(calls), fit.design.points())
    x = np.random.default_rng(0).uniform(0, 2, (4000, 3))
    assert fit.error_estimate <= 1e-4 * fit.variance() ** 0.5
    assert np.std(fit(x) - counted([])(x)) < 2e-4 * fit.variance() ** 0.5


def test_tol_is_not_met_by_runs_that_all_missed_the_action():
    def f(x):
        return np.maximum(0.004 - np.sum((x - 0.37) ** 2, axis=1), 0) ** 2

    assert not f(ms.Design.from_inputs([(0, 1)] * 2, 48).points()).any()
    with pytest.warns(UserWarning, match="budget of 400 runs ended"):
        assert ms.surrogate(f, [(0, 1)] * 2, 400, tol=1e-3, model="series").values.any()


def test_tol_warns_at_the_end_of_the_budget():
    calls = []
    with pytest.warns(UserWarning, match="budget of 130 runs ended"):
        fit = ms.surrogate(counted(calls), [(0, 2)] * 3, 130, tol=1e-9, model="series")
    assert sum(map(len, calls)) == len(fit.values) == 130


@pytest.mark.parametrize("value", [0.0, -3.5])
def test_a_constant(value):
    fit = ms.surrogate(lambda x: np.full(len(x), value), INPUTS, 500, tol=1e-3)
    assert (fit.mean(), fit.variance(), fit.error_estimate) == (value, 0, 0)
    assert not fit.sobol().total.any()
    assert not fit.gradient([1, 9, 0.5, 0]).any()


@pytest.mark.parametrize("unit", [1e-140, pytest.param(1e140, marks=pytest.mark.slow)])
def test_the_units_do_not_matter(unit):
    def f(x):
        return np.exp(x[:, 0] * x[:, 1]) + x[:, 0]

    plain = ms.surrogate(f, [(0, 1), stats.norm(0, 0.5)], 40)
    inputs = [(0, unit), stats.norm(0, unit / 2)]
    scaled = ms.surrogate(lambda x: f(x / unit) * unit, inputs, 40)
    assert scaled.mean() / unit == pytest.approx(plain.mean(), rel=1e-7)
    assert scaled.sobol().total == pytest.approx(plain.sobol().total, abs=1e-6)


def never(x):
    raise AssertionError("a run was spent")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ms.surrogate(never, INPUTS, 5), "at least 10"),
        (lambda: ms.surrogate(never, INPUTS, 1e9), "past the limit"),
        (lambda: ms.surrogate(never, INPUTS, 50, tol=0), "must be positive"),
        (lambda: ms.surrogate([1.0], INPUTS, 50), "from_inputs"),
        (lambda: ms.Design.from_inputs(INPUTS, 50).extended(20), "use 70"),
        (lambda: ms.Design.from_inputs(INPUTS, 50).extended(70).fit(np.ones(20)), "earlier values"),
        (lambda: ms.Design.from_inputs(INPUTS, 50).fit(np.full(50, 1j)), "two outputs"),
    ],
)
def test_bad_calls_are_refused_before_any_run(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.quantile(95), "from 0 to 1"),
        (lambda fit: fit.sobol(groups={"a": ["lenght"]}), "Did you mean 'length'"),
        (lambda fit: fit.sobol(groups={"a": []}), "is empty"),
        (lambda fit: fit.sobol(groups=["length"]), "must map names"),
        (lambda fit: fit.plot_slice("width"), "is fixed"),
    ],
)
def test_bad_questions_are_refused(fit, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(fit)


@pytest.fixture
def ax():
    axes = matplotlib.figure.Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()  # a name that was read as a formula would fail here


def test_the_bars_are_the_indices(fit, ax):
    fit.plot_sobol(output=1, ax=ax)
    expected = np.sort(fit.sobol().total[1])[::-1]
    assert [bar.get_width() for bar in ax.patches[4:]] == pytest.approx(expected)
    assert ax.get_yticklabels()[0].get_text().strip() == "_n"


def test_main_effects_are_drawn_from_the_largest_down(fit, ax):
    labels = [line.get_label() for line in fit.plot_effects(ax=ax).lines]
    order = fit[0].sobol().to_frame()["first"].sort_values(ascending=False).index
    assert labels[0].strip().replace("\\", "") == order[0]
    assert len(labels) == len(fit.names) - len(fit.inputs.fixed)


def test_the_main_effect_is_the_conditional_mean(fit, ax):
    line = fit.plot_effects(["length", "_n"], ax=ax).lines[0]
    exact = 2 * INPUTS["load $"].mean() * (1 + line.get_xdata()) ** 2.5
    assert line.get_ydata() == pytest.approx(exact, rel=1e-3)
    assert len(ax.get_legend().get_texts()) == 2


def test_the_density_has_the_outputs_mean(fit, ax):
    density, edges, _ = fit.plot_distribution(ax=ax).patches[0].get_data()
    assert density @ np.diff(edges**2) / 2 == pytest.approx(fit.mean()[0], rel=0.01)


def test_the_validation_plot_shows_runs_that_were_really_left_out(ax):
    values = np.random.default_rng(0).normal(size=60)
    line = ms.Design.from_inputs([(0, 1)] * 9, 60).fit(values).plot_validation(ax=ax).lines[0]
    assert np.array_equal(line.get_xdata(), values)
    assert np.corrcoef(line.get_data())[0, 1] < 0.3


def test_a_slice_by_name(fit, ax):
    line = fit.plot_slice("load $", at={"length": 2}, ax=ax).lines[0]
    assert line.get_ydata() == pytest.approx(2**3.5 * line.get_xdata())

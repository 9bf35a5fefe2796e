"""Curves and fields in every form, with their names and coordinates in every result."""

import pickle
import tracemalloc

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import multishift as ms
from multishift import jobs

INPUTS = {"a": (0, 1), "b": (1, 2)}
DESIGN = ms.Design.from_inputs(INPUTS, 20)
RUNS, X, T = DESIGN.points(), np.array([[0.3, 1.6], [0.9, 1.1]]), np.linspace(0.5, 2, 24)


def curve(x, t=T):
    return x[..., :1] * t + x[..., 1:] * t**2


def field(x):
    return curve(x).reshape(*x.shape[:-1], 4, 6)


def labelled(x):
    coords = {"y": ("y", [0.0, 0.1, 0.2, 0.4], {"units": "m"}), "z": list("abcdef")}
    return xr.DataArray(field(x), coords, ("run", "y", "z")[2 - x.ndim :], "T", {"units": "K"})


def stepped(p):
    """As from an adaptive time step."""
    t = np.sort(np.r_[1, 2, np.random.default_rng(int(1e6 * p[0])).uniform(1, 2, int(20 * p[1]))])
    return pd.Series(curve(p, t), pd.Index(t, name="time"), name="u")


def learned(y):
    return ms.learn(RUNS, y, INPUTS)


def axes():
    return matplotlib.figure.Figure().subplots()


@pytest.mark.parametrize(
    "make",
    [
        lambda: DESIGN.fit(field(RUNS)),
        lambda: learned(list(field(RUNS))),
        lambda: learned(labelled(RUNS).transpose("y", "run", "z")),
        lambda: ms.surrogate(field, INPUTS, 20),
        lambda: ms.surrogate(labelled, INPUTS, 20, vectorized=False),
    ],
)
def test_a_field_keeps_its_shape(make):
    fit = make()
    assert np.allclose(fit(X), field(X))
    assert fit(X[0]).shape == (4, 6)
    assert np.allclose(fit.gradient(X)[1, ..., 1], (T**2).reshape(4, 6))
    assert np.array_equal(fit.values, field(RUNS))
    assert fit.error_estimate.shape == (4, 6)
    assert fit(X[:0]).shape == (0, 4, 6)


def test_runs_of_xarray_are_paired_with_the_points_by_their_index():
    x = pd.DataFrame(RUNS, columns=list(INPUTS)).sample(frac=1, random_state=0)
    y = labelled(RUNS).assign_coords(run=range(20))
    for points, values in (x, y), (x, y.sel(run=x.index)), (x.to_numpy(), y.sel(run=x.index)):
        assert np.allclose(ms.learn(points, values, INPUTS)(X), field(X))


def test_curves_that_share_no_range_are_refused_and_kept(tmp_path):
    def f(p):
        return pd.Series(np.ones(9), 100 * p[0] + np.linspace(0, 1, 9))

    with pytest.raises(ValueError, match="different ranges"):
        ms.surrogate(f, INPUTS, 12, vectorized=False, store=tmp_path)
    assert len(ms.read_runs(tmp_path)) == 12


def test_a_series_takes_a_field_too():
    fit = ms.approximate(labelled, 2, 200, bounds=list(INPUTS.values()))
    assert np.allclose(fit(X), field(X), atol=0.02)
    assert fit.to_xarray()["mean"].dims == ("y", "z")
    assert fit["T[y=0.1 z=b]"](X) == pytest.approx(fit(X)[:, 1, 1])


def test_coordinates_reach_datasets_and_files(tmp_path):
    fit = learned(labelled(RUNS))
    found = fit.to_xarray()
    assert set(found) == {"mean", "std", "error_estimate", "sobol_first", "sobol_total"}
    assert found.sobol_first.dims == ("y", "z", "input")
    assert found.y.attrs == {"units": "m"}
    one = found.sel(y=0.1, z="b", input="a")
    assert one["mean"] == pytest.approx(0.5 * T[7] + 1.5 * T[7] ** 2, rel=1e-4)
    assert one["std"] == pytest.approx(np.hypot(T[7], T[7] ** 2) / 12**0.5, rel=1e-3)
    assert one.sobol_total == pytest.approx(1 / (1 + T[7] ** 2), abs=1e-3)
    assert fit.sobol().to_frame().loc[("T[y=0.1 z=b]", "a"), "total"] == one.sobol_total
    assert fit.interval(X)[0].shape == fit.quantile([0.1, 0.9]).shape == (2, 4, 6)
    fit.save(tmp_path / "fit.nc")
    for copy in ms.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(fit)):
        assert np.array_equal(copy(X), fit(X))
        assert copy.to_xarray().identical(found)
    assert fit.plot_curve(ax=axes()).get_ylabel() == "y [m]"


def test_a_table_keeps_its_one_axis_and_gains_its_coordinates():
    fit = DESIGN.fit(labelled(RUNS))
    assert np.allclose(fit(X), curve(X))
    assert np.allclose(fit["T"](X), field(X))
    frame = pd.DataFrame(curve(RUNS), columns=pd.Index(T, name="time"))
    for each in DESIGN.fit(frame[::-1]), learned(frame):
        assert np.allclose(each(X), curve(X))
        assert np.array_equal(each.to_xarray().time, T)


def test_a_mapping_of_numbers_and_curves():
    days = pd.date_range("2030-01-01", periods=24)
    data = xr.Dataset(
        {"gain": ("run", RUNS[:, 0]), "u": (("run", "day"), curve(RUNS))}, {"day": days}
    )
    dated = learned(data)
    for fit in dated, DESIGN.fit({"gain": RUNS[:, 0], "u": curve(RUNS)}):
        assert np.allclose(fit(X), np.c_[X[:, 0], curve(X)])
        assert "(gain, u[24])" in repr(fit)
        assert fit["gain"](X[0]) == pytest.approx(0.3)
        assert np.allclose(fit["u"](X), curve(X))
        assert np.array_equal(fit["u"].mean(), fit.mean()[1:])
        assert fit.to_xarray()["name"].values.tolist() == ["gain"] + ["u"] * 24
    assert np.array_equal(dated["u"].to_xarray().day, days)
    with pytest.raises(KeyError, match=r"no output 'gian'\. The outputs are: gain, u"):
        fit["gian"]
    with pytest.raises(ValueError, match="'u' is a curve"):
        fit.plot_effects(output="u")
    with pytest.raises(ValueError, match="input 'a' as well as curves"):
        DESIGN.fit({"a": RUNS[:, 0], "u": curve(RUNS)})
    assert not np.iterable(fit)


def test_a_few_named_outputs_have_their_names_in_frames_and_plots():
    fit = learned(pd.DataFrame({"$up$": RUNS[:, 0], "down": -RUNS[:, 1]}))
    assert fit.sobol().to_frame().loc[("down", "b"), "first"] == pytest.approx(1)
    assert fit.to_xarray()["mean"].sel(output="down") == pytest.approx(-1.5)
    assert fit.plot_sobol(output="$up$", ax=axes()).get_title("left") == r"\$up\$"
    assert fit["down"].to_xarray()["mean"].dims == ()


@pytest.mark.parametrize("stored", [False, True])
def test_curves_on_different_grids_are_put_on_one(stored, tmp_path):
    def f(p):
        return {"u": stepped(p), "last": p[0]} if p[0] < 0.99 else {"u": np.nan, "last": np.nan}

    with pytest.warns(UserWarning, match="runs failed"):
        fit = (
            ms.surrogate(f, INPUTS, 20, vectorized=False, store=tmp_path)
            if stored
            else learned(list(map(f, RUNS)))
        )
    t = fit["u"].to_xarray().time.values
    assert (t[0], t[-1]) == (1, 2)
    assert np.allclose(fit["u"](X), curve(X, t), atol=1e-6)
    if stored:
        assert ms.read_runs(tmp_path)["u[time=2]"].equals(pd.Series(fit["u"].values[:, -1]))


def test_curves_without_their_abscissa_are_refused_after_a_few_runs():
    calls = []

    def f(p):
        calls.append(p)
        return stepped(p).to_numpy()

    with pytest.raises(ValueError, match=r"disagree in their outputs.*need their abscissa"):
        ms.surrogate(f, INPUTS, 50, vectorized=False)
    assert len(calls) < 12
    with pytest.raises(TypeError, match="need their abscissa"):
        learned(list(map(f, RUNS)))


def test_a_node_that_is_never_there_does_not_stop_the_runs():
    with pytest.warns(UserWarning, match="1 of the 25 outputs"):
        fit = ms.surrogate(lambda p: np.r_[np.nan, curve(p)], INPUTS, 20, vectorized=False)
    assert np.allclose(fit(X)[:, 1:], curve(X))
    assert fit.n_failed == 0


def test_plots_along_the_coordinate():
    w = np.geomspace(0.01, 100, 24)
    fit = learned(xr.DataArray(curve(RUNS, w), {"w": w}, ("run", "w"), "gain"))
    ax = fit.plot_sobol(ax=axes())
    assert ax.get_xscale() == "log"
    assert (ax.get_xlabel(), ax.get_title("left")) == ("w", "gain")
    assert np.allclose(ax.lines[0].get_xydata(), np.c_[w, 1 / (1 + w**2)], atol=1e-3)
    ax = fit.plot_curve(level=0.5, ax=axes())
    assert np.allclose(ax.lines[0].get_ydata(), 0.5 * w + 1.5 * w**2, rtol=1e-4)
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(17550, rel=1e-3)


def test_tol_judges_a_named_curve_as_a_whole():
    def f(x):
        return {"u": np.c_[curve(x), 1e-9 * np.sin(1e4 * x[:, 0])]}

    assert ms.surrogate(f, INPUTS, 200, tol=1e-3, model="series").n_samples < 60


@pytest.mark.parametrize(
    "call",
    [learned, DESIGN.fit, lambda y: DESIGN.fit({"u": y}), lambda y: DESIGN.fit(lambda _: y)],
)
def test_too_many_outputs_are_refused_before_they_are_copied(call):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="1,000,000 outputs, past the limit of 262,144"):
            call(np.broadcast_to(np.float32(1), (20, 1000, 1000)))
        assert tracemalloc.get_traced_memory()[1] < 1e7
    finally:
        tracemalloc.stop()


def test_stored_outputs_are_counted_once_against_the_limit(tmp_path):
    design = ms.Design.from_inputs([(0, 1)], 10)
    with jobs.Session(lambda x: x * np.ones(140_000), design.inputs, store=tmp_path) as session:
        session.run(design)
    with pytest.raises(ValueError, match="transform 'log'"):  # a check that comes after the limit
        values = session.runs.values(design)
        design.fit(values._replace(values=values.values - 0.5), transform="log")

"""pandas and xarray, in Python and as NetCDF files."""

import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import multishift as ms
from multishift._cli.cli import main
from multishift._files.tables.placing import Target
from multishift._files.tables.values import values_of
from multishift.io import read_values

TIMES = [0.0, 0.5, 1.0]


def read(runs, given):
    return values_of(given, Target(runs.design.inputs, runs.n, runs.design.points))[0]


def history(runs):
    return np.c_[np.ones(runs.n), runs.y, runs.z]


def test_objects_are_read_by_index_and_name(runs):
    series, order = pd.Series(runs.y), runs.shuffled
    table = runs.points.assign(stress=runs.y).iloc[order, ::-1]
    for given in (
        series,
        series.rename("index"),
        series.rename("x4"),
        series.iloc[order],
        series.set_axis(series.index + 1).iloc[order].astype("Float64"),
        series.set_axis([f"run_{i}" for i in series.index]).iloc[order],
        series.set_axis(pd.date_range("2026", periods=runs.n)),
        pd.concat([series[:70], series[70:].reset_index(drop=True)]),
        series.iloc[order].to_dict(),
        table,
        table.reset_index(drop=True).assign(note="fine"),
        table.set_index(runs.names).stress,
        table.reset_index()[["stress", "index"]],
        table.to_dict("list"),
        table.to_records(index=False),
        table.to_xarray(),
        table.stress.to_xarray(),
        xr.DataArray(runs.y),
        xr.DataArray(runs.y[order], {n: ("p", table[n].values) for n in runs.names}, "p"),
    ):
        np.testing.assert_array_equal(read(runs, given), runs.y)


def test_a_frame_of_outputs_keeps_them_all(box):
    for outputs in ({"a": box.x[:, 0], "b": 3, "dt": 0.1, "c": box.y + 1j}, {"a": box.y}):
        frame = pd.DataFrame(outputs)
        np.testing.assert_array_equal(read(box, frame), frame.to_numpy(), strict=True)
        np.testing.assert_array_equal(read(box, frame.iloc[box.shuffled]), frame.to_numpy())


def test_a_column_of_numbers_that_is_ignored_is_named(box):
    with pytest.warns(UserWarning, match="'seed' is ignored"):
        assert np.array_equal(read(box, box.points.assign(y=box.y, seed=box.y.round())), box.y)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda runs: pd.Series(pd.to_timedelta(runs.y, unit="s")), "not a plain number"),
        (lambda runs: pd.Series(runs.y, 7 * runs.shuffled), "number of none of the"),
        (lambda runs: pd.Series(runs.y).drop(7), "missing: 7; repeated: none"),
        (lambda runs: pd.Series(runs.y).iloc[np.r_[:20, 19, 21:195]], "missing: 20; repeated: 19"),
        (lambda runs: (2 * runs.points).assign(y=runs.y), "not this design's"),
        (lambda runs: runs.points.add_prefix("my_").assign(y=runs.y), "looks like a coordinate"),
    ],
)
def test_faulty_objects(box, make, message):
    with pytest.raises(ValueError, match=message):
        read(box, make(box))


def test_a_fit_keeps_its_names_and_reads_points_by_them(box, tmp_path):
    own = box.points.set_axis(["flow", "friction", "force"], axis=1)
    own.assign(stress=box.y, drift=box.z).iloc[box.shuffled].to_csv(tmp_path / "values.csv")
    box.design.save(tmp_path / "design.nc")
    files = [str(tmp_path / name) for name in ("design.nc", "values.csv", "f.nc")]
    assert main(["fit", *files[:2], "-o", files[2], "--inputs", *own]) == 0
    fit, x = ms.load(tmp_path / "f.nc"), box.x[:5]
    assert fit.output_names == ("stress", "drift")
    assert np.array_equal(fit.coefficients, box.design.fit(np.c_[box.y, box.z]).coefficients)
    named = box.points[:5]
    for points in (
        own[:5].iloc[:, ::-1],
        own[:5].set_axis(["Flow (l/s)", "FRICTION", "force"], axis=1).iloc[:, ::-1].assign(x1=0),
        named.rename(columns=str.upper).iloc[:, ::-1],
        named.set_axis(["x0", "x1", "x2"], axis=1).iloc[:, ::-1],
        named.set_axis(["a", "b", "c"], axis=1),
        {"x1": named.x1, "x2": named.x2[::-1], "x3": named.x3},
        xr.DataArray(named.iloc[:, ::-1]),
        xr.DataArray(named.iloc[:, ::-1]).T,
        named.to_xarray(),
    ):
        assert np.array_equal(fit(points), fit(x))
    assert np.array_equal(fit(named.iloc[2][::-1]), fit(x[2]))
    with pytest.raises(ValueError, match="lack 'x1'"):
        fit(named.set_axis(["x2", "b", "x3"], axis=1))
    with pytest.raises(ValueError, match="different indexes"):
        fit({"x1": named.x1, "x2": box.points.x2[5:10], "x3": 2000})
    with pytest.warns(UserWarning, match="taken by position"):
        assert np.array_equal(fit(named.set_axis([2, 0, 1], axis=1)), fit(x))


def test_a_surrogate_knows_the_headings_of_its_runs(learned):
    own = learned.points.drop(columns="width").rename(columns={"length": "Length [m]"})
    fit = learned.design.fit(own.assign(stress=learned.y))
    for points in (own.iloc[:, ::-1], learned.points):
        assert np.array_equal(fit(points), fit(learned.x))


def test_a_function_that_returns_a_sorted_series(box):
    with pytest.warns(UserWarning, match="taken by that index"):
        fit = box.design.fit(lambda x: pd.Series(x[:, 0]).sort_values())
    assert np.array_equal(fit.coefficients, box.design.fit(box.x[:, 0]).coefficients)


def test_weights_and_bounds_by_name():
    space = ms.Space(2, 2, pd.Series({"x2": 0.25, "x1": 0.5}))
    assert space.gamma.tolist() == [0.5, 0.25]
    bounds = pd.DataFrame({"x2": [1, 3], "x1": [0, 2]}, ["low", "high"])
    for table in (bounds, bounds.T):
        assert ms.Design.from_budget(space, 50, bounds=table).bounds.tolist() == [[0, 2], [1, 3]]


def test_netcdf_with_a_second_dimension(runs):
    u, order = history(runs), runs.shuffled
    dataset = xr.Dataset({"u": (("index", "time"), u)}, {"index": range(runs.n), "time": TIMES})
    runs.assert_clean(dataset.isel(index=order), expected=u)
    assert runs.outputs.names == ("u[time=0]", "u[time=0.5]", "u[time=1]")
    runs.assert_clean(dataset.transpose().drop_vars("index"), expected=u)
    runs.assert_clean(dataset, column=["u[time=0.5]"])
    points = runs.points.to_xarray().assign(u=dataset.u.T, mesh=("node", np.arange(900.0)))
    runs.assert_clean(points, expected=u)
    runs.assert_clean(points.assign(y=("index", runs.z)), column=["u"], expected=u)
    moving = runs.points.to_xarray().assign(x=(("index", "t"), np.c_[u, u]))
    runs.assert_clean(moving, column=["x"], expected=np.c_[u, u])
    long = np.outer(runs.y, np.arange(2 * runs.n))
    runs.assert_clean(xr.Dataset({"u": (("t", "case"), long.T)}), expected=long)
    square = long[:, : runs.n]
    runs.assert_clean(xr.Dataset({"u": (("time", "p"), square.T)}), expected=square)
    cube = np.stack([u, -u])
    expected = np.c_[u, -u]
    runs.assert_clean(xr.Dataset({"u": (("side", "p", "t"), cube)}), expected=expected)
    np.testing.assert_array_equal(read(runs, dataset.u.T.isel(index=order)), u)


def test_failed_runs_in_netcdf(learned):
    y, status = learned.y.copy(), np.array(["ok"] * learned.n, dtype=object)
    y[3], status[7] = 9.969209968386869e36, "failed"
    found = learned.read(xr.Dataset({"y": ("run", y), "status": ("run", status)}))
    assert np.flatnonzero(np.isnan(found)).tolist() == [3, 7]


@pytest.mark.parametrize(
    ("dims", "message"),
    [(("index", "wide"), "declares 6"), (("index",), "declares 4")],
)
def test_a_small_file_that_declares_gigabytes(box, tmp_path, dims, message):

    path, vast = tmp_path / "v.nc", dims == ("index",)
    with h5netcdf.File(path, "w") as file:
        file.dimensions = {"index": 2**29 if vast else box.n, "wide": 2**22}
        file.create_variable("big", dims, float, chunks=True)
        if not vast:
            file.create_variable("y", ("index",), data=box.y)
    with pytest.raises(ValueError, match="declares"):
        ms.load(path)
    with pytest.raises(ValueError, match=message):
        read_values([path], box.design)
    if not vast:
        found = read_values([path], box.design, ignore=["big"])[0].values
        assert np.array_equal(found, box.y)

"""Masks, labels and shared arrays in what a function returns, on every way to call it."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import multishift as ms

INPUTS = {"a": (0, 1), "b": (0, 1)}


def shuffled(p):
    """The larger output first."""
    return dict(sorted({"lift": p[0], "drag": 1 - p[1]}.items(), key=lambda item: -item[1]))


def by_name(fit, point):
    return dict(zip(fit.output_names, fit(point), strict=True))


FOR_A_POINT = {
    "mapping": shuffled,
    "Series": lambda p: pd.Series(shuffled(p)),
    "DataArray": lambda p: pd.Series(shuffled(p)).to_xarray(),
    "Dataset": lambda p: xr.Dataset(shuffled(p)),
    "one row": lambda p: pd.DataFrame([shuffled(p)]),
}
FOR_POINTS = {
    "DataFrame": lambda x: pd.DataFrame(map(shuffled, x)),
    "mapping": lambda x: pd.DataFrame(map(shuffled, x)).to_dict("list"),
    "records": lambda x: pd.DataFrame(map(shuffled, x)).to_records(index=False),
    "DataArray": lambda x: xr.DataArray(pd.DataFrame(map(shuffled, x))),
    "list of Series": lambda x: [pd.Series(shuffled(p)) for p in x],
}


RIGHT = {"lift": 0.7, "drag": 0.4}  # at the point (0.7, 0.6)


@pytest.fixture(scope="module")
def series():
    return ms.Design.from_budget(ms.Space(2), 200)


@pytest.mark.parametrize(
    ("f", "options"),
    [pytest.param(f, {"vectorized": False}, id=name) for name, f in FOR_A_POINT.items()]
    + [pytest.param(f, {"batch": 30}, id=f"{name} of 30") for name, f in FOR_POINTS.items()]
    + [pytest.param(f, {}, id=f"{name} of all") for name, f in FOR_POINTS.items()],
)
def test_outputs_are_read_by_their_labels(series, f, options):
    assert by_name(series.fit(f, **options), [0.7, 0.6]) == pytest.approx(RIGHT, abs=0.01)


@pytest.mark.parametrize(
    ("f", "options"),
    [
        (FOR_A_POINT["Series"], {"vectorized": False}),
        (FOR_POINTS["DataFrame"], {"batch": 3}),
        (FOR_POINTS["records"], {}),
    ],
)
def test_a_surrogate_reads_outputs_by_their_labels(f, options):
    fit = ms.surrogate(f, INPUTS, 24, **options)
    assert by_name(fit, [0.7, 0.6]) == pytest.approx(RIGHT, abs=1e-6)


def test_given_rows_are_read_by_their_labels():
    design = ms.Design.from_inputs(INPUTS, 24)
    fit = design.fit([shuffled(p) for p in design.points()])
    assert by_name(fit, [0.9, 0.8]) == pytest.approx({"lift": 0.9, "drag": 0.2})


def test_labels_outlast_a_store_and_a_file(tmp_path):
    ms.surrogate(shuffled, INPUTS, 12, vectorized=False, store=tmp_path)
    ms.surrogate(shuffled, INPUTS, 24, vectorized=False, store=tmp_path).save(tmp_path / "fit.nc")
    fit, runs = ms.load(tmp_path / "fit.nc"), ms.read_runs(tmp_path)
    assert by_name(fit, [0.9, 0.8]) == pytest.approx({"lift": 0.9, "drag": 0.2})
    assert runs["lift"].equals(runs["a"])
    assert runs["value1"].equals(runs[fit.output_names[0]])


def test_a_sorted_series_without_names_goes_back_in_order():
    fit = ms.surrogate(lambda p: pd.Series(p).sort_values(), INPUTS, 24, vectorized=False)
    assert by_name(fit, [0.9, 0.2]) == pytest.approx({"value1": 0.9, "value2": 0.2})


def test_a_run_with_other_labels_has_failed():
    def f(p):
        return {"lift": p[0], "drag": p[1]} if p[0] < 0.95 else {"lift": p[0], "code": 7}

    with pytest.warns(UserWarning, match="gave lift, code, where most runs give lift, drag"):
        fit = ms.surrogate(f, INPUTS, 40, vectorized=False)
    assert fit.mean() == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("options", [{}, {"batch": 4}])
def test_labels_that_differ_at_every_point_are_no_names(options):
    def peaks(x):
        return [pd.Series([1 + p[0], p[1]], index=[p[0], 2 + p[1]]) for p in x]

    with pytest.warns(UserWarning, match="taken by position"):
        fit = ms.surrogate(peaks, INPUTS, 24, **options)
    assert by_name(fit, [0.9, 0.2]) == pytest.approx({"value1": 1.9, "value2": 0.2})


def test_a_flux_is_matched_to_the_source_by_label():
    def source(x):
        return {"u": np.full(len(x), 2.0), "v": np.full(len(x), 6.0)}

    def flux(x, normal):
        return {"v": 6 * x[:, 0] * normal[:, 0], "u": 2 * x[:, 0] * normal[:, 0]}

    found = by_name(ms.solve_poisson(source, 2, budget=400, flux=flux), [0.5, 0.5])
    assert found == pytest.approx({"u": 1 / 4 - 1 / 3, "v": 3 / 4 - 1}, abs=1e-3)


def masked(p):
    return np.ma.array([1 + p[0], 0 if p[0] > 0.9 else 2 + p[1]], mask=[False, p[0] > 0.9])


@pytest.mark.parametrize(
    ("f", "vectorized"),
    [
        (masked, False),
        (lambda p: list(masked(p)), False),
        (lambda p: dict(enumerate(masked(p))), False),
        (lambda p: pd.Series([1 + p[0], None if p[0] > 0.9 else 2 + p[1]], dtype="Float64"), False),
        (lambda p: [1 + p[0], pd.NA if p[0] > 0.9 else 2 + p[1]], False),
        (lambda x: [masked(p) for p in x], True),
        (lambda x: np.ma.stack([masked(p) for p in x]), True),
    ],
)
def test_a_masked_value_is_missing(series, f, vectorized):
    first = np.flatnonzero(series.points()[:, 0] > 0.9)[0]
    with pytest.raises(ValueError, match=rf"missing in rows {first}\b"):
        series.fit(f, vectorized=vectorized)


@pytest.mark.parametrize(
    ("f", "vectorized"), [(masked, False), (lambda x: np.ma.stack(list(map(masked, x))), True)]
)
def test_a_masked_value_fails_only_its_own_output(f, vectorized):
    with pytest.warns(UserWarning, match="runs failed"):
        fit = ms.surrogate(f, INPUTS, 30, vectorized=vectorized)
    assert np.array_equal(np.isnan(fit.values[:, 1]), fit.design.points()[:, 0] > 0.9)
    assert fit.mean() == pytest.approx([1.5, 2.5])


@pytest.mark.parametrize("kind", [np.zeros(2), [0.0, 0.0], pd.Series([0.0, 0.0]), {0: 0, 1: 0}])
def test_a_container_that_is_used_again_is_copied(series, kind):
    def f(p):
        kind[0], kind[1] = 1 + p[0], 2 + p[1]
        return kind

    assert series.fit(f, vectorized=False).variance() == pytest.approx(1 / 12, rel=0.01)


def test_the_table_of_named_runs_is_fitted_under_those_names(tmp_path):
    first = ms.surrogate(lambda p: shuffled(p**2), INPUTS, 24, vectorized=False, store=tmp_path)
    with warnings.catch_warnings(action="ignore"):  # it names the columns that are no outputs
        fit = first.design.fit(ms.read_runs(tmp_path))
    assert fit.output_names == first.output_names
    assert np.array_equal(fit.values, first.values)

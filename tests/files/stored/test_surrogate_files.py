"""Surrogates and their designs in files."""

from functools import cache
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import multishift as ms

KEPT = Path(__file__).parent / "format_2"
BLEND = KEPT.with_name("format_3") / "blend.nc"
INPUTS = {"a": (1, 2), "k": 3.0, "größe": stats.lognorm(0.3), "c": stats.triang(0.2)}


def f(x):
    return np.column_stack([x[:, 0] ** 1.5 / x[:, 2], np.sin(x[:, 1] * x[:, 3] + x[:, 0])])


@pytest.fixture(scope="module")
def fit():
    design = ms.Design.from_inputs(INPUTS, 30).extended(80)
    values = f(design.points())
    values[7] = np.nan
    with pytest.warns(UserWarning, match="1 of the 80"):
        return design.fit(values)


def test_a_surrogate_comes_back_bit_for_bit(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded, x = ms.load(tmp_path / "fit.nc"), fit.design.points()
    assert repr(loaded) == repr(fit)
    assert loaded.n_failed == 1
    assert np.array_equal(loaded(x), fit(x))
    assert np.array_equal(loaded.gradient(x), fit.gradient(x))
    assert loaded.sobol().to_frame().equals(fit.sobol().to_frame())
    assert np.array_equal(loaded.values, fit.values, equal_nan=True)
    with h5py.File(tmp_path / "fit.nc") as file:
        assert file.attrs["format_version"] == 6


def test_a_loaded_design_extends_as_the_original(fit, tmp_path):
    fit.design.save(tmp_path / "design.nc")
    loaded = ms.load(tmp_path / "design.nc")
    assert np.array_equal(loaded.extended(500).points(), fit.design.extended(500).points())


def test_a_constant_comes_back(tmp_path):
    ms.surrogate(lambda x: np.ones(len(x)), [(0, 1)], 10).save(tmp_path / "fit.nc")
    assert ms.load(tmp_path / "fit.nc")(0.3) == 1


def test_files_of_format_2_keep_their_meaning():
    """The kept surrogate holds f at the points that the kept design gave when it was written."""
    design, kept = ms.load(KEPT / "design.nc"), ms.load(KEPT / "surrogate.nc")
    x = design.points()
    assert design.names == tuple(INPUTS)
    assert np.array_equal(kept.design.points(), x)
    assert np.allclose(kept.values, f(x), rtol=1e-12, atol=1e-12)
    assert np.allclose(kept(x), f(x), atol=1e-7)
    assert kept.transform == ("log", "none")
    assert kept.mean()[0] == pytest.approx((2**2.5 - 1) / 2.5 * np.exp(0.3**2 / 2), rel=1e-8)


def g(x):
    return np.column_stack([np.tanh(3 * (x[:, 0] - x[:, 2] + x[:, 3])), x[:, 0] * x[:, 2]])


def blended():
    """Of two outputs, on every sort of stage. The file of format 3 was written from it."""
    x = ms.Design.from_inputs(INPUTS, 30).points()
    design = ms.learn(x, g(x), INPUTS).extended(40).extended(45)
    return design.fit(g)


def test_a_blend_on_listed_points_comes_back_bit_for_bit(tmp_path):
    fit = blended()
    fit.save(tmp_path / "fit.nc")
    loaded, x = ms.load(tmp_path / "fit.nc"), ms.Design.from_inputs(INPUTS, 50).points()
    assert loaded.members == fit.members
    assert [len(own) > 1 for own in fit.members] == [True, False]
    for what in "__call__", "gradient", "interval":
        assert np.array_equal(getattr(loaded, what)(x), getattr(fit, what)(x))
    assert np.array_equal(loaded.extended(50).points(), fit.extended(50).points())
    dataset = xr.load_dataset(tmp_path / "fit.nc", engine="h5netcdf")
    assert all(own.dtype.kind in "fiuOUT" for own in dataset.variables.values())


def test_lattices_keep_their_place_among_lists(tmp_path):
    first = ms.surrogate(lambda x: x[:, 0] ** 2, INPUTS, 20, model="series").extended(25)
    for design in first, first.extended(2100):
        design.save(tmp_path / "design.nc")
        assert np.array_equal(ms.load(tmp_path / "design.nc").points(), design.points())


def test_files_of_format_3_keep_their_meaning():
    kept, x = ms.load(BLEND), np.array([[1.4, 3, 1.3, 0.2]])
    assert np.allclose(kept.values, g(kept.design.points()), rtol=1e-12, atol=1e-12)
    assert kept.members[0]["series"] < 0.5
    assert np.allclose(kept(x), g(x), atol=0.02)


def test_files_of_format_5_keep_their_meaning():
    """Written by version 0.11.1, which left out the run 3 as an outlier."""
    kept = ms.load(KEPT.with_name("format_5") / "outlier.nc")
    x = np.array([[0, 0.3], [1, 0.8]])
    assert np.flatnonzero(kept.outliers).tolist() == [3]
    assert kept.values[3] == -9999
    assert kept(x) == pytest.approx([0.3, 2.8])
    assert np.ptp(kept.interval(x), axis=0).max() < 1e-6
    assert kept.variance() == pytest.approx(1 + 1 / 12)


def test_regimes_within_regimes_and_infinities_come_back(tmp_path):
    def clipped(x):
        level = np.clip(np.sin(2 * x[:, 0]) + x[:, 1], 0.8, 1.6)
        return np.column_stack([level, np.where(x[:, 0] > 0.8, -np.inf, x[:, 1]), x[:, 0] > 0.4])

    with pytest.warns(UserWarning, match="infinite value still counts"):
        fit = ms.surrogate(clipped, [(0, 1)] * 2, 60)
    fit.save(tmp_path / "fit.nc")
    again, x = ms.load(tmp_path / "fit.nc"), np.random.default_rng(0).random((50, 2))
    assert ["regimes" in own for own in again.members] == [True, False, True]
    assert np.array_equal(again(x), fit(x))
    assert np.array_equal(again.interval(x), fit.interval(x))
    assert np.array_equal(again.values, clipped(fit.design.points()))


def test_a_fit_of_format_2_has_intervals_and_chooses_points():
    kept = ms.load(KEPT / "surrogate.nc")
    x = ms.Design.from_inputs(INPUTS, 200).points()
    low, high = kept.interval(x)
    assert np.mean((low <= f(x)) & (f(x) <= high)) > 0.8
    assert np.median(high - low) < 1e-5
    assert kept.extended(kept.n_samples + 3).n_samples == kept.n_samples + 3


@cache
def dataset_in(path):
    return xr.load_dataset(path, engine="h5netcdf").drop_encoding()


def load_altered(path, alter, folder):
    """Load an altered copy of a file. The copy is classic NetCDF, which is quicker to write."""
    alter(dataset_in(path)).to_netcdf(folder / "fit.nc", engine="scipy")
    return ms.load(folder / "fit.nc")


@pytest.mark.parametrize("path", [BLEND, KEPT / "surrogate.nc"])
def test_a_copy_that_is_not_altered_opens(path, tmp_path):
    assert isinstance(load_altered(path, xr.Dataset.copy, tmp_path), ms.Surrogate)


@pytest.mark.parametrize(
    "alter",
    [
        lambda data: data.isel(centre=slice(1, None)),
        lambda data: data.isel(feature=slice(1, None)),
        lambda data: data.isel(point=slice(1, None)),
        lambda data: data.assign(member_weight=data["member_weight"] / 2),
        lambda data: data.assign(member_count=data["member_count"] + 1),
        lambda data: data.assign(process_noise=-data["process_noise"]),
        lambda data: data.assign(process_curved_input=data["process_curved_input"] + 9),
    ],
)
def test_an_altered_blend_is_refused(alter, tmp_path):
    with pytest.raises(ValueError, match="incomplete or was altered"):
        load_altered(BLEND, alter, tmp_path)


@pytest.mark.parametrize(
    "alter",
    [
        lambda data: data.drop_vars("recurrence"),
        lambda data: data.isel(degree=slice(1, None)),
        lambda data: data.isel(run=slice(1, None)),
        lambda data: data.isel(axis=[0, 1]),
        lambda data: data.assign(entry_value=data["entry_value"].astype(int) + 1000),
        lambda data: data.assign(family_index=data["family_index"] + 9),
        lambda data: data.assign(term_count=data["term_count"] - 1),
        lambda data: data.assign(transform_power=data["transform_power"] + 7),
        lambda data: data.assign(N=data["N"] + 1),
        lambda data: data.assign(bend=data["bend"] - 1),
        lambda data: data.assign(bend=data["bend"] * np.nan),
    ],
)
def test_an_altered_file_is_refused(alter, tmp_path):
    with pytest.raises(ValueError, match="incomplete or was altered"):
        load_altered(KEPT / "surrogate.nc", alter, tmp_path)

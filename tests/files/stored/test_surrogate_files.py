"""Surrogates and their designs in files."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import multishift as ms

KEPT = Path(__file__).parent / "format_2"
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
    assert repr(loaded) == repr(fit) and loaded.n_failed == 1
    assert np.array_equal(loaded(x), fit(x)) and np.array_equal(loaded.gradient(x), fit.gradient(x))
    assert loaded.sobol().to_frame().equals(fit.sobol().to_frame())
    assert np.array_equal(loaded.values, fit.values, equal_nan=True)
    assert xr.load_dataset(tmp_path / "fit.nc", engine="h5netcdf").attrs["format_version"] == 2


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
    assert design.names == tuple(INPUTS) and np.array_equal(kept.design.points(), x)
    assert np.allclose(kept.values, f(x), rtol=1e-12, atol=1e-12)
    assert np.allclose(kept(x), f(x), atol=1e-7) and kept.transform == ("log", "none")
    assert kept.mean()[0] == pytest.approx((2**2.5 - 1) / 2.5 * np.exp(0.3**2 / 2), rel=1e-8)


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
    ],
)
def test_an_altered_file_is_refused(alter, tmp_path):
    altered = alter(xr.load_dataset(KEPT / "surrogate.nc", engine="h5netcdf").drop_encoding())
    altered.to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    with pytest.raises(ValueError, match="incomplete or was altered"):
        ms.load(tmp_path / "fit.nc")

import errno
import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import multishift as ms
from multishift.io import read_table_of_runs, read_values

X = np.array([[0.3, 1.7], [2.0, 0.0]])
STORED = Path(__file__).with_name("format_1")


def wave(x):
    return np.exp(np.sin(np.pi * x[:, 0])) + np.cos(np.pi * x[:, 1])


def designs():
    space, options = ms.Space(2, 1.5, [1, 0.5]), {"bounds": (0, 2)}
    for basis in "fourier", "cosine":
        yield ms.Design.from_budget(space, 200, basis, **options)
        yield ms.Design.from_lattice(space, 31, basis=basis, strategy="probabilistic", **options)
    yield ms.Design.from_lattice(space, 31, M=1.0000001, **options)


@pytest.mark.parametrize("f", [wave, lambda x: wave(x)[:, None] * [1, 1j]])
def test_round_trip_is_exact(f, tmp_path):
    for design in designs():
        design.save(tmp_path / "design.nc")
        again = ms.load(tmp_path / "design.nc")
        assert repr(again) == repr(design)
        assert again.certificate == design.certificate
        assert np.array_equal(again.points(), design.points())
        fit = design.fit(f)
        again.fit(f).save(tmp_path / "fit.nc")
        loaded = ms.load(tmp_path / "fit.nc")
        assert np.array_equal(loaded(X), fit(X))
        assert repr(loaded) == repr(fit)
        assert (loaded.space, loaded.convergence) == (fit.space, fit.convergence)


def test_files_of_format_1_still_open():
    """Written by version 0.1.0. They must never be made again."""
    design, fit = ms.load(STORED / "design.nc"), ms.load(STORED / "fit.nc")
    assert (design.basis, design.n_samples, design.bounds.tolist()) == ("cosine", 195, [[0, 2]] * 2)
    assert design.fit(wave)(X) == pytest.approx(fit(X), abs=1e-3)
    assert fit(X) == pytest.approx(wave(X), abs=0.1)
    assert fit.convergence.converged


def test_an_approximation_can_go_to_another_process():
    fit = next(designs()).fit(wave)
    assert np.array_equal(pickle.loads(pickle.dumps(fit))(X), fit(X))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda ds: ds.assign_attrs(format_version=7), "newer format version 7.*Upgrade"),
        (lambda ds: ds.drop_attrs(), "not written by multishift"),
        (lambda ds: ds.drop_vars("gamma"), "incomplete"),
        (lambda ds: ds.assign(entry_axis=ds.entry_axis + 5), "inconsistent"),
        (lambda ds: ds.isel(entry=slice(3)), "inconsistent"),
    ],
)
def test_foreign_and_altered_files(change, message, tmp_path):
    dataset = xr.load_dataset(STORED / "fit.nc", engine="h5netcdf").drop_encoding()
    change(dataset).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with pytest.raises(ValueError, match=message):
        ms.load(tmp_path / "other.nc")


@pytest.mark.parametrize("keep", [0, 5, 3000, -1])
def test_truncated_file_is_named(keep, tmp_path):
    (tmp_path / "cut.nc").write_bytes((STORED / "fit.nc").read_bytes()[:keep])
    with pytest.raises(ValueError, match=r"cut\.nc is truncated"):
        ms.load(tmp_path / "cut.nc")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"CDF\x05" + bytes(44), "CDF-5.*nccopy"),  # a whole file without variables
        (b"\x0e\x03\x13\x01" + bytes(6), "HDF4.*h4toh5"),
        (b"CDF\x01", "truncated"),
    ],
)
def test_a_format_that_is_not_read_is_named(content, message, tmp_path):
    (path := tmp_path / "theirs.nc").write_bytes(content)
    for read in ms.load, read_table_of_runs:
        with pytest.raises(ValueError, match=message) as caught:
            read(path)
        assert "delete" not in str(caught.value)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "plain HDF5"])
def test_other_formats_are_read(form, tmp_path):
    path, y = tmp_path / "theirs.nc", np.linspace(1.5, 4, 10)
    if form == "plain HDF5":
        with h5py.File(path, "w") as file:
            file["y"] = y
    else:
        xr.Dataset({"y": ("run", y)}).to_netcdf(path, engine="scipy", format=form)
    design = ms.Design.from_inputs([(0, 1)], 10)
    assert np.array_equal(read_values([path], design)[0].values, y)


def test_loading_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (tmp_path / "fit.nc").write_bytes(pickle.dumps(Trap()))
    with pytest.raises(ValueError, match="not a NetCDF file"):
        ms.load(tmp_path / "fit.nc")
    assert not (tmp_path / "ran").exists()


def test_full_disk_keeps_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "design.nc"
    path.write_text("precious")

    def run_out(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    design = next(designs())
    monkeypatch.setattr("os.fsync", run_out)
    with pytest.raises(OSError, match=r"design\.nc.*disk is full"):
        design.save(path)
    assert path.read_text() == "precious"
    assert list(tmp_path.iterdir()) == [path]


def test_a_stage_without_its_space_is_refused_with_the_cure(tmp_path):
    attrs = {"multishift_kind": "coefficients", "format_version": 1}
    stage = xr.Dataset({"coefficient_real": (("replicate", "frequency"), [[1.0]])}, attrs=attrs)
    stage.to_netcdf(tmp_path / "stage.nc", engine="h5netcdf")
    with pytest.raises(ValueError, match="Run its study again"):
        ms.load(tmp_path / "stage.nc")

import tracemalloc

import h5py
import numpy as np
import pytest
import xarray as xr

import multishift as ms
from multishift._files.stored.netcdf import write_dataset
from workflow.artifacts import checksums
from workflow.artifacts.files import VALUES, opened_to_write, read, read_values, write
from workflow.scripts import baselines, cbc, frequencies, reconstruct, sample
from workflow.sources import ROOT, Source
from workflow.worker.job import Job

JOB = Job({}, {}, {})


def written(path, values):
    dataset = xr.Dataset({"shifts": (("shift", "variable"), np.zeros((len(values), 2)))})
    with opened_to_write(path, "sample", dataset, JOB, point=values.shape[1]) as file:
        for first in range(0, len(values), 3):
            file.put("values", ("shift", "point"), first, values[first : first + 3])
    return path


def test_xarray_reads_what_we_write(tmp_path):
    variables = {
        "a": (("row", "name"), np.arange(600_000.0).reshape(2, -1).T, {"long_name": "é, ü"}),
        "empty": ("none", np.zeros(0, np.int8)),
        "text": ("name", ["one", "zwölf"]),
        "scalar": 2.5,
    }
    dataset = xr.Dataset(variables, {"name": ["x", "y"]}, {"N": 31, "M": 0.5, "list": [1, 2]})
    write(tmp_path / "a.nc", "shifts", dataset, JOB)
    found = xr.load_dataset(tmp_path / "a.nc", engine="h5netcdf")
    assert found.identical(dataset.assign_attrs(found.attrs | dataset.attrs))
    assert read(tmp_path / "a.nc", "shifts").identical(found)
    with h5py.File(tmp_path / "a.nc") as file:
        assert file["a"].fletcher32


@pytest.mark.parametrize("N", [1, 31, 2**16, 2**17 + 1])
def test_hdf5_accepts_our_checksums_and_we_accept_its(tmp_path, N, monkeypatch):
    values = np.random.default_rng(N).standard_normal((11, N))
    # The sums are 0 for the first row, and multiples of the modulus for the second.
    values[0], values[1] = 0, np.frombuffer(b"\xff\xff" + bytes(6))[0]
    path = written(tmp_path / "a.nc", values)
    assert np.array_equal(xr.load_dataset(path, engine="h5netcdf")["values"], values)
    with h5py.File(path, "r+") as file:
        file["values"][:] = values = values[::-1].copy()
    monkeypatch.delattr(h5py.Dataset, "__getitem__")  # so that HDF5 cannot read in our place
    assert np.array_equal(np.vstack(list(read_values(path))), values)


def test_one_wrong_bit_in_the_samples_is_found(tmp_path):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((9, 70_001))
    path = written(tmp_path / "a.nc", values)
    whole = path.read_bytes()
    for value in rng.choice(values.ravel(), 10):
        damaged = bytearray(whole)
        damaged[whole.index(value.tobytes()) + rng.integers(8)] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=r"a\.nc is truncated or damaged.*Delete"):
            list(read_values(path))


def test_samples_of_another_layout_are_read_too(tmp_path):
    values = np.random.default_rng(0).standard_normal((9, 31))
    write_dataset(tmp_path / "a.nc", "sample", xr.Dataset({"values": (("shift", "point"), values)}))
    assert "values" not in read(tmp_path / "a.nc", "sample", without=VALUES)
    with h5py.File(tmp_path / "a.nc") as file:
        assert np.array_equal(checksums.read_rows(file["values"], 8, 8), values[8:])


def test_samples_stream_to_the_disk_and_back(tmp_path, monkeypatch):
    monkeypatch.setenv("MULTISHIFT_NUM_THREADS", "1")
    folder = tmp_path / "experiments" / "a" / "d2"
    files = {name: f"{folder}/{name}.nc" for name in ("cbc", "frequencies", "shifts", "fit")}
    files["samples"] = str(folder / "samples")
    f1 = Source("f1", "0" * 64, f"{ROOT}\nworkflow.functions.f1\nf1\n{ROOT}", {})
    params = {"d": 2, "N": 32771, "alpha": 2, "gamma": 0.9, "M": "bisect", "t": 0.3, "seed": 0}
    params |= {"strategies": ["simplified"], "function": f1, "vectorized": True, "replicates": 0}
    job = Job(params | {"basis": "fourier", "bounds": [0, 1]}, files, files)
    for stage in cbc, frequencies, baselines, sample, reconstruct:  # they may compile
        stage.run(job)
    tracemalloc.start()
    sample.run(job)
    reconstruct.run(job)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (folder / "samples" / "delta_0.nc").stat().st_size / 3


def test_a_worker_takes_a_vector_from_a_longer_one_only_if_the_weights_agree(tmp_path):
    for gamma in [1, 0.5, 0.3, 0.2], [1, 0.5, 0.3], [1, 0.01, 0.3], [1, 0.01, 0.3, 0.2, 0.9]:
        params = {"d": len(gamma), "N": 1021, "alpha": 1, "gamma": gamma}
        cbc.run(Job(params, {}, {"cbc": str(tmp_path / "cbc.nc")}))
        expected = ms.cbc(ms.Space(len(gamma), 1, gamma), 1021)
        assert np.array_equal(read(tmp_path / "cbc.nc", "cbc")["g"], expected)

import os
import sys
import tracemalloc

import numpy as np
import pytest
import xarray as xr

import multishift as ms
from multishift._core.simd import LANES
from multishift.io import write_dataset
from workflow.artifacts import plain
from workflow.artifacts.files import VALUES, read, read_values, write
from workflow.configuration.functions import locate, scan_function
from workflow.scripts import baselines, cbc, frequencies, reconstruct, sample
from workflow.worker.job import Job

JOB = Job({}, {}, {})


def written(path, values):
    dataset = xr.Dataset({"shifts": (("shift", "variable"), np.zeros((len(values), 2)))})
    write(path, "sample", dataset, JOB, point=values.shape[1])
    with plain.opened(path, "r+") as file:
        for first in range(0, len(values), 3):
            plain.put(file, "values", first, values[first : first + 3])
    return path


def stage_job(folder, function, **params):
    """A job that serves every stage from cbc to reconstruct, with random shifts."""
    folder = folder / "experiments" / "a" / "d2"
    files = {name: f"{folder}/{name}.nc" for name in ("cbc", "frequencies", "shifts", "fit")}
    files["samples"] = str(folder / "samples")
    params |= {"d": 2, "alpha": 2, "gamma": 0.9, "M": "bisect", "seed": 0, "vectorized": True}
    return Job(params | {"strategies": ["simplified"], "function": function}, files, files)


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
    assert read(tmp_path / "a.nc", "shifts").equals(found)


@pytest.mark.parametrize("N", [1, 31, 2**17 + 1])
def test_samples_read_back_with_xarray_and_in_the_blocks_of_a_fit(tmp_path, N):
    values = np.random.default_rng(N).standard_normal((11, N))
    path = written(tmp_path / "a.nc", values)
    assert np.array_equal(xr.load_dataset(path, engine="h5netcdf")["values"], values)
    first, rest = read_values(path)
    assert len(first) == LANES
    assert np.array_equal(np.vstack([first, rest]), values)


@pytest.mark.parametrize("damage", ["a bit", "zeros", "cut", "another kind"])
def test_a_damaged_stage_names_the_file_to_delete(tmp_path, damage):
    path, values = tmp_path / "a.nc", np.random.default_rng(0).random(100)
    write(
        path, "errors" if damage == "another kind" else "cbc", xr.Dataset({"x": ("a", values)}), JOB
    )
    content = bytearray(path.read_bytes())
    if damage == "a bit":
        content[content.index(values[50].tobytes())] ^= 1
    path.write_bytes({"zeros": bytes(len(content)), "cut": content[:-100]}.get(damage, content))
    with pytest.raises(ValueError, match=r"Delete \S+a\.nc and run"):
        read(path, "cbc")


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
    assert np.array_equal(np.vstack(list(read_values(tmp_path / "a.nc"))), values)


@pytest.mark.parametrize("basis", ["fourier", "cosine"])
@pytest.mark.parametrize("name", ["real", "wave"])
def test_load_opens_a_fit_as_the_approximation_at_delta_0(tmp_path, name, basis, monkeypatch):
    code = (
        "import numpy as np\n"
        "def real(x): return np.exp(np.cos(x[:, 0]) - np.sin(x[:, 1]) / 2)\n"
        "def wave(x): return real(x) * np.exp(1j * x[:, 0])\n"
    )
    (tmp_path / "waves.py").write_text(code)
    # A job sets these for its whole process.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.syspath_prepend(tmp_path)
    function = scan_function(locate(f"waves.py:{name}", tmp_path))
    bounds = [[0, 2 * np.pi], [-np.pi, np.pi]]
    job = stage_job(tmp_path, function, N=127, t=0.95, basis=basis, bounds=bounds, replicates=1)
    for stage in cbc, frequencies, baselines, sample, reconstruct:
        stage.run(job)
    functions, x = {}, np.random.default_rng(0).uniform(*np.transpose(bounds), (50, 2))
    exec(code, functions)
    options = {"basis": basis, "bounds": bounds, "strategy": "simplified", "seed": 0}
    expected = ms.Design.from_lattice(ms.Space(2, 2, 0.9), 127, **options).fit(functions[name])
    loaded = ms.load(job.output["fit"])
    assert loaded(x) == pytest.approx(expected(x), abs=1e-12)
    assert loaded.error_estimate == pytest.approx(expected.error_estimate)


def test_samples_stream_to_the_disk_and_back(tmp_path, monkeypatch):
    monkeypatch.setenv("MULTISHIFT_NUM_THREADS", "1")
    f1 = scan_function(locate("f1", tmp_path))
    job = stage_job(tmp_path, f1, N=32771, t=0.3, basis="fourier", bounds=[0, 1], replicates=0)
    for stage in cbc, frequencies, baselines, sample, reconstruct:  # they may compile
        stage.run(job)
    tracemalloc.start()
    sample.run(job)
    reconstruct.run(job)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < os.path.getsize(f"{job.output['samples']}/delta_0.nc") / 3


def test_a_worker_takes_a_vector_from_a_longer_one_only_if_the_weights_agree(tmp_path):
    for gamma in [1, 0.5, 0.3, 0.2], [1, 0.5, 0.3], [1, 0.01, 0.3], [1, 0.01, 0.3, 0.2, 0.9]:
        params = {"d": len(gamma), "N": 1021, "alpha": 1, "gamma": gamma}
        cbc.run(Job(params, {}, {"cbc": str(tmp_path / "cbc.nc")}))
        expected = ms.cbc(ms.Space(len(gamma), 1, gamma), 1021)
        assert np.array_equal(read(tmp_path / "cbc.nc", "cbc")["g"], expected)

"""multishift.io, through its public names. The readers' many forms are tested with their files."""

import json

import pandas as pd
import pytest
import xarray as xr

import multishift as ms
from multishift import io

INPUTS = "x: [0, 1e3]\ny: {distribution: norm, scale: 2^3}\n"


@pytest.mark.parametrize("name", io.__all__)
def test_each_name_describes_its_arguments(name):
    assert "Args:" in getattr(io, name).__doc__


def test_another_name_is_refused():
    with pytest.raises(AttributeError, match=r"multishift\.io.* has no attribute 'read'"):
        _ = io.read


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        *{"90s": 90, "1h30m": 5400, "2.5 min": 150, "1:30:00": 5400, "1e-3 s": 1e-3}.items(),
        *{"2 Days": 172800, "1d12h": 129600, "5 mins": 300, "2hrs": 7200, ".5ms": 5e-4}.items(),
    ],
)
def test_a_length_of_time(text, seconds):
    assert io.parse_seconds(text) == seconds


@pytest.mark.parametrize("text", ["90", "1:30", "0s", "-1s", "1,5h", "1h30", "5 MB", "1e3", "1y"])
def test_what_is_no_length_of_time(text):
    with pytest.raises(ValueError, match="with its unit"):
        io.parse_seconds(text)


@pytest.mark.parametrize("form", ["file", "mapping"])
def test_inputs_from_a_file_or_a_config(tmp_path, form):
    (tmp_path / "inputs.yaml").write_text(INPUTS)
    source = tmp_path / "inputs.yaml" if form == "file" else io.parse_yaml(INPUTS, "the test")
    inputs = io.read_inputs(source, correlation=[["x", "y", "1/2"]])
    assert inputs.names == ("x", "y")
    assert inputs.correlation[0, 1] == 0.5
    spec = json.loads(json.dumps(io.read_spec(source)))
    assert spec == {"x": [0, 1000], "y": {"distribution": "norm", "scale": 8}}
    assert len(ms.Design.from_inputs(spec, 10).points()) == 10


def test_a_second_correlation_is_refused(tmp_path):
    (tmp_path / "inputs.yaml").write_text(INPUTS + "correlation: [[x, y, 0.5]]")
    with pytest.raises(ValueError, match="Keep one"):
        io.read_inputs(tmp_path / "inputs.yaml", [["x", "y", "0.1"]])


def test_a_table_keeps_its_numbers_and_its_text(tmp_path):
    io.write_table(tmp_path / "a.csv", pd.DataFrame({"x": [0.1 + 0.2], "note": ["=1"]}))
    assert io.read_text(tmp_path / "a.csv") == "x,note\n0.30000000000000004,'=1\n"


def test_a_dataset_comes_back_with_its_marks(tmp_path):
    dataset = xr.Dataset({"x": ("run", [1.0, 2.0])})
    io.write_dataset(tmp_path / "a.nc", "mine", dataset)
    expected = dataset.assign_attrs(io.marks("mine"))
    assert io.read_dataset(tmp_path / "a.nc", "mine").identical(expected)

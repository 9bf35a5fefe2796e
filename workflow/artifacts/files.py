"""The NetCDF files that pass from stage to stage."""

import json
from pathlib import Path
from typing import Any

import xarray as xr

from multishift._io.netcdf import read_dataset, write_dataset

Params = dict[str, Any]
Inputs = dict[str, list[str]]


def write(
    path: str | Path, kind: str, dataset: xr.Dataset, params: Params, *upstream: xr.Dataset
) -> None:
    """Write a stage's file, with its own parameters and those of the stages before it."""
    stages: dict[str, Any] = {}
    for earlier in upstream:
        stages |= json.loads(earlier.attrs["parameters"])
        dataset.attrs = earlier.attrs | dataset.attrs
    stages[kind] = params["recorded"]
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    write_dataset(path, kind, dataset.assign_attrs(parameters=json.dumps(stages, sort_keys=True)))


def read(path: str | Path, *kinds: str) -> xr.Dataset:
    """Read a stage's file."""
    try:
        return read_dataset(path, *kinds)
    except (ValueError, FileNotFoundError) as error:
        whole = Path(path).parent if kinds == ("sample",) else path
        cause = str(error).partition(" Copy it again")[0]
        raise ValueError(f"{cause} Delete {whole} and run the same command again.") from None

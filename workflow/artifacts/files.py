"""The NetCDF files that pass from stage to stage."""

import json
from pathlib import Path

import xarray as xr

from multishift._core.files import make_folder
from multishift._files.stored.netcdf import read_dataset, write_dataset
from workflow.worker.job import Job

from .quick import read_quickly


def write(
    path: str | Path,
    kind: str,
    dataset: xr.Dataset,
    job: Job,
    *upstream: xr.Dataset,
    durable: bool = False,
) -> None:
    """Write a stage's file, with its own parameters and those of the stages before it.

    Where the `upstream` files disagree, the first counts. Only what cannot be made again need be
    `durable`, since a sync for each of a study's thousand files would slow it down.
    """
    stages = {kind: job.recorded}
    for earlier in upstream:
        stages = json.loads(earlier.attrs["parameters"]) | stages
        dataset.attrs = earlier.attrs | dataset.attrs
    if durable:
        make_folder(Path(path).parent)
    else:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
    write_dataset(
        path, kind, dataset.assign_attrs(parameters=json.dumps(stages, sort_keys=True)), durable
    )


def read(path: str | Path, *kinds: str) -> xr.Dataset:
    """Read a stage's file."""
    if (dataset := read_quickly(path, kinds)) is not None:
        return dataset
    try:
        return read_dataset(path, *kinds)
    except (ValueError, FileNotFoundError) as error:
        whole = str(Path(path).parent if kinds == ("sample",) else path)
        if Path(path).is_symlink() and Path(path).exists():
            whole += f" and {Path(path).resolve()},"
        cause = str(error).partition(" Copy it again")[0]
        raise ValueError(f"{cause} Delete {whole} and run the same command again.") from None

"""The NetCDF files that pass from stage to stage."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from multishift._core.files import make_folder
from multishift._core.simd import LANES
from multishift._core.types import Array
from multishift._files.stored.netcdf import read_dataset, write_dataset
from workflow.worker.job import Job

from .checksums import read_rows
from .quick import FAULTS, KINDS, opened, read_quickly
from .writing import Writer, writing

VALUES = "values", "values_imag"  # of a file of samples, which may be larger than the memory


def write(
    path: str | Path, kind: str, dataset: xr.Dataset, job: Job, *upstream: xr.Dataset
) -> None:
    """Write a stage's file, with its own parameters and those of the stages before it.

    Where the `upstream` files disagree, the first counts.
    """
    if kind in KINDS:
        with opened_to_write(path, kind, dataset, job, *upstream):
            return
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    write_dataset(path, kind, _described(kind, dataset, job, upstream), durable=False)


def opened_to_write(
    path: str | Path,
    kind: str,
    dataset: xr.Dataset,
    job: Job,
    *upstream: xr.Dataset,
    durable: bool = False,
    **sizes: int,
) -> contextlib.AbstractContextManager[Writer]:
    """The same, for more variables to be put in.

    Only what cannot be made again need be `durable`, since a sync for each of a study's thousand
    files would slow it down.
    """
    if durable:
        make_folder(Path(path).parent)
    else:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
    return writing(path, kind, _described(kind, dataset, job, upstream), durable, **sizes)


def _described(
    kind: str, dataset: xr.Dataset, job: Job, upstream: tuple[xr.Dataset, ...]
) -> xr.Dataset:
    stages, attrs = {kind: job.recorded}, dataset.attrs
    for earlier in upstream:
        stages = json.loads(earlier.attrs["parameters"]) | stages
        attrs = earlier.attrs | attrs
    return dataset.assign_attrs(attrs | {"parameters": json.dumps(stages, sort_keys=True)})


def read(path: str | Path, *kinds: str, without: tuple[str, ...] = ()) -> xr.Dataset:
    """Read a stage's file. It may leave out the variables `without`."""
    if (dataset := read_quickly(path, kinds, without)) is not None:
        return dataset
    try:
        return read_dataset(path, *kinds, without=without)
    except (ValueError, FileNotFoundError) as error:
        raise _damaged(path, kinds, str(error).partition(" Copy it again")[0]) from None


def read_values(path: Path) -> Iterator[Array]:
    """From a file of samples that `read` has accepted, in the blocks that a fit takes."""
    try:
        with opened(path) as file:
            real, imaginary = file[VALUES[0]], file.get(VALUES[1])
            for first in range(0, len(real), LANES):
                if imaginary is None:
                    yield read_rows(real, first, LANES)
                else:
                    yield read_rows(real, first, LANES) + 1j * imaginary[first : first + LANES]
    except FAULTS as error:
        if isinstance(error, MemoryError):
            raise
        raise _damaged(path, ("sample",), f"{path} is truncated or damaged ({error}).") from None


def _damaged(path: str | Path, kinds: tuple[str, ...], cause: str) -> ValueError:
    whole = str(Path(path).parent if kinds == ("sample",) else path)
    if Path(path).is_symlink() and Path(path).exists():
        whole += f" and {Path(path).resolve()},"
    return ValueError(f"{cause} Delete {whole} and run the same command again.")

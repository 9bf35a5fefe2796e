"""The NetCDF files that pass from stage to stage.

Every array has HDF5's Fletcher checksums, so a damaged file is noticed when it is read. The files
are not synced, since a sync for each of a study's thousand would slow it down.
"""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from multishift.io import marks, read_dataset, write_dataset
from workflow.arrays import Array
from workflow.worker.job import Job

from . import plain

VALUES = "values", "values_imag"  # of a file of samples, which may be larger than the memory
BLOCK = 8  # shifts whose values the fit takes at a time
# A grid point's files, which are too many for xarray. It writes and reads all others.
_PLAIN = {"cbc", "frequencies", "shifts", "sample", "coefficients", "errors"}
_FAULTS = OSError, ValueError, KeyError, RuntimeError, TypeError, AttributeError  # of h5py


Row = dict[str, Any]  # of a summary, by its columns


def write(
    path: str | Path, kind: str, dataset: xr.Dataset, job: Job, *upstream: xr.Dataset, **sizes: int
) -> None:
    """Write a stage's file, with its own parameters and those of the stages before it.

    Where the `upstream` files disagree, the first counts. `sizes` are those of dimensions that no
    variable has yet.
    """
    stages, attrs = {kind: job.recorded}, dataset.attrs
    for earlier in upstream:
        stages = json.loads(earlier.attrs["parameters"]) | stages
        attrs = earlier.attrs | attrs
    described = dataset.assign_attrs(attrs, parameters=json.dumps(stages, sort_keys=True))
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    if kind in _PLAIN:
        plain.write(path, described.assign_attrs(marks(kind)), **sizes)
    else:
        write_dataset(path, kind, described, durable=False)


def run_dataset(rows: list[Row], **attrs: str) -> xr.Dataset:
    """Rows with the same keys, as variables along the dimension `run`."""
    keys = rows[0] if rows else ()
    return xr.Dataset({key: ("run", [row[key] for row in rows]) for key in keys}, attrs=attrs)


def read(path: str | Path, *kinds: str, without: tuple[str, ...] = ()) -> xr.Dataset:
    """Read a stage's file, but for the variables named in `without`."""
    if _PLAIN.intersection(kinds):
        with contextlib.suppress(*_FAULTS):  # read_dataset says what is wrong
            dataset = plain.read(path, without)
            if any(marks(kind).items() <= dataset.attrs.items() for kind in kinds):
                return dataset
    try:
        return read_dataset(path, *kinds, without=without)
    except (ValueError, FileNotFoundError) as error:
        raise _damaged(Path(path), kinds, str(error).partition(" Copy it again")[0]) from None


def read_values(path: Path) -> Iterator[Array]:
    """The values in a file of samples, in the blocks that a fit takes."""
    try:
        with plain.opened(path) as file:
            real, imaginary = map(file.get, VALUES)
            for first in range(0, len(real), BLOCK):
                rows = slice(first, first + BLOCK)
                yield real[rows] if imaginary is None else real[rows] + 1j * imaginary[rows]
    except _FAULTS as error:
        raise _damaged(path, ("sample",), f"{path} is truncated or damaged ({error}).") from None


def _damaged(path: Path, kinds: tuple[str, ...], cause: str) -> ValueError:
    """Samples are made again as a whole folder, and only once their kept file is gone too."""
    doomed = str(path.parent if kinds == ("sample",) else path)
    if path.is_symlink() and path.exists():
        doomed += f" and {path.resolve()},"
    return ValueError(f"{cause} Delete {doomed} and run the same command again.")

"""Versioned NetCDF files.

HDF5 never touches the disk itself: files are built in memory and read through Python. That
avoids its locks, which fail on NFS and Lustre, and gives plain errors when the disk is full.
"""

import os

import numpy as np
import xarray as xr

from .._core.files import PathLike, write_atomically
from .._core.types import Array
from .._core.version import __version__

FORMAT_VERSION = 2
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def write_dataset(path: PathLike, kind: str, dataset: xr.Dataset) -> None:
    """Write a dataset, marked with its kind and the package and format versions."""
    # An encoding from an earlier file could cut strings short.
    marked = dataset.drop_encoding().assign_attrs(
        multishift_kind=kind, format_version=FORMAT_VERSION, package_version=__version__
    )
    encoding = {
        name: {"fletcher32": True, "_FillValue": None}
        for name, variable in marked.variables.items()
        if variable.ndim and variable.size and variable.dtype.kind in "fiu"
    }
    write_atomically(path, marked.to_netcdf(engine="h5netcdf", encoding=encoding))


def read_any_dataset(path: PathLike) -> xr.Dataset:
    """Read a whole NetCDF file, whoever wrote it."""
    with open(path, "rb") as file:
        head = file.read(8)
        file.seek(0)
        engine = "scipy" if head.startswith(b"CDF") else "h5netcdf"
        try:
            if engine == "h5netcdf" and head != HDF5_SIGNATURE:
                raise ValueError("it does not begin like one")
            return xr.load_dataset(file, engine=engine, decode_times=False, decode_timedelta=False)
        except (OSError, ValueError, KeyError, RuntimeError, IndexError, TypeError) as error:
            raise ValueError(
                f"{os.fspath(path)} is truncated, damaged or not a NetCDF file ({error}). "
                "Copy it again, or delete it and repeat the step that wrote it."
            ) from None


def check_version(name: str, dataset: xr.Dataset) -> None:
    """Refuse a file of ours whose format is unknown."""
    version = dataset.attrs.get("format_version")
    if "multishift_kind" not in dataset.attrs:
        return
    if not isinstance(version, int | np.integer):
        raise ValueError(f"{name} has no valid format_version. Write it again.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{name} has the newer format version {version}, and multishift {__version__} reads "
            f"up to {FORMAT_VERSION}. Upgrade multishift."
        )


def read_dataset(path: PathLike, *kinds: str) -> xr.Dataset:
    """Read a file of `write_dataset` that is of one of these kinds."""
    dataset, name = read_any_dataset(path), os.fspath(path)
    check_version(name, dataset)
    if str(kind := dataset.attrs.get("multishift_kind")) not in kinds:
        found = f"holds the kind {kind!r}" if kind else "was not written by multishift"
        raise ValueError(f"{name} {found}, but a file of kind {' or '.join(kinds)} is needed.")
    return dataset


def floats(dataset: xr.Dataset, name: str, *dims: str) -> Array:
    """A variable as doubles, with its dimensions in this order."""
    return np.array(dataset[name].transpose(*dims).values, dtype=float, order="C")

"""Versioned NetCDF files.

HDF5 never touches the disk itself: files are built in memory and read through Python. That
avoids its locks, which fail on NFS and Lustre, and gives plain errors when the disk is full.
"""

import os
from typing import Any

import numpy as np
import xarray as xr

from ._files import PathLike, write_atomically
from ._indices import IndexSet
from ._version import __version__

FORMAT_VERSION = 1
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


def pack_frequencies(frequencies: IndexSet) -> dict[str, Any]:
    """Variables for a set of frequencies, as a ragged array of the CF conventions."""
    reach = int(frequencies.extent.max())
    return {
        "entry_count": (
            "frequency",
            frequencies.lengths.astype(np.int8),
            {"long_name": "nonzero entries of each frequency", "sample_dimension": "entry"},
        ),
        "entry_axis": (
            "entry",
            frequencies.axes.astype(np.min_scalar_type(-frequencies.d)),
            {"long_name": "variable of each nonzero entry, from 0"},
        ),
        "entry_value": (
            "entry",
            frequencies.values.astype(np.min_scalar_type(-reach - 1)),
            {"long_name": "value of each nonzero entry"},
        ),
    }


def unpack_frequencies(dataset: xr.Dataset, d: int) -> IndexSet:
    """The inverse of `pack_frequencies`. Checks what the kernels take on trust."""
    lengths, axes, values = (dataset[f"entry_{part}"].values for part in ("count", "axis", "value"))
    if not (
        all(part.dtype.kind == "i" and part.ndim == 1 for part in (lengths, axes, values))
        and len(lengths)
        and 0 <= lengths.min() <= lengths.max() < 32
        and lengths.sum() == len(axes) == len(values)
        and np.all((axes >= 0) & (axes < d))
        and np.all((values != 0) & (values > -(2**26)) & (values < 2**26))
    ):
        raise ValueError("its frequencies are inconsistent")
    return IndexSet.from_rows(d, lengths, axes, values)

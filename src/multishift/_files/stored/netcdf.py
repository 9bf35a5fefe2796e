"""Versioned NetCDF files.

HDF5 never touches the disk itself: files are built in memory and read through Python. That
avoids its locks, which fail on NFS and Lustre, and gives plain errors when the disk is full.
"""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from ..._core import endings, memory
from ..._core.files import PathLike, write_atomically
from ..._core.streams import opened, read_all, source_name
from ..._core.version import __version__

FORMAT_VERSION = 6
_READ = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02")  # how these files begin
# Formats that neither SciPy nor h5netcdf reads, each with a command that converts it.
_NOT_READ = {
    b"CDF\x05": ("NetCDF's CDF-5 (64-bit data)", "nccopy -k nc4 old.nc new.nc"),
    b"\x0e\x03\x13\x01": ("the HDF4", "h4toh5 old.hdf new.nc"),
}
_COMPRESSION = 2000  # deflate reaches 1032


def marks(kind: str) -> dict[str, Any]:
    """The attributes that `write_dataset` gives a file: its kind and our versions.

    Args:
        kind: What the file holds.

    Example:
        >>> io.marks("notes")["multishift_kind"]
        'notes'
    """
    return {
        "multishift_kind": kind,
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
    }


def write_dataset(path: PathLike, kind: str, dataset: xr.Dataset, durable: bool = True) -> None:
    """Write an xarray dataset as NetCDF-4: atomically, with checksums and with our versions.

    Args:
        path: The file to write.
        kind: What the file holds, for its attribute `multishift_kind`.
        dataset: The variables and attributes.
        durable: False spares the wait for the disk. A power cut may then leave the file short.

    Example:
        >>> import xarray as xr
        >>> io.write_dataset("errors.nc", "errors", xr.Dataset({"l2": ("N", [0.5, 0.25])}))
        >>> xr.load_dataset("errors.nc").attrs["multishift_kind"]
        'errors'
    """
    endings.format_to_write(path, endings.NETCDF)
    # An encoding from an earlier file could cut strings short.
    marked = dataset.drop_encoding().assign_attrs(marks(kind))
    encoding = {
        name: {"fletcher32": True, "_FillValue": None}
        for name, variable in marked.variables.items()
        if variable.ndim and variable.size and variable.dtype.kind in "fiu"
    }
    write_atomically(path, marked.to_netcdf(engine="h5netcdf", encoding=encoding), durable)


def is_netcdf(file: BinaryIO) -> bool:
    """Whether a file begins like a NetCDF or HDF file. The position returns to the start."""
    head = file.read(8)
    file.seek(0)
    return head.startswith((*_READ, *_NOT_READ))


def load_variables(
    file: BinaryIO, name: str, kinds: Sequence[str | None], without: Sequence[str]
) -> xr.Dataset:
    """Read a NetCDF file of one of these kinds, where None is a file that is not ours.

    The variables named in `without` stay on disk.
    """
    with _faults_of(name):
        if not is_netcdf(file):
            raise ValueError("it does not begin like one")
    head = file.read(4)
    if head in _NOT_READ:
        form, command = _NOT_READ[head]
        raise ValueError(
            f"{name} is in {form} format, which multishift does not read. Write it as NetCDF-4, "
            f"or convert it with `{command}`."
        )
    classic = head.startswith(b"CDF")
    length = file.seek(0, os.SEEK_END)
    file.seek(0)
    if classic:  # SciPy would allocate whatever the header declares, to read it from a file
        file = io.BytesIO(read_all(file, name))
    # Plain HDF5 has no dimensions, which h5netcdf then makes up.
    options: Any = (
        {"engine": "scipy"} if classic else {"engine": "h5netcdf", "phony_dims": "access"}
    )
    with _faults_of(name):
        whole = xr.open_dataset(
            file,
            decode_times=False,
            decode_timedelta=False,
            create_default_indexes=False,
            **options,
        )
    with whole:
        dataset = whole.drop_vars(without, errors="ignore")
        _check_size(dataset, name, length)
        _check_marks(dataset.attrs, name, kinds)
        with _faults_of(name):
            return dataset.load()


@contextmanager
def _faults_of(name: str) -> Iterator[None]:
    """Report whatever the libraries raise as damage to the file."""
    try:
        yield
    except (OSError, ValueError, KeyError, RuntimeError, IndexError, TypeError) as error:
        raise ValueError(
            f"{name} is truncated, damaged or not a NetCDF file ({error}). "
            "Copy it again, or repeat the step that wrote it."
        ) from None


def _check_size(dataset: xr.Dataset, name: str, length: int) -> None:
    """Refuse variables that a file of this length cannot hold, or that would fill the memory."""
    sizes = {key: variable.nbytes for key, variable in dataset.variables.items()}
    total, largest = dataset.nbytes, max(sizes, key=sizes.__getitem__, default="")
    if total > max(2**26, _COMPRESSION * length):
        raise ValueError(
            f"{name} declares {memory.size(sizes[largest])} for the variable {largest!r}, past "
            f"the limit of {_COMPRESSION:,} times its own {memory.size(length)}. That variable "
            "was never filled: write the file again, or leave it out."
        )
    memory.require(2 * total, f"Reading {name}", f"Its largest variable is {largest!r}.")


def _check_marks(attrs: dict[Any, Any], name: str, kinds: Sequence[str | None]) -> None:
    """Refuse a file of an unknown format version, or of none of these kinds."""
    kind, version = attrs.get("multishift_kind"), attrs.get("format_version")
    if kind is not None:
        kind = str(kind)
        if not isinstance(version, int | np.integer):
            raise ValueError(f"{name} has no valid format_version. Write it again.")
        if version > FORMAT_VERSION:
            raise ValueError(
                f"{name} has the newer format version {version}, and multishift {__version__} "
                f"reads up to {FORMAT_VERSION}. Upgrade multishift."
            )
    if kind not in kinds:
        fault = f"holds the kind {kind!r}" if kind else "was not written by multishift"
        needed = " or ".join(filter(None, kinds))
        raise ValueError(f"{name} {fault}, but a file of kind {needed} is needed.")


def read_dataset(path: PathLike, *kinds: str, without: tuple[str, ...] = ()) -> xr.Dataset:
    """Read a NetCDF file of multishift as an xarray dataset. A damaged one raises `ValueError`.

    Args:
        path: The file to read.
        *kinds: The values of its attribute `multishift_kind` that are accepted.
        without: The names of variables to leave on the disk.

    Example:
        >>> ms.Design.from_inputs({"load": (500, 1500)}, budget=10).save("design.nc")
        >>> io.read_dataset("design.nc", "surrogate_design")["bounds"].values.tolist()
        [[500.0, 1500.0]]
    """
    with opened(path) as file:
        dataset = load_variables(file, source_name(path), kinds, without)
    for dim in dataset.coords.keys() & dataset.dims:
        dataset = dataset.set_xindex([dim])
    return dataset

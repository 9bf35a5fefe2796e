"""Read a stage's file with h5py alone, in a third of the time that xarray takes to open it."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from multishift._files.stored.netcdf import FORMAT_VERSION

# They hold plain numbers and text, which need no decoding.
KINDS = ("cbc", "frequencies", "shifts", "sample", "coefficients", "errors")
_OF_HDF5 = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST")
NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable"


FAULTS = OSError, ValueError, KeyError, RuntimeError, TypeError, MemoryError


@contextlib.contextmanager
def opened(path: str | Path) -> Iterator[Any]:
    """Through Python, so that HDF5 takes no lock."""
    with open(path, "rb", buffering=0) as stream, h5py.File(stream, rdcc_nbytes=0) as file:
        yield file


def read_quickly(
    path: str | Path, kinds: tuple[str, ...], without: tuple[str, ...] = ()
) -> xr.Dataset | None:
    """None unless it is a sound file of one of these kinds. `read_dataset` then says why."""
    with contextlib.suppress(*FAULTS), opened(path) as file:
        attrs = _attributes(file)
        kind = attrs["multishift_kind"]
        if kind in kinds and kind in KINDS and attrs["format_version"] == FORMAT_VERSION:
            arrays = {name: file[name] for name in file if name not in without}
            return xr.Dataset(_variables(arrays), attrs=attrs)
    return None


def _variables(arrays: dict[str, Any]) -> dict[str, Any]:
    scales = {name: array for name, array in arrays.items() if array.is_scale}
    dims = {array.attrs["_Netcdf4Dimid"]: name for name, array in scales.items()}
    return {
        name: (
            [dims[number] for number in array.attrs["_Netcdf4Coordinates"]] if array.ndim else [],
            array.asstr()[()].astype(str) if array.dtype.kind == "O" else array[()],
            _attributes(array),
        )
        for name, array in arrays.items()
        if name not in scales or not array.attrs["NAME"].startswith(NO_VARIABLE.encode())
    }


def _attributes(of: Any) -> dict[str, Any]:
    found = {name: of.attrs[name] for name in of.attrs if name[0] != "_" and name not in _OF_HDF5}
    return {name: value[0] if np.shape(value) == (1,) else value for name, value in found.items()}

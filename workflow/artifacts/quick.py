"""Read a stage's file with h5py's lowest layer, in a fifth of the time that xarray takes."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr
from h5py import h5a, h5d, h5ds, h5s, h5t

from multishift._core.types import Array
from multishift._files.stored.netcdf import FORMAT_VERSION

# They hold plain numbers and text, which need no decoding.
KINDS = ("cbc", "frequencies", "shifts", "sample", "coefficients", "errors")
_OF_HDF5 = (b"CLASS", b"NAME", b"DIMENSION_LIST", b"REFERENCE_LIST")
NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable"
TEXT = h5py.string_dtype()
TEXT_IN_MEMORY = h5t.py_create(TEXT)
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
        attrs = _attributes(file.id)
        kind = attrs["multishift_kind"]
        if kind in kinds and kind in KINDS and attrs["format_version"] == FORMAT_VERSION:
            names = (name for name in file if name not in without)
            arrays = {name: h5d.open(file.id, name.encode()) for name in names}
            return xr.Dataset(_variables(arrays), attrs=attrs)
    return None


def _variables(arrays: dict[str, Any]) -> dict[str, Any]:
    scales = {name: array for name, array in arrays.items() if h5ds.is_scale(array)}
    dims = {_value(h5a.open(a, b"_Netcdf4Dimid")).item(): name for name, a in scales.items()}
    found = {}
    for name, array in arrays.items():
        if name not in scales or not h5ds.get_scale_name(array).startswith(NO_VARIABLE.encode()):
            values = _value(array)
            numbers = _value(h5a.open(array, b"_Netcdf4Coordinates")) if values.ndim else ()
            found[name] = [dims[number] for number in numbers], values, _attributes(array)
    return found


def _attributes(of: Any) -> dict[str, Any]:
    names: list[bytes] = []
    h5a.iterate(of, names.append)
    ours = (name for name in names if name[:1] != b"_" and name not in _OF_HDF5)
    found = {name.decode(): _value(h5a.open(of, name)) for name in ours}
    return {
        name: value.item()
        if value.dtype.kind == "U"
        else value.flat[0]
        if value.size == 1
        else value
        for name, value in found.items()
    }


def _value(stored: Any) -> Array:
    """Of a dataset or an attribute."""
    kind = stored.get_type()
    text = isinstance(kind, h5t.TypeStringID)
    if not text and not isinstance(kind, h5t.TypeIntegerID | h5t.TypeFloatID):
        raise TypeError("It is neither text nor a number.")
    values = np.empty(stored.shape, TEXT if text else kind.dtype)
    spaces = (h5s.ALL, h5s.ALL) if isinstance(stored, h5d.DatasetID) else ()
    stored.read(*spaces, values, TEXT_IN_MEMORY if text else kind)
    return np.reshape([each.decode() for each in values.flat], values.shape) if text else values

"""Read a stage's file with h5py alone, in a third of the time that xarray takes to open it."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from multishift._files.stored.netcdf import FORMAT_VERSION

# They hold plain numbers and text, which need no decoding.
_KINDS = ("cbc", "frequencies", "shifts", "sample", "coefficients", "errors")
_OF_HDF5 = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST")
_NO_VARIABLE = b"This is a netCDF dimension but not a netCDF variable"


def read_quickly(path: str | Path, kinds: tuple[str, ...]) -> xr.Dataset | None:
    """None unless it is a sound file of one of these kinds. `read_dataset` then says why."""
    try:
        with open(path, "rb") as stream, h5py.File(stream) as file:
            attrs = _attributes(file)
            kind = attrs["multishift_kind"]
            if kind in kinds and kind in _KINDS and attrs["format_version"] == FORMAT_VERSION:
                return xr.Dataset(_variables(dict(file.items())), attrs=attrs)
    except (OSError, ValueError, KeyError, RuntimeError, TypeError, MemoryError):
        pass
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
        if name not in scales or not array.attrs["NAME"].startswith(_NO_VARIABLE)
    }


def _attributes(of: Any) -> dict[str, Any]:
    found = {name: of.attrs[name] for name in of.attrs if name[0] != "_" and name not in _OF_HDF5}
    return {name: value[0] if np.shape(value) == (1,) else value for name, value in found.items()}

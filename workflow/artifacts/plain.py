"""NetCDF-4 files of plain numbers and text, written and read with h5py alone.

The paper's study writes 1,650 such files, and reads about 3,000. For a file of shifts, xarray with
h5netcdf takes 13 ms to write and 10 ms to read, h5netcdf alone 9 and 5.5 ms, and this module 3.5
and 2.7 ms. With xarray the whole study took about 30% more processor time than with this module,
which is far past the 1.9 times its function evaluations and FFTs that it may take.
"""

import io
import math
from pathlib import Path
from typing import Any

import h5py
import xarray as xr

from multishift.io import write_atomically

_NO_VARIABLE = b"This is a netCDF dimension but not a netCDF variable."  # NetCDF's own words
_CHUNK = 2**16  # numbers under one checksum, which stay in cache while it is taken


def opened(path: str | Path, mode: str = "r") -> Any:
    """An HDF5 file, with no lock, which would fail on NFS and Lustre, and no cache of chunks."""
    return h5py.File(path, mode, locking=False, rdcc_nbytes=0)


def write(path: str | Path, dataset: xr.Dataset, **sizes: int) -> None:
    """Write a dataset, with further dimensions of these `sizes`."""
    content = io.BytesIO()
    with h5py.File(content, "w", track_order=True) as file:
        file.attrs.update(dataset.attrs)
        for dim, size in (dict(dataset.sizes) | sizes).items():
            if dim in dataset.coords:
                _create(file, str(dim), dataset[dim].values).make_scale(dim)
            else:
                file.create_dataset(dim, (size,), "f4").make_scale(_NO_VARIABLE)
        for name, variable in dataset.data_vars.variables.items():
            array = _create(file, str(name), variable.values)
            array.attrs.update(variable.attrs)
            attach(array, variable.dims)
    write_atomically(path, content.getbuffer(), durable=False)


def _create(file: Any, name: str, values: Any) -> Any:
    if values.dtype.kind == "U":
        return file.create_dataset(name, data=values.astype(h5py.string_dtype()))
    return file.create_dataset(name, data=values, fletcher32=bool(values.ndim and values.size))


def put(file: Any, name: str, first: int, rows: Any) -> None:
    """Fill some rows of values in an open file of samples. Rows that are never filled hold 0."""
    if name not in file:
        dims = "shift", "point"
        count, length = (len(file[dim]) for dim in dims)
        chunks = 1, math.ceil(length / math.ceil(length / _CHUNK))  # equal parts of a row
        array = file.create_dataset(
            name, (count, length), rows.dtype, chunks=chunks, fletcher32=True
        )
        attach(array, dims)
    file[name][first : first + len(rows)] = rows


def attach(array: Any, dims: tuple[Any, ...]) -> None:
    """Name the dimensions of a variable."""
    for axis, dim in zip(array.dims, dims, strict=True):
        axis.attach_scale(array.parent[dim])


def read(path: str | Path, without: tuple[str, ...]) -> xr.Dataset:
    """Read a dataset, without the variables named and without any variable's attributes."""
    variables = {}
    with opened(path) as file:
        for name in (name for name in file if name not in without):
            array = file[name]
            if not array.attrs.get("NAME", b"").startswith(_NO_VARIABLE):
                dims = [name] if array.is_scale else [axis[0].name[1:] for axis in array.dims]
                values = array[()]
                variables[name] = dims, values.astype(str) if values.dtype == object else values
        attrs = {name: value for name, value in file.attrs.items() if not name.startswith("_")}
    return xr.Dataset(variables, attrs=attrs)

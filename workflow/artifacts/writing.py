"""Write a stage's NetCDF file with h5py alone: quickly, and a large variable piece by piece.

HDF5 writes through Python, as in `multishift._files.stored.netcdf`, and so takes no locks.
"""

import contextlib
import functools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
import xarray as xr
from h5py import h5a, h5ds, h5s, h5t

from multishift._core.files import atomic_file
from multishift._core.types import Array
from multishift._files.stored.netcdf import marks

from .checksums import write_rows
from .quick import NO_VARIABLE, TEXT

_CHUNK = 2**16  # numbers under one checksum, which stay in cache while it is taken


class _Patient:
    """A file that keeps its first fault to itself, since HDF5 cannot be closed after one."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.fault: OSError | None = None
        self.read, self.readinto = file.read, file.readinto  # type: ignore[attr-defined]
        self.seek, self.tell, self.flush = file.seek, file.tell, file.flush

    def write(self, content: Any) -> None:
        rest = memoryview(content)
        with self._noting():
            while len(rest) and not self.fault:
                rest = rest[self._file.write(rest) :]

    def truncate(self, size: int) -> None:
        with self._noting():
            self._file.truncate(size)

    @contextlib.contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.fault = self.fault or error


class Writer:
    """An open file, whose dimensions are all known."""

    def __init__(self, stream: _Patient, file: Any, sizes: dict[str, int]) -> None:
        self._stream, self._file, self._sizes = stream, file, sizes
        self._scales: dict[str, Any] = {}
        self._put: dict[str, Any] = {}

    def put(self, name: str, dims: tuple[str, ...], first: int, rows: Array) -> None:
        """Fill some rows of a variable. Those that never are hold 0."""
        if name not in self._put:
            self._put[name] = self._create(name, dims, rows.dtype, by_row=True)
            self._attach(self._put[name], dims)
        write_rows(self._put[name], first, rows)
        if self._stream.fault:
            raise self._stream.fault

    def fill(self, dataset: xr.Dataset) -> None:
        """Write the dimensions, and all that the dataset holds."""
        arrays = {}
        for name, variable in dataset.variables.items():
            values = _stored(variable.values)
            arrays[name] = array = self._create(str(name), variable.dims, values.dtype)
            array.id.write(h5s.ALL, h5s.ALL, values, _types(values.dtype)[1])
            _set(array, variable.attrs)
        for number, (dim, size) in enumerate(self._sizes.items()):
            if dim in arrays:
                scale = arrays.pop(dim)
                scale.make_scale(dim)
            else:
                scale = self._file.create_dataset(dim, (size,), ">f4")
                scale.make_scale(f"{NO_VARIABLE}.{size:10}")
            _set(scale, {"_Netcdf4Dimid": np.int32(number)})
            self._scales[dim] = scale
        for name, array in arrays.items():
            self._attach(array, dataset.variables[name].dims)
        _set(self._file, dataset.attrs)

    def _create(self, name: str, dims: tuple[Any, ...], dtype: Any, by_row: bool = False) -> Any:
        shape, options = tuple(self._sizes[dim] for dim in dims), {}
        if shape and all(shape) and dtype.kind in "fiu":
            options = {
                "fletcher32": True,
                "chunks": (1, *_chunks(shape[1:])) if by_row else _chunks(shape),
            }
        array = self._file.create_dataset(name, shape, dtype, **options)
        if dims:
            numbers = [list(self._sizes).index(dim) for dim in dims]
            _set(array, {"_Netcdf4Coordinates": np.array(numbers, dtype=np.int32)})
        return array

    def _attach(self, array: Any, dims: tuple[Any, ...]) -> None:
        for axis, dim in enumerate(dims):
            h5ds.attach_scale(array.id, self._scales[dim].id, axis)


@contextlib.contextmanager
def writing(
    path: str | Path, kind: str, dataset: xr.Dataset, durable: bool, **sizes: int
) -> Iterator[Writer]:
    """Write the dataset, and then what is `put`, along its dimensions and those of `sizes`."""
    sizes = {str(dim): size for dim, size in dataset.sizes.items()} | sizes
    with atomic_file(path, durable, "w+b", buffering=0) as raw:
        stream = _Patient(raw)
        with h5py.File(stream, "w", track_order=True, rdcc_nbytes=0) as file:
            writer = Writer(stream, file, sizes)
            writer.fill(dataset.assign_attrs(marks(kind)))
            yield writer
        if stream.fault:
            raise stream.fault


def _chunks(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Whole rows, or equal parts of one."""
    if (row := math.prod(shape[1:])) <= _CHUNK:
        return -(-shape[0] // math.ceil(shape[0] / (_CHUNK // row))), *shape[1:]
    return 1, *_chunks(shape[1:])


def _set(target: Any, attrs: dict[Any, Any]) -> None:
    for name, value in attrs.items():
        values = _stored(value)
        in_file, in_memory = _types(values.dtype)
        attribute = h5a.create(target.id, name.encode(), in_file, h5s.create_simple(values.shape))
        attribute.write(values, in_memory)


def _stored(value: Any) -> Array:
    values = np.asarray(value, order="C")
    return values.astype(TEXT) if values.dtype.kind in "UO" else values


@functools.cache
def _types(dtype: Any) -> tuple[Any, Any]:
    """HDF5's, in the file and in memory."""
    return h5t.py_create(dtype, logical=True), h5t.py_create(dtype)

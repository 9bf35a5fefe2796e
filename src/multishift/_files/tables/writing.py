"""Write columns as CSV or NetCDF."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..._core import memory
from ..._core.files import PathLike, write_atomically
from ..._core.headings import csv_heading, free, netcdf_name, unused
from ..._core.types import Array
from ..._outputs.curves import Curve
from ..._surrogates.inputs.inputs import Inputs
from .columns import TEXT, Column

_CELLS = 2**17  # formatted at a time
_ROWS = "/"  # stands for the axis of the points, since no name of a curve's has it
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def is_netcdf_name(path: PathLike) -> bool:
    """Whether a file to be written should be NetCDF."""
    return os.fspath(path).lower().endswith((".nc", ".nc4", ".netcdf"))


def point_columns(x: Array, inputs: Inputs, start: int = 0) -> dict[str, Array]:
    """The index, counting from `start`, and a column for each input. A count has no point."""
    columns = inputs.columns(x)
    for name, law in zip(inputs.names, inputs.laws, strict=True):
        if law.atoms and not law.words and all(map(_is_count, law.atoms.values.tolist())):
            columns[name] = columns[name].astype(np.int64)
    return {unused("index", inputs.names): np.arange(start, start + len(x))} | columns


def _is_count(value: float) -> bool:
    return value.is_integer() and abs(value) < 2**53


def carried(column: Column, netcdf: bool) -> Array:
    """A user's column for our file: as it was typed in CSV, and in NetCDF as numbers if it is."""
    x, text = column.numbers, column.text
    bare = x is not None and not column.faults and not column.wrapper
    if text is not None:
        words = (text != "") & ~np.isfinite(column.values) if bare else True
        padded = any(re.match(r"0\d|\d{16,}$", cell) for cell in text[:1000].tolist())
        commas = (np.strings.find(text, ",") >= 0).any()
        if np.any(words) or padded or not (netcdf or commas):
            return text
    exact = (
        column.whole and np.isfinite(column.values).all() and np.abs(column.values).max() < 2**63
    )
    return column.values.astype(np.int64) if exact else column.values


def csv_pieces(columns: dict[str, Array]) -> Iterator[str]:
    """CSV with a header, numbers that read back exactly, and text that stays text."""
    yield ",".join(map(csv_heading, columns)) + "\n"
    step = 1 + _CELLS // len(columns)
    for low in range(0, len(next(iter(columns.values()))), step):
        cells = [_cells(column[low : low + step]) for column in columns.values()]
        yield "\n".join(map(",".join, zip(*cells, strict=True))) + "\n"


def write_columns(
    path: PathLike, columns: dict[str, Array], curves: Sequence[tuple[Curve, Array]] = ()
) -> None:
    """Write CSV, or NetCDF with one variable for each column if the name ends in .nc.

    NetCDF also takes curves, with a flat row of values for each point. They keep their axes.
    """
    if not is_netcdf_name(path):
        write_atomically(path, map(str.encode, csv_pieces(columns)))
        return
    import xarray as xr

    from ..stored.netcdf import write_dataset

    needed = 2 * sum(column.nbytes for column in columns.values())
    memory.require(needed, f"Writing {os.fspath(path)}", "Write CSV, which goes out in pieces.")
    index = next(iter(columns))
    variables = {n: (index, c.astype(object) if c.dtype == TEXT else c) for n, c in columns.items()}
    dataset = xr.Dataset(variables)
    for curve, rows in curves:
        dims = (_ROWS, *map(netcdf_name, curve.dims))
        array = xr.DataArray(rows.reshape(-1, *curve.shape), curve.variables(netcdf_name), dims)
        taken = {*dataset.variables, *dataset.dims}
        for name in taken & {*array.dims, *array.coords}:  # the same axis is shared
            if not array[name].variable.equals(dataset[name].variable):
                array = array.rename({name: free(str(name), taken | {*array.coords})})
        name = free(netcdf_name(curve.name), taken | {*array.dims, *array.coords})
        dataset[name] = array.rename({_ROWS: index})
    write_dataset(path, "points", dataset)


def _cells(column: Array) -> Iterable[str]:
    if column.dtype != TEXT:
        return map(repr, column.tolist())
    return (
        cell if _PLAIN.fullmatch(cell[:400]) and len(cell) < 400 else csv_heading(cell)
        for cell in column.tolist()
    )

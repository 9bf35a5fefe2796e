"""Write columns as CSV, NetCDF, a workbook or Parquet."""

import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._core import checks, disk, endings, memory
from .._core.files import PathLike, write_atomically
from .._core.headings import csv_heading, free, netcdf_name, unused
from .._core.types import Array
from .._inputs.inputs import Inputs
from .._outputs.curves import Curve

_TEXT = np.dtypes.StringDType()
_SHEET = 2**20 - 1, 2**14  # the most rows and columns of a worksheet
_CELLS = 2**17  # formatted at a time
_ROWS = "/"  # stands for the axis of the points, since no name of a curve's has it
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def table_format(path: PathLike | None) -> str:
    """The format of a table that is to be written under this name."""
    formats = endings.TEXT, endings.NETCDF, endings.WORKBOOK, endings.PARQUET
    return endings.format_to_write(path, *formats)


def check_writable(path: PathLike, shape: tuple[int, int] | None) -> None:
    """Refuse a file that cannot be written, before the work that would fill it.

    Args:
        path: The file, whose ending must not promise another format.
        shape: The rows and the columns of a table, which must fit in memory and on the disk. None
            stands for a design or a fit, which is NetCDF.

    Example:
        >>> io.check_writable("points.csv", (1000, 3))
        >>> io.check_writable("fit.csv", None)
        Traceback (most recent call last):
        ValueError: fit.csv cannot be written as .csv. End its name with .nc.
    """
    if shape is None:
        endings.format_to_write(path, endings.NETCDF)
        return
    n, d = shape
    is_text = table_format(path) == endings.TEXT
    cure = "Ask for fewer, or use approximate() in Python, which samples piece by piece."
    checks.dense_size("The points", n, d, cure)
    memory.require(n * d * (8 if is_text else 24), f"{n:,} points in {d} variables", cure)
    if os.path.isfile(path) or not os.path.exists(path):  # and so is no pipe
        disk.require(n * d * (18 if is_text else 8), Path(path).parent, str(path), cure)


def point_columns(x: Array, inputs: Inputs, start: int = 0) -> dict[str, Array]:
    """The index, counting from `start`, and a column for each input. Counts are integers."""
    columns = inputs.columns(x)
    for name, law in zip(inputs.names, inputs.laws, strict=True):
        if law.atoms and not law.words and _are_counts(law.atoms.values):
            columns[name] = columns[name].astype(np.int64)
    return {unused("index", inputs.names): np.arange(start, start + len(x))} | columns


def _are_counts(values: Array) -> bool:
    return not any(values % 1) and max(abs(values)) < 2**53


def _csv_pieces(columns: dict[str, Array], separator: str) -> Iterator[str]:
    """CSV with a header, numbers that read back exactly, and text that stays text."""
    yield separator.join(map(csv_heading, columns)) + "\n"
    step = 1 + _CELLS // len(columns)
    for low in range(0, len(next(iter(columns.values()))), step):
        cells = [_cells(column[low : low + step]) for column in columns.values()]
        yield "\n".join(map(separator.join, zip(*cells, strict=True))) + "\n"


def write_columns(
    path: PathLike | None, columns: dict[str, Array], curves: Sequence[tuple[Curve, Array]] = ()
) -> None:
    """Write a table in the format that the name ends in. CSV is the default.

    NetCDF also takes curves, with a flat row of values for each point. They keep their axes.
    """
    kind = table_format(path)
    if kind == endings.TEXT or path is None:
        separator = "\t" if os.fspath(path or "").lower().endswith(".tsv") else ","
        write_atomically(path, map(str.encode, _csv_pieces(columns, separator)))
        return
    needed = 2 * sum(column.nbytes for column in columns.values())
    memory.require(needed, f"Writing {path}", "Write CSV, which goes out in pieces.")
    plain = {name: c.astype(object) if c.dtype == _TEXT else c for name, c in columns.items()}
    if kind == endings.NETCDF:
        _write_netcdf(path, plain, curves)
    elif kind == endings.WORKBOOK:
        write_atomically(path, _workbook(plain))
    else:
        from pandas import DataFrame

        write_atomically(path, DataFrame(plain).to_parquet(index=False))


def write_table(path: PathLike | None, table: Any) -> None:
    """Write a table atomically. Its numbers read back exactly, and its text stays text.

    Args:
        path: The file, whose ending chooses CSV, TSV, NetCDF, Excel or Parquet. The default is CSV.
            None prints CSV.
        table: A pandas `DataFrame`. Its index is not written.

    Example:
        >>> import pandas as pd
        >>> io.write_table("runs.csv", pd.DataFrame({"load": [0.1], "note": ["=1+1"]}))
        >>> Path("runs.csv").read_text().split()
        ['load,note', "0.1,'=1+1"]
    """
    numeric = table.select_dtypes(["integer", "floating"])
    columns = {}
    for name, column in table.items():
        if name in numeric:
            columns[name] = np.asarray(column)
        else:  # as text, and with none for a gap
            columns[name] = np.array(column.map(str).mask(column.isna(), ""), _TEXT)
    write_columns(path, columns)


def _workbook(columns: dict[str, Array]) -> bytes:
    """The content of an .xlsx file with one sheet."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    rows = len(next(iter(columns.values())))
    if rows > _SHEET[0] or len(columns) > _SHEET[1]:
        raise ValueError(
            f"{rows:,} rows of {len(columns):,} columns are past the limit of a worksheet, which "
            f"is {_SHEET[0]:,} of {_SHEET[1]:,}. Write CSV or Parquet."
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet()

    def cell_of(value: object) -> object:
        if value != value:  # NaN
            return None
        # Left to itself, openpyxl rounds to 16 digits, and makes a formula of text after =.
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", str(value)))
        is_number = type(value) in (int, float) and _PLAIN.fullmatch(str(value))
        cell.data_type = "n" if is_number else "s"
        return cell

    for row in [columns, *zip(*(column.tolist() for column in columns.values()), strict=True)]:
        sheet.append(list(map(cell_of, row)))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _write_netcdf(
    path: PathLike, columns: dict[str, Array], curves: Sequence[tuple[Curve, Array]]
) -> None:
    import xarray as xr

    from .stored.netcdf import write_dataset

    index = next(iter(columns))
    dataset = xr.Dataset({name: (index, column) for name, column in columns.items()})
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
    """The fields of a column in CSV."""
    if column.dtype != _TEXT:
        return map(repr, column.tolist())
    return (c if len(c) < 400 and _PLAIN.fullmatch(c) else csv_heading(c) for c in column.tolist())

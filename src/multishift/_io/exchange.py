"""The points that go to a simulator, and the values that come back."""

import io
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._core import checks
from .._core.files import PathLike, write_atomically
from .._core.types import Array
from .headings import csv_heading, unused
from .table import read_table

_INDEX_NAMES = ("", "#", "index", "idx", "id", "i", "row", "point", "sample", "run", "unnamed: 0")


@dataclass(frozen=True)
class Columns:
    """A text or NetCDF file seen as columns, each read only when it is asked for."""

    source: str
    names: list[str] | None
    count: int
    read: Callable[[int], Array]
    rows: int
    lines: list[int] | None = None
    text: tuple[int, ...] = ()  # columns of words, which are passed over
    short: Sequence[int] = ()  # as in Table

    def find(self, *names: str) -> int | None:
        lowered = [name.lower() for name in self.names or []]
        return next((lowered.index(name) for name in names if name in lowered), None)

    def coordinates(self, d: int) -> list[int] | None:
        """The columns x1, ..., xd, if the header has them."""
        found = [self.find(f"x{j}", f"x_{j}", f"x {j}") for j in range(1, d + 2)]
        if None in found[:d] and found[0] is not None and self.find("x0") is not None:
            return None  # they count from 0, and are recognised by position
        present = [column for column in found if column is not None]
        if present and (None in found[:d] or found[d] is not None):
            raise ValueError(
                f"{self.source} has the columns {', '.join(self.names or [])}, but this design "
                f"has {d} variables, x1 to x{d}. Does it belong to another design?"
            )
        return present or None

    def stack(self, columns: list[int]) -> Array:
        """These columns side by side. Missing numbers are an error."""
        array = np.stack([self.read(column) for column in columns], axis=1)
        bad = np.flatnonzero(~np.isfinite(array).all(axis=1)).tolist()
        if bad:
            where = f"rows {checks.listing(bad)} (counting from 0)"
            if self.lines:
                where += f", on lines {checks.listing([self.lines[row] for row in bad])}"
            raise ValueError(
                f"{self.source} has NaN, infinite or missing numbers in {where}. "
                "Every row needs a finite value: compute those again."
            )
        return array


def is_netcdf_name(path: PathLike) -> bool:
    """Whether a file to be written should be NetCDF."""
    return os.fspath(path).lower().endswith((".nc", ".nc4", ".netcdf"))


def csv_text(columns: dict[str, Array]) -> str:
    """CSV with a header, and numbers that read back exactly."""
    text = io.StringIO()
    text.write(",".join(map(csv_heading, columns)) + "\n")
    for low in range(0, len(next(iter(columns.values()))), 2**16):
        cells = [map(repr, column[low : low + 2**16].tolist()) for column in columns.values()]
        text.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))
    return text.getvalue()


def point_columns(x: Array, names: Sequence[str], start: int = 0) -> dict[str, Array]:
    """The index, counting from `start`, and a column for each name."""
    index = {unused("index", names): np.arange(start, start + len(x))}
    return index | dict(zip(names, x.T, strict=True))


def write_columns(path: PathLike, columns: dict[str, Array]) -> None:
    """Write CSV, or NetCDF with one variable for each column if the name ends in .nc."""
    if not is_netcdf_name(path):
        write_atomically(path, csv_text(columns).encode())
        return
    import xarray as xr

    from .netcdf import write_dataset

    index = next(iter(columns))
    write_dataset(path, "points", xr.Dataset({n: (index, c) for n, c in columns.items()}))


def read_points(path: PathLike, d: int, decimal: str | None) -> Array:
    """Points in the order of the file, which may have an index column too."""
    table = open_columns(path, decimal, d)
    columns = table.coordinates(d) or [i for i in range(table.count) if i not in table.text]
    if len(columns) == d + 1 and index_column(table, table.rows) == columns[0]:
        columns = columns[1:]
    if len(columns) != d:
        raise ValueError(
            f"{table.source} has {table.count} columns, but points have {d} coordinates. Give "
            f"one point a row, or name the columns x1 to x{d} in a header."
        )
    return table.stack(columns)


def read_values(
    path: PathLike, points: Array, bounds: Array, decimal: str | None, chosen: list[str] | None
) -> Array:
    """The values at a design's points, in their order: shape (n,), or (n, m) for m outputs.

    An index column puts the rows in order, and coordinates are checked against the points.
    """
    n, d = points.shape
    table = open_columns(path, decimal, None)
    outputs = [find_column(table, name) for name in chosen or []]
    index = index_column(table, n)
    index = None if index in outputs else index
    order = _order(table, index, n)
    others = [i for i in range(table.count) if i not in (index, *outputs, *table.text)]
    coordinates = table.coordinates(d)
    if coordinates is None and len(others) + len(outputs) > d:
        coordinates = _unnamed_coordinates(table, others[:d], bounds, bool(outputs))
    if coordinates:
        _check_coordinates(table, table.stack(coordinates)[order], points, bounds)
    outputs = outputs or [column for column in others if column not in (coordinates or [])]
    if not outputs:
        raise ValueError(f"{table.source} holds points but no values. Add a column of values.")
    values = table.stack(outputs)[order]
    if not coordinates and len(outputs) == d and np.array_equal(values, points):
        raise ValueError(f"{table.source} holds points but no values. Add a column of values.")
    return values[:, 0] if len(outputs) == 1 else values


def open_columns(
    path: PathLike, decimal: str | None, width: int | None, names: Sequence[str] = ()
) -> Columns:
    """A text or NetCDF file. `width` and `names` are as for `read_table`."""
    with open(path, "rb") as file:
        binary = file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02")
    if not binary:
        table = read_table(path, decimal, width, names)
        count, lines = len(table.columns), table.lines
        text = tuple(filter(table.is_text, range(count)))
        return Columns(
            table.source, table.names, count, table.numbers, len(lines), lines, text, table.short
        )
    from .netcdf import check_version, read_any_dataset

    dataset, source = read_any_dataset(path), os.fspath(path)
    check_version(source, dataset)
    if (kind := dataset.attrs.get("multishift_kind", "points")) != "points":
        raise ValueError(f"{source} holds the kind {kind!r}, not points or values.")
    arrays = {str(name): v for name, v in dataset.variables.items() if v.dtype.kind in "fiu"}
    rows = max((v.shape[0] for v in arrays.values() if v.ndim), default=0)
    columns: dict[str, Array] = {}
    for name, variable in arrays.items():
        if variable.shape == (rows,):
            columns[name] = variable.values
        elif variable.ndim == 2 and len(variable) == rows:
            columns |= {f"{name}{j + 1}": column for j, column in enumerate(variable.values.T)}
    if not columns:
        raise ValueError(f"{source} holds no variable with one number for each point.")
    stored = list(columns.values())
    return Columns(source, list(columns), len(stored), lambda i: stored[i].astype(float), rows)


def find_column(table: Columns, name: str) -> int:
    """A column by its heading, or by its number from 1."""
    if (column := table.find(name.lower())) is not None:
        return column
    if name.isdecimal() and 1 <= int(name) <= table.count:
        return int(name) - 1
    options = table.names or [str(i + 1) for i in range(table.count)]
    raise ValueError(f"{table.source} has no column {name!r}. {checks.suggestion(name, options)}")


def index_column(table: Columns, n: int) -> int | None:
    """The column that is named as an index, or else a first or last one that plainly counts."""
    if (named := table.find("index")) is not None or table.count - len(table.text) == 1:
        return named
    for column in dict.fromkeys([table.find(*_INDEX_NAMES), 0, table.count - 1]):
        try:
            numbers = np.empty(0) if column is None else table.read(column)
        except ValueError:
            continue
        counting = np.unique(numbers[(numbers == np.round(numbers)) & (abs(numbers - n / 2) <= n)])
        if len(counting) > 0.9 * min(len(numbers), n) > 0:
            return column
    return None


def _order(table: Columns, index: int | None, n: int) -> Array:
    """For each point, its row in the file."""
    counted = f"{table.source} has {table.rows:,} rows for the design's {n:,} points"
    if index is None:
        if table.rows != n:
            raise ValueError(
                f"{counted} (blank lines do not count). Are some missing, or do they belong to "
                "another design? With the index column of the points file, this names the rows."
            )
        return np.arange(n)
    cure = "Give each point one row, and check that the values do not belong to another design."
    return point_order(table.stack([index])[:, 0], n, counted, cure)


def point_order(numbers: Array, n: int, counted: str, cure: str) -> Array:
    """For each point, its place in an index that counts from 0 or from 1."""
    first = int(numbers.min() >= 1 and numbers.max() == n)
    expected = np.arange(first, first + n)
    unique, counts = np.unique(numbers, return_counts=True)
    faults = {
        "missing": np.setdiff1d(expected, unique),
        "repeated": unique[counts > 1],
        "unknown": np.setdiff1d(unique, expected),
    }
    found = [
        f"{fault} index {checks.listing([f'{i:.12g}' for i in which])}"
        for fault, which in faults.items()
        if which.size
    ]
    if found:
        raise ValueError(f"{counted}, with {'; '.join(found)}. {cure}")
    return np.argsort(numbers)


def _tolerance(bounds: Array) -> Array:
    """Enough for coordinates that were printed with a few digits."""
    return np.asarray(2e-3 * (bounds[:, 1] - bounds[:, 0]) + 1e-5 * np.abs(bounds).max(axis=1))


def _unnamed_coordinates(
    table: Columns, columns: list[int], bounds: Array, chosen: bool
) -> list[int] | None:
    """Leading columns are coordinates if they fill the box as sample points do."""
    named_outputs = table.names and all(
        re.match(r"(value|y|f|out)", table.names[column], re.IGNORECASE) for column in columns
    )
    if named_outputs or len(columns) < len(bounds):
        return None
    try:
        x = np.stack([table.read(column) for column in columns], axis=1)
    except ValueError:
        if chosen:
            return None
        raise
    ends = np.stack([np.nanmin(x, axis=0), np.nanmax(x, axis=0)], axis=1)
    return columns if np.all(np.abs(ends - bounds) <= 0.1 * np.diff(bounds)) else None


def _check_coordinates(table: Columns, x: Array, points: Array, bounds: Array) -> None:
    bad = np.flatnonzero((np.abs(x - points) > _tolerance(bounds)).any(axis=1))
    if bad.size:
        raise ValueError(
            f"The coordinates in {table.source} are not this design's at {bad.size:,} points: "
            f"point {bad[0]} is {points[bad[0]].tolist()}, not {x[bad[0]].tolist()}. The values "
            "come from another design, or were reordered without their index column. If those "
            "columns are outputs, name them with --column."
        )

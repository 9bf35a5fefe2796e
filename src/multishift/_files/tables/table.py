"""A text file, a workbook, a NetCDF file or a Python object, seen as columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.headings import TICKED, match_headings
from ..._core.types import Array
from ..._inputs.discrete import Atoms
from ..._outputs.curves import Curve
from .cells import MEASURE, MISSING, number

TEXT = np.dtypes.StringDType()


@dataclass(eq=False)
class Column:
    """One column.

    Attributes:
        name: Its heading, or "".
        place: Its number, from 1. The index of a Python object has 0.
        cells: Text as it was written, or the numbers of a source that has types.
        curve: The array that it is a slice of, such as one time of many.
    """

    name: str
    place: int
    cells: Array
    decimal: str = "."
    curve: Curve | None = None

    def __str__(self) -> str:
        unnamed = f"column {self.place}" if self.place else "the index"
        return repr(self.name[:60]) if self.name else unnamed

    @cached_property
    def key(self) -> str:
        """The heading as words in lower case: `exitCode` and `EXIT_CODE` are "exit code"."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name)
        return " ".join(re.findall(r"[^\W_]+", spaced.lower()))

    @cached_property
    def curve_name(self) -> str | None:
        """The name of the curve that it is part of, as u[time=0.5] is of u."""
        ticked = TICKED.fullmatch(self.name)
        return self.curve.name if self.curve else ticked and ticked[1]

    @cached_property
    def numbers(self) -> Array:
        """The number in each cell, or NaN."""
        if self.cells.dtype != TEXT:
            return self.cells.astype(np.result_type(self.cells, float))
        plain = self.cells
        if self.decimal == ",":
            plain = np.strings.replace(plain, ",", ".")
            plain[np.strings.find(self.cells, ".") >= 0] = "?"  # it may separate thousands
        # Blocks keep one odd cell from sending a whole column the slow way.
        found = np.empty(len(plain))
        for start in range(0, len(plain), 256):
            block = slice(start, start + 256)
            try:
                found[block] = plain[block]
            except ValueError:
                found[block] = [number(cell, self.decimal) for cell in self.cells[block]]
        return found

    @cached_property
    def words(self) -> Any:
        """Marks the cells that hold neither a number nor a sign of a missing one."""
        return self.unread() & ~self.unread(MISSING.fullmatch)

    @cached_property
    def numeric(self) -> bool:
        """Whether any cell holds a number, in a form that is read or not."""
        return bool(not self.unread().all() or (self.words & self.unread(MEASURE.match)).any())

    def unread(self, test: Callable[[str], object] | None = None) -> Any:
        """Marks the cells that gave no number, and that pass the test if there is one."""
        marks = np.isnan(self.numbers)
        if test:
            marks[marks] = [bool(test(str(cell))) for cell in self.cells[marks].tolist()]
        return marks


@dataclass(eq=False)
class Table:
    """Columns of one length.

    Attributes:
        lines: The line of each row in a text file or a sheet, or else its number from 0.
        counted: What messages call those numbers.
        skipped: What the source holds besides, such as a title or a row of units.
        units: The cells of that row, sorted.
    """

    source: str
    columns: list[Column]
    lines: Array
    counted: str = "row (from 0)"
    skipped: list[str] = field(default_factory=list)
    units: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str]:
        """The headings."""
        return [column.name for column in self.columns]

    @property
    def bare(self) -> bool:
        """Whether the columns have no headings, or only the numbers that pandas gives them."""
        return all(name.isdecimal() for name in self.names if name)

    @property
    def numbered(self) -> bool:
        """Whether the first row is 0, 1, 2 and so on, as pandas heads columns without names."""
        columns = enumerate(self.columns)
        return all(not column.name and column.cells[0] == str(i) for i, column in columns)

    def drop_first_row(self) -> None:
        """Drop a row of a text file that turns out to belong to the header."""
        self.lines = self.lines[1:]
        self.columns = [replace(column, cells=column.cells[1:]) for column in self.columns]

    def where(self, marked: Any) -> str:
        """The marked rows, as the user finds them."""
        return f"{self.counted} {checks.listing(self.lines[marked].tolist())}"

    def refuse(self, column: Column, marked: Array, why: str) -> None:
        """Stop if any cell of the column is marked, and quote the first."""
        if marked.any():
            cell = str(column.cells[marked][0])[:60]
            raise ValueError(f"{self.source}, {self.where(marked)}: {cell!r} in {column} {why}")

    def coordinates(self, column: Column, atoms: Atoms | None = None) -> Array:
        """An input's numbers, or the positions of its categories. NaN stands for a missing cell."""
        if atoms is None:
            wrong = column.words | np.iscomplex(column.numbers)
            self.refuse(column, wrong, "is not a real number. Correct it, or remove the row.")
            return column.numbers.real
        cells, rows = np.unique(column.cells, return_inverse=True)
        positions = np.empty(len(cells))
        for i, cell in enumerate(cells.tolist()):
            try:
                positions[i] = atoms.position(cell)
            except ValueError as error:
                self.refuse(column, rows == i, str(error))
        return positions[rows]

    def named(self, names: Sequence[str]) -> dict[int, Column]:
        """The column of each of these names that has one."""
        found = match_headings(names, self.names)
        for j, places in found.items():
            if len(places) > 1:
                raise ValueError(f"{self.source} has several columns named {names[j]!r}. Keep one.")
        return {j: self.columns[found[j][0]] for j in sorted(found)}

    def find(self, names: Sequence[str], required: bool = True) -> list[Column]:
        """The columns that an option names: by heading, by number from 1, or by their curve."""
        found: list[Column] = []
        for name in names:
            exact = [column for column in self.columns if column.name == name]
            others = [c for c in self.columns if name in (c.curve_name, str(c.place))]
            columns = exact[-1:] or others or list(self.named([name]).values())
            if required and not columns:
                cure = checks.suggestion(
                    name, [c.name[:60] or str(c.place) for c in self.columns[:50]]
                )
                raise ValueError(f"{self.source} has no column {name!r}. {cure}")
            found += columns
        return list(dict.fromkeys(found))

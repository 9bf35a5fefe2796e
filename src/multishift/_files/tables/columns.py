"""A text file, a NetCDF file or a Python object, seen as columns."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..._core import checks
from ..._core.headings import TICKED
from ..._core.types import Array

MAX_COLUMNS = 2**16
TEXT = np.dtypes.StringDType()
_VALUE_WORD = re.compile(r"(y|f|fx|val|values?|out|outputs?|results?|response|qoi) ?\d*")


def shown(text: object) -> str:
    """A cell or heading as a message quotes it."""
    return repr(whole if len(whole := str(text)) <= 60 else whole[:57] + "...")


def is_value_word(name: str) -> bool:
    """Whether a heading says only that its column holds values, as `y` and `output_2` do."""
    return bool(_VALUE_WORD.fullmatch(name.lower().replace("_", " ")))


@dataclass(eq=False)
class Column:
    """One column.

    Attributes:
        name: Its heading, or "".
        place: Its number, from 1.
        numbers: With NaN where a cell is missing or faulty. None for a column of words.
        text: The cells as they were written, if they were text.
        faults: For each row whose cell is no number, why not.
        wrapper: What stood around the numbers, such as "np.float64(...)" or "... MPa".
        unit: From its cells, or from a row of units.
        aliases: Other names by which a user may choose it.
        layer: Whether it is a slice of an array, such as one time of many.
        label: Whether it is an object's index, and so never an output.
    """

    name: str
    place: int
    numbers: Array | None
    text: Array | None = None
    faults: dict[int, str] = field(default_factory=dict)
    wrapper: str = ""
    unit: str = ""
    aliases: tuple[str, ...] = ()
    layer: bool = False
    label: bool = False

    def __post_init__(self) -> None:
        if found := TICKED.fullmatch(self.name[:300]):
            self.layer, self.aliases = True, self.aliases or ("", found[1])

    def __str__(self) -> str:
        return (
            shown(self.name) if self.name else "the index" if self.label else f"column {self.place}"
        )

    @cached_property
    def key(self) -> str:
        """The heading as words in lower case: `exitCode` and `EXIT_CODE` are "exit code"."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name[:200])
        return " ".join(re.findall(r"[^\W_]+", spaced.lower()))

    @property
    def values(self) -> Array:
        """The numbers of a column that has them."""
        assert self.numbers is not None
        return self.numbers

    @property
    def real(self) -> bool:
        """Whether it holds real numbers."""
        return self.numbers is not None and self.numbers.dtype.kind == "f"

    @property
    def finite(self) -> Array:
        """Its finite numbers."""
        return np.asarray(self.values[np.isfinite(self.values)])

    @property
    def whole(self) -> bool:
        """Whether it has numbers, and all are integers."""
        return self.real and bool((x := self.finite).size and (x == np.round(x)).all())

    @property
    def constant(self) -> bool:
        """Whether it has real numbers, and all are the same."""
        return self.real and bool((x := self.finite).size and x.min() == x.max())

    @property
    def claims_values(self) -> bool:
        """Whether its name or origin says that it is an output."""
        return not self.label and (self.layer or is_value_word(self.name))


Axes = dict[int, Column]  # the column of each input


@dataclass(frozen=True)
class Cut:
    """The sign that a file ends within its last line, after the first `kept` columns."""

    kept: int
    sure: bool
    line: str


@dataclass(eq=False)
class Table:
    """Columns of one length.

    Attributes:
        lines: The line of each row in a text file.
        short: Rows that lack fields, where spaces leave it open which.
        skipped: What the source holds besides, such as a title or a row of units.
        unread: The variables of a NetCDF file that were left on disk.
        doubted: A line above the rows that has numbers, and so might be a row itself.
        heading: The first row's cells, if they might be a header made of numbers.
        odd: Whether that row is also unlike all the others.
        warning: What to say of the header, once the table has been read without a fault.
        file: False for a Python object, whose user has no options and sees no report.
    """

    source: str
    columns: list[Column]
    rows: int
    lines: Array | None = None
    short: Sequence[int] = ()
    skipped: list[str] = field(default_factory=list)
    unread: Sequence[str] = ()
    doubted: str = ""
    heading: list[str] | None = None
    odd: bool = False
    warning: str = ""
    cut: Cut | None = None
    file: bool = True

    @property
    def names(self) -> list[str]:
        """The headings."""
        return [column.name for column in self.columns]

    @property
    def last_line(self) -> str:
        """The line that `cut` is about, for a message."""
        return f"{self.where([self.rows - 1])}, the last line, {shown(self.cut and self.cut.line)},"

    def where(self, rows: Sequence[int] | Array) -> str:
        """These rows, as the user finds them."""
        plural = "s" * (len(rows) > 1)
        if self.lines is None:
            return f"row{plural} {checks.listing(list(rows))} (counting from 0)"
        return f"line{plural} {checks.listing(self.lines[np.asarray(rows)].tolist())}"

    def read(self, column: Column, spared: Array | None = None) -> Array:
        """A column's numbers. A faulty cell is an error, unless `spared` marks its row."""
        for row, why in column.faults.items():
            if spared is None or not spared[row]:
                cell = "a cell" if column.text is None else shown(column.text[row])
                raise ValueError(f"{self.source}, {self.where([row])}: {cell} in {column} {why}")
        if column.numbers is None:
            example = next(filter(None, () if column.text is None else column.text), "")
            raise ValueError(
                f"{self.source}: {column} holds text such as {shown(example)}. Write numbers "
                "there, or choose another column."
            )
        return column.numbers

    def find(self, name: str) -> list[Column]:
        """The column with this heading or this number from 1, or all layers of this variable."""
        for same in (str, str.lower):
            if found := [c for c in self.columns if c.name and same(c.name) == same(name)]:
                return found[-1:]  # an output that is named like an input stands after it
            if found := [c for c in self.columns if same(name) in map(same, c.aliases)]:
                return found
        if name.isdecimal() and 1 <= int(name) <= len(self.columns):
            return [self.columns[int(name) - 1]]
        options = [column.name[:60] or str(column.place) for column in self.columns[:50]]
        raise ValueError(
            f"{self.source} has no column {name!r}. {checks.suggestion(name, options)}"
        )

    def cure(self, option: str, what: str) -> str:
        """How to say what a column is."""
        if self.file:
            return f"If {what}, say so with {option}."
        return f"If {what}, pass only the outputs, as an array in the order of points()."

    def warn(self, message: str) -> None:
        """Tell the user of a doubt."""
        warnings.warn(f"{self.source}: {message}", stacklevel=2)

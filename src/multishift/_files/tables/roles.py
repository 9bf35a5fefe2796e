"""The role of each column in a table of runs.

A role follows from the heading and the options alone. The cells can only stop the reading, if
they show that a role is wrong.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.types import Array
from ..._core.warning import warn
from ..._outputs.outputs import Labelled, Outputs
from .cells import FAILURE, MEASURE
from .table import TEXT, Column, Table

# These match a whole `Column.key`, so `damage_index` and `seed_mass` have no special role.
VALUE = re.compile(r"(y|f|fx|val|values?|out|outputs?|results?|response( fn)?|qoi) ?\d*")
RUN_NUMBER = re.compile(
    r"index|idx|id|no|nr|label|(run|case|point|sample|sim|simulation|trial|eval|experiment|"
    r"realization)( ?(id|idx|index|no|nr|num|number|name|label))?"
)
_BOOKS = (
    r"unnamed \d+|level \d|(\w+ )*(id|pid|seed|version|timestamp|datetime)|\w+ed at|interface|"
    r"when|date|(start|end|finish)(ed)?( (time|date))?|notes?|remarks?|comments?|messages?|reason|"
    r"details?|description|folder|file|log|commit|"
    r"(slurm )?(job|task|row|line|batch|worker|node|host|"
    r"machine|user|queue|partition|attempt)( ?(idx|index|no|nr|num|number|name))?"
)
_STORE = {"status", "reason", "seconds", "folder", "detail", "finished"}
_RUN = r"((run|job|task|case|sim|simulation|solver?|slurm|newton|convergence) )"
_GOOD = r"(ok(ay)?|success\w*|succeeded|done|completed?|finished|converged|pass(ed)?|warn\w*)\b.*"
_YES, _NO = r"\.?(true|t|yes|y)\.?|1(\.0)?", r"\.?(false|f|no|n|none)\.?|-?0(\.0|:0)?|"
_STATUS = rf"{_GOOD}|0(\.0)?|true|yes"
# Each kind of heading for a status, and the cells that mean success under it.
_STATUSES = {
    rf"{_RUN}?status|{_RUN}state": _STATUS,
    rf"(is |{_RUN})?(converged|success|succeeded|ok)": f"{_GOOD}|{_YES}",
    r"(exit|return|ret|err|error) ?(code|flag)(?<!exitflag)|exit status|rc|ierr|exception|"
    r"error (message|msg)|"
    rf"{_RUN}(failed|error)|{_RUN}?(diverged|crashed|aborted|timed out)": f"{_GOOD}|{_NO}",
}
_DOUBTFUL = re.compile(r"(is |has )?(failed|valid)|state|flag|outcome|exitflag|\w+ status")
_SAYS_FAILED = re.compile(rf"(?i)(?<!no )\b({FAILURE}|\w+error:)(?![\w-]| *[=<]| estimate)")
OTHERWISE = (
    "Otherwise give it a role with --column, --inputs or --ignore, or in Python pass an array."
)
_PRINTABLE = re.compile(r"[^,\x00-\x1f]{1,60}")
_AS_STATUS = "name it `status` and write ok and failed there"


@dataclass
class Roles:
    """The columns of a table by role. Each has at most one.

    Attributes:
        inputs: The column of each input that has one, by the input's number.
        index: The column that places the rows, if there is one.
        ignored: The columns that are not used. The table has lost those of --ignore.
    """

    table: Table
    outputs: list[Column]
    inputs: dict[int, Column] = field(default_factory=dict)
    index: Column | None = None
    statuses: list[Column] = field(default_factory=list)
    ignored: list[Column] = field(default_factory=list)

    @property
    def free(self) -> list[Column]:
        """The columns that have no role yet."""
        taken = {*self.outputs, *self.ignored, *self.inputs.values(), self.index, *self.statuses}
        return [column for column in self.table.columns if column not in taken]

    def set_books_aside(self) -> None:
        """Find the statuses, and ignore the columns that only keep the books of the runs."""
        keys = [column.key for column in self.table.columns]
        books = _BOOKS
        if set(keys) >= _STORE:  # Its outputs stand once more at its end, if they have names.
            books += (
                "|seconds|series"
                if keys[-1] in ("finished", "series")
                else r"|seconds|series|value ?\d*"
            )
        for column in self.free:
            if _success(column):
                self.statuses.append(column)
            elif numbers_rows(self.table, column) or re.fullmatch(books, column.key):
                self.ignored.append(column)
            elif _DOUBTFUL.fullmatch(column.key) and (self.outputs or len(self.free) > 1):
                self.doubt(
                    column, f"may be a status or a quantity. If it is a status, {_AS_STATUS}"
                )

    def doubt(self, column: Column, why: str) -> None:
        """Stop, since the column's role is not clear."""
        raise ValueError(f"{self.table.source}: {column} {why}. {OTHERWISE}")

    def check_not_counting(self, columns: list[Column]) -> None:
        """Stop at a column that seems to number the runs under an unknown name."""
        for column in columns if len(self.table) > 7 else ():
            if (np.diff(np.sort(column.numbers.real.clip(-1e18, 1e18))) == 1).all():
                self.doubt(column, "counts the rows. If it numbers the runs, name it `index`")

    def values(self) -> Array:
        """The outputs in shape (rows, outputs), with NaN for a failed run."""
        table = self.table
        values = np.column_stack([column.numbers for column in self.outputs])
        incomplete = ~np.isfinite(values).all(axis=1)
        failed = np.zeros(len(table), bool)
        for column in self.statuses:
            failed |= _failures(table, column, incomplete)
        for column in self.outputs:
            unread = column.words & column.unread(MEASURE.match) if column.numeric else column.words
            why = "is not a plain number. Write one, with any unit in the heading."
            table.refuse(column, unread & ~failed, why)
        values[failed] = np.nan
        for column in () if self.statuses else self.ignored:
            why = f"seems to mark a failed run. If so, {_AS_STATUS}. Otherwise --ignore it."
            says = bool if column.key == "error" else _SAYS_FAILED.search
            table.refuse(column, ~incomplete & column.unread(says), why)
        return values

    def report(self, word: str) -> str:
        """The columns of each role, as lines to print. `word` is that for the inputs' columns."""
        by_role = {
            "index": [self.index] if self.index else [],
            word: list(self.inputs.values()),
            "status": self.statuses,
            "outputs": self.outputs,
            "ignored": self.ignored,
        }
        text = f"Read {len(self.table):,} rows from {self.table.source}.\n"
        for role, columns in by_role.items():
            names = [c.name if _PRINTABLE.fullmatch(c.name) else str(c) for c in columns]
            if role == "ignored":
                names += self.table.skipped
            if names:
                text += f"  {role:<13}{checks.listing(names, 24)}\n"
        return text

    def labelled(self, values: Array, squeeze: bool = True) -> Labelled:
        """The outputs' values with their description. With `squeeze`, one output has no axis."""
        if squeeze and len(self.outputs) == 1:
            values = values[:, 0]
        columns = [(column.name, column.curve) for column in self.outputs]
        return Labelled(values, Outputs.of_columns(values.shape[1:], columns))


def numbers_rows(table: Table, column: Column) -> bool:
    """Whether a column is headed like `run`, or is an index.

    An index may be a first column that pandas or R left unnamed. In a file without a header, it
    is a first column of whole numbers that vary.
    """
    if column.place == 1 and column.key in ("", "unnamed 0") and len(table.columns) > 1:
        first = column.numbers
        whole = np.array_equal(first, first.round()) and len(set(first)) > len(first) / 2
        return any(table.names) or whole
    return bool(not column.place or RUN_NUMBER.fullmatch(column.key))


def is_value(column: Column) -> bool:
    """Whether a column is headed like `y`, or is part of a curve."""
    return bool(column.curve_name or VALUE.fullmatch(column.key))


def _success(column: Column) -> str:
    """A pattern for the cells that mean success, if the heading is that of a status."""
    return next((cells for key, cells in _STATUSES.items() if re.fullmatch(key, column.key)), "")


def _failures(table: Table, column: Column, incomplete: Any) -> Any:
    """Marks the runs that a status says have failed."""
    cells, rows = np.unique(np.strings.lower(column.cells.astype(TEXT)), return_inverse=True)
    good = np.array([bool(re.fullmatch(_success(column), cell)) for cell in cells])
    if _success(column) == _STATUS:
        why = "means success to some programs, and failure to others. Write ok and failed there."
        table.refuse(column, column.numbers == 1, why)
    if not good.any():  # only the failures are marked
        good = cells == ""
    # In the table of a store, `nan` says that some outputs failed, and the others count.
    failed = ~good[rows] & ~((cells == "nan")[rows] & incomplete)
    if failed.any():
        warn(f"{table.source}: {column} marks the runs in {table.where(failed)} as failed.")
    return failed

"""Read a text file into columns."""

import io
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._core import memory
from ..._core.text import NOT_FINITE
from ..._core.types import Array
from ..._core.warning import warn
from .cells import FAILURE, decimal_mark, is_number
from .layout import COMMENT, Dialect, fields, find_layout
from .table import TEXT, Column, Table

_HEAD_ROWS, _HEAD_SIZE = 200, 2**20  # the most lines and characters in which a header is sought
_LINE = re.compile(r'(?m)^(?:(?<![^,;\t\n])"[^"]*"|.)*+')  # with any line breaks within quotes
_SPARE = 3  # fields that a row may have beyond its header
# A comment, or a line in which no digit stands apart from a word.
_NO_ROW = re.compile(rf"\n(?:{COMMENT.pattern}.*|(?:[^\d\n]|(?<=[^\W\d])\d+)++(?=\n))")
# A cell that shows its line to be a run and no row of units: a number, or a word for a lost one.
_RUN = re.compile(
    rf"(?i)\W*(np\.\w+\(|array|tensor)?\W*(?!1/)\d|({NOT_FINITE}|#.*|n/?a|\*+|{FAILURE})$"
)
_PADDED = re.compile(r' (?:[,;|\t"\n]|$|(?<=" ))')  # pandas removes only the spaces before a cell
_SUM = re.compile(r"(?i)(grand )?totals?:?|sum|average|mean")
# Lines that hold nothing: bare separators, a rule, or the hint `sep=;` for Excel.
_BLANK = re.compile(r'[\s,;|"]*|[\s,;|:+=-]*[=-]{3}[\s,;|:+=-]*|"?sep=.?"?\s*')


def text_table(text: str, source: str, names: Sequence[str], decimal: str | None) -> Table:
    """The table in a text, whose header may have some of these names."""
    try:
        layout = find_layout(_head(text), names, decimal)
        cells, lines = _cells(text, layout)
        sample = cells[:100, :: 1 + len(lines) // 200].ravel().tolist()
        decimal = decimal or decimal_mark(sample, layout.separator == ";")
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    headings = enumerate(layout.names + [""] * _SPARE)
    columns = [Column(name, i + 1, cells[i], decimal) for i, name in headings]
    table = Table(source, [c for c in columns if c.name or c.cells.any()], lines, "line")
    if layout.start > 1 + any(layout.names):
        table.skipped.append("the lines above the table")
    first = cells[:, 0].tolist()
    wordy = any(layout.names) and not any(map(_RUN.match, first))
    if wordy and any(column.cells[0] and column.numeric for column in table.columns):
        table.skipped.append(f"line {lines[0]} (units)")
        table.units = sorted(filter(None, first))
        table.drop_first_row()
    _check_rows(table, layout, text.endswith("\n"))
    return table


def _head(text: str) -> dict[int, str]:
    """The first lines that are not blank, by the numbers of their ends."""
    head, at, rows = {}, 0, 0
    for line in _LINE.finditer(text):
        at += 1 + line[0].count("\n")
        if not _BLANK.fullmatch(line[0]):
            head[at] = line[0]
            rows += not COMMENT.match(line[0])
        if rows > _HEAD_ROWS or (rows > 4 and line.end() > _HEAD_SIZE):
            break
    return head


def _body(text: str, layout: Dialect) -> str:
    """The text below the header, after a line break. Comments and headers become blank lines."""
    body = "\n" + f"{text}\n".split("\n", layout.start - 1)[-1]
    names = [name.lower() for name in layout.names]

    def blanked(found: re.Match[str]) -> str:
        line = found[0][1:]
        cells = fields(line.lstrip("#%! ").lower(), layout.separator)
        if line == '""' and len(names) == 1:  # a missing value of pandas
            return "\nnan"
        matches = len(set(names) & set(cells))
        repeated = cells == names
        # A comment with a field for each column is a row or a header, unless it is a sentence,
        # or has the units.
        full = COMMENT.match(line) and len(cells) == len(names) > 1 and found.start()
        if full and is_number(cells[-1]):
            warn(f"{line!r:.60} is skipped as a comment, though it looks like a row.")
        elif not repeated and (matches > max(1, len(cells) / 2) or (full and " " not in line[2:])):
            raise ValueError(
                f"Line {layout.start + body.count(chr(10), 0, found.start())} is a second header, "
                "unlike the first. Give the rows below it the columns of those above."
            )
        nothing = repeated or COMMENT.match(line) or _BLANK.fullmatch(line)
        # A lone quote ends a cell of several lines.
        return "\n" if nothing and not line.count('"') % 2 else found[0]

    return _NO_ROW.sub(blanked, body)


def _cells(text: str, layout: Dialect) -> tuple[Array, Array]:
    """The cells of the rows that are not blank, by column, and the line on which each row ends."""
    separator, width, rows = layout.separator, len(layout.names) + _SPARE, text.count("\n") + 1
    memory.require(3 * len(text) + 20 * width * rows, "Reading it", "Leave out some columns.")
    cells, kept, count = np.zeros((width, rows), TEXT), [], 0
    try:
        # A first line of empty cells tells pandas how many fields there are.
        for chunk in pd.read_csv(
            io.BytesIO((separator.join(['""'] * width) + _body(text, layout)).encode()),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=1000 + 2**16 // width,
        ):
            block = chunk.to_numpy().T
            filled = block != ""
            kept.append(filled.any(axis=0))
            block = block[:, kept[-1]]
            # The memory of cells that are not written is never touched.
            np.copyto(
                cells[:, count : count + block.shape[1]], block, "unsafe", filled[:, kept[-1]]
            )
            count += block.shape[1]
    except pd.errors.ParserError as error:
        # pandas counts lines from 1 and rows from 0, and the line that was put first.
        at = int(re.findall(r"\d+(?=, saw|$)|$", str(error))[0] or 0) + layout.start - 1
        raise ValueError(
            f"Line {at - ('saw' in str(error))} has more fields than the {len(layout.names)} "
            "columns, or a quote that is not closed. Correct it."
        ) from None
    if not count:
        raise ValueError("There are no rows below the header. Is it the right file?")
    cells, lines = cells[:, :count], layout.start - 1 + np.flatnonzero(np.concatenate(kept))
    if '"' in text:
        lines += np.strings.count(cells, "\n").sum(axis=0).cumsum()
    return np.strings.strip(cells) if _PADDED.search(text) else cells, lines


def _check_rows(table: Table, layout: Dialect, ended: bool) -> None:
    """Refuse rows whose cells may stand in the wrong columns, a row of sums and a cut line."""
    last_row = np.arange(len(table)) == len(table) - 1
    for column in table.columns:
        if column.place > len(layout.names):
            why = "has no heading. With decimal commas, separate the fields with semicolons."
            table.refuse(column, ~column.unread(), why)
        if layout.separator == " " and column.place > 2 and column.numeric:
            why = "is missing, and spaces do not show which cell is. Write nan in its place."
            table.refuse(column, (column.cells == "") & (table.columns[1].cells != ""), why)
        cell = column.cells[-1]
        if _SUM.fullmatch(cell) and cell not in column.cells[:-1]:
            table.refuse(column, last_row, "seems to sum up the rows. Remove that line.")
    # A program writes about as many digits in every row, so a much shorter last number was cut.
    column = next(column for column in table.columns[::-1] if column.cells[-1])
    lengths = [len(cell.lstrip("-")) for cell in column.cells[-500:-1] if is_number(cell)]
    cell = column.cells[-1].lstrip("-")
    if not ended and len(lengths) > 7 and min(lengths) > 5 and cell[:1].isdecimal():
        cut = len(cell) < min(lengths) - (len(set(lengths)) > 1)
        why = "may be cut off. Remove that line, or end the file with a line break if it is whole."
        table.refuse(column, last_row & cut, why)

"""Read a text file into columns."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._core import memory
from ..._core.types import Array
from ..._surrogates.inputs.discrete import Atoms
from .cells import is_missing, is_number, marks, parsed, samples
from .columns import MAX_COLUMNS, Table, shown
from .delimiters import split
from .dialect import COMMENT, Dialect, sniff
from .ends import cut_short, numeric_heading
from .rows import BLOCK, BREAK, blocks, cells_of, lines, one_line_a_row
from .words import masked

_SAMPLE = 2000  # lines that decide the dialect


@dataclass(frozen=True)
class Expected:
    """What is known of a table before it is read.

    Attributes:
        names: Those of the inputs. They mark the header, even where they look like numbers.
        rows: The number of the design's points, for a table of values.
        width: The number of coordinates, for a table of points.
        gaps: Whether `""` in a lone column is a missing value, as pandas means it, or a blank line.
        words: The inputs that are a choice of words.
    """

    names: Sequence[str]
    rows: int | None = None
    width: int | None = None
    gaps: bool = False
    words: Mapping[str, Atoms] = field(default_factory=dict)


def text_table(text: str, source: str, decimal: str | None, expected: Expected) -> Table:
    """Find the delimiter, header and decimal marks, and stop where they are in doubt."""
    if "[1,]" in text[:2000]:  # as R prints a matrix
        text = re.sub(r"\[,?(\d+),?\]", lambda m: m[1] if m[0][-2] == "," else f"V{m[1]}", text)
    text = one_line_a_row(text)
    head = _head(source, text)
    dialect = sniff(source, masked(head, expected.words), decimal, expected.width, expected.names)
    top = head[dialect.first - 1][0] if dialect.first else int("sep=" in text[:5])
    cells, numbers, lengths = _body(source, text, top, dialect, expected)
    names = dialect.names + [""] * (dialect.count + 1 - len(dialect.names))
    used = [i for i, name in enumerate(names) if name or (cells[:, i] != "").any()]
    texts = [cells[:, i] for i in used]
    found = zip(used, texts, _decimal_marks(texts, decimal, dialect.delimiter), strict=True)
    table = Table(
        source,
        [parsed(names[i], at, column, mark) for at, (i, column, mark) in enumerate(found, 1)],
        len(numbers),
        numbers,
        np.flatnonzero(lengths < dialect.count).tolist() if dialect.delimiter == " " else (),
        dialect.skipped,
        doubted=dialect.doubted,
    )
    for i, column in zip(used, table.columns, strict=True):
        column.unit = column.unit or "".join(dialect.units[i : i + 1]).strip("[]()- ")
    if expected.width:
        table.doubted = _commented_row(text, dialect) or table.doubted
    last = text[text.rfind("\n") + 1 :]
    line = 1 + text.count("\n") + text.count(BREAK) - last.count(BREAK)
    if last.strip(" \t") and numbers[-1] == line:
        table.cut = cut_short(table, sum(i < lengths[-1] for i in used), last.strip())
    if not dialect.names:
        table.heading, table.odd = numeric_heading(table)
    return table


def _head(source: str, text: str) -> list[tuple[int, str]]:
    """Enough lines to decide on, however many comments come first."""
    head, rows, size = [], 0, 0
    for number, line in (pair for block in blocks(source, text) for pair in lines(*block)):
        if not re.fullmatch(r'""|"?sep=.?"?\s*', line):
            head.append((number, line))
            rows, size = (rows, size) if COMMENT.match(line) else (rows + 1, size + len(line))
        if rows >= _SAMPLE or (size > BLOCK and rows > 8):
            break
    return head


def _body(
    source: str, text: str, top: int, dialect: Dialect, expected: Expected
) -> tuple[Array, Array, Array]:
    """The cells below line `top`, and each row's line and number of fields."""
    if dialect.count > MAX_COLUMNS:
        raise ValueError(
            f"{source} has {dialect.count:,} columns, past the limit of {MAX_COLUMNS:,}. Give "
            "each point a row of its own."
        )
    needed = 2 * len(text) + 48 * (dialect.count + 1) * text.count("\n")
    parts, rows = [], 0
    for number, block in blocks(source, text, top):
        parts.append(cells_of(source, number, block, dialect, expected.gaps and dialect.count == 1))
        if (rows := rows + len(parts[-1][1])) > (most := 10 * (expected.rows or np.inf) + 10_000):
            raise ValueError(
                f"{source} has {rows:,} rows or more, past the limit of {most:,} for a design of "
                f"{expected.rows:,} points. Is it the right file?"
            )
        if len(parts) == 1:
            memory.require(
                needed, f"Reading {source}", "Leave out the columns that are not needed."
            )
    cells, numbers, lengths = (np.concatenate(part) for part in zip(*parts, strict=True))
    return cells, numbers, lengths


def _commented_row(text: str, dialect: Dialect) -> str:
    """A row whose label begins like a comment, as #1 does. Among points, no count would miss it."""
    for found in re.finditer(r"(?m)^[#%!]\w.*", text):
        cells = split([found[0]], dialect.delimiter)[0]
        numeric = len(cells) == dialect.count and any(is_number(cell.strip()) for cell in cells[1:])
        if numeric and COMMENT.match(found[0]) and found[0] != dialect.heading:
            return f"line {1 + text.count(chr(10), 0, found.start())}, {shown(found[0])}"
    return ""


def _decimal_marks(texts: list[Array], decimal: str | None, delimiter: str) -> list[str | None]:
    """A column's own numbers decide, or else the file's. None if 1,234 stays in doubt."""
    if decimal:
        return [decimal] * len(texts)
    most = max(20, 20_000 // len(texts))
    votes = [
        marks(c for c in samples(text, min(most, 2000)) if not is_missing(c)) for text in texts
    ]
    total = sum(votes, Counter())

    def winner(found: Counter[str]) -> str | None:
        return max(".,", key=found.__getitem__) if found["."] or found[","] else None

    doubt = total["?,"] or (total["?."] and delimiter == ";")
    usual = winner(total) or (None if doubt else ".")
    return [winner(own) or usual for own in votes]

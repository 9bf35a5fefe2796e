"""Read a text file into columns."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._core import memory
from .._core.types import Array
from .cells import is_missing, is_number, marks, parsed, samples
from .columns import MAX_COLUMNS, TEXT, Column, Table, shown
from .delimiters import split
from .dialect import COMMENT, Dialect, sniff, without_comment
from .ends import cut_short, numeric_heading

_BLOCK = 2**20  # characters that are split at a time
_SAMPLE = 2000  # lines that decide the dialect
_BREAK = "\x1e"  # stands for a line break within quotes
_QUOTED = re.compile(r'(?<![^,;\t| \n])"[^"]*+(?:""[^"]*+)*+"(?![^,;\t| \n])')


def text_table(
    text: str, source: str, decimal: str | None, width: int | None, known: Sequence[str]
) -> Table:
    """Find the delimiter, header and decimal marks, and stop where they are in doubt.

    `width` is the number of columns to expect, if that is known. `known` are the names of a
    design's inputs: they mark the header, even where they look like numbers.
    """
    if '"' in text:
        text = _QUOTED.sub(lambda cell: cell[0].replace("\n", _BREAK), text)
    lines = _lines(text)
    head = [(n, line) for n, line in _head(lines) if not re.fullmatch(r'"?sep=.?"?\s*', line)]
    dialect = sniff(source, head, decimal, width, known)
    if dialect.count > MAX_COLUMNS:
        raise ValueError(
            f"{source} has {dialect.count:,} columns, past the limit of {MAX_COLUMNS:,}. Give "
            "each point a row of its own."
        )
    needed = 2 * len(text) + 48 * (dialect.count + 1) * text.count("\n")
    memory.require(needed, f"Reading {source}", "Leave out the columns that are not needed.")
    rows, blocks = itertools.chain(head[dialect.first :], lines), []
    while batch := list(itertools.islice(rows, 1 + 2**17 // dialect.count)):
        blocks.append(_block(source, batch, dialect))
    cells, numbers, lengths = (np.concatenate(part) for part in zip(*blocks, strict=True))
    del blocks
    if _BREAK in text:
        cells = np.strings.replace(cells, _BREAK, "\n")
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
    last = text[text.rfind("\n") + 1 :]
    if last.strip(" \t") and numbers[-1] == 1 + text.count("\n") + text.count(
        _BREAK, 0, -len(last)
    ):
        table.cut = cut_short(table, sum(i < lengths[-1] for i in used), last.strip())
    if not dialect.names:
        table.heading, table.odd = numeric_heading(table)
    return table


def with_heading(table: Table) -> Table:
    """The same table, with its first row as the header."""
    assert table.heading is not None and table.lines is not None
    columns: list[Column] = [
        replace(
            column,
            name=name,
            numbers=None if column.numbers is None else column.numbers[1:],
            text=None if column.text is None else column.text[1:],
            faults={row - 1: why for row, why in column.faults.items() if row},
        )
        for name, column in zip(table.heading, table.columns, strict=True)
    ]
    short = [row - 1 for row in table.short if row]
    table.warn(f"{first_line(table)} is taken as a header, though it holds numbers.")
    changes = {"rows": table.rows - 1, "lines": table.lines[1:], "short": short}
    return replace(table, columns=columns, heading=None, odd=False, **changes)  # type: ignore[arg-type]


def first_line(table: Table) -> str:
    """The first row, for a message."""
    return f"{table.where([0])}, {shown(', '.join(table.heading or ()))},"


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Those that are not blank, with their numbers."""
    start, number = 0, 0
    while start < len(text):
        end = len(text) if (end := text.find("\n", start + _BLOCK)) < 0 else end
        for line in text[start:end].split("\n"):
            number += 1
            if line.strip(' \t,;|"'):
                yield number, line.strip(" ")
                number += line.count(_BREAK) if _BREAK in line else 0
            elif line == '""' and start + len(line) < len(text):
                yield number, "nan"  # pandas writes a failed run in a lone column so
        start = end + 1


def _head(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Enough lines to decide on, however many comments come first."""
    rows = size = 0
    for number, line in lines:
        yield number, line
        if not COMMENT.match(line):
            rows, size = rows + 1, size + len(line)
        if rows >= _SAMPLE or (size > _BLOCK and rows > 50):
            return


def _block(
    source: str, numbered: list[tuple[int, str]], dialect: Dialect
) -> tuple[Array, Array, Array]:
    """The cells, with one more column for remarks, and each row's line and number of fields."""
    count, delimiter = dialect.count, dialect.delimiter
    numbered = [
        (number, line)
        for number, line in numbered
        if not (line[0] in "#%!" and COMMENT.match(line)) and line != dialect.heading
    ]
    lines = [line for _, line in numbered]
    rows = split(lines, delimiter)
    lengths = np.fromiter(map(len, rows), int, len(rows))
    for i, (line, row) in enumerate(zip(lines, rows, strict=True)):
        remark = ""
        if "# " in line or "! " in line:
            bare, comment = without_comment(line)
            fields = split([bare], delimiter)[0]
            if delimiter == " " or len(fields) >= count or len(row) != count:
                row[:], remark, lengths[i] = fields, comment, len(fields)
        if len(row) == count:
            row.append(remark)
            continue
        extra = [field.strip() for field in row[count:] if field.strip()]
        if extra and is_number(extra[0]):
            raise ValueError(
                f"{source}, line {numbered[i][0]} has {len(row)} fields, but most lines have "
                f"{count}. Correct it. With decimal commas, separate the fields with semicolons."
            )
        row[:] = [*row[:count], *[""] * (count - len(row)), " ".join([*extra, remark])]
    cells = np.strings.strip(np.array(rows, dtype=TEXT).reshape(len(rows), count + 1))
    return cells, np.array([number for number, _ in numbered], dtype=int), lengths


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

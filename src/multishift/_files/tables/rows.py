"""The lines of a text, and their cells."""

import io
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._core.types import Array
from .cells import is_number
from .columns import TEXT
from .delimiters import split
from .dialect import COMMENT, Dialect, without_comment

BREAK = "\x1e"  # stands for a line break within quotes
BLOCK = 2**20  # characters that are split at a time
_LONGEST = 2**22  # characters of one line
_WIDE = 100  # columns, from which pandas takes longer over each than over a few rows
_QUOTED = re.compile(r'(?<![^,;\t| \n])"[^"]*+(?:""[^"]*+)*+"(?![^,;\t| \n])')
_IRREGULAR = re.compile(r"(?m)^ *[#%!=]|\s[#!] ")


def one_line_a_row(text: str) -> str:
    """With `BREAK` for the line breaks within quoted cells."""
    return _QUOTED.sub(lambda cell: cell[0].replace("\n", BREAK), text) if '"' in text else text


def blocks(source: str, text: str, after: int = 0) -> Iterator[tuple[int, str]]:
    """Whole lines from the one after line `after` on, with the number of the first of each."""
    start, number = 0, 1
    while number <= after:
        end = text.index("\n", start)
        start, number = end + 1, number + 1 + text.count(BREAK, start, end)
    while start < len(text):
        end = text.find("\n", start + BLOCK)
        block = text[start : len(text) - text.endswith("\n") if end < 0 else end]
        if len(block) - block.rfind("\n") > _LONGEST:
            raise ValueError(
                f"{source}, line {number + block.count(chr(10))} is past the limit of "
                f"{_LONGEST:,} characters. Give each point a line of its own."
            )
        yield number, block
        start, number = start + len(block) + 1, number + block.count("\n") + block.count(BREAK) + 1


def lines(number: int, block: str) -> Iterator[tuple[int, str]]:
    """Those that are not blank, with their numbers. `""` is kept, since it may be a cell."""
    for line in block.split("\n"):
        if line.strip(' \t,;|"=') or line == '""':
            yield number, line.strip(" ")
        number += 1 + line.count(BREAK)


def cells_of(
    source: str, number: int, block: str, dialect: Dialect, gaps: bool
) -> tuple[Array, Array, Array]:
    """The cells, with one more column for remarks, and each row's line and number of fields.

    With `gaps`, a line `""` is a row.
    """
    if (cells := _regular(block, dialect)) is not None:
        return cells, number + np.arange(len(cells)), np.full(len(cells), dialect.count)
    numbered = [
        (at, line)
        for at, line in lines(number, block)
        if not COMMENT.match(line) and line != dialect.heading and (gaps or line != '""')
    ]
    rows = split((line for _, line in numbered), dialect.delimiter)
    lengths = [
        _even_out(source, *pair, row, dialect) for pair, row in zip(numbered, rows, strict=True)
    ]
    cells = np.array(rows, dtype=TEXT).reshape(len(rows), dialect.count + 1)
    cells = np.strings.replace(cells, BREAK, "\n") if BREAK in block else cells
    return (
        np.strings.strip(cells),
        np.array([at for at, _ in numbered], int),
        np.array(lengths, int),
    )


def _regular(block: str, dialect: Dialect) -> Array | None:
    """pandas splits a block in which every line is a full row, but cannot say which is not."""
    count, delimiter, rows = dialect.count, dialect.delimiter, block.count("\n") + 1
    marked = any(mark in block for mark in "#%!=") and _IRREGULAR.search(block)
    uneven = delimiter != " " and block.count(delimiter) != rows * (count - 1)
    if count > max(rows, _WIDE):
        return None
    if marked or uneven or BREAK in block or (dialect.heading and dialect.heading in block):
        return None
    try:
        frame = pd.read_csv(
            io.StringIO(block),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
        )
    except ValueError:
        return None
    if frame.shape != (rows, count):
        return None
    cells = np.zeros((rows, count + 1), dtype=TEXT)
    cells[:, :count] = frame.to_numpy()
    cells = np.strings.strip(cells) if " " in block or "\t" in block else cells
    empty = cells[:, :count] == ""
    whole = not (empty[:, -1] if delimiter == " " else empty.all(axis=1)).any()
    return (
        cells if whole and len(split(block.rsplit("\n", 1)[-1:], delimiter)[0]) == count else None
    )


def _even_out(source: str, number: int, line: str, row: list[str], dialect: Dialect) -> int:
    """Give the row the usual fields and one of remarks, and return how many it had."""
    count, remark = dialect.count, ""
    if "# " in line or "! " in line:
        bare, comment = without_comment(line)
        fields = split([bare], dialect.delimiter)[0]
        if dialect.delimiter == " " or len(fields) >= count or len(row) != count:
            row[:], remark = fields, comment
    length, extra = len(row), [field.strip() for field in row[count:] if field.strip()]
    if extra and is_number(extra[0]):
        raise ValueError(
            f"{source}, line {number} has {length} fields, but most lines have {count}. Correct "
            "it. With decimal commas, separate the fields with semicolons."
        )
    row[count:] = [*[""] * (count - length), " ".join([*extra, remark])]
    return length

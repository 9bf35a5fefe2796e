"""A first row that may be a header, and a last one that may be cut off."""

import re
from dataclasses import replace

import numpy as np

from ..._core.types import Array
from .cells import is_missing, unwrapped
from .columns import Column, Cut, Table, shown

IF_WHOLE = "If that line is complete, end the file with a line break."
_NEIGHBOURS = 500  # rows to compare with
_PARTS = re.compile(r"[+-]?([\d' ]*)[.,]?(\d*)(?:[deq][+-]?(\d*))?", re.IGNORECASE)


def numeric_heading(table: Table) -> tuple[list[str] | None, bool]:
    """The first row if it could head the columns, as 0, 1, 2 or times do, and if it is odd.

    It is odd if its numbers are far shorter than those of the other rows.
    """
    numeric = [c for c in table.columns if c.real and np.isfinite(c.values[0])]
    if table.rows < 2 or not numeric:
        return None, False
    shorter = []
    for column in numeric[:20]:
        own, others = _shapes(column, 0, 1)[:, 0], _shapes(column, 1, 50)[:, 0]
        if len(others) > 3 and np.median(others) > 4:
            shorter.append((own <= min(8, np.median(others) - 2 - (len(numeric) == 1))).all())
    first = np.array([column.values[0] for column in numeric])
    steps, odd = np.diff(first), bool(2 * sum(shorter) > len(shorter))
    counting = (steps == 1).all() and first[0] in ((0, 1) if steps.size else (0,))
    even = len(steps) > 2 and np.ptp(steps) <= 1e-9 * steps[0]
    if counting or ((odd or even) and (steps > 0).all()):
        return [str(column.text[0]) for column in table.columns if column.text is not None], odd
    return None, False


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
    doubt = f"{first_line(table)} is taken as a header, though it holds numbers."
    rest = replace(table, columns=columns, rows=table.rows - 1, lines=table.lines[1:], short=short)
    return replace(rest, heading=None, odd=False, warning=doubt)


def first_line(table: Table) -> str:
    """The first row, for a message."""
    return f"{table.where([0])}, {shown(', '.join(table.heading or ()))},"


def cut_short(table: Table, fields: int, line: str) -> Cut | None:
    """For a file whose last row has so many fields, and no line break after it."""
    if table.rows < 2 or not fields:
        return None
    column, later = table.columns[fields - 1], table.columns[fields:]
    lacking = any(c.text is not None and (c.text[-_NEIGHBOURS:-1] != "").all() for c in later)
    if column.numbers is None or column.text is None:
        return Cut(fields - 1, True, line) if lacking else None
    cell = str(column.text[-1])
    if (
        table.rows - 1 in column.faults
        and len(column.faults) == 1
        and re.search(r"[\d(]|^.$", cell)
    ):
        return Cut(fields - 1, True, line)
    if is_missing(cell):  # ending in a delimiter is a cut too, if no other row does
        lacking |= not cell and (column.text[-_NEIGHBOURS:-1] != "").all()
        return Cut(fields - 1, True, line) if lacking else None
    own, others = _shapes(column, -1, None), _shapes(column, -_NEIGHBOURS, -1)
    closed = column.wrapper.endswith((")", "]"))
    if closed and unwrapped(cell)[2].endswith("..."):
        return Cut(fields - 1, True, line)
    if lacking:
        return Cut(fields - 1, any(c.numbers is not None for c in later), line)
    if closed or not own.size or len(others) < 8 or not column.values[-1]:
        return None
    digits, whole, decimals, power = own[0]
    least = np.quantile(others, 0.04, axis=0, method="lower")
    if power < others[:, 3].min():
        return Cut(fields - 1, True, line)
    fixed = np.ptp(others[:, 2]) == 0
    short = decimals < others[0, 2] if fixed else digits + 2 <= least[0]
    if short or (not decimals and whole < others[:, 1].min()):
        return Cut(fields - 1, False, line)
    return None


def blank_the_stump(table: Table) -> None:
    """Let what is left of a cut number count as missing."""
    for column in table.columns[table.cut.kept :] if table.cut else ():
        if column.numbers is not None:
            column.numbers[-1] = np.nan
            column.faults.pop(table.rows - 1, None)


def _shapes(column: Column, start: int, stop: int | None) -> Array:
    """For each number: its digits in all, before the mark, after it, and in the exponent."""
    assert column.text is not None
    numbers = (unwrapped(cell)[0] for cell in column.text[start:stop].tolist())
    parts = [found.groups("") for n in numbers if n and (found := _PARTS.fullmatch(n))]
    shapes = [(len((a + b).lstrip("0")) or 1, len(a), len(b), len(c)) for a, b, c in parts]
    return np.array(shapes, dtype=int).reshape(-1, 4)

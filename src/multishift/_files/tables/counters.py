"""Columns that number the points."""

import re
from dataclasses import dataclass

import numpy as np

from ..._core.headings import unused
from ..._core.types import Array
from .cells import is_time, samples
from .columns import Column, Table
from .extras import by_heading, hidden_number
from .target import Target

# How strongly a heading says that its column is the index.
OTHER, BLANK, LIKELY, NAMED = range(4)
_BLANK = re.compile(
    r"|unnamed \d+( \d+)?|x( \d+)?|(row|line)( ?(no|nr|number|names?))?|level \d|no|nr|n"
)
_LIKELY = re.compile(
    r"(slurm )?(array )?(index|idx|ind|id|i|k|label|name|(point|pt|sample|run|case|sim|simulation|"
    r"trial|design|eval|experiment|realization|task)( ?(id|idx|index|no|nr|num|number|name|label))?"
    r")( \d)?"
)


@dataclass(frozen=True, eq=False)
class Counter:
    """A column of different integers, or of labels that hold them.

    It `counts` if they are about those of the design's points. Otherwise they can only rank rows.
    """

    column: Column
    numbers: Array
    rank: int
    counts: bool

    @property
    def rising(self) -> bool:
        """Whether it agrees with the order of the rows."""
        return bool((np.diff(self.numbers[np.isfinite(self.numbers)]) > 0).all())

    @property
    def exact(self) -> bool:
        """Whether it takes each number of a range once."""
        return bool((np.diff(np.sort(self.numbers)) == 1).all())

    def index(self, start: int) -> Array:
        """Each row's point, from 0 or from 1."""
        return self.numbers if self.counts else start + np.argsort(np.argsort(self.numbers)) * 1.0


def _rank(column: Column, target: Target) -> int:
    if column.name.lower() == unused("index", target.inputs.names):
        return NAMED
    start = re.match(r"[a-z]*", "" if column.text is None else column.text[0].lower())
    if _LIKELY.fullmatch(column.key) or (start and _LIKELY.fullmatch(start[0])):
        return LIKELY
    return BLANK if _BLANK.fullmatch(column.key) else OTHER


def counter_of(table: Table, column: Column, target: Target, outer: bool) -> Counter | None:
    """`outer` says that the column is the first or the last, where an index usually stands."""
    rank, n, rows = _rank(column, target), target.n, table.rows
    numbers = column.numbers if column.real else _label_numbers(column, n)
    if numbers is None or column.claims_values:
        return None
    if rank == NAMED and column.real and not column.label:
        return Counter(column, numbers, rank, True)
    labels = column.label or not column.real
    whole = np.sort(numbers[np.isfinite(numbers) & (numbers == np.round(numbers))])
    distinct = whole[np.diff(whole, prepend=-np.inf) > 0]
    near = distinct[np.abs(distinct - n / 2) <= n]
    unique = len(distinct) == rows
    gapless = unique and np.ptp(distinct) == rows - 1
    if len(near) > 0.9 * min(rows, n):
        dense = rows >= 8 and np.ptp(near) < 1.1 * rows
        inside = distinct[0] >= 0 and distinct[-1] <= n and np.ptp(distinct) < n
        rising = np.array_equal(numbers, distinct)
        shifted = rows == n and unique and not inside and (gapless or (labels and rising))
        restarts = (numbers[1:][np.diff(numbers) != 1] == numbers[0]).all()
        joined = column.label and rows == n and not unique and restarts  # by pandas.concat
        if (rank > BLANK or outer or labels or dense) and not (shifted or joined):
            return Counter(column, numbers, rank, True)
    if unique and rows >= 8 and (labels or gapless or (rank > BLANK and by_heading(table, column))):
        return Counter(column, numbers, rank, False)
    return None


def _label_numbers(column: Column, n: int) -> Array | None:
    """The 7 of run_7, case-007.out or batch2/sample_7."""
    if column.text is None or column.numbers is not None or hidden_number(column):
        return None
    cells = samples(column.text)
    groups = [[int(digits) for digits in re.findall(r"\d{1,15}", cell[:200])] for cell in cells]
    if not cells or sum(map(bool, groups)) < 0.8 * len(cells):
        return None

    def counted(at: int) -> tuple[bool, int]:
        """Whether the numbers in that place can count points, and how many differ."""
        numbers = {number for group in groups for number in group[at:][:1]}
        return sum(number <= n for number in numbers) > 0.9 * min(len(cells), n), len(numbers)

    at = max((*range(8), *range(-8, 0)), key=counted)
    if is_time(label := cells[len(cells) // 2]) and (label[0].isdecimal() or not counted(at)[0]):
        return None
    found = (re.findall(r"\d{1,15}", cell[:200])[at:][:1] for cell in column.text)
    return np.array([float(digits[0]) if digits else np.nan for digits in found])

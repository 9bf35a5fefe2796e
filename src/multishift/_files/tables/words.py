"""Columns that hold a choice of words, which become their positions."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..._core.headings import csv_heading, match_headings
from ..._surrogates.inputs.discrete import Atoms
from .columns import Column, Table


def masked(lines: Sequence[tuple[int, str]], words: Mapping[str, Atoms]) -> list[tuple[int, str]]:
    """With a number in place of each word, since rows are told from headings by their numbers."""
    if not words:
        return list(lines)
    known = {word for atoms in words.values() for word in atoms.allowed}
    cells = known | set(map(csv_heading, known)) | {'"' + w.replace('"', '""') + '"' for w in known}
    cell, heading = _whole(cells), _whole(set(words) - known)
    return [(n, line if heading.search(line) else cell.sub("0", line)) for n, line in lines]


def _whole(texts: set[str]) -> re.Pattern[str]:
    either = "|".join(map(re.escape, sorted(texts, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"(?<![^\s,;|])\"?(?:{either})\"?(?![^\s,;|])", re.IGNORECASE)


def read_words(table: Table, words: Mapping[str, Atoms]) -> Table:
    """An input's column has its name, or in a table without names most of all its words."""
    found = match_headings(list(words), table.names)
    free = [] if any(table.names) else [c for c in table.columns if c.text is not None]
    for j, atoms in enumerate(words.values()):
        columns = [table.columns[i] for i in found.get(j, ())]
        for column in free:
            if (
                column.text is not None
                and np.isin(column.text.tolist(), atoms.allowed).mean() > 0.5
            ):
                columns = [free.pop(free.index(column))]
                break
        for column in columns:
            as_positions(column, atoms)
    return table


def as_positions(column: Column, atoms: Atoms) -> None:
    """A cell that is none of the words is a fault, with the list of them."""
    cells = (column.values if column.text is None else column.text).tolist()
    column.numbers, column.faults = np.full(len(cells), np.nan), {}
    column.wrapper = column.unit = ""
    for row, cell in enumerate(cells):
        try:
            column.numbers[row] = atoms.position(cell)
        except ValueError as error:
            column.faults[row] = str(error)

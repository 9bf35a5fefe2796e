"""The points at which to evaluate, with the user's other columns."""

from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ..._core import checks
from ..._core.files import PathLike
from ..._core.headings import match_headings, unused
from ..._core.types import Array
from ..._surrogates.inputs.inputs import Inputs
from .columns import Axes, Column, Table
from .ends import IF_WHOLE, first_line, with_heading
from .extras import by_heading
from .names import lacking, named_axes, numbered_axes
from .opening import Choices, open_table
from .text_files import Expected

_CURE = "Name the columns as the inputs."


@dataclass(frozen=True)
class Points:
    """The coordinates in shape (n, d), the user's index if there is one, and all the rest."""

    x: Array
    index: Column | None
    others: list[Column]


def read_points(
    path: PathLike, inputs: Inputs, learned: bool, headings: tuple[str, ...], decimal: str | None
) -> Points:
    """By the inputs' names, or by the `headings` that they had beside the values, or in order.

    `learned` says that the inputs' names are the user's, so that no others will do.
    """
    known = [own or name for name, own in zip_longest(inputs.names, headings)]
    words = {
        known[inputs.names.index(name)]: own for name, own in inputs.words.items()
    } | inputs.words
    table = open_table(path, Expected(known, width=inputs.d, words=words), Choices(decimal))
    if table.heading is not None and _is_counting(table.heading):
        if _is_outside(table, inputs):
            table = with_heading(table)
            table.warn(table.warning)
        elif table.odd or (inputs.d > 1 and not any(column.whole for column in table.columns)):
            table.warn(
                f"{first_line(table)} is taken as a point. If it is a header, begin it with #."
            )
    if table.doubted:
        table.warn(f"{table.doubted}, is not taken as a point.")
    axes = _by_name(table, inputs, learned, known) or _by_position(table, inputs, learned)
    x = np.tile(inputs.bounds[:, 0], (table.rows, 1))
    _check_last_line(table, axes)
    for j, column in axes.items():
        x[:, j] = table.read(column).real
    if (bad := np.flatnonzero(~np.isfinite(x).all(axis=1))).size:
        raise ValueError(
            f"{table.source} has NaN, infinite or missing coordinates in {table.where(bad)}. "
            "Fill them in, or remove the row."
        )
    if learned:
        try:
            x = inputs.rows(x)[0]
        except ValueError as error:
            raise ValueError(f"{table.source}: {error}") from None
    others = [column for column in table.columns if column not in axes.values()]
    index = _index(others, inputs)
    return Points(x, index, [column for column in others if column is not index])


def _is_counting(cells: list[str]) -> bool:
    return cells in ([str(i + first) for i in range(len(cells))] for first in (0, 1))


def _is_outside(table: Table, inputs: Inputs) -> bool:
    first = np.array([column.values[0] for column in table.columns[-inputs.d :]])
    low, high = inputs.bounds.T
    return len(first) == inputs.d and not ((low <= first) & (first <= high)).all()


def _by_name(table: Table, inputs: Inputs, learned: bool, known: list[str]) -> Axes:
    found = named_axes(table.columns, inputs) if learned else {}
    if twice := [inputs.names[j] for j, columns in found.items() if len(columns) > 1]:
        raise ValueError(f"{table.source} has several columns named {twice[0]!r}. Keep one.")
    axes = {j: columns[0] for j, columns in found.items()}
    if not learned:
        axes = numbered_axes(table, table.columns, inputs.d)[0]
    own = {j: table.columns[at[0]] for j, at in match_headings(known, table.names).items()}
    if not axes.keys() >= set(inputs.varying.tolist()):
        axes = {j: column for j, column in axes.items() if column not in own.values()} | own
    if axes and (missing := [known[j] for j in inputs.varying if j not in axes]):
        raise ValueError(f"{lacking(table, missing)} {_CURE}")
    return axes


def _by_position(table: Table, inputs: Inputs, learned: bool) -> Axes:
    d = inputs.d
    numeric = [column for column in table.columns if column.numbers is not None]
    if len(numeric) > d:
        numeric = [c for c in numeric if not by_heading(table, c) or c.layer]
    if len(numeric) == d + 1 and _is_index(numeric, inputs):
        del numeric[0]
    names = [column.name.lower() for column in numeric]
    numbered = _is_counting([name.removeprefix("x") for name in names])
    if learned and any(names) and not numbered and not all(column.layer for column in numeric):
        raise ValueError(f"{lacking(table, [inputs.names[j] for j in inputs.varying])} {_CURE}")
    if len(numeric) != d:
        for column in table.columns if len(table.columns) == d else ():
            table.read(column)
        raise ValueError(
            f"{table.source} has {len(numeric)} columns of numbers, but there are {d} inputs: "
            f"{checks.listing(inputs.names)}. Give one point a row, or add a header with the "
            "inputs' names."
        )
    if not numbered and all(map(str.isdecimal, names)) and _is_counting(sorted(names, key=int)):
        table.warn(
            f"the columns {checks.listing(names)} are read in the order in which they stand."
        )
    return dict(enumerate(numeric))


def _is_index(numeric: list[Column], inputs: Inputs) -> bool:
    """Whether the first of d + 1 columns numbers the rows, or else the last is no coordinate."""
    first = numeric[0]
    if not first.whole or len(np.unique(first.values)) < 0.9 * len(first.values):
        return False
    low, high = inputs.bounds[0]
    counts = np.abs(first.values - len(first.values) / 2).max() <= len(first.values)
    return bool(counts or first.finite.min() < low or first.finite.max() > high)


def _index(others: list[Column], inputs: Inputs) -> Column | None:
    """The column `index`, or a first one without a heading, as pandas writes it."""
    word = unused("index", inputs.names)
    named = [column for column in others if column.name.lower() == word]
    blank = [c for c in others[:1] if c.place == 1 and c.key in ("", "unnamed 0")]
    return next(iter(named + blank), None)


def _check_last_line(table: Table, axes: Axes) -> None:
    if table.cut and set(table.columns[table.cut.kept :]) & set(axes.values()):
        table.warn(f"{table.last_line} may be cut off. {IF_WHOLE}")

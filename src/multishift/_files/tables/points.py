"""The columns that hold points, and the table of points for `eval`."""

from collections.abc import Sequence

import numpy as np

from ..._core import checks
from ..._core.files import PathLike
from ..._core.types import Array
from ..._inputs.inputs import Inputs
from .opening import Choices, open_table
from .roles import numbers_rows
from .table import Column, Table


def input_columns(
    table: Table, inputs: Inputs, required: bool = False, aliases: Sequence[str] = ()
) -> dict[int, Column]:
    """The column of each input, by its name or by an alias. A table has all of them or none."""
    found = table.named(inputs.names) | table.named(aliases)
    lacking = [repr(inputs.names[j]) for j in inputs.varying if j not in found]
    if lacking and (found or required):
        raise ValueError(
            f"{table.source} lacks the input {checks.listing(lacking)}. Its columns are "
            f"{checks.listing(table.columns, 12)}. Name a column after each input."
        )
    return found


def points_in(table: Table, columns: dict[int, Column], inputs: Inputs) -> Array:
    """The points in shape (rows, d), with NaN for a missing cell. A fixed input needs no column."""
    x = np.tile(inputs.bounds[:, 0], (len(table), 1))
    for j, column in columns.items():
        x[:, j] = table.coordinates(column, inputs.words.get(inputs.names[j]))
    return x


def read_points(
    path: PathLike, inputs: Inputs, learned: bool, aliases: Sequence[str], decimal: str | None
) -> tuple[Array, list[Column]]:
    """The points in a file, and its other columns.

    The inputs are found by their names or aliases, or else in their order.
    `learned` says that the inputs' names are the user's, so that no others will do.
    """
    table = open_table(path, inputs.names, Choices(decimal, inputs=aliases))
    required = learned and not (table.bare or table.columns[-1].curve)
    columns = input_columns(table, inputs, required, aliases) or _in_order(table, inputs)
    x = points_in(table, columns, inputs)
    for j, column in columns.items():
        table.refuse(column, ~np.isfinite(x[:, j]), "is no coordinate. Correct or remove the row.")
    return x, [column for column in table.columns if column not in columns.values()]


def _in_order(table: Table, inputs: Inputs) -> dict[int, Column]:
    """The columns of a table that names no input: one for each, perhaps after an index."""
    columns = table.columns
    if len(columns) > inputs.d:
        columns = [column for column in columns if not numbers_rows(table, column)]
    if len(columns) != inputs.d:
        raise ValueError(
            f"{table.source} has {len(columns)} columns, but there are {inputs.d} inputs: "
            f"{checks.listing(inputs.names)}. Give a row for each point, under those names."
        )
    return dict(enumerate(columns))

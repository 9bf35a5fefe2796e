"""A table of runs that no design of ours has made: its inputs beside its outputs."""

import itertools
import re

import numpy as np

from ..._core import checks
from ..._core.files import PathLike
from ..._inputs.inputs import Inputs
from ..._outputs.outputs import Labelled
from ..._surrogates.designs.given import NAME, Given, choice_of, complete_rows, determined
from .cells import FAILURE
from .opening import Choices, open_table
from .points import input_columns, points_in
from .roles import RUN_NUMBER, VALUE, Roles, is_value
from .table import TEXT, Column, Table

_STATUS = re.compile(f"(?i)ok|{FAILURE}")
_IF_INPUT = "If it is an input, name all the inputs with --inputs"


def read_given_runs(
    path: PathLike, inputs: Inputs | None, choices: Choices
) -> tuple[Given, Labelled, Roles]:
    """The points in a file, their values, and the columns' roles."""
    table = open_table(path, inputs.names if inputs else (), choices)
    if table.numbered:
        raise ValueError(f"{table.source} begins with 0, 1 and so on. Name its columns there.")
    roles = Roles(table, table.find(choices.outputs))
    roles.inputs = dict(enumerate(table.find(choices.inputs)))
    if inputs:
        roles.inputs = input_columns(table, inputs, True)
    for column in set(roles.inputs.values()) & set(roles.outputs):
        raise ValueError(f"{column} cannot be an input and an output. Name it once.")
    roles.set_books_aside()
    roles.outputs = roles.outputs or _outputs(roles)
    guessed = not roles.inputs
    roles.inputs = roles.inputs or dict(enumerate(_inputs(roles)))
    roles.ignored += roles.free

    if inputs:
        given = Given(points_in(table, roles.inputs, inputs), list(inputs.names), inputs, {})
    else:
        given = _observed(table, list(roles.inputs.values()))
    whole = complete_rows(given.points, given.names, table.where)
    given = given._replace(points=given.points[whole])
    for j in determined(given.points)[::-1] if guessed else ():
        roles.doubt(roles.inputs[j], f"follows from other columns, as an output does. {_IF_INPUT}")
    return given, roles.labelled(roles.values()[whole]), roles


def _outputs(roles: Roles) -> list[Column]:
    """Without --column: all numbers beside the inputs, or the last columns if headed like `y`."""
    numeric = [column for column in roles.free if column.numeric]
    last = itertools.takewhile(is_value, reversed(numeric))
    found = numeric if roles.inputs else list(last)[::-1]
    if not found:
        raise ValueError(
            f"{roles.table.source} does not show which columns are outputs. Name each with "
            f"--column. Its columns of numbers are: {checks.listing(numeric, 24) or 'none'}."
        )
    return found


def _inputs(roles: Roles) -> list[Column]:
    """Without --inputs: all the other columns, unless one may have another role."""
    columns = [column for column in roles.free if column.cells.astype(TEXT).any()]
    if not columns:
        raise ValueError(f"{roles.table.source} has no column for an input. Add one.")
    first = min(column.place for column in roles.outputs)
    stems = set(filter(VALUE.fullmatch, map(_stem, roles.outputs)))
    for column in columns:
        after = column.numeric and columns[0].place < first < column.place
        if after or _stem(column) in stems or column.curve_name:
            roles.doubt(column, f"stands after an output, or is named like one. {_IF_INPUT}")
        if not column.numeric and column.unread(_STATUS.fullmatch).any():
            roles.doubt(column, "looks like a status. If it is one, name it `status`")
    for column in roles.ignored:
        if RUN_NUMBER.fullmatch(column.key) and len(set(column.cells)) < len(column.cells) / 3:
            roles.doubt(column, f"is named like a run number, but has few values. {_IF_INPUT}")
    if len(columns) > 1:
        roles.check_not_counting(columns)
    return columns


def _stem(column: Column) -> str:
    """The y of y2 and of y_weight."""
    return column.key.partition(" ")[0].rstrip("0123456789")


def _observed(table: Table, columns: list[Column]) -> Given:
    """The points in these columns. One with words, or with names such as 007, has categories."""
    names = [column.name or f"x{j}" for j, column in enumerate(columns, 1)]
    points, choices = [], {}
    for name, column in zip(names, columns, strict=True):
        cells = column.cells.tolist() if column.cells.dtype == TEXT else []
        # A few words among numbers are mistakes, which `coordinates` names.
        worded = (column.words.any() or not column.numeric) and column.unread(bool).mean() > 0.5
        atoms = None
        if worded or any(map(NAME.match, cells)):
            choices[name] = choice_of(list(filter(None, cells)), name)
            atoms = choices[name].atoms
        points.append(table.coordinates(column, atoms))
    return Given(np.column_stack(points), names, None, choices)

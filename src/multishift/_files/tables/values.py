"""The values at a design's points, from files or from a Python object."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._core import checks
from ..._core.files import PathLike
from ..._core.headings import match_headings
from ..._core.types import Array
from ..._core.warning import warn
from ..._outputs.outputs import Labelled
from .objects import object_table
from .opening import Choices, open_table
from .placing import Target
from .points import input_columns, points_in
from .roles import OTHERWISE, RUN_NUMBER, Roles, is_value, numbers_rows
from .table import Column, Table


def read_values(
    paths: Sequence[PathLike], target: Target, choices: Choices
) -> tuple[Labelled, list[Roles]]:
    """The values in some files, their description, and the roles of each file's columns.

    The values stand in the order of the points, in shape (n,) or (n, m), with NaN for a failed
    run. A file without an index or coordinates goes on from the one before it.
    """
    tables = [open_table(path, target.inputs.names, choices, target.n) for path in paths]
    numbered = [table for table in tables if table.numbered]
    if sum(map(len, tables)) == target.n + len(numbered):
        for table in numbered:
            table.drop_first_row()
    found = [_roles(table, table.find(choices.outputs), target, choices.inputs) for table in tables]
    return _result(found, target, True), found


def values_of(given: Any, target: Target) -> Labelled:
    """The values in a table of pandas or xarray. One that holds only outputs keeps its shape."""
    table = object_table(given, target.n, target.inputs.names)
    data = [column for column in table.columns if column.place]
    series = getattr(given, "ndim", 0) == 1 and len(data) == 1  # an output, whatever its name
    roles = _roles(table, data if series else [], target)
    ignored = [c for c in roles.ignored if c.place and c.numeric]
    if ignored:
        warn(f"{checks.listing(ignored)} is ignored. If it is an output, rename it.")
    return _result([roles], target, len(data) > 1 or getattr(given, "ndim", 1) == 1)


def _result(found: list[Roles], target: Target, squeeze: bool) -> Labelled:
    """The values and their description. With `squeeze`, a single output has no axis."""
    roles = found[0]
    values, outputs = roles.labelled(_joined(found, target), squeeze)
    headings = [getattr(roles.inputs.get(j), "name", "") for j in range(target.inputs.d)]
    return Labelled(values, outputs.beside(headings, target.inputs.names))


def _roles(
    table: Table, outputs: list[Column], target: Target, aliases: Sequence[str] = ()
) -> Roles:
    """Give every column that the options left free its role."""
    roles, inputs = Roles(table, outputs), target.inputs
    roles.inputs = input_columns(replace(table, columns=roles.free), inputs, bool(aliases), aliases)
    roles.index = _index(roles)
    if table.bare:
        roles.inputs = _bare_coordinates(roles, target)
    roles.set_books_aside()
    numeric = [column for column in roles.free if column.numeric]
    suspects = [c for c in numeric if not is_value(c)]
    count, d = len(numeric + roles.outputs), len(inputs.varying) - len(inputs.words)
    if count > 1 and not roles.inputs:
        roles.check_not_counting(suspects)
        # A text file may have another design's coordinates, which only share the shape of these.
        shaped = table.counted == "line" and d > 1
        if len(table) == target.n and count + shaped > d:
            alike = target.are_coordinates([column.numbers for column in suspects], shaped)
            if alike.sum() >= d > 0:
                why = (
                    "looks like a coordinate of this or another design. If so, name it as its input"
                )
                roles.doubt(suspects[alike.argmax()], why)
    # An output that no run gave has no number to show for it.
    roles.outputs = roles.outputs or numeric or roles.free[-1:]
    if not roles.outputs:
        raise ValueError(f"{table.source} holds points but no values. Add a column of values.")
    roles.ignored += roles.free
    return roles


def _index(roles: Roles) -> Column | None:
    """The column `index`, or else one such as `run`, or else the labels of the rows."""
    found = [column for column in roles.free if numbers_rows(roles.table, column)]
    named = [column for column in found if RUN_NUMBER.fullmatch(column.key)]
    found = [column for column in found if column.key == "index"] or named or found
    for rival in () if roles.inputs else found[1:]:
        if np.ptp(_numbers_in(rival) - _numbers_in(found[0])):
            roles.doubt(rival, f"or {found[0]} may number the points. Name the right one `index`")
    return found[0] if found else None


def _bare_coordinates(roles: Roles, target: Target) -> dict[int, Column]:
    """A file without names may begin as the file of points does, with a column for each input."""
    columns = dict(enumerate(roles.free[: target.inputs.d]))
    if len(roles.free + roles.outputs) > target.inputs.d == len(columns):
        with contextlib.suppress(ValueError):
            x = points_in(roles.table, columns, target.inputs)
            if (target.locate(x, np.full(len(x), -1), False) >= 0).mean() > 0.5:
                return columns
    return {}


def _numbers_in(index: Column) -> Any:
    """The numbers in a column, or the last in each of its labels, such as run_7."""
    if not index.words.any():
        return index.numbers
    return pd.Series(index.cells, dtype=str).str.extract(r"(\d+)\D*$")[0].to_numpy(float)


def _run_numbers(roles: Roles) -> Any:
    """Each row's number by the index, or else infinity."""
    index = roles.index
    if index:
        numbers = _numbers_in(index)
        # Unnamed labels say nothing if they only count the rows of each part of a file.
        counting = ((np.diff(numbers) == 1) | (numbers[1:] == numbers[0])).all() and numbers[0] < 2
        if RUN_NUMBER.fullmatch(index.key) or not (counting and any(roles.table.names)):
            return numbers
    return np.full(len(roles.table), np.inf)


def _places(roles: Roles, guess: Array, failed: Any, target: Target) -> Array:
    """The place of each row of one table. Only a failed run may have none, which is -1."""
    table = roles.table
    valid = guess == guess.clip(0, target.n - 1).round()
    if not roles.inputs:
        if roles.index:
            why = f"is the number of none of the {target.n:,} points. Correct it. {OTHERWISE}"
            table.refuse(roles.index, ~valid, why)
        return guess.astype(int)
    x = points_in(table, roles.inputs, target.inputs)
    found = target.locate(x, np.where(valid, guess, -1).astype(int), bool(roles.index))
    wrong = np.where(np.isfinite(x).all(axis=1), found < 0, ~failed)
    if wrong.any():
        raise ValueError(
            f"{table.source}, {table.where(wrong)}: the coordinates are not this design's, which "
            f"has no point {x[wrong][0].tolist()}. The values come from another design, or the "
            "coordinates are missing, in other units, or rounded too far."
        )
    return found


def _joined(found: list[Roles], target: Target) -> Array:
    """The values of all the tables in shape (n, m). A failed run gives way to another try."""
    n, parts, places = target.n, list[Array](), []
    numbers = [_run_numbers(roles) for roles in found]
    from_one = n in np.concatenate(numbers) and 0 not in np.concatenate(numbers)
    for roles, index in zip(found, numbers, strict=True):
        positions = sum(map(len, parts)) + np.arange(len(index))
        guess = np.where(np.isinf(index), positions, index - from_one)
        roles.outputs = _as_in(found[0], roles)
        parts.append(roles.values())
        places.append(_places(roles, guess, np.isnan(parts[-1]).all(1), target))
    at = np.concatenate(places)
    values, at = np.concatenate(parts)[at >= 0], at[at >= 0]
    done = np.isfinite(values).any(axis=1)
    missing = np.flatnonzero(np.bincount(at, minlength=n)[:n] == 0).tolist()
    repeated = np.flatnonzero(np.bincount(at[done]) > 1).tolist()
    if missing or repeated or at.max() >= n:
        raise ValueError(
            f"{' with '.join(roles.table.source for roles in found)} has {len(at):,} rows for "
            f"the design's {n:,} points. Counting from 0, missing: "
            f"{checks.listing(missing) or 'none'}; repeated: {checks.listing(repeated) or 'none'}. "
            "Give each point one row, with nan for a failed run. An extended design needs the old "
            "values and the new, and points that nearly coincide need their index."
        )
    array = np.empty((n, values.shape[1]), values.dtype)
    array[at] = values
    array[at[done]] = values[done]
    return array


def _as_in(first: Roles, roles: Roles) -> list[Column]:
    """A table's outputs in the order of the first table's, by name if both have names."""
    theirs, outputs = first.outputs, roles.outputs
    if roles is not first and all(column.name for column in theirs + outputs):
        found = match_headings([c.name for c in theirs], [c.name for c in outputs])
        outputs = [outputs[found[j][0]] for j in sorted(found)]
    if (
        not len(outputs) == len(roles.outputs) == len(theirs)
        or roles.table.units != first.table.units
    ):
        raise ValueError(
            f"The outputs in {roles.table.source} ({checks.listing(roles.outputs)}) are not those "
            f"in {first.table.source} ({checks.listing(theirs)}). Give them the same names and "
            "units, or choose columns with --column."
        )
    return outputs

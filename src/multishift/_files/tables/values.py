"""The values at a design's points, from files or from a Python object."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.files import PathLike
from ..._core.headings import match_headings, unit_of
from ..._core.streams import STANDARD_INPUT
from ..._core.types import Array
from ..._outputs.outputs import Labels
from .batch import Batch
from .columns import Table
from .ends import first_line, with_heading
from .extras import ROW_NUMBERS
from .failed_runs import account_for_failures
from .objects import object_table
from .opening import Choices, open_table
from .places import places
from .report import report
from .roles import read_batch
from .target import Target
from .text_files import Expected
from .words import read_words


@dataclass(frozen=True)
class Values:
    """In the order of the points, in shape (n,) or (n, m), with NaN for a failed run."""

    array: Array
    labels: Labels
    report: str = ""


def read_values(paths: Sequence[PathLike], target: Target, choices: Choices) -> Values:
    """A file without an index or coordinates goes on from the rows of the files before it."""
    if list(paths).count(STANDARD_INPUT) > 1:
        raise ValueError("Standard input can be read only once. Give - once.")
    expected = Expected(target.inputs.names, target.n, None, target.learned, target.inputs.words)
    tables = [open_table(path, expected, choices) for path in paths]
    if 0 < sum(t.rows for t in tables) - target.n == sum(t.heading is not None for t in tables):
        tables = [table if table.heading is None else with_heading(table) for table in tables]
    try:
        batches = _batches(tables, target, choices)
        array = _joined(batches, target)
    except ValueError as error:
        raise ValueError(" ".join([str(error), *filter(None, map(_top_of, tables))])) from None
    for table in tables:
        if table.warning:
            table.warn(table.warning)
        if table.odd:
            table.warn(
                f"{first_line(table)} is fitted as a run. If it is a header, a run is missing."
            )
    text = "".join(report(batch, target) + "\n" for batch in batches)
    return Values(array[:, 0] if array.shape[1] == 1 else array, _labels(batches[0], target), text)


def values_of(given: Any, target: Target) -> Values:
    """From a table of pandas or xarray. One that holds only outputs keeps its shape."""
    table = read_words(object_table(given, target.n, target.inputs.names), target.inputs.words)
    own = [column for column in table.columns if not column.label]
    lone = getattr(given, "ndim", 0) == 1 and len(own) == 1  # a Series, whatever its name
    batch = read_batch(table, target, 0, table.rows, own if lone else [], [])
    array = _joined([batch], target)
    others = [c for c in own if c.numbers is not None and c in batch.passed and c.finite.size]
    batch.warn_of_ignored([c for c in others if batch.passed[c] != ROW_NUMBERS])
    bare = len(batch.outputs) == len(own)
    flat = array.shape[1] == 1 and not (bare and getattr(given, "ndim", 1) > 1)
    return Values(array[:, 0] if flat else array, _labels(batch, target))


def _batches(tables: list[Table], target: Target, choices: Choices) -> list[Batch]:
    """The largest table goes first, since a few rows do not show what a column is."""
    starts = np.cumsum([0, *(table.rows for table in tables)]).tolist()
    known = {name for t in tables for name in choices.ignored if name in t.unread or _has(t, name)}
    for name in set(choices.ignored) - known:
        tables[0].find(name)
    batches: dict[int, Batch] = {}
    for i in sorted(range(len(tables)), key=lambda i: -tables[i].rows):
        table, lead = tables[i], next(iter(batches.values()), None)
        outputs = [column for name in choices.outputs for column in table.find(name)]
        ignored = [c for name in choices.ignored if _has(table, name) for c in table.find(name)]
        alike = lead and lead.table.names == table.names and (any(table.names) or table.rows < 20)
        if lead and alike and not outputs:
            outputs = [table.columns[column.place - 1] for column in lead.outputs]
        batches[i] = read_batch(table, target, starts[i], starts[-1], outputs, ignored)
    return [batches[i] for i in range(len(tables))]


def _has(table: Table, name: str) -> bool:
    try:
        return bool(table.find(name))
    except ValueError:
        return False


def _top_of(table: Table) -> str:
    """What may explain a wrong number of rows."""
    if table.doubted:
        return f"In {table.source}, {table.doubted}, was not taken as a row."
    if table.heading is not None and (table.odd or len(table.heading) > 1):
        return f"If {first_line(table)} is a header, begin it with #."
    return ""


def _joined(batches: list[Batch], target: Target) -> Array:
    orders = [_output_order(batch, batches[0]) for batch in batches]
    parts = [batch.values() for batch in batches]
    rows = places(batches, [np.asarray(~np.isfinite(part).any(axis=1)) for part in parts], target)
    ends = np.cumsum([len(part) for part in parts])
    points = np.full(ends[-1] + 1, -1)  # the row after the last stands for none
    points[rows] = np.arange(target.n)
    for batch, part, end in zip(batches, parts, ends, strict=True):
        account_for_failures(batch, part, points[end - len(part) : end], target.learned)
    aligned = [part[:, order] for part, order in zip(parts, orders, strict=True)]
    return np.concatenate([*aligned, np.full((1, len(orders[0])), np.nan)])[rows]


def _output_order(batch: Batch, first: Batch) -> list[int]:
    """The place in the batch of each of the first one's outputs."""
    ours, theirs = ([column.name for column in b.outputs] for b in (batch, first))
    order = list(range(len(ours)))
    if all(ours) and all(theirs) and ours != theirs:
        found = match_headings(theirs, ours)
        order = [found[j][0] for j in sorted(found)]
    if not len(order) == len(ours) == len(theirs):
        mine, other = (
            checks.listing(names) if all(names) else f"{len(names)} without names"
            for names in (ours, theirs)
        )
        raise ValueError(
            f"The outputs in {batch.table.source} ({mine}) are not those in {first.table.source} "
            f"({other}). Give them the same column names, or choose columns with --column."
        )
    for i, lead in zip(order, first.outputs, strict=True):
        units = [c.unit or unit_of(c.name) for c in (batch.outputs[i], lead)]
        if all(units) and units[0] != units[1]:
            raise ValueError(
                f"{batch.outputs[i]} is in {units[0]} in {batch.table.source}, but in {units[1]} "
                f"in {first.table.source}. Use one unit."
            )
    return order


def _labels(batch: Batch, target: Target) -> Labels:
    inputs = [batch.axes[j].name if j in batch.axes else "" for j in range(target.inputs.d)]
    return Labels.of([column.name for column in batch.outputs], inputs, target.inputs.names)

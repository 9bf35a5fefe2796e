"""Points and values of a design with named inputs, where runs may fail and come in batches."""

import contextlib
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._core import checks
from .._core.files import PathLike
from .._core.types import Array
from .._inputs.inputs import Inputs
from .exchange import Columns, find_column, index_column, open_columns, point_order
from .headings import match_headings, unused


@dataclass(frozen=True)
class _Batch:
    """The rows of one values file."""

    source: str
    index: Array
    coordinates: dict[int, Array]  # by input
    values: Array
    outputs: list[str] | None
    by_position: bool


def read_named_points(path: PathLike, inputs: Inputs, decimal: str | None) -> Array:
    """Points by the names in the header, or without one in the inputs' order."""
    table = open_columns(path, decimal, inputs.d, inputs.names)
    named = match_headings(inputs.names, table.names or [])
    numeric = [i for i in range(table.count) if i not in table.text]
    if named or not _only_numbered(table, numeric):
        _check_complete(table, inputs, named, "Name the columns as the inputs.")
        if twice := [inputs.names[j] for j, columns in named.items() if len(columns) > 1]:
            raise ValueError(f"{table.source} has several columns named {twice[0]!r}. Keep one.")
        x = np.tile(inputs.bounds[:, 0], (table.rows, 1))
        x[:, list(named)] = table.stack([columns[0] for columns in named.values()])
    else:
        if len(numeric) == inputs.d + 1 and index_column(table, table.rows) == numeric[0]:
            del numeric[0]
        if len(numeric) != inputs.d:
            raise ValueError(
                f"{table.source} has {len(numeric)} columns of numbers, but there are {inputs.d} "
                f"inputs: {checks.listing(inputs.names)}. Name the columns in a header."
            )
        x = table.stack(numeric)
    try:
        return inputs.rows(x)[0]
    except ValueError as error:
        raise ValueError(f"{table.source}: {error}") from None


def read_runs(
    paths: Sequence[PathLike],
    points: Array,
    inputs: Inputs,
    decimal: str | None,
    chosen: list[str] | None,
) -> Array:
    """The values at the points, in shape (n,) or (n, m), with NaN where a run failed.

    A file without an index goes on from the rows of the files before it.
    """
    batches: list[_Batch] = []
    for path in paths:
        table = open_columns(path, decimal, None, inputs.names)
        start = sum(len(batch.index) for batch in batches)
        batches.append(_batch(table, inputs, points, start, chosen or []))
    index = np.concatenate([batch.index for batch in batches])
    order = point_order(
        index,
        len(points),
        f"{' with '.join(batch.source for batch in batches)} has {len(index):,} rows for the "
        f"design's {len(points):,} points",
        "Give each point one row, with nan for a failed run: blank lines do not count. An "
        "extended design needs the old values and the new.",
    )
    for batch in batches:
        _check_coordinates(batch, inputs, points, (batch.index - index.min()).astype(int))
    values = np.concatenate([_aligned(batch, batches[0]) for batch in batches])[order]
    values[~np.isfinite(values)] = np.nan
    return values[:, 0] if values.shape[1] == 1 else values


def _batch(table: Columns, inputs: Inputs, points: Array, start: int, chosen: list[str]) -> _Batch:
    outputs = [_output(table, name) for name in chosen]
    headings = ["" if i in outputs else name for i, name in enumerate(table.names or [])]
    # An output that is named like an input stands after it.
    named = {j: found[0] for j, found in match_headings(inputs.names, headings).items()}
    if named:
        cure = "Keep all inputs or none. If that column is an output, name it with --column."
        _check_complete(table, inputs, named, cure)
    rest = [i for i in range(table.count) if i not in (*named.values(), *outputs, *table.text)]
    at = _index(table, rest, unused("index", inputs.names), len(points), bool(outputs))
    index = np.arange(start, start + table.rows, dtype=float)
    if at is not None:
        index = table.stack([at])[:, 0]
        rest.remove(at)
    unnamed = {} if named else _unnamed(table, rest, inputs, points, index, bool(outputs))
    outputs = outputs or [column for column in rest if column not in unnamed.values()]
    if not outputs:
        raise ValueError(f"{table.source} holds points but no values. Add a column of values.")
    values = np.stack([table.read(column) for column in outputs], axis=1)
    for row in table.short:
        if table.lines and np.isnan(values[row]).any() and not np.isnan(values[row]).all():
            raise ValueError(
                f"{table.source}, line {table.lines[row]} lacks a value, and spaces do not show "
                "which. Write nan in its place."
            )
    return _Batch(
        table.source,
        index,
        {j: table.read(column) for j, column in (named or unnamed).items()},
        values,
        [table.names[column] for column in outputs] if table.names and not chosen else None,
        bool(unnamed),
    )


def _output(table: Columns, name: str) -> int:
    exact = [i for i, heading in enumerate(table.names or []) if heading == name]
    return exact[-1] if exact else find_column(table, name)


def _index(table: Columns, columns: list[int], name: str, n: int, chosen: bool) -> int | None:
    """The index among these columns. With an input called index, it is called index_."""
    names = table.names and ["index" if table.names[i] == name else table.names[i] for i in columns]
    view = replace(
        table, names=names, count=len(columns), read=lambda i: table.read(columns[i]), text=()
    )
    if chosen and len(columns) == 1:  # a lone column is otherwise taken for the values
        view = replace(view, count=2, read=lambda i: table.read(columns[0]))
    found = index_column(view, n) if columns else None
    return None if found is None else columns[found]


def _unnamed(
    table: Columns, columns: list[int], inputs: Inputs, points: Array, index: Array, chosen: bool
) -> dict[int, int]:
    """The columns that are coordinates under other names or none, by input."""
    if len(columns) < max(len(inputs.varying), 1 if chosen else 2):
        return {}
    read = {}
    for column in columns:
        with contextlib.suppress(ValueError):
            read[column] = table.read(column)
    for first in (0, 1):
        expected = points[np.clip(index[:64] - first, 0, len(points) - 1).astype(int)]
        found: dict[int, int] = {}
        for j in range(inputs.d):
            for column in (column for column in read if column not in found.values()):
                if _close(read[column][:64], expected[:, j], inputs, j).mean() > 0.8:
                    found[j] = column
                    break
        if found.keys() >= set(inputs.varying.tolist()):
            return found
    # Leading columns that spread as the points do are coordinates too, though the wrong ones.
    for which in (list(range(inputs.d)), inputs.varying.tolist()):
        if len(leading := list(read)[: len(which)]) == len(which):
            x = np.stack([read[column] for column in leading], axis=1)
            x = x[np.isfinite(x).all(axis=1)]
            ours, theirs = (
                np.quantile(p, [0.25, 0.75], 0) if len(p) else np.inf for p in (points[:, which], x)
            )
            if (np.abs(theirs - ours) <= 0.2 * inputs.scales[which]).all():
                return dict(zip(which, leading, strict=True))
    if not chosen and len(columns) > len(inputs.varying) and _only_numbered(table, columns):
        raise ValueError(
            f"The first columns of {table.source} are not this design's coordinates. Do the "
            "values come from another design? If all are outputs, name them in a header or with "
            "--column."
        )
    return {}


def _only_numbered(table: Columns, columns: list[int]) -> bool:
    """Whether the headings say no more than the columns' order: 0, 1, ... or x1, x2, ..."""
    names = [table.names[i].lower() for i in columns] if table.names else []
    names = names[1:] if names[:1] in ([""], ["index"]) else names
    counts = [[str(j) for j in range(len(names))], [f"x{j + 1}" for j in range(len(names))]]
    return names in counts


def _check_complete(table: Columns, inputs: Inputs, named: Container[int], cure: str) -> None:
    if missing := [repr(inputs.names[j]) for j in inputs.varying if j not in named]:
        raise ValueError(
            f"{table.source} has the columns {checks.listing(table.names or [], 12)}, and lacks "
            f"the input {checks.listing(missing)}. Does it belong to another design? {cure}"
        )


def _close(x: Array, expected: Array, inputs: Inputs, j: int) -> Array:
    """Enough for coordinates that were printed with a few digits, far out in a tail too."""
    size = np.maximum(inputs.scales[j], np.abs(expected - inputs.laws[j].at_scores(0)))
    return np.asarray(np.abs(x - expected) <= 2e-3 * size + 1e-5 * np.abs(expected))


def _check_coordinates(batch: _Batch, inputs: Inputs, points: Array, which: Array) -> None:
    failed = ~np.isfinite(batch.values).any(axis=1)
    for j, x in batch.coordinates.items():
        expected = points[which, j]
        close = _close(x, expected, inputs, j)
        if (bad := np.flatnonzero(~close & ~(failed & np.isnan(x)))).size:
            outputs = " If those columns are outputs, name them with --column."
            raise ValueError(
                f"The coordinates in {batch.source} are not this design's at {bad.size:,} points: "
                f"point {which[bad[0]]} has {inputs.names[j]} = {expected[bad[0]].item()!r}, not "
                f"{x[bad[0]].item()!r}. The values come from another design, or were rounded, or "
                f"reordered without their index column.{outputs * batch.by_position}"
            )


def _aligned(batch: _Batch, first: _Batch) -> Array:
    """The batch's outputs in the order of the first one's."""
    count = first.values.shape[1]
    order = list(range(batch.values.shape[1]))
    if batch.outputs and first.outputs and batch.outputs != first.outputs:
        found = match_headings(first.outputs, batch.outputs)
        order = [found[j][0] for j in sorted(found)]
    if not len(order) == count == batch.values.shape[1]:
        ours, theirs = (
            checks.listing(b.outputs) if b.outputs else f"{b.values.shape[1]} without names"
            for b in (batch, first)
        )
        raise ValueError(
            f"The outputs in {batch.source} ({ours}) are not those in {first.source} ({theirs}). "
            "Give them the same headings, or choose columns with --column."
        )
    return batch.values[:, order]

"""Place a table's rows by their coordinates, and refuse those of another design."""

import numpy as np

from ..._core import checks
from ..._core.types import Array
from .batch import Batch
from .columns import Column
from .coordinates import Located, locate
from .counters import BLANK, Counter
from .extras import by_content, by_heading
from .lookalikes import copies, foreign
from .names import lacking
from .target import Target


def place_by_coordinates(batch: Batch, counters: list[Counter], target: Target, start: int) -> bool:
    """Whether the table has any. `batch.axes` holds the named ones, and gets the rest."""
    table, exact = batch.table, {counter.column for counter in counters if counter.exact}
    pool = [c for c in batch.free if c.real and c.finite.size and c not in exact]
    pool = [column for column in pool if table.rows < 3 or not column.constant]
    if not batch.axes and not _worth_a_search(batch, pool, target):
        return False
    numeric = [c for c in (*batch.outputs, *pool) if c.numbers is not None]
    full = [c.values for c in numeric if 2 * len(c.finite) > table.rows]
    done = ~batch.lost & np.isfinite(full).all(axis=0)
    for column in batch.axes.values():
        table.read(column, ~done)
    orders = _orders(counters, start + np.arange(table.rows), target.n)
    located = locate(batch.axes, pool, orders, target, done if done.any() else ~done)
    rest = [column for column in pool if column not in located.axes.values()]
    _refuse_foreign(batch, located, rest, counters, target)
    missing = [target.inputs.names[j] for j in target.axes if j not in located.axes]
    if batch.axes.keys() & target.axes and missing:
        cure = table.cure("--column", "such a column is an output")
        raise ValueError(
            f"{lacking(table, missing)} Keep the columns of all the inputs, or of none. {cure}"
        )
    _check_fixed(batch, target)
    if not located.axes or _are_outputs(batch, located, rest, bool(missing)):
        return False
    _check_rows(batch, located, done, target)
    batch.axes, points = located.axes, located.points
    batch.index = np.where(points < 0, np.nan, points)
    same = (c for c in counters if c.rank > BLANK and np.ptp(c.numbers - points) == 0)
    batch.counter = next((counter.column for counter in same), None)
    _pass_over_copies(batch, rest, points, target)
    return True


def _worth_a_search(batch: Batch, pool: list[Column], target: Target) -> bool:
    d = len(target.axes)
    lone = len(pool) == 1 and not pool[0].label and not batch.outputs
    return bool(pool) and (len(pool) >= d or (target.affordable and not lone))


def _orders(counters: list[Counter], own: Array, n: int) -> list[Array]:
    """Each row's point by each index, from 0 and from 1, and last by its position."""
    counting = sorted((c for c in counters if c.counts), key=lambda counter: -counter.rank)
    bases = {c: (1, 0) if (c.numbers == n).any() else (0, 1) for c in counting}  # likelier first
    orders = [*(c.numbers - first for c in counting for first in bases[c]), own]
    return [np.where((order >= 0) & (order < n), order, -1).astype(int) for order in orders]


def _are_outputs(batch: Batch, located: Located, rest: list[Column], partial: bool) -> bool:
    """A function may return some of its variables. In Python, that is the likelier case."""
    columns, alone = located.axes.values(), not rest and not batch.outputs
    if batch.axes or all(column.label for column in columns):
        return False
    if partial or not batch.table.file:
        claimed = all(column.claims_values for column in columns)
    else:
        claimed = len(columns) == 1 and _one_series([*columns, *rest])
    if claimed and np.array_equal(located.points, located.order):
        return True
    return (partial and alone) if batch.table.file else (partial or alone)


def _one_series(columns: list[Column]) -> bool:
    """Whether all are headed as outputs of one kind, as y1, y2 and y3 are."""
    stems = {"" if column.layer else column.key.rstrip("0123456789 ") for column in columns}
    return len(stems) == 1 and all(column.claims_values for column in columns)


def _refuse_foreign(
    batch: Batch, located: Located, rest: list[Column], counters: list[Counter], target: Target
) -> None:
    table, counting, order = batch.table, {counter.column for counter in counters}, located.order
    order = located.points if (located.points >= 0).mean() > 0.8 else order
    suspects = [
        column
        for column in rest
        if column not in counting and not (by_heading(table, column) or by_content(table, column))
    ]
    axes = foreign(suspects, located.axes, order, target)
    others = batch.outputs or len(axes) < len(suspects) or len(located.axes) > 1
    claimed = _one_series([*suspects, *located.axes.values()])
    if not axes or not others or claimed:
        return
    j, column = next(iter(axes.items()))
    if len(target.axes) == 1 and column is not suspects[0]:  # so it may well be a linear output
        cure = " If it is, the values come from another design."
        table.warn(f"{column} is fitted as an output, though it might be the coordinate.{cure}")
        return
    row = np.argmax((order >= 0) & np.isfinite(x := column.values) & ~target.close(x, j, order))
    columns = checks.listing([str(column) for column in axes.values()])
    names = checks.listing([target.inputs.names[j] for j in axes])
    raise ValueError(
        f"The coordinates in {table.source} are not this design's: it seems to have {names} in "
        f"{columns}, but point {order[row]} has {target.points[order[row], j].item()!r}, not "
        f"{x[row].item()!r}. The values come from another design, or the coordinates are rounded "
        f"or in other units. {table.cure('--column', 'those are outputs')}"
        f"{' To fit without the check, --ignore them.' if table.file else ''}"
    )


def _check_fixed(batch: Batch, target: Target) -> None:
    for j, column in batch.axes.items():
        if (
            j not in target.axes
            and not (close := target.close(x := column.finite, j, np.array(0))).all()
        ):
            raise ValueError(
                f"The coordinates in {batch.table.source} are not this design's, which has "
                f"{target.inputs.names[j]} = {target.points[0, j].item()!r}, not "
                f"{x[~close][0].item()!r}. The values come from another design."
            )


def _check_rows(batch: Batch, located: Located, done: Array, target: Target) -> None:
    """Only a failed run may lack coordinates."""
    table, axes = batch.table, located.axes
    for column in axes.values():
        table.read(column, ~done)
    blank = np.asarray(~np.isfinite([column.values for column in axes.values()]).all(axis=0))
    if not (rows := np.flatnonzero((located.points < 0) & (done | ~blank))).size:
        return
    row, point = rows[0], np.array(located.order[rows[0]])
    j = max(axes, key=lambda j: not target.close(axes[j].values[row], j, point))
    found = f"{table.where([row])} is none of its points"
    if point >= 0:
        found = (
            f"point {point} has {target.inputs.names[j]} = {target.points[point, j].item()!r}, not "
            f"{axes[j].values[row].item()!r} as in {table.where([row])}, and that row matches no "
            "other point either"
        )
    cure = "The values come from another design, or the coordinates were rounded too far."
    if blank[row]:
        cure = "Fill in that row's coordinates."
    elif point < 0 and len(rows) == 1:
        cure = "Remove that row, if it is not a run."
    raise ValueError(
        f"The coordinates in {table.source} are not this design's in {len(rows):,} of "
        f"{table.rows:,} rows: {found}. {cure}"
    )


def _pass_over_copies(batch: Batch, rest: list[Column], points: Array, target: Target) -> None:
    """Those of coordinates, and the values of fixed inputs under other names."""
    repeated = copies([column for column in rest if not column.claims_values], points, target)
    if batch.outputs or len(repeated) < len(rest) or len(set(repeated.values())) > 1:
        batch.passed |= {c: f"repeats {target.inputs.names[j]}" for c, j in repeated.items()}
    fixed = [j for j in range(target.inputs.d) if j not in target.axes and (rest or batch.outputs)]
    for column in (column for column in batch.free if fixed and column.constant):
        same = [j for j in fixed if target.close(column.finite[0], j, np.array(0))]
        if same and batch.axes.setdefault(same[0], column) is not column:
            batch.passed[column] = f"repeats {target.inputs.names[same[0]]}"

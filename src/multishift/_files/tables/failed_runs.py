"""A design from inputs does without failed runs, and any other names them."""

import numpy as np

from ..._core import checks
from ..._core.types import Array
from .batch import Batch
from .columns import Column, Table, shown
from .ends import IF_WHOLE
from .status import no_status

_STAND_INS = (999, 999.9, 9999, 99999, 999999, 1e20, 1e30, 1e32, 1e38, 1e99, 1e100, 1e300, 1e308)


def account_for_failures(batch: Batch, values: Array, points: Array, learned: bool) -> None:
    """`points` has each row's point, or -1 for a failure that another try replaced."""
    table, gaps = batch.table, ~np.isfinite(values).all(axis=1) & (points >= 0)
    faults = _marked(batch, points)
    if learned:
        for fault in faults:
            table.warn(fault)
        for row in table.short:
            if gaps[row] and not np.isnan(values[row]).all():
                raise ValueError(
                    f"{table.source}, {table.where([row])} lacks a value, and since spaces "
                    "separate the columns, it is unclear which. Write nan in place of the missing "
                    "value."
                )
    elif gaps.any():
        if (rows := np.flatnonzero(gaps & ~batch.lost)).size:
            names = [str(c) for c in batch.outputs if not np.isfinite(c.values[rows]).all()]
            faults.append(
                f"NaN, infinite or missing numbers stand in {checks.listing(names)} at index "
                f"{checks.listing(np.sort(points[rows]).tolist())}, in {table.where(rows)}."
            )
        raise ValueError(
            f"{table.source}: {' '.join(faults)} Every point needs a finite value: compute those "
            f"again."
        )
    for column, own in zip(batch.outputs, values.real.T, strict=True):
        _check_stand_ins(table, column, own)


def _marked(batch: Batch, points: Array) -> list[str]:
    """A sentence for a cut line, and one for each status column that marks failures."""
    table, faults, used = batch.table, [], points >= 0
    if batch.cut and used[-1]:
        faults.append(f"{table.last_line} is cut off. {IF_WHOLE}")
        used[-1] = False
    for column, failed in batch.failed.items():
        if (rows := np.flatnonzero(failed & used)).size:
            cell = f"{column.values[rows[0]]:g}" if column.text is None else column.text[rows[0]]
            faults.append(
                f"{column} marks the run{'s' * (len(rows) > 1)} at index "
                f"{checks.listing(np.sort(points[rows]).tolist())} as failed, with {shown(cell)} "
                f"in {table.where(rows[:1])}. {no_status(table)}"
            )
    return faults


def _check_stand_ins(table: Table, column: Column, x: Array) -> None:
    """Warn of a value such as -9999 that lies far from all the others."""
    marked = np.isin(np.abs(x), _STAND_INS) | (np.abs(x) > 1e307)
    if marked.any() and len(rest := x[~marked & np.isfinite(x)]) > 8:
        beyond = np.maximum(rest.min() - x, x - rest.max()) > 0.2 * np.ptp(rest)
        if (rows := np.flatnonzero(marked & beyond)).size:
            table.warn(
                f"{column} has {x[rows[0]]:g} in {table.where(rows)}, which is read as a value. "
                "If it marks a failed run, write nan in its place."
            )

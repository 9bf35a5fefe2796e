"""Give each point of a design its one row."""

from dataclasses import dataclass

import numpy as np

from ..._core import checks
from ..._core.types import Array
from .batch import Batch
from .columns import Table
from .target import Target


@dataclass(frozen=True)
class _Reading:
    """The rows' points, if the user's index counts from `first`, and what is wrong with them."""

    first: int
    index: Array
    faults: dict[str, Array]

    @classmethod
    def of(cls, first: int, index: Array, failed: Array, n: int) -> "_Reading":
        valid = (index >= 0) & (index < n) & (index == np.round(index))
        tries, done = (
            np.bincount(index[r].astype(int), minlength=n) for r in (valid, valid & ~failed)
        )
        faults = {
            "missing": np.flatnonzero(tries == 0),
            "repeated": np.flatnonzero(done > 1),
            "unknown": np.unique(index[~valid & ~np.isnan(index)]),
        }
        return cls(first, index, {fault: which for fault, which in faults.items() if which.size})

    def __len__(self) -> int:
        return sum(map(len, self.faults.values()))

    def listing(self, fault: str) -> str:
        return checks.listing([f"{i + self.first:.12g}" for i in self.faults[fault]])


def places(batches: list[Batch], failed: list[Array], target: Target) -> Array:
    """For each point, its row among those of all batches, or -1 if a cut took it.

    `failed` marks the rows without any value. Such a row gives way to another try at its point.
    """
    for batch, gaps in zip(batches, failed, strict=True):
        if (rows := np.flatnonzero(np.isnan(batch.index) & ~gaps)).size:
            fault = "a coordinate is missing" if batch.axes else f"{batch.counter} names no point"
            raise ValueError(
                f"{batch.table.source}, {batch.table.where(rows)}: {fault}. Correct it, or remove "
                "the row if it is not a run."
            )
    lost = np.concatenate(failed)
    reading, *rival = _readings(batches, lost, target.n)
    unplaced = np.flatnonzero(np.isnan(reading.index))
    cut = _cut_table(batches) if target.learned else None
    spared = reading.faults.keys() <= {"missing"} and (len(reading) <= len(unplaced) or cut)
    if rival or not spared:
        raise ValueError(_message(batches, reading, rival, target))
    rows = np.full(target.n, -1)
    for part in (lost & np.isfinite(reading.index), ~lost):
        rows[reading.index[part].astype(int)] = np.flatnonzero(part)
    vacant = np.flatnonzero(rows < 0)
    rows[vacant[: len(unplaced)]] = unplaced[: len(vacant)]
    if cut and (rest := vacant[len(unplaced) :]).size:
        cut.warn(
            f"it ends early, so the {len(rest):,} points without a row count as failed: index "
            f"{checks.listing(rest.tolist())}."
        )
    return rows


def _readings(batches: list[Batch], failed: Array, n: int) -> list[_Reading]:
    """The better of counting from 0 and from 1, or both if they are equally faulty."""
    index = np.concatenate([batch.index for batch in batches])
    loose = np.concatenate([np.full(len(batch.index), not batch.from_zero) for batch in batches])
    zero = _Reading.of(0, index, failed, n)
    if not (loose.any() and zero.faults):
        return [zero]
    one = _Reading.of(1, index - loose, failed, n)
    if len(zero) != len(one):
        return [min(zero, one, key=len)]
    known = index[loose & np.isfinite(index)]
    in_turn = np.array_equal(known, np.arange(1, len(known) + 1))
    return [one] if in_turn and any(batch.cut for batch in batches) else [zero, one]


def _cut_table(batches: list[Batch]) -> Table | None:
    """One that was cut, unless a later file has only its position to place its rows."""
    for i, batch in enumerate(batches):
        if batch.cut:
            return batch.table if all(b.counter or b.axes for b in batches[i + 1 :]) else None
    return None


def _message(batches: list[Batch], reading: _Reading, rival: list[_Reading], target: Target) -> str:
    tables, first = [batch.table for batch in batches], batches[0]
    rows, placed = sum(table.rows for table in tables), any(b.counter or b.axes for b in batches)
    message = (
        f"{' with '.join(table.source for table in tables)} has {rows:,} rows for the design's "
        f"{target.n:,} points"
    )
    transposed = first.table.rows == 1 and len(first.table.columns) == target.n
    if placed and not transposed:
        faults = [f"{fault} index {reading.listing(fault)}" for fault in reading.faults]
        message += f", with {'; '.join(faults)}"
        if rival and "missing" in rival[0].faults:
            message += f" (or {rival[0].listing('missing')}, if the index counts from 1)"
        if first.counter and not first.axes:
            message += f" in {first.counter}"
    elif first.table.lines is not None:
        message += " (blank lines do not count)"
    message += ". Give each point one row, " + (
        "with nan for a failed run. An extended design needs the old values and the new."
        if target.learned
        else "and check that the values do not belong to another design."
    )
    for table in (batch.table for batch in batches if batch.cut):
        message += f" In {table.source}, {table.last_line} is cut off."
    if rows == target.n + 1 and first.table.lines is not None and not placed:
        message += f" Is {first.table.where([0])} a header, or the last line a sum?"
    if transposed:
        message += " They seem to stand in one row: transpose it."
    return message

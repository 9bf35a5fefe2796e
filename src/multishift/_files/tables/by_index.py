"""Place a table's rows by an index or by labels, and choose where columns disagree."""

import numpy as np

from ..._core.types import Array
from .batch import Batch
from .columns import Column, Table
from .counters import BLANK, NAMED, Counter
from .extras import by_content, by_heading
from .smoothness import roughness
from .target import Target

_ONLY_THE_SECOND = "only the second order makes the values a smooth function of the points."


def place_by_index(batch: Batch, counters: list[Counter], target: Target, start: int) -> None:
    """Without any, the rows are the points from `start` on."""
    table = batch.table
    position = Counter(Column("", 0, None), np.arange(table.rows) + float(start), BLANK, False)
    usable = [counter for counter in counters if counter.counts]
    chosen = max(usable, key=lambda c: (c.rank == NAMED, not c.rising, c.rank), default=position)
    rivals = [*counters, *([position] if chosen.rank != NAMED else [])]
    if rivals := [rival for rival in rivals if not _agree(rival.numbers, chosen.numbers)]:
        chosen = _settled(table, chosen, rivals, _guides(batch, counters), target, start)
    batch.index = chosen.index(start).copy()
    if chosen is not position:
        batch.counter, batch.from_zero = chosen.column, not chosen.counts
        if chosen.column.real:
            table.read(chosen.column, batch.lost)


def check_against_index(batch: Batch, counters: list[Counter], target: Target) -> None:
    """For rows that coordinates placed: the values may have been pasted or sorted apart."""
    rivals = [c for c in counters if c.counts and not _agree(c.numbers, batch.index)]
    guides = _guides(batch, counters) if rivals else []
    own = roughness(batch.index, guides, target)
    for rival in rivals:
        if roughness(rival.numbers, guides, target).clearly_below(own):
            raise ValueError(
                f"{batch.table.source}: the rows' order by their coordinates differs from their "
                f"order by {rival.column}, and {_ONLY_THE_SECOND} Were some columns sorted or "
                "pasted without the others? Correct that, or remove the coordinates."
            )


def _guides(batch: Batch, counters: list[Counter]) -> list[Column]:
    """The columns that are likely to be outputs."""
    table, counting = batch.table, {counter.column for counter in counters}
    likely = [c for c in batch.free if c.real and c not in counting and not by_heading(table, c)]
    return batch.outputs or [c for c in likely if not by_content(table, c)] or likely


def _settled(
    table: Table,
    chosen: Counter,
    rivals: list[Counter],
    guides: list[Column],
    target: Target,
    start: int,
) -> Counter:
    """The values decide if they can. If not, the headings must."""
    own = roughness(chosen.index(start), guides, target)
    theirs = {rival: roughness(rival.index(start), guides, target) for rival in rivals}
    best = min(rivals, key=lambda rival: theirs[rival].level)
    if theirs[best].clearly_below(own):
        doubt = f"{_conflict(chosen, best)}, and {_ONLY_THE_SECOND}"
        if chosen.rank == NAMED and not chosen.column.label:
            raise ValueError(f"{table.source}: {doubt} Correct {chosen.column}, or remove it.")
        table.warn(f"{doubt} The fit goes by {_name(best)}.")
        return best
    for rival in (rival for rival in rivals if not own.clearly_below(theirs[rival])):
        if (
            chosen.rising
            and not rival.rising
            and (rival.rank > BLANK or rival.column.label or (rival.exact and not rival.counts))
        ):
            if chosen.rank == NAMED or not rival.counts:
                table.warn(f"{_conflict(chosen, rival)}. The fit goes by {_name(chosen)}.")
        elif chosen.rank != NAMED and not chosen.rising and _as_likely(table, rival, chosen):
            raise ValueError(
                f"{table.source}: {_conflict(chosen, rival)}. Which is the order of the points? "
                "Name the column that numbers the points `index`, or remove the other column, or "
                "add the coordinates."
            )
    return chosen


def _as_likely(table: Table, rival: Counter, chosen: Counter) -> bool:
    """Rising numbers may only count the rows, so they need the better heading."""
    if not rival.rising:
        return rival.counts and rival.rank >= chosen.rank
    outer = chosen.column.label or chosen.column.place in (1, len(table.columns))
    return rival.rank > max(chosen.rank, BLANK) or (rival.rank > chosen.rank and not outer)


def _agree(index: Array, other: Array) -> bool:
    known = np.isfinite(index) & np.isfinite(other)
    ours, theirs = (np.argsort(x[known], kind="stable") for x in (index, other))
    return np.array_equal(ours, theirs)


def _name(counter: Counter) -> str:
    return str(counter.column) if counter.column.place or counter.column.label else "their position"


def _conflict(one: Counter, other: Counter) -> str:
    return f"the rows' order by {_name(one)} differs from their order by {_name(other)}"

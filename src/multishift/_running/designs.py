"""The design that makes the most of a store's runs.

A store keeps the stages that were sampled, so a larger budget extends them, even if a later
multishift would choose others.
"""

from collections.abc import Iterator

import numpy as np

from .._core.warning import warn
from .._surrogates.designs.layout import Layout
from .._surrogates.designs.stages import Listed, Stage
from .journal import Entry
from .ledger import Ledger
from .run_sets import RunSet


def entries_of(layout: Layout) -> list[Entry]:
    """A layout's stages as JSON holds them."""
    return [
        {key: np.asarray(value).tolist() for key, value in vars(stage).items()}
        for stage in layout.stages
    ]


def continued(series: RunSet, start: Layout, budget: int) -> Layout:
    """A layout with `budget` points that begins with those of `start`, and then the stored ones."""
    best = stored_part(series, start, budget)
    if len(best) != budget:
        return best.extended(budget)
    first = best.stages[0]
    if isinstance(first, Stage) and budget < first.N - 2:
        warn(
            f"The store holds a larger design, whose first {budget:,} points cover the inputs "
            "unevenly. Ask for that design's whole budget, which costs only the runs that the "
            "store lacks."
        )
    return best


def stored_part(series: RunSet, start: Layout, budget: int) -> Layout:
    """The stored layout with the most runs that begins with `start`, cut to `budget` points."""
    best, most = start, 0
    for stored in _continuations(series, start):
        layout = _cut(stored, budget)
        done = np.array(list(Ledger(series, layout.points, start.inputs).best))
        *earlier, last = layout.stages
        partial = isinstance(last, Stage) and last.count < stored.stages[len(earlier)].count
        if partial and 4 * (done >= len(layout) - last.count).sum() < last.count:
            # Part of a stage covers the inputs less well than a new stage, and would save little.
            layout = Layout(start.inputs, tuple(earlier))
        saved = (done < len(layout)).sum()
        if len(layout) >= len(start) and saved > most:
            best, most = layout, saved
    return best


def next_size(series: RunSet, start: Layout) -> int | None:
    """The size at which the first stored stage after `start` ends, if there is one."""
    layouts = _continuations(series, start)
    ends = (end for layout in layouts for end in np.cumsum([s.count for s in layout.stages]))
    return min((int(end) for end in ends if end > len(start)), default=None)


def _continuations(series: RunSet, start: Layout) -> Iterator[Layout]:
    """The stored layouts that begin with `start`, and are larger."""
    for entries in series.designs:
        layout = Layout(start.inputs, tuple(map(_stage, entries)))
        if len(layout) > len(start) and entries_of(_cut(layout, len(start))) == entries_of(start):
            yield layout


def _stage(entry: Entry) -> Stage | Listed:
    if "points" in entry:
        return Listed(np.array(entry["points"], dtype=float), entry["given"])
    g, shifts = np.array(entry["g"], dtype=np.int64), np.array(entry["shifts"])
    return Stage(entry["N"], g, shifts, entry["count"], entry["bend"])


def _cut(layout: Layout, budget: int) -> Layout:
    """The layout of its first points, up to `budget`."""
    stages = []
    for stage in layout.stages:
        if budget > 0:
            stages.append(stage.first(min(stage.count, budget)))
        budget -= stage.count
    return Layout(layout.inputs, tuple(stages))

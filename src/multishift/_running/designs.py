"""The design that makes the most of a store's runs.

A store keeps the stages that were sampled, so a larger budget extends them, even if a later
multishift would choose others.
"""

import warnings
from typing import Any

import numpy as np

from .._surrogates.designs.layout import Layout
from .._surrogates.designs.stages import Listed, Stage
from .journal import Entry
from .ledger import Ledger
from .series import Series


def entries_of(layout: Layout) -> list[Entry]:
    """The stages as JSON holds them."""
    return [
        {key: np.asarray(value).tolist() for key, value in vars(stage).items()}
        for stage in layout.stages
    ]


def continued(series: Series, start: Layout, budget: int) -> Layout:
    """A layout with `budget` points that begins with those of `start`."""
    best = stored_part(series, start, budget)
    if len(best) == budget and isinstance(first := best.stages[0], Stage) and budget < first.N - 2:
        warnings.warn(
            f"The store holds a larger design, whose first {budget:,} points cover the inputs "
            "unevenly. Ask for that design's whole budget, which costs only the runs that the "
            "store lacks.",
            stacklevel=4,
        )
    return best if len(best) == budget else best.extended(budget)


def stored_part(series: Series, start: Layout, budget: int) -> Layout:
    """The stored one with the most runs that begins with those of `start`, up to `budget`."""
    best, most = None, -1
    for stored in _continuations(series, start):
        layout = _cut(stored, budget)
        done = np.array(list(Ledger(series, layout.points, start.inputs).best), dtype=int)
        last = layout.stages[-1]
        whole = (
            isinstance(last, Listed) or last.count == stored.stages[len(layout.stages) - 1].count
        )
        if not whole and 4 * (done >= len(layout) - last.count).sum() < last.count:
            # Part of a stage covers the inputs less well than a new stage, and would save little.
            layout = Layout(layout.inputs, layout.stages[:-1])
        if len(layout) >= len(start) and (saved := (done < len(layout)).sum()) > max(most, 0):
            best, most = layout, saved
    return start if best is None else best


def next_size(series: Series, start: Layout) -> int | None:
    """Where the next stored stage ends."""
    ends = (
        np.cumsum([stage.count for stage in each.stages]) for each in _continuations(series, start)
    )
    return min((int(end[end > len(start)][0]) for end in ends), default=None)


def _continuations(series: Series, start: Layout) -> list[Layout]:
    layouts = [
        Layout(start.inputs, tuple(_stage(entry) for entry in stages)) for stages in series.designs
    ]
    begun = entries_of(start)
    longer = (layout for layout in layouts if len(layout) > len(start))
    return [layout for layout in longer if entries_of(_cut(layout, len(start))) == begun]


def _stage(entry: dict[str, Any]) -> Stage | Listed:
    if "points" in entry:
        return Listed(np.array(entry["points"], dtype=float), entry["given"])
    g, shifts = np.array(entry["g"], dtype=np.int64), np.array(entry["shifts"])
    return Stage(entry["N"], g, shifts, entry["count"], entry["bend"])


def _cut(layout: Layout, budget: int) -> Layout:
    """Its first points, at most so many."""
    stages = []
    for stage in layout.stages:
        if (count := min(stage.count, budget)) > 0:
            stages.append(stage.first(count))
        budget -= count
    return Layout(layout.inputs, tuple(stages))

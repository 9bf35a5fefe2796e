"""Runs as a table."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.headings import free, unused
from .._outputs.agreement import common_names, in_order
from .._outputs.curves import headings
from .run import Run
from .run_sets import RunSet


def table_of(series: RunSet, runs: list[Run]) -> Any:
    """A DataFrame with a row for each of these runs of a set.

    Beside an input `status`, our own column is `status_`. Outputs that have names stand under those
    once more, at the end.
    """
    names = series.names
    outcomes = [run.outcome for run in runs]
    labels = common_names(outcomes)
    rows = [np.ravel(() if o.value is None else in_order(o, labels)) for o in outcomes]
    kind = complex if any(map(np.iscomplexobj, rows)) else float
    values = np.full((len(runs), max([1, *map(len, rows)])), np.nan, kind)
    for place, row in enumerate(rows):
        values[place, : len(row)] = row
    columns: dict[str, Any] = {unused("index", names): [run.at for run in runs]}
    x = np.reshape([run.x for run in runs], (-1, len(names)))
    for entry, column in zip(series.last["inputs"], x.T, strict=True):
        words = entry.get("words")
        columns[entry["name"]] = [words[int(i)] for i in column] if words else column
    word = unused("value", names, r"{}\d*")
    for number, column in enumerate(values.T, 1):
        columns[f"{word}{number}" if len(values.T) > 1 else word] = column
    for key in "status", "reason", "seconds", "folder", "detail":
        columns[unused(key, names)] = [getattr(outcome, key) for outcome in outcomes]
    finished = [int(1e6 * run.finished) for run in runs]
    columns[unused("finished", names)] = pd.to_datetime(finished, unit="us", utc=True)
    for label, column in zip(headings(labels), values.T, strict=False):
        columns[free(label, columns)] = column
    return pd.DataFrame(columns)


def table_of_all(history: list[RunSet]) -> Any:
    """The runs of several sets, with a column that names the set of each."""
    column = unused("series", [name for series in history for name in series.names])
    tables = [table_of(s, s.tries()).assign(**{column: s.name}) for s in history]
    return pd.concat(list(filter(len, tables)) or tables, ignore_index=True)

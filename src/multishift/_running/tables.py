"""Runs as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._core.headings import free, unused
from .._outputs.agreement import common_names, in_order
from .._outputs.curves import headings
from .run import Run


def output_names(count: int, names: Sequence[str]) -> list[str]:
    """The headings of `count` outputs that have no names, beside inputs with these names."""
    word = unused("value", names, r"{}\d*")
    return [f"{word}{i + 1}" for i in range(count)] if count > 1 else [word]


def table_of(runs: Sequence[Run], names: Sequence[str], words: Mapping[str, Sequence[str]]) -> Any:
    """A DataFrame with a row for each run. Beside an input `status`, our own column is `status_`.

    Outputs that have names stand under those once more, at the end.

    Args:
        names: The names of the inputs.
        words: The categories of each input, which are empty for a number.
    """
    outcomes = [run.outcome for run in runs]
    labels = common_names(outcomes)
    rows = [np.ravel(() if o.value is None else in_order(o, labels)) for o in outcomes]
    kind = complex if any(map(np.iscomplexobj, rows)) else float
    values = np.full((len(runs), max([1, *map(len, rows)])), np.nan, kind)
    for place, row in enumerate(rows):
        values[place, : len(row)] = row
    columns: dict[str, Any] = {unused("index", names): [run.at for run in runs]}
    x = np.reshape([run.x for run in runs], (-1, len(names)))
    for name, column in zip(names, x.T, strict=True):
        columns[name] = [words[name][int(i)] for i in column] if words[name] else column
    columns.update(zip(output_names(values.shape[1], names), values.T, strict=True))
    for key in "status", "reason", "seconds", "folder", "detail":
        columns[unused(key, names)] = [getattr(outcome, key) for outcome in outcomes]
    finished = [int(1e6 * run.finished) for run in runs]
    columns[unused("finished", names)] = pd.to_datetime(finished, unit="us", utc=True)
    for label, column in zip(headings(labels), values.T, strict=False):
        columns[free(label, columns)] = column
    return pd.DataFrame(columns)

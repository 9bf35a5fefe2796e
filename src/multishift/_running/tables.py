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
    """The headings of so many outputs, beside inputs with these names."""
    word = unused("value", names, r"{}\d*")
    return [f"{word}{i + 1}" for i in range(count)] if count > 1 else [word]


def table_of(runs: Sequence[Run], names: Sequence[str], words: Mapping[str, Sequence[str]]) -> Any:
    """A row for each run. Beside an input called `status`, our own column is `status_`.

    Outputs that have names stand under those once more, at the end. The inputs in `words`
    have their words.
    """
    outcomes = [run.outcome for run in runs]
    labels = common_names(outcomes)
    values = [np.ravel(() if each.value is None else in_order(each, labels)) for each in outcomes]
    kind = complex if any(value.dtype.kind == "c" for value in values) else float
    table = np.full((len(runs), max([1, *map(len, values)])), np.nan, kind)
    for row, value in zip(table, values, strict=True):
        row[: len(value)] = value
    x = np.array([run.x for run in runs]).reshape(len(runs), len(names))
    own = {
        key: [getattr(each, key) for each in outcomes]
        for key in ("status", "reason", "seconds", "folder", "detail")
    }
    own["finished"] = pd.to_datetime([int(1e6 * run.finished) for run in runs], unit="us", utc=True)
    columns = (
        {unused("index", names): [run.at for run in runs]}
        | {
            n: [words[n][int(i)] for i in own] if n in words else own
            for n, own in zip(names, x.T, strict=True)
        }
        | dict(zip(output_names(table.shape[1], names), table.T, strict=True))
        | {unused(key, names): column for key, column in own.items()}
    )
    for label, column in zip(headings(labels), table.T, strict=False):
        columns[free(label, columns)] = column
    return pd.DataFrame(columns)

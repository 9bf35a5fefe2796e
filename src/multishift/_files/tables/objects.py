"""The tables of pandas and xarray as columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._core import checks
from ..._core.headings import free
from ..._outputs.curves import Curve, headings, word_of
from ..._outputs.returned import is_abscissa, labelled_part, run_axis
from .table import TEXT, Column, Table

_UNWRITTEN = 9.9692099683868690e36  # NetCDF's default fill value


def frame_table(values: Any, source: str) -> Table:
    """A Series, a DataFrame, a record array or a mapping. Its index gives columns too."""
    single = isinstance(values, Mapping) and not any(map(np.ndim, values.values()))
    frame = pd.DataFrame(pd.Series(values) if single else values)
    if not frame.size:
        raise ValueError(f"{source} is empty. Give a row for each run.")
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    columns = [_column(level.name, 0, level) for level in levels if level.dtype.kind != "M"]
    curve = labelled_part("", frame.iloc[:1], 1)[1] if is_abscissa(frame.columns) else ""
    for place, (name, series) in enumerate(frame.items(), 1):
        columns.append(_column(name, place, series, curve))
    return Table(source, columns, np.arange(len(frame)))


def dataset_table(dataset: Any, source: str, n: int | None, names: Sequence[str]) -> Table:
    """A column for each variable along the runs, or for each of its slices if it has more axes.

    There are about n runs, if n is not None, and variables with these names may lie along them.
    """
    dim = run_axis(dataset, n, names)
    if not dataset.sizes.get(dim):
        raise ValueError(f"{source} holds no variable with one number for each point.")
    table = Table(source, [], np.arange(dataset.sizes[dim]))
    for name in dataset.variables:
        array = dataset[name]
        if name in dataset.coords:
            if array.dims == (dim,) and array.dtype.kind != "M":
                table.columns.append(_column(name, 0, array))
        elif dim in array.dims:
            checks.output_count(array.size // len(table))
            rows, part = array.values[:, None], name
            if array.ndim > 1:
                rows, part = labelled_part(str(name), array.transpose(dim, ...), 1)
            for heading, cells in zip(headings((part,)), rows.T, strict=True):
                table.columns.append(_column(heading, len(table.columns) + 1, cells, part))
    return table


def object_table(values: Any, n: int, names: Sequence[str]) -> Table:
    """A table of pandas or xarray, or a mapping, with about n rows."""
    source = f"The {type(values).__name__}"
    if hasattr(values, "to_dataset"):
        if values.ndim == 2 and values[values.dims[1]].dtype.kind in "OUT":  # the outputs' names
            values = values.to_dataset(dim=values.dims[1])
        else:
            values = values.to_dataset(name=free(str(values.name or "value"), values.coords))
    if hasattr(values, "coords"):
        return dataset_table(values, source, n, names)
    return frame_table(values, source)


def _column(name: Any, place: int, given: Any, part: str | Curve = "") -> Column:
    cells = np.asarray(pd.Series(np.asarray(given)).infer_objects())
    if cells.dtype.kind == "f":
        cells = np.where(cells == _UNWRITTEN, np.nan, cells)
    elif cells.dtype.kind not in "iubc":
        words = [
            ""
            if pd.isna(cell) is True
            else (repr(cell) if type(cell) is float else word_of(cell)).strip()
            for cell in cells
        ]
        cells = np.array(words, TEXT)
    levels = name if isinstance(name, tuple) else () if name is None else (name,)
    curve = part if isinstance(part, Curve) else None
    return Column(" ".join(map(word_of, levels)).strip(), place, cells, curve=curve)

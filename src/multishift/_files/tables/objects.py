"""The tables of pandas and xarray as columns."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.types import Array
from ..._outputs.curves import word_of
from .cells import parsed
from .columns import MAX_COLUMNS, TEXT, Column, Table, shown

_ROWS = re.compile(r"(?i)(index|idx|id|row|point|sample|run|case|sim\w*|realization|member)s?_*")
_UNWRITTEN = 9.9692099683868690e36  # NetCDF's default fill value


def object_table(values: Any, n: int, names: Sequence[str]) -> Table:
    """A Series, DataFrame, DataArray, Dataset, record array or mapping, with about n rows."""
    import pandas as pd

    source = f"The {type(values).__name__}"
    if hasattr(values, "coords"):
        if not hasattr(values, "data_vars"):
            name = values.name if isinstance(values.name, str) else "value"
            values = values.to_dataset(name=f"{name}_" if name in values.coords else name)
        table = dataset_table(values, row_dimension(values, source, n, names), source)
        table.file = False
        return table
    try:
        flat = isinstance(values, Mapping) and not any(map(np.ndim, values.values()))
        frame = pd.DataFrame(pd.Series(values) if flat else values)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{source} must hold columns of one length: {error}") from None
    columns = []
    for level in range(frame.index.nlevels):
        index = frame.index.get_level_values(level)
        columns.append(_column(index.name, 0, _array(index)))
        columns[-1].label = True
    for place, (name, series) in enumerate(frame.items(), 1):
        columns.append(_column(name, place, _array(series)))
        columns[-1].layer = isinstance(name, int | float)
    return Table(source, columns, len(frame), file=False)


def row_dimension(dataset: Any, source: str, n: int | None, names: Sequence[str]) -> Hashable:
    """The dimension along which the points lie. There are n of them, if n is not None."""
    shared = Counter(dim for variable in dataset.data_vars.values() for dim in variable.dims)
    if not shared:
        shared = Counter(dataset.dims)
    if not shared:
        raise ValueError(f"{source} holds no variable with one number for each point.")
    marks = {"index", *(name.lower() for name in names)}
    variables = dataset.variables.items()
    marked = {v.dims[0] for name, v in variables if v.ndim == 1 and str(name).lower() in marks}
    leading = {variable.dims[0] for variable in dataset.data_vars.values() if variable.ndim}

    def merit(dim: Hashable) -> tuple[bool, bool, bool, bool, bool, int]:
        size, named = dataset.sizes[dim], bool(_ROWS.fullmatch(str(dim)))
        return (
            size == n,
            dim in marked,
            named,
            str(dim).lower() not in ("t", "time"),
            dim in leading,
            size,
        )

    dims: list[Hashable] = list(shared)
    return max(dims, key=merit)


def along(dataset: Any, dim: Hashable, wanted: Callable[[str], bool], source: str) -> Any:
    """The wanted variables that have this dimension. Nothing is read."""
    names = [
        name
        for name, variable in dataset.variables.items()
        if dim in variable.dims and (variable.ndim == 1 or wanted(str(name)))
    ]
    widths = {name: dataset[name].size // max(1, dataset.sizes[dim]) for name in names}
    if sum(widths.values()) > MAX_COLUMNS:
        name = max(widths, key=widths.__getitem__)
        raise ValueError(
            f"{source}: {shown(name)} has {widths[name]:,} numbers for each point, past the limit "
            f"of {MAX_COLUMNS:,} columns. Choose fewer, or leave it out with --ignore."
        )
    dims = {other for name in names for other in dataset[name].dims}
    return dataset.drop_vars([key for key in dataset.variables if key not in {*names, *dims}])


def dataset_table(dataset: Any, dim: Hashable, source: str) -> Table:
    """A column for each variable along `dim`, or for each of its slices if it has more axes."""
    rows, columns = dataset.sizes[dim], list[Column]()
    for name, variable in along(dataset, dim, lambda _: True, source).variables.items():
        if dim not in variable.dims:
            continue
        others = [other for other in variable.dims if other != dim]
        width = math.prod(dataset.sizes[other] for other in others)
        array = variable.transpose(dim, *others).values.reshape(rows, width)
        if array.dtype.kind == "f":
            array = np.where(array == _UNWRITTEN, np.nan, array)
        for j, heading in enumerate(_headings(dataset, str(name), others)):
            column = _column(heading, len(columns) + 1, array[:, j])
            if others:
                column.layer, column.aliases = True, (f"{name}{j + 1}", str(name))
            dated = " since " in str(variable.attrs.get("units"))
            column.label = dated or name in dataset.coords
            columns.append(column)
    return Table(source, columns, rows)


def left_out(dataset: Any, kept: Any) -> list[str]:
    """The variables that are no columns, for `Table.skipped`."""
    names = [shown(name) for name in dataset.data_vars if name not in kept.variables]
    return [f"the variable{'s' * (len(names) > 1)} {checks.listing(names)}"] if names else []


def _headings(dataset: Any, name: str, others: list[Hashable]) -> list[str]:
    """u[time=0.5] where the other dimensions have coordinates, and else u1, u2 and so on."""
    if not others:
        return [name]
    if not all(other in dataset.coords for other in others):
        return [f"{name}{j + 1}" for j in range(math.prod(dataset.sizes[o] for o in others))]
    ticks = [dataset[other].values for other in others]
    if len(others) == 1 and ticks[0].dtype.kind in "OUST":
        alone = sum(others[0] in variable.dims for variable in dataset.data_vars.values()) <= 1
        return [word_of(tick) if alone else f"{name}[{word_of(tick)}]" for tick in ticks[0]]
    labels = [
        [f"{o}={word_of(tick)}" for tick in axis] for o, axis in zip(others, ticks, strict=True)
    ]
    return [f"{name}[{' '.join(parts)}]" for parts in itertools.product(*labels)]


def _array(series: Any) -> Array:
    if series.dtype.kind in "fiub":
        return np.asarray(series.to_numpy(dtype=float, na_value=np.nan))
    return np.asarray(series.to_numpy())


def _column(name: Any, place: int, array: Array) -> Column:
    heading = " ".join(map(str, name)).strip() if isinstance(name, tuple) else name
    heading = "" if heading is None else word_of(heading)
    if array.dtype.kind == "O" and any(isinstance(item, complex) for item in array[:100]):
        array = array.astype(complex)
    if array.dtype.kind in "mM":
        return Column(heading, place, None, array.astype(str).astype(TEXT))
    if array.dtype.kind in "fiubc":
        return Column(heading, place, array.astype(complex if array.dtype.kind == "c" else float))
    cells = [
        repr(float(item)) if isinstance(item, float) else word_of(item).strip() for item in array
    ]
    return parsed(heading, place, np.array(cells, dtype=TEXT), ".")

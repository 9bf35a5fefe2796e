"""The table that `eval` writes."""

import re
from argparse import Namespace

import numpy as np

from .._api.analysis import Approximation
from .._api.designs import Surrogate
from .._core.headings import check_headings, unused
from .._core.types import Array
from .._files.tables.columns import is_value_word
from .._files.tables.points import read_points
from .._files.tables.writing import carried, is_netcdf_name, point_columns
from .facts import inputs_of


def evaluated(approximation: Approximation, arguments: Namespace) -> dict[str, Array]:
    """The index, inputs, values and what is asked; the user's other columns; the named outputs."""
    names, labels = approximation.names, approximation._labels
    netcdf, learned = is_netcdf_name(arguments.output or ""), bool(inputs_of(approximation))
    check_headings(names, netcdf)
    points = read_points(
        arguments.points, approximation.inputs, learned, labels.inputs, arguments.decimal
    )
    interval = arguments.interval or arguments.level is not None
    pattern = r"{0}\d*|d{0}\d*_d.+" + r"|{0}\d*_(low|high)" * interval
    values, word = approximation(points.x), unused("value", names, pattern)
    columns = point_columns(points.x, names) | _named(word, values)
    if points.index:
        columns[next(iter(columns))] = carried(points.index, netcdf)
    if arguments.gradient:
        gradient = approximation.gradient(points.x)
        for j, name in enumerate(names):
            columns |= _named(f"d{word}", gradient[..., j], f"_d{name}")
    if interval:
        if not isinstance(approximation, Surrogate):
            raise ValueError("Only a surrogate has intervals: make its design with --inputs.")
        level = 0.95 if arguments.level is None else arguments.level
        for end, ends in zip(
            ("_low", "_high"), approximation.interval(points.x, level), strict=True
        ):
            columns |= _named(word, ends, end)

    def add(name: str, suffix: str, column: Array) -> None:
        name = re.sub(r"[/\x00-\x1f]|^[._]", "_", name).lstrip("_") or "column" if netcdf else name
        while name in columns:
            name += suffix
        columns[name] = column

    for other in points.others:
        add(other.name or f"column{other.place}", "_given", carried(other, netcdf))
    telling = not all(map(is_value_word, labels.outputs))
    for name, column in zip(labels.outputs, values.reshape(len(values), -1).T, strict=False):
        if telling and not re.fullmatch(r"value\d*", name):
            for heading, part in _named(name, column).items():
                add(heading, "_fit", part)
    return columns


def _named(start: str, values: Array, end: str = "") -> dict[str, Array]:
    """Real columns for values of shape (n,) or (n, m)."""
    columns = {start + end: values}
    if values.ndim == 2:
        columns = {f"{start}{i + 1}{end}": column for i, column in enumerate(values.T)}
    if not np.iscomplexobj(values):
        return columns
    parts = ("real", "imag")
    return {f"{key}_{p}": getattr(column, p) for key, column in columns.items() for p in parts}

"""The table that `eval` writes."""

import re
from argparse import Namespace

import numpy as np

from .._api.analysis import Approximation
from .._api.designs import Surrogate
from .._core.headings import check_headings, netcdf_name, unused
from .._core.types import Array
from .._files.tables.columns import is_value_word
from .._files.tables.points import read_points
from .._files.tables.writing import carried, is_netcdf_name, point_columns
from .._outputs.curves import Curve, spans
from .facts import inputs_of


def evaluated(
    approximation: Approximation, arguments: Namespace
) -> tuple[dict[str, Array], list[tuple[Curve, Array]]]:
    """The index, inputs, values and what is asked; the user's other columns; the named outputs.

    For NetCDF, curves come apart from the columns, and only under their names.
    """
    names, labels = approximation.names, approximation._labels
    netcdf, learned = is_netcdf_name(arguments.output or ""), bool(inputs_of(approximation))
    check_headings(names, netcdf)
    points = read_points(
        arguments.points, approximation.inputs, learned, labels.inputs, arguments.decimal
    )
    interval = arguments.interval or arguments.level is not None
    pattern = r"{0}\d*|d{0}\d*_d.+" + r"|{0}\d*_(low|high)" * interval
    flat = (len(points.x), *[len(approximation._errors)] * (not approximation._scalar))
    results = {("", ""): np.reshape(approximation(points.x), flat)}
    if arguments.gradient:
        gradient = approximation.gradient(points.x).reshape(*flat, len(names))
        results |= {("d", f"_d{name}"): gradient[..., j] for j, name in enumerate(names)}
    if interval:
        if not isinstance(approximation, Surrogate):
            raise ValueError("Only a surrogate has intervals: make its design with --inputs.")
        ends = approximation.interval(
            points.x, 0.95 if arguments.level is None else arguments.level
        )
        results["", "_low"], results["", "_high"] = (np.reshape(end, flat) for end in ends)
    columns, word = point_columns(points.x, approximation.inputs), unused("value", names, pattern)
    if points.index:
        columns[next(iter(columns))] = carried(points.index, netcdf)
    shaped = netcdf and labels.given and not labels.outputs and not np.iscomplexobj(results["", ""])
    for (start, end), values in () if shaped else results.items():
        columns |= _named(start + word, values, end)

    def add(name: str, suffix: str, column: Array) -> None:
        name = netcdf_name(name) if netcdf else name
        while name in columns:
            name += suffix
        columns[name] = column

    for other in points.others:
        add(other.name or f"column{other.place}", "_given", carried(other, netcdf))
    parts, curves = labels.given if shaped else labels.names, []
    telling = shaped or not all(map(is_value_word, labels.names))
    for (start, end), values in results.items() if telling else ():
        table = values.reshape(len(values), -1)
        for own, place in zip(parts, spans(parts), strict=True):
            if isinstance(own, Curve):
                curves.append((own._replace(name=start + own.name + end), table[:, place]))
            elif shaped or not re.fullmatch(r"value\d*", own):
                for heading, part in _named(start + own, table[:, place.start], end).items():
                    add(heading, "_fit", part)
    return columns, curves


def _named(start: str, values: Array, end: str = "") -> dict[str, Array]:
    """Real columns for values of shape (n,) or (n, m)."""
    columns = {start + end: values}
    if values.ndim == 2:
        columns = {f"{start}{i + 1}{end}": column for i, column in enumerate(values.T)}
    if not np.iscomplexobj(values):
        return columns
    parts = ("real", "imag")
    return {f"{key}_{p}": getattr(column, p) for key, column in columns.items() for p in parts}

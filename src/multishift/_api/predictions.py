"""The table that `eval` writes."""

import re
from argparse import Namespace

import numpy as np

from .._api.analysis import Approximation
from .._api.designs import Surrogate
from .._core import endings
from .._core.headings import check_headings, netcdf_name, unused
from .._core.types import Array
from .._files.tables.points import read_points
from .._files.tables.roles import VALUE
from .._files.tables.table import TEXT, Column
from .._files.writing import point_columns, table_format
from .._outputs.curves import Curve, spans
from .._surrogates.designs.given import NAME
from .facts import inputs_of


def evaluated(
    approximation: Approximation, arguments: Namespace
) -> tuple[dict[str, Array], list[tuple[Curve, Array]]]:
    """The index, inputs, values and what is asked; the user's other columns; the named outputs.

    For NetCDF, curves come apart from the columns, and only under their names.
    """
    names, outputs = approximation.names, approximation._outputs
    kind, learned = table_format(arguments.output or ""), bool(inputs_of(approximation))
    netcdf, typed = kind == endings.NETCDF, kind != endings.TEXT
    check_headings(names, netcdf)
    x, others = read_points(
        arguments.points, approximation.inputs, learned, outputs.input_headings, arguments.decimal
    )
    x = approximation.inputs.rows(x)[0] if learned else x
    interval = arguments.interval or arguments.level is not None
    pattern = r"{0}\d*|d{0}\d*_d.+" + r"|{0}\d*_(low|high)" * interval
    flat = (len(x), *[len(approximation._errors)] * (not outputs.scalar))
    results = {("", ""): np.reshape(approximation(x), flat)}
    if arguments.gradient:
        gradient = approximation.gradient(x).reshape(*flat, len(names))
        results |= {("d", f"_d{name}"): gradient[..., j] for j, name in enumerate(names)}
    if interval:
        if not isinstance(approximation, Surrogate):
            raise ValueError("Only a surrogate has intervals: make its design with --inputs.")
        ends = approximation.interval(x, 0.95 if arguments.level is None else arguments.level)
        results["", "_low"], results["", "_high"] = (np.reshape(end, flat) for end in ends)
    columns, word = point_columns(x, approximation.inputs), unused("value", names, pattern)
    labels = [c for c in others if c.key == "index" or (c.key in ("", "unnamed 0") and c.place < 2)]
    if labels:
        others.remove(labels[-1])
        columns[next(iter(columns))] = _carried(labels[-1], typed)
    shaped = (
        netcdf and outputs.given and not outputs.headings and not np.iscomplexobj(results["", ""])
    )
    for (start, end), values in () if shaped else results.items():
        columns |= _named(start + word, values, end)

    def add(name: str, suffix: str, column: Array) -> None:
        name = netcdf_name(name) if netcdf else name
        while name in columns:
            name += suffix
        columns[name] = column

    for other in others:
        add(other.name or f"column{other.place}", "_given", _carried(other, typed))
    parts, curves = outputs.given if shaped else outputs.names, []
    telling = shaped or not all(
        VALUE.fullmatch(name.lower().replace("_", " ")) for name in outputs.names
    )
    for (start, end), values in results.items() if telling else ():
        table = values.reshape(len(values), -1)
        for own, place in zip(parts, spans(parts), strict=True):
            if isinstance(own, Curve):
                curves.append((own._replace(name=start + own.name + end), table[:, place]))
            elif shaped or not re.fullmatch(r"value\d*", own):
                for heading, part in _named(start + own, table[:, place.start], end).items():
                    add(heading, "_fit", part)
    return columns, curves


def _carried(column: Column, typed: bool) -> Array:
    """A user's column for our table: as it was written, or as numbers for a `typed` format."""
    if column.cells.dtype != TEXT:
        return column.cells
    named = any(
        NAME.match(cell) or (len(cell) > 15 and cell.isdecimal()) for cell in column.cells.tolist()
    )
    if named or column.unread(bool).any() or not (typed or column.decimal == ","):
        return column.cells
    numbers = column.numbers
    whole = np.array_equal(numbers, numbers.round()) and np.abs(numbers).max() < 2**53
    return numbers.astype(np.int64) if whole else numbers


def _named(start: str, values: Array, end: str = "") -> dict[str, Array]:
    """Real columns for values of shape (n,) or (n, m)."""
    columns = {start + end: values}
    if values.ndim == 2:
        columns = {f"{start}{i + 1}{end}": column for i, column in enumerate(values.T)}
    if not np.iscomplexobj(values):
        return columns
    parts = ("real", "imag")
    return {f"{key}_{p}": getattr(column, p) for key, column in columns.items() for p in parts}

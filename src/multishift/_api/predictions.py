"""The table of predictions that `multishift eval` writes."""

import re
from typing import Any

import numpy as np

from .._core import endings
from .._core.files import PathLike
from .._core.headings import check_headings, free, netcdf_name, unused
from .._core.types import Array
from .._files.tables.points import read_points
from .._files.tables.roles import VALUE
from .._files.tables.table import TEXT, Column
from .._files.writing import point_columns, table_format, write_columns
from .._outputs.curves import Curve, spans
from .._surrogates.designs.given import NAME
from .surrogate import Surrogate


def write_predictions(
    path: PathLike | None,
    fit: Any,
    points: PathLike,
    *,
    gradient: bool = False,
    level: float | None = None,
    decimal: str | None = None,
) -> None:
    """Predict at the points in a file, and write a table, as `multishift eval` does.

    The table has an index, the inputs, the predictions, the other columns of the file, and the
    predictions once more under the outputs' names. In NetCDF, curves keep their axes.

    Args:
        path: The file to write, as for `write_table`.
        fit: Any `Approximation`.
        points: A table with a point in each row.
        gradient: Whether to add the partial derivatives.
        level: The probability of a surrogate's prediction intervals, if their ends are to be added.
        decimal: The decimal mark of `points`, if it is ambiguous.

    Example:
        >>> fit = ms.surrogate(lambda x: 4 * x[:, 0], {"load": (0, 1)}, budget=10)
        >>> np.savetxt("points.txt", [0.25, 0.5], header="load")
        >>> io.write_predictions("predicted.csv", fit, "points.txt")
        >>> np.loadtxt("predicted.csv", delimiter=",", skiprows=1).round(3).tolist()
        [[0.0, 0.25, 1.0], [1.0, 0.5, 2.0]]
    """
    outputs, kind = fit._model.outputs, table_format(path)
    is_netcdf, is_learned = kind == endings.NETCDF, isinstance(fit, Surrogate)
    if level is not None and not is_learned:
        raise ValueError("Only a surrogate has intervals: make its design with --inputs.")
    check_headings(fit.names, is_netcdf)
    x, others = read_points(points, fit.inputs, is_learned, outputs.input_headings, decimal)
    if is_learned:
        x = fit.inputs.rows(x)[0]

    results = {"{}": fit(x)}  # under a pattern for their headings
    pattern = r"{0}\d*|d{0}\d*_d.+"
    if gradient:
        slopes = np.moveaxis(fit.gradient(x), -1, 0)
        results |= {f"d{{}}_d{name}": slope for name, slope in zip(fit.names, slopes, strict=True)}
    if level is not None:
        results["{}_low"], results["{}_high"] = fit.interval(x, level)
        pattern += r"|{0}\d*_(low|high)"
    tables = {form: values.reshape(len(x), -1) for form, values in results.items()}

    columns = point_columns(x, fit.inputs)
    labels = [c for c in others if c.key == "index" or (c.key in ("", "unnamed 0") and c.place < 2)]
    if labels:
        others.remove(labels[-1])
        columns[next(iter(columns))] = _carried(labels[-1], kind)
    shaped = is_netcdf and outputs.given and not outputs.headings and np.isrealobj(results["{}"])
    word = unused("value", fit.names, pattern)
    for form, table in {} if shaped else tables.items():
        for i, values in enumerate(table.T, 1):
            columns |= _real(
                form.replace("{}", word if outputs.scalar else f"{word}{i}", 1), values
            )

    def add(name: str, suffix: str, column: Array) -> None:
        columns[free(netcdf_name(name) if is_netcdf else name, columns, suffix)] = column

    for other in others:
        add(other.name or f"column{other.place}", "_given", _carried(other, kind))
    curves = []
    parts = outputs.given if shaped else outputs.names
    generic = all(VALUE.fullmatch(name.lower().replace("_", " ")) for name in outputs.names)
    for form, table in tables.items() if shaped or not generic else ():
        for part, place in zip(parts, spans(parts), strict=True):
            if isinstance(part, Curve):
                curves.append(
                    (part._replace(name=form.replace("{}", part.name, 1)), table[:, place])
                )
            elif shaped or not re.fullmatch(r"value\d*", part):
                for name, values in _real(
                    form.replace("{}", part, 1), table[:, place.start]
                ).items():
                    add(name, "_fit", values)
    write_columns(path, columns, curves)


def _carried(column: Column, kind: str) -> Array:
    """A user's column for our table: as it was written, or as numbers where the format has them."""
    cells = column.cells
    if cells.dtype != TEXT or column.unread(bool).any():
        return cells
    are_names = any(NAME.match(c) or (len(c) > 15 and c.isdecimal()) for c in cells.tolist())
    if are_names or (kind == endings.TEXT and column.decimal != ","):
        return cells
    numbers = column.numbers
    whole = np.array_equal(numbers, numbers.round()) and np.abs(numbers).max() < 2**53
    return numbers.astype(np.int64) if whole else numbers


def _real(name: str, values: Array) -> dict[str, Array]:
    """One column, or two for complex values."""
    if np.isrealobj(values):
        return {name: values}
    return {f"{name}_real": values.real, f"{name}_imag": values.imag}

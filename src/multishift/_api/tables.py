"""Tables of points, values and predictions, as the command line reads and writes them.

docs/formats.md has the forms of the files.
"""

import re
from collections.abc import Sequence

import numpy as np

from .._core import endings
from .._core.files import PathLike
from .._core.headings import check_headings, free, netcdf_name, unused
from .._core.types import Array
from .._core.warning import warn
from .._files.tables.given_runs import read_given_runs
from .._files.tables.opening import Choices
from .._files.tables.placing import Target
from .._files.tables.points import read_points
from .._files.tables.roles import VALUE
from .._files.tables.table import TEXT, Column
from .._files.tables.values import read_values as read_tables
from .._files.writing import check_writable, point_columns, table_format, write_columns
from .._inputs.inputs import Inputs
from .._outputs.curves import Curve, spans
from .._outputs.outputs import Labelled
from .._surrogates.designs.given import NAME, given_layout
from .._surrogates.models.learned import doubt_about
from .approximation import Approximation
from .design import Design
from .surrogate import Surrogate, SurrogateDesign


def read_values(
    paths: Sequence[PathLike],
    design: Design,
    *,
    columns: Sequence[str] = (),
    ignore: Sequence[str] = (),
    inputs: Sequence[str] = (),
    decimal: str | None = None,
) -> tuple[Labelled, str]:
    """Read the values at a design's points from tables, as `multishift fit` does.

    Args:
        paths: The files, which together have a row for each point.
        design: The design that was run.
        columns: The outputs, by name or by number from 1. The default is every column of values.
        ignore: Columns to leave out, whatever they hold.
        inputs: The inputs' columns in the design's order, if the table has other names for them.
        decimal: The decimal mark, for a file in which it is ambiguous.

    Returns:
        The values with their labels, which `design.fit` takes, and a text on each column's role.

    Example:
        >>> design = ms.Design.from_inputs({"load": (0, 1)}, budget=10)
        >>> np.savetxt("values.txt", 4 * design.points())
        >>> values, roles = io.read_values(["values.txt"], design)
        >>> round(design.fit(values).mean(), 3)
        2.0
    """
    target = Target(design.inputs, design.n_samples, design.points)
    values, tables = read_tables(paths, target, Choices(decimal, columns, ignore, inputs))
    return values, "".join(roles.report("coordinates") for roles in tables)


def read_table_of_runs(
    path: PathLike,
    *,
    columns: Sequence[str] = (),
    ignore: Sequence[str] = (),
    inputs: Inputs | Sequence[str] = (),
    decimal: str | None = None,
) -> tuple[SurrogateDesign, Labelled, str]:
    """Read a table with inputs and outputs in each row, as `multishift learn` does.

    Args:
        path: The file.
        columns: The outputs, by name or by number from 1.
        ignore: Columns to leave out, whatever they hold.
        inputs: The inputs' columns, or their distributions from `read_inputs`. The default is all
            other columns.
        decimal: The decimal mark, for a file in which it is ambiguous.

    Returns:
        A design with the table's points, the values that its `fit` takes, and a text on each
        column's role.

    Warns:
        UserWarning: If the points contradict the inputs' distributions.

    Example:
        >>> load = np.random.default_rng(0).uniform(0, 1, 30)
        >>> np.savetxt("runs.txt", np.column_stack([load, 4 * load]), header="load y")
        >>> design, values, roles = io.read_table_of_runs("runs.txt")
        >>> design.names
        ('load',)
    """
    known, names = (inputs, ()) if isinstance(inputs, Inputs) else (None, inputs)
    given, values, roles = read_given_runs(path, known, Choices(decimal, columns, ignore, names))
    layout = given_layout(given)
    doubt = doubt_about(layout.sample)
    if doubt:
        warn(
            f"{doubt} Give the distributions and any correlation in a file with --inputs. If one "
            "of those columns is an output, name it with --column or --ignore."
        )
    return SurrogateDesign(layout), values, roles.report("inputs")


def write_points(path: PathLike, design: Design, start: int = 0) -> None:
    """Write a design's points with their index, as `multishift design` does.

    Args:
        path: The file, whose ending chooses the format, as for `write_table`.
        design: The design.
        start: The number of points at its start to leave out, since they have been run.

    Example:
        >>> io.write_points("points.csv", ms.Design.from_inputs({"load": (0, 1)}, 10))
        >>> open("points.csv").readline()
        'index,load\\n'
    """
    check_writable(path, (design.n_samples, design.inputs.d))
    check_headings(design.names, table_format(path) == endings.NETCDF)
    write_columns(path, point_columns(design.points()[start:], design.inputs, start))


def write_predictions(
    path: PathLike | None,
    fit: Approximation,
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
    if level is not None and isinstance(fit, Surrogate):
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

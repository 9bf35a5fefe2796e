"""Tables of points and values, as the command line reads and writes them.

docs/formats.md has the forms of the files.
"""

from collections.abc import Sequence

from .._core import endings
from .._core.files import PathLike
from .._core.headings import check_headings
from .._core.warning import warn
from .._files.tables.given_runs import read_given_runs
from .._files.tables.opening import Choices
from .._files.tables.placing import Target
from .._files.tables.values import read_values as read_tables
from .._files.writing import check_writable, point_columns, table_format, write_columns
from .._inputs.inputs import Inputs
from .._outputs.outputs import Labelled
from .._surrogates.designs.given import given_layout
from .._surrogates.models.learned import doubt_about
from .design import Design
from .surrogate import SurrogateDesign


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

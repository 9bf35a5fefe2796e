"""A table of runs that no design of ours has made: its inputs beside its outputs."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ..._core import checks
from ..._core.files import PathLike
from ..._core.headings import match_headings
from ..._core.types import Array
from ..._outputs.outputs import Labels
from ..._surrogates.designs.given import Given, choice_of, read_given
from ..._surrogates.inputs.discrete import MISSING
from ..._surrogates.inputs.inputs import Inputs
from ..._surrogates.inputs.laws import Law
from . import extras
from .batch import Batch
from .columns import Column, Table, is_value_word
from .ends import blank_the_stump, first_line
from .failed_runs import account_for_failures
from .names import lacking
from .opening import Choices, open_table
from .report import roles_report
from .roles import find_statuses
from .text_files import Expected
from .words import as_positions

_CURE = "Name the inputs as in its header, or by their columns' numbers from 1."


@dataclass(frozen=True)
class GivenRuns:
    """The points, and their values with NaN for a failed run."""

    given: Given
    values: Array
    labels: Labels
    report: str


def read_given_runs(path: PathLike, inputs: Inputs | Sequence[str], choices: Choices) -> GivenRuns:
    """`inputs` has the names of their columns. By default they are all that look like inputs."""
    chosen = list(inputs.names if isinstance(inputs, Inputs) else inputs)
    words = inputs.words if isinstance(inputs, Inputs) else {}
    table = open_table(path, Expected([*chosen, *choices.outputs], gaps=True, words=words), choices)
    if isinstance(inputs, Inputs):  # a fixed one needs no column
        needed = {*inputs.varying.tolist(), *match_headings(chosen, table.names)}
        chosen = [chosen[j] for j in sorted(needed)]
    else:
        lists = ([name] if name in table.names else name.split(",") for name in chosen)
        chosen = [name.strip() for names in lists for name in names if name.strip()]
    ignored = [c for name in choices.ignored if name not in table.unread for c in table.find(name)]
    outputs = list(dict.fromkeys(c for name in choices.outputs for c in table.find(name)))
    batch = Batch(table, outputs, passed=dict.fromkeys(ignored, "as asked"))
    if table.cut:
        blank_the_stump(table)
    batch.axes = dict(enumerate(dict.fromkeys(_find(table, name) for name in chosen)))
    if twice := [column for column in batch.axes.values() if column in [*outputs, *ignored]]:
        raise ValueError(f"{twice[0]} cannot be an input and an output or ignored. Name it once.")
    batch.outputs = outputs or _outputs(batch)
    find_statuses(batch, [], spare=True)
    if not chosen:
        _choose_inputs(batch)
    batch.passed |= dict.fromkeys(batch.free, "not chosen")
    used = {*batch.outputs, *batch.axes.values(), *batch.failed}
    batch.cut = bool(table.cut and used & set(table.columns[table.cut.kept :]))
    if table.odd:
        table.warn(f"{first_line(table)} is taken as a run. If it is a header, begin it with #.")
    laws = {} if isinstance(inputs, Inputs) else _choices(batch)
    values, points = batch.values(), _points(batch)
    account_for_failures(batch, values, np.arange(table.rows), learned=True)
    if (gaps := np.flatnonzero(~(whole := np.isfinite(points).all(axis=1)))).size:
        missing = [str(c) for j, c in batch.axes.items() if not np.isfinite(points[:, j]).all()]
        if not whole.any():
            raise ValueError(_no_complete_row(batch, points, missing))
        table.warn(
            f"{checks.listing(missing)} is missing in {table.where(gaps)}, which is left out."
        )
    values = values[whole, 0] if values.shape[1] == 1 else values[whole]
    names = Labels.of([c.name or f"x{j + 1}" for j, c in batch.axes.items()]).outputs
    names = tuple(chosen) if isinstance(inputs, Inputs) else names
    names = names or tuple(f"x{j + 1}" for j in batch.axes)
    report = (
        f"Read {table.rows:,} rows from {table.source}.\n{roles_report(batch, 'inputs', names)}"
    )
    labels = Labels.of([column.name for column in batch.outputs])
    if isinstance(inputs, Inputs):
        given = read_given(dict(zip(names, points[whole].T, strict=True)), inputs)
    else:
        given = Given(points[whole], list(names), None, {names[j]: law for j, law in laws.items()})
    return GivenRuns(given, values, labels, report)


def _no_complete_row(batch: Batch, points: Array, missing: list[str]) -> str:
    """The cause and the cure. `missing` names the input columns that have gaps."""
    source = batch.table.source
    if empty := [c for j, c in batch.axes.items() if not np.isfinite(points[:, j]).any()]:
        return (
            f"{source}: the input {empty[0]} has no values. Fill in that column, or leave it out "
            "of the inputs that --inputs gives."
        )
    return (
        f"{source}: every row lacks a value of {checks.listing(missing)}. Fill in those columns, "
        "or use --inputs to choose only the complete ones."
    )


def _choices(batch: Batch) -> dict[int, Law]:
    """For the inputs whose columns hold words, which become positions."""
    laws = {}
    for j, column in batch.axes.items():
        if column.numbers is None and column.text is not None:
            cells = [cell for cell in column.text.tolist() if cell not in MISSING]
            laws[j] = law = choice_of(cells, column.name)
            assert law.atoms
            as_positions(column, law.atoms)
    return laws


def _find(table: Table, name: str) -> Column:
    if found := match_headings([name], table.names).get(0):
        if len(found) > 1:
            raise ValueError(f"{table.source} has several columns named {name!r}. Keep one.")
        return table.columns[found[0]]
    if not name.isdecimal():
        raise ValueError(lacking(table, [name], _CURE))
    return table.find(name)[0]


def _outputs(batch: Batch) -> list[Column]:
    """Without --column: all numbers that are no chosen input, or the last if headed like `y`."""
    table, probe = batch.table, Batch(batch.table, [], axes=batch.axes, passed=batch.passed)
    numeric = [c for c in batch.free if c.real and not _bookkeeping(table, c)]
    with warnings.catch_warnings(action="ignore"):  # they come again once the outputs are known
        find_statuses(probe, [], spare=True)
    numeric = [column for column in numeric if column not in probe.failed]
    last = list(takewhile(lambda column: column.claims_values, reversed(numeric)))[::-1]
    if found := numeric if batch.axes else last:
        return found
    options = checks.listing([str(column) for column in numeric], 24) or "none"
    raise ValueError(
        f"{table.source} does not show which columns are outputs. Name each with --column. Its "
        f"columns of numbers are: {options}."
    )


def _bookkeeping(table: Table, column: Column) -> str:
    """Why it is no input. A constant or a setting is one, which is fixed."""
    reason = extras.by_heading(table, column) or extras.by_content(table, column)
    return "" if reason in (extras.CONSTANT, extras.SETTING) else reason


def _choose_inputs(batch: Batch) -> None:
    table = batch.table
    for column in batch.free:
        if column.numbers is None:
            few = column.text is not None and 1 < len(np.unique(column.text)) < table.rows / 3
            reason = extras.of_words(table, column)
            if few and reason == "words" and not extras.is_bookkeeping(column):
                batch.axes[len(batch.axes)] = column
            else:
                batch.passed[column] = reason
        elif reason := _bookkeeping(table, column):
            batch.passed[column] = reason
        else:
            batch.axes[len(batch.axes)] = column
    marks = {word for column in batch.outputs if is_value_word(word := _first_word(column))}
    if alike := [str(column) for column in batch.axes.values() if _first_word(column) in marks]:
        table.warn(
            f"{checks.listing(alike)} is taken as an input, but is named like the output. If it is "
            "another output, name it with --column or --ignore, or name the inputs with --inputs."
        )
    if not batch.axes:
        raise ValueError(
            f"{table.source} has no column left for an input. Name them with --inputs."
        )


def _first_word(column: Column) -> str:
    return column.key.partition(" ")[0].rstrip("0123456789")


def _points(batch: Batch) -> Array:
    table = batch.table
    if odd := [c for c in batch.axes.values() if c.numbers is not None and not c.real]:
        raise ValueError(f"{table.source}: {odd[0]} is complex. Give its parts as two inputs.")
    points = np.column_stack([table.read(column, batch.lost) for column in batch.axes.values()])
    points[np.asarray(table.short, dtype=int)] = np.nan  # spaces do not show which cell is missing
    return points

"""Give each column of a table of values its role."""

import numpy as np

from ..._core import checks
from . import extras
from .batch import Batch
from .by_coordinates import place_by_coordinates
from .by_index import check_against_index, place_by_index
from .columns import Axes, Column, Table
from .counters import BLANK, Counter, counter_of
from .ends import IF_WHOLE, blank_the_stump
from .names import named_axes, numbered_axes
from .status import failures
from .target import Target


def read_batch(
    table: Table,
    target: Target,
    start: int,
    rows: int,
    outputs: list[Column],
    ignored: list[Column],
) -> Batch:
    """The user chose `outputs`. All files have so many `rows`, and the earlier ones `start`."""
    batch = Batch(table, list(outputs), passed=dict.fromkeys(ignored, "as asked"))
    # Doing without a run costs a design from inputs little, so a doubt is enough for it.
    cut = table.cut is not None and (table.cut.sure or target.learned)
    if cut:
        blank_the_stump(table)
    batch.axes = _named(batch, target)
    counters = _counters(batch, target)
    find_statuses(batch, counters, target.learned or rows > target.n)
    if place_by_coordinates(batch, counters, target, start):
        check_against_index(batch, counters, target)
    else:
        place_by_index(batch, counters, target, start)
    for counter in counters:
        if counter.column in batch.free:
            plain = counter.rising and counter.column.real
            batch.passed[counter.column] = extras.ROW_NUMBERS if plain else "labels"
    if batch.outputs:
        batch.passed |= dict.fromkeys(batch.free, "not chosen")
    else:
        _find_outputs(batch, target)
    used = {*batch.outputs, *batch.axes.values(), *batch.failed, batch.counter}
    if table.cut and used & set(table.columns[table.cut.kept :]):
        batch.cut = cut
        if not cut:
            table.warn(f"{table.last_line} may be cut off, and is fitted as it stands. {IF_WHOLE}")
    return batch


def _named(batch: Batch, target: Target) -> Axes:
    """The columns that bear the inputs' names, and so must hold their coordinates."""
    if target.learned:
        return {j: found[0] for j, found in named_axes(batch.free, target.inputs).items()}
    axes, from_one = numbered_axes(batch.table, batch.free, target.inputs.d)
    return axes if from_one else {}


def _counters(batch: Batch, target: Target) -> list[Counter]:
    """They leave one column of numbers for the values, unless all are headed as an index."""
    table, numeric = batch.table, _numeric(batch.free)
    outer = numeric[:1] + numeric[-1:] if table.file else []
    found = (counter_of(table, column, target, column in outer) for column in batch.free)
    counters = [counter for counter in found if counter]
    spare = [counter for counter in counters if counter.column in numeric]
    if not batch.outputs and spare and len(spare) == len(numeric):
        last = min(reversed(spare), key=lambda counter: counter.rank)
        if last.rank <= BLANK:
            counters.remove(last)
    return counters


def _numeric(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.numbers is not None and not column.label]


def find_statuses(batch: Batch, counters: list[Counter], spare: bool) -> None:
    """The only column of numbers is the output, even if it is a 0 or 1 headed `failed`."""
    counting = {counter.column for counter in counters}
    others = [column for column in batch.free if column not in counting]
    numeric = [] if batch.outputs else _numeric(others)
    filled = [c.values for c in batch.outputs or numeric if c.numbers is not None and c.finite.size]
    gaps = np.asarray(~np.isfinite([np.zeros(batch.table.rows), *filled]).all(axis=0))
    found = {c: failures(batch.table, c, gaps, spare) for c in others if numeric != [c]}
    batch.failed = {column: failed for column, failed in found.items() if failed is not None}


def _find_outputs(batch: Batch, target: Target) -> None:
    table = batch.table
    words = [column for column in batch.free if column.numbers is None]
    headed = {c: extras.by_heading(table, c) for c in batch.free if c.numbers is not None}
    likely = [column for column, reason in headed.items() if not reason]
    index = batch.index if len(likely) > 1 and target.winds else None
    judged = {column: extras.by_content(table, column, index) for column in likely}
    if not table.file and all(column.label or column in likely for column in table.columns):
        judged = {}  # an object with nothing but outputs keeps them all, as an array does
    # A doubt about the only values is no reason to drop them.
    for reason in ("", extras.CONSTANT, extras.RISING):
        batch.outputs = batch.outputs or [c for c in likely if judged.get(c, "") == reason]
    lone = [] if batch.axes or len(numeric := _numeric(batch.free)) > 1 else numeric
    batch.outputs = batch.outputs or likely[-1:] or [c for c in lone if c.finite.size]
    if not batch.outputs and not words:
        batch.outputs = [column for column, reason in headed.items() if reason == extras.EMPTY]
    if not batch.outputs:
        for column in filter(extras.hidden_number, words):
            table.read(column)
        others = checks.listing([str(column) for column in batch.free if not column.label])
        cure = f" {table.cure('--column', f'{others} holds them')}" if others else ""
        raise ValueError(
            f"{table.source} holds points but no values. Add a column of values.{cure}"
        )
    for column in batch.free:
        reason = headed.get(column) or judged.get(column, "")
        batch.passed[column] = reason or extras.of_words(table, column)
    if table.file:  # `values_of` names these too
        guesses = extras.CONSTANT, extras.RISING, extras.UNIX_TIMES
        batch.warn_of_ignored([column for column, why in batch.passed.items() if why in guesses])

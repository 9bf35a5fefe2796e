"""Tell the user which columns were taken as what."""

from collections.abc import Sequence

from ..._core import checks
from .batch import Batch
from .columns import Column, shown
from .target import Target


def report(batch: Batch, target: Target) -> str:
    """Of a table of values."""
    table, roles = batch.table, roles_report(batch, "coordinates", target.inputs.names)
    order = "coordinates" if batch.axes else _named(batch.counter) if batch.counter else "position"
    lines = [f"Read {table.rows:,} rows from {table.source}, placed by {order}.", roles]
    if any(c.real and c.finite.size for c in (*batch.failed, *batch.passed)):
        lines.append("  To fit other columns, name all the outputs with --column.")
    return "\n".join(lines)


def roles_report(batch: Batch, word: str, names: Sequence[str]) -> str:
    """A line for each role. `word` is that of the inputs, which have these names."""
    table = batch.table
    axes = [
        _named(column, "" if column.name == names[j] else names[j])
        for j, column in sorted(batch.axes.items())
    ]
    passed = [
        _named(column, batch.passed[column]) for column in table.columns if column in batch.passed
    ]
    roles = {
        "index": [_named(batch.counter)] if batch.counter else [],
        word: axes,
        "status": [_named(column) for column in batch.failed],
        "outputs": [
            _named(c, c.wrapper and f"read from {shown(c.wrapper)}") for c in batch.outputs
        ],
        "ignored": passed + table.skipped,
    }
    lines = [f"  {role:<13}{checks.listing(items, 24)}" for role, items in roles.items() if items]
    return "\n".join(lines)


def _named(column: Column, note: str = "") -> str:
    plain = column.name.isprintable() and 0 < len(column.name) <= 60 and "," not in column.name
    return (column.name if plain else str(column)) + f" ({note})" * bool(note)

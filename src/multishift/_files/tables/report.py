"""Tell the user which columns were taken as what."""

from ..._core import checks
from .batch import Batch
from .columns import Column, shown
from .target import Target


def report(batch: Batch, target: Target) -> str:
    """A line for each role."""
    table, names = batch.table, target.inputs.names
    axes = [
        _named(column, "" if column.name == names[j] else names[j])
        for j, column in sorted(batch.axes.items())
    ]
    order = "coordinates" if batch.axes else _named(batch.counter) if batch.counter else "position"
    passed = [
        _named(column, batch.passed[column]) for column in table.columns if column in batch.passed
    ]
    roles = {
        "index": [_named(batch.counter)] if batch.counter else [],
        "coordinates": axes,
        "status": [_named(column) for column in batch.failed],
        "outputs": [
            _named(c, c.wrapper and f"read from {shown(c.wrapper)}") for c in batch.outputs
        ],
        "ignored": passed + table.skipped,
    }
    lines = [f"  {role:<13}{checks.listing(items, 24)}" for role, items in roles.items() if items]
    if any(c.real and c.finite.size for c in (*batch.failed, *batch.passed)):
        lines.append("  To fit other columns, name all the outputs with --column.")
    return "\n".join([f"Read {table.rows:,} rows from {table.source}, placed by {order}.", *lines])


def _named(column: Column, note: str = "") -> str:
    plain = column.name.isprintable() and 0 < len(column.name) <= 60 and "," not in column.name
    return (column.name if plain else str(column)) + f" ({note})" * bool(note)

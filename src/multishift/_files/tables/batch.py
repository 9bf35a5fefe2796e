"""What was made of one table of values."""

from dataclasses import dataclass, field

import numpy as np

from ..._core import checks
from ..._core.types import Array
from .columns import Axes, Column, Table


@dataclass
class Batch:
    """The role of each column, and the point of each row.

    Attributes:
        index: Each row's point, or NaN for a failed run that does not show it.
        from_zero: Whether the index is known to count from 0. Otherwise it may count from 1.
        counter: The column that gave the index.
        failed: The rows that each status column marks.
        passed: Why each of the other columns is not used.
        cut: Whether the last row is lost, since the file ends within it.
    """

    table: Table
    outputs: list[Column]
    index: Array = field(default_factory=lambda: np.empty(0))
    from_zero: bool = True
    counter: Column | None = None
    axes: Axes = field(default_factory=dict)
    failed: dict[Column, Array] = field(default_factory=dict)
    passed: dict[Column, str] = field(default_factory=dict)
    cut: bool = False

    @property
    def lost(self) -> Array:
        """Marks the rows whose values do not count."""
        lost = np.any([np.zeros(self.table.rows, dtype=bool), *self.failed.values()], axis=0)
        lost[-1:] |= self.cut
        return np.asarray(lost)

    @property
    def free(self) -> list[Column]:
        """The columns that have no role yet."""
        taken = {*self.outputs, *self.axes.values(), *self.failed, *self.passed, self.counter}
        return [column for column in self.table.columns if column not in taken]

    def warn_of_ignored(self, columns: list[Column]) -> None:
        """For those that may be outputs after all."""
        if names := [f"{column} ({self.passed[column]})" for column in columns]:
            cure = self.table.cure("--column", "any of them is an output")
            self.table.warn(f"these columns are ignored: {checks.listing(names)}. {cure}")

    def values(self) -> Array:
        """In shape (rows, outputs), with NaN for a failed run. An infinite value stays."""
        lost = self.lost
        values = np.stack([self.table.read(column, lost) for column in self.outputs], axis=1)
        values[lost] = np.nan
        return values

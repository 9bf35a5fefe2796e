"""The columns that bear the names of a design's inputs."""

import re

from ..._core import checks
from ..._core.headings import match_headings
from ..._surrogates.inputs.inputs import Inputs
from .columns import Axes, Column, Table


def named_axes(columns: list[Column], inputs: Inputs) -> dict[int, list[Column]]:
    """The columns that bear each input's name."""
    found = match_headings(inputs.names, [column.name for column in columns])
    if not found:
        found = match_headings(inputs.names, [(c.aliases or ("",))[0] for c in columns])
    return {j: [columns[i] for i in places] for j, places in sorted(found.items())}


def numbered_axes(table: Table, columns: list[Column], d: int) -> tuple[Axes, bool]:
    """The columns x1 to xd, or x0 and on, and whether they count from 1."""
    array = [column for column in columns if column.aliases[1:] == ("x",)]
    if len(array) != d or any(c.name.lower() == "x1" and not c.aliases for c in columns):
        columns = [column for column in columns if column not in array]  # an output, as x(time) is
    numbers: Axes = {}
    for column in columns:
        for name in (column.name, *column.aliases[:1]):
            if found := re.fullmatch(r"(?i)#? ?x[ _.(\[]?(\d{1,4})[)\]]?( ?[\[(].*[\])])?", name):
                numbers.setdefault(int(found[1]), column)
    if 0 in numbers and d not in numbers:
        return {j: numbers[j] for j in range(d) if j in numbers}, False
    if d + 1 in numbers:
        raise ValueError(
            f"{table.source} has the columns {checks.listing(table.names, 12)}, but this design "
            f"has {d} variables, x1 to x{d}. Does it belong to another design?"
        )
    return {j: numbers[j + 1] for j in range(d) if j + 1 in numbers}, True


def lacking(table: Table, names: list[str], cure: str = "Does it belong to another design?") -> str:
    """The message for a table without these inputs."""
    headings = checks.listing([name[:60] for name in table.names if name], 12)
    return (
        f"{table.source} has the columns {headings}, and lacks the input "
        f"{checks.listing([repr(name) for name in names])}. {cure}"
    )

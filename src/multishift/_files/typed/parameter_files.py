"""SALib's parameter file: rows of a name, two numbers, and an optional group and distribution."""

import re
from typing import Any

import numpy as np

from ..._core.headings import spelled_once
from ..._inputs.salib import PARAMETERS
from ..tables.table import TEXT, Column
from ..tables.text import text_table

_HEADINGS = (
    r"input|param|var|factor|name",
    r"(.* )?(low|min|lb\b|from\b|left)",
    r"(.* )?(up|high|max|ub\b|to\b|right)",
    r"group",
    r"dist|law",
)
_FORM = (
    "Each line is: name, low, high, and optionally group and distribution, with NA for no group. "
    "A header has those words. Begin other lines with #."
)


def parse_parameters(text: str, source: str) -> dict[str, Any]:
    """SALib's problem dictionary."""
    table = text_table(re.sub(r"(?m)(^|[ \t])#.*", "", text), source, ["name"], None)
    empty = Column("", 0, np.zeros(len(table), TEXT))
    if table.bare:
        places = {column.place - table.columns[0].place: column for column in table.columns}
        columns = [places.get(place, empty) for place in range(len(_HEADINGS))]
    else:
        columns = [
            next((c for c in table.columns if re.match(form, c.key)), empty) for form in _HEADINGS
        ]
    name, low, high, group, dist = columns
    if empty in columns[:3] or table.units:
        raise ValueError(
            f"{source} lacks a name or a bound in its first lines, or has units there. {_FORM}"
        )
    for column in low, high:
        table.refuse(column, column.unread(), f"is not a number. {_FORM}")
    for column in set(table.columns) - {name, low, high, dist}:
        misplaced = np.isin(np.strings.lower(column.cells), list(PARAMETERS))
        misplaced |= ~column.unread() & (column is group or table.bare)
        table.refuse(column, misplaced, f"would not be read as part of the distribution. {_FORM}")
    names = name.cells.tolist()
    words = spelled_once(group.cells, source)
    groups = [name if word in ("", "NA") else word for name, word in zip(names, words, strict=True)]
    return {
        "names": names,
        "bounds": np.c_[low.numbers, high.numbers].tolist(),
        "groups": groups,
        "dists": [word.lower() or "unif" for word in dist.cells],
    }

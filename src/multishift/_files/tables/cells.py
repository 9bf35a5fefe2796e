"""The number in a cell, as people, spreadsheets, Python and Fortran write it."""

import functools
import math
import re
from collections.abc import Iterable

from ..._core.text import NOT_FINITE

FAILURE = (
    r"error|fail(ed|ure)?|crash(ed)?|time[d _-]*out|diverged|aborted|killed|cancell?ed|"
    r"(did )?not[ _]converged?"
)
# What stands for a number that is not there. `error` is as often a heading.
MISSING = re.compile(
    rf"(?i)|{NOT_FINITE}|n/?a|<na>|null|none|missing|[-?*]+|#\S+|(?!error){FAILURE}"
)
# Text that holds a number in a form that is not read, such as 1.5 MPa or (2.5). A date does not.
MEASURE = re.compile(r"\D{0,9}\d++[.,]\d++(?![./:-]\w)|[\W_]{0,3}\d++\W{0,3}$|\d++ [^\W\d]\S*$")
_WRAPPED = re.compile(r"(?:np\.\w+\(|array\(|tensor\(|\[)+(.*?)[\])]+")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?!\d)")
# Fortran writes D for E, and drops the letter before an exponent of three digits.
_EXPONENT = re.compile(r"(?<=[\d.])[dD]|(?<=\.)(\d+)(?=[+-]\d{3}$)")


@functools.lru_cache  # a column of words repeats a few
def number(cell: str, decimal: str) -> float:
    """The number in a cell that has this decimal mark, or NaN."""
    wrapped = _WRAPPED.fullmatch(cell)
    text = wrapped[1] if wrapped else cell
    grouped = _GROUPED.match(text)
    if grouped and grouped[1] != decimal:
        text = grouped[0].replace(grouped[1], "") + text[grouped.end() :]
    if decimal == ",":
        text = text.replace(".", "?").replace(",", ".")
    text = re.sub(r"1\.#INF0*(e\+0+)?$", "inf", _EXPONENT.sub(r"\1e", text))
    try:
        return float(text.replace("%", "e-2"))
    except ValueError:
        return math.nan


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not (math.isnan(number(cell, ".")) and math.isnan(number(cell, ",")))


def decimal_mark(cells: Iterable[str], semicolons: bool) -> str:
    """The mark that more of these cells can be read with.

    A number such as 1,234 decides nothing, and between semicolons neither does 1.234.
    """
    votes, doubt = 0, False
    for cell in cells:
        point, comma = number(cell, "."), number(cell, ",")
        votes += math.isnan(comma) - math.isnan(point)
        doubt |= abs(point - comma) > 0 and (semicolons or "," in cell)
    if doubt and not votes:
        raise ValueError(
            "The mark in numbers like 1,234 or 1.234 could be a decimal mark or separate "
            "thousands. Add a zero after some decimals, or name the mark with --decimal."
        )
    return "," if votes < 0 else "."

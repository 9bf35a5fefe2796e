"""Columns that keep the books of the runs, and are no outputs."""

import re

import numpy as np

from .._core.types import Array
from .cells import is_missing, is_time, samples
from .columns import Column, Table, shown

EMPTY, CONSTANT, RISING, ROW_NUMBERS = "empty", "constant", "only rises", "row numbers"
_REMARK = re.compile(
    r"(notes?|remarks?|comments?|messages?|reason|details?|description|folder|log)"
)
_ID = re.compile(
    r"unnamed \d+( \d+)?|level \d|(\w+ ){0,4}(id|idx|index|seed|pid)( \d)?|"
    r"(job|run|case|task|sim|slurm)id|(job|run|case|task|row|line|point|sample|sim|trial|batch|"
    r"worker|node|host|rank|attempt|experiment|study|campaign|project|model|build|revision)"
    r"( (no|nr|num|number))?"
)
_DATE = re.compile(r"(\w+ )?(time ?stamp|date|date ?time|version|[mc]time)( \w+)?|\w+ at")
_CLOCK = re.compile(
    r"\b(time|ts|when|epoch|unix|utc|clock|start(ed)?|end(ed)?|finish(ed)?|created)\b"
)
_SETTING = re.compile(r"\b(tol|tolerance|dt|mesh|grid|release|solver|threads?)\b")
_DECIMAL = re.compile(r"(?<![\w./])\d+[.,]\d+(?![\d./_])|\d[eE][+-]\d")
_STORE = {"status", "reason", "seconds", "folder", "detail", "finished"}


def is_remark(column: Column) -> bool:
    """Whether it is headed as free text."""
    return bool(_REMARK.fullmatch(column.key))


def by_heading(table: Table, column: Column) -> str:
    """Why this column of numbers is no output, or "" if it may be one."""
    if column.label:
        return "labels"
    if column.claims_values or not column.real:
        return ""
    if not column.finite.size and not column.faults:
        return EMPTY
    if is_remark(column) and 2 * len(column.finite) < table.rows:
        return "remarks"
    if _DATE.fullmatch(column.key):
        return "a version" if "version" in column.key else "timestamps"
    if column.whole and (
        _ID.fullmatch(column.key) or (not column.name and column.place == 1 and any(table.names))
    ):
        return "ids"
    own = column.key == "seconds" and {other.key for other in table.columns} >= _STORE
    return "run times" if own else ""


def by_content(table: Table, column: Column, index: Array | None = None) -> str:
    """The same from its numbers. `index` has each row's point, if those wind through the box."""
    if column.claims_values or not column.real or len(x := column.finite) < 8 or column.faults:
        return ""
    if column.constant:
        stem = re.sub(r"[\d.]+", "", column.name)
        series = (
            stem != column.name and sum(re.sub(r"[\d.]+", "", n) == stem for n in table.names) > 1
        )
        fixed = (column.whole and x[0]) or _SETTING.search(column.key)
        return CONSTANT if fixed and not series else ""
    if len(x) < 20:
        return ""
    ordered = column.values if index is None else column.values[np.argsort(index, kind="stable")]
    rises = [np.mean(np.diff(a[np.isfinite(a)]) >= 0) for a in (column.values, ordered)]
    clock = bool(_CLOCK.search(column.key))
    unix = any(
        1e9 < x.min() / unit <= x.max() / unit < min(4e9, x.min() / unit + 3e7)
        for unit in (1, 1e3, 1e6, 1e9)
    )
    if unix and (clock or max(rises) > 0.9 or _drifts(column.values) or _drifts(ordered)):
        return "timestamps"
    if column.whole and np.mean(np.diff(x) == 1) > 0.9:
        return ROW_NUMBERS
    # No function of points that wind through the box rises from each to the next.
    if (index is not None and rises[1] == 1 and len(np.unique(x)) > 2) or (rises[0] == 1 and clock):
        return "timestamps" if clock else RISING
    return ""


def of_words(table: Table, column: Column) -> str:
    """What a column of words holds. It warns if those may be numbers in a form that is not read."""
    cells = [] if column.text is None else [c for c in samples(column.text) if not is_missing(c)]
    if cells and 2 * sum(map(is_time, cells)) > len(cells):
        return "timestamps"
    if example := hidden_number(column):
        table.warn(
            f"{column} is passed over, since cells such as {shown(example)} are not one number "
            "each. If it is an output, write bare numbers there."
        )
    return "words"


def hidden_number(column: Column) -> str:
    """One of its cells, if many in this column of words hold decimal numbers."""
    if column.text is None or column.label or is_remark(column):
        return ""
    cells = [cell for cell in samples(column.text) if not is_missing(cell)]
    found = [c for c in cells if _DECIMAL.search(c[:200]) and not is_time(c)]
    return found[0] if 4 * len(set(found)) > len(cells) > 1 else ""


def _drifts(x: Array) -> bool:
    """As the times of runs do that overlap."""
    x = x[np.isfinite(x)]
    return bool(np.corrcoef(np.argsort(np.argsort(x)), np.arange(len(x)))[0, 1] > 0.9)

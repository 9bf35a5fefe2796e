"""Columns that keep the books of the runs, and are no outputs."""

import re

import numpy as np

from ..._core.types import Array
from .cells import is_missing, is_time, samples
from .columns import Column, Table, shown

EMPTY, CONSTANT, RISING, ROW_NUMBERS = "empty", "constant", "only increases", "row numbers"
UNIX_TIMES, SETTING = "Unix times", "a setting"
# These match whole headings: `damage_index` and `seed_mass` are outputs.
_REMARK = re.compile(r"notes?|remarks?|comments?|messages?|reason|details?|description|folder|log")
_ID = re.compile(
    r"unnamed \d+( \d+)?|level \d|(\w+ )*(id|pid|seed)( \d)?|(slurm )?(array )?(index|idx)( \d)?|"
    r"(slurm )?(array )?(job|run|case|task|row|line|point|sample|sim|simulation|trial|batch|"
    r"worker|node|host|attempt|experiment|study|campaign|project|model|build|revision|slurm)"
    r"( ?(id|idx|index|no|nr|num|number))?"
)
_HOST = re.compile(
    r"(\w+ )?(host|node|machine|worker|user|queue|partition|job|batch)( ?(name|id))?"
)
_EVENT = r"(start(ed)?|end(ed)?|finish(ed)?|(crea|comple|submit|upda)ted|unix|epoch)"
_DATE = re.compile(
    rf"(\w+ )?(time ?stamp|date ?time)( \w+)?|({_EVENT} |run )?date( {_EVENT}| utc)?|"
    r"[mc]time|\w+ed at|(\w+ )?version"
)
_CLOCK = re.compile(rf"({_EVENT}|({_EVENT} )?(time|ts|when|utc|clock))( (utc|[mun]?s))?")
_SETTING = re.compile(
    r"(\w+ )?(tol|tolerance)|dt|(mesh|grid)( size| spacing)?|release|solver|interface"
)
_UNIX = 1e9, 4e9  # seconds since 1970, from 2001 to 2096
_YEAR = 3e7  # seconds, more than any study takes
_FEW, _ENOUGH = 8, 20  # rows that can be equal, and rows that can rise, by chance
_DECIMAL = re.compile(r"(?<![\w./])\d+[.,]\d+(?![\d./_])|\d[eE][+-]\d")
_STORE = {"status", "reason", "seconds", "folder", "detail", "finished"}


def is_remark(column: Column) -> bool:
    """Whether it is headed as free text."""
    return bool(_REMARK.fullmatch(column.key))


def is_bookkeeping(column: Column) -> bool:
    """Whether a column of words is headed as a remark, a host, a version or the like."""
    headed = any(pattern.fullmatch(column.key) for pattern in (_REMARK, _HOST, _DATE))
    return headed or column.label or column.key in _STORE


def by_heading(table: Table, column: Column) -> str:
    """Why this column of numbers is no output, or "" if it may be one."""
    if column.label:
        return "labels"
    if _is_repeated(table, column):
        return "a copy"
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
    return "run times" if column.key == "seconds" and _is_of_store(table) else ""


def _is_of_store(table: Table) -> bool:
    return {column.key for column in table.columns} >= _STORE


def _is_repeated(table: Table, column: Column) -> bool:
    """Whether it is an output that a store's table has once more at its end, under its name."""
    if not re.fullmatch(r"value_*\d*", column.key) or not _is_of_store(table):
        return False
    later = table.columns[[other.key for other in table.columns].index("finished") + 1 :]
    named = (other for other in later if other.numbers is not None and column not in later)
    return any(np.array_equal(other.values, column.values, equal_nan=True) for other in named)


def by_content(table: Table, column: Column, index: Array | None = None) -> str:
    """The same from its numbers. `index` has each row's point, if those wind through the box."""
    if column.claims_values or not column.real or len(x := column.finite) < _FEW or column.faults:
        return ""
    if _CLOCK.fullmatch(column.key) and _is_unix(x):
        return "timestamps"
    if _SETTING.fullmatch(column.key) and column.constant:
        return SETTING
    if column.constant:
        stems = [re.sub(r"[\d.]+", "", name) for name in (column.name, *table.names)]
        series = stems[0] != column.name and stems[1:].count(stems[0]) > 1  # u_0 beside u_1
        return CONSTANT if column.whole and x[0] and not series else ""
    if len(x) < _ENOUGH:
        return ""
    if column.whole and np.mean(np.diff(x) == 1) > 0.9:
        return ROW_NUMBERS
    ordered = x if index is None else column.values[np.argsort(index, kind="stable")]
    ordered = ordered[np.isfinite(ordered)]
    if _is_unix(x) and (_drifts(x) or _drifts(ordered)):
        return UNIX_TIMES
    # No function of points that wind through the box rises from each to the next.
    rises = index is not None and (np.diff(ordered) >= 0).all()
    return RISING if rises and len(np.unique(x)) > 2 else ""


def of_words(table: Table, column: Column) -> str:
    """What a column of words holds. It warns if those may be numbers in a form that is not read."""
    cells = [] if column.text is None else [c for c in samples(column.text) if not is_missing(c)]
    if cells and 2 * sum(map(is_time, cells)) > len(cells):
        return "timestamps"
    if example := hidden_number(column):
        table.warn(
            f"{column} is ignored, since cells such as {shown(example)} are not one number "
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


def _is_unix(x: Array) -> bool:
    """Whether they could be the times of one study, in seconds or down to nanoseconds."""
    units = 1, 1e3, 1e6, 1e9
    return any(_UNIX[0] < x.min() / u < _UNIX[1] and np.ptp(x) / u < _YEAR for u in units)


def _drifts(x: Array) -> bool:
    """Whether they mostly rise, as the times of runs do that overlap."""
    trend = np.corrcoef(np.argsort(np.argsort(x)), np.arange(len(x)))[0, 1]
    return bool(max(trend, np.mean(np.diff(x) >= 0)) > 0.9)

"""Columns that say which runs failed."""

import re
import unicodedata

import numpy as np

from .._core import checks
from .._core.types import Array
from .cells import FAILURE
from .columns import TEXT, Column, Table, shown
from .extras import is_remark

# A heading says what yes means, or only that the column is a status.
_SUCCESS_HEADING = re.compile(
    r"(\w+ )?(ok|success\w*|succeeded|converged|valid|passed|completed?|done|good)( flag)?"
)
_FAILURE_HEADING = re.compile(
    r"(\w+ )?(failed|fail|failure|crashed|diverged|aborted|timed ?out|error|err|exception|"
    r"(exit|return|ret|error|err) ?code|exit( status)?|rc|ierr|errno)( flag| message| msg)?"
)
_STATUS_HEADING = re.compile(r"(\w+ )?(status|state|stat|outcome|flag|exit ?flag|info)( code)?")
_YES = re.compile(r"\.?(true|t|yes|y)\.?|1(\.0*)?")
_NO = re.compile(r"\.?(false|f|no|n|none|null|na|nan|n/a)\.?|-+|0(\.0*)?|0:0|")
_SUCCESS = re.compile(
    r"(ok(ay)?|success\w*|succeeded|done|completed?|finished|converged|good|pass(ed)?|valid|"
    r"normal|optimal|solved|warn\w*)\b"
)
_FAILURE = re.compile(rf"(?<![a-z])({FAILURE}|\w+(error|exception))(?![a-z])")
_HARMLESS = re.compile(
    r"\b(no|not|never|without|zero|0) (fail|err|crash|time|diverge|exception)|"
    r"\berr\w* ?[=:<]? ?\d*[.,]\d|\berror (estimate|norm|bound)|"
    r"\b(re-?run|retr(y|ied)|then|now|but)\b.*\b(ok|converged|succe)"
)


def failures(table: Table, column: Column) -> Array | None:
    """Marks the runs that failed, if this column is a status."""
    headings = _FAILURE_HEADING, _SUCCESS_HEADING, _STATUS_HEADING
    kind = next((heading for heading in headings if heading.fullmatch(column.key)), None)
    if column.layer:
        return None
    if column.numbers is not None and column.finite.size and not (kind and column.faults):
        return _from_codes(table, column, kind) if kind and column.whole else None
    if column.text is None:
        return None
    cells, rows = np.unique(column.text, return_inverse=True)
    spelled = [
        unicodedata.normalize("NFC", cell[:2000]).lower().replace("_", " ") for cell in cells
    ]
    cells, same = np.unique(np.array(spelled, dtype=TEXT), return_inverse=True)
    words = _Words(cells.tolist(), np.bincount(rows := same[rows]))
    if column.numbers is not None and not (column.finite.size or words.blank.any()):
        return None  # an output that no run gave
    failed: Array | None
    if kind is _FAILURE_HEADING:
        failed = ~(words.no | words.good | words.harmless)
    else:
        failed = _under_status(table, column, words) if kind else _elsewhere(table, column, words)
    return None if failed is None else np.asarray(failed[rows])


class _Words:
    """The different cells of a column, and what each says."""

    def __init__(self, cells: list[str], counts: Array) -> None:
        self.cells, self.counts = cells, counts
        self.blank = np.array([not cell for cell in cells])
        tests = _FAILURE.search, _HARMLESS.search, _SUCCESS.match, _YES.fullmatch, _NO.fullmatch
        bad, self.harmless, self.good, self.yes, self.no = (
            np.array([bool(test(cell)) for cell in cells]) for test in tests
        )
        self.bad = bad & ~self.harmless


def _under_status(table: Table, column: Column, words: _Words) -> Array:
    """Whatever is not the word for success is a failure."""
    good = (words.good | words.yes) & ~words.bad
    if words.blank[words.counts.argmax()]:
        good |= words.blank
    if not good.any():
        if not (words.bad.any() or len(words.cells) == 1):
            raise ValueError(_unclear(table, column, [shown(cell) for cell in words.cells[:9]]))
        good[np.argmax(words.counts * ~words.bad)] = not words.bad.all()  # such as 0, or "fertig"
    return np.asarray(~good)


def _elsewhere(table: Table, column: Column, words: _Words) -> Array | None:
    """Under another heading or none, only a word for failure counts."""
    bad = words.bad & ~words.good
    if bad.all() and table.rows > 8:
        return None  # a note such as "error control on", or a list of files
    if bad.any() or words.good.all():
        return np.asarray(bad)
    answers = words.yes.any() and (words.yes | words.no).all()
    usual = words.yes if answers else words.good
    others = [shown(c) for c, known in zip(words.cells, usual, strict=True) if c and not known]
    if others and (answers or usual[words.counts.argmax()]) and not is_remark(column):
        table.warn(
            f"{column} is passed over, though it may mark failed runs with "
            f"{checks.listing(others, 3)}. If it does, head it `status` or `failed`."
        )
    return None


def _from_codes(table: Table, column: Column, kind: re.Pattern[str]) -> Array | None:
    """0 is success for a process and 1 for MATLAB, so under `status` the usual code counts."""
    x = column.values
    codes, counts = np.unique(column.finite, return_counts=True)
    if kind is _SUCCESS_HEADING:
        return np.asarray(x != 1) if set(codes.tolist()) <= {0, 1} else None
    if len(codes) > max(3, min(12, table.rows / 4)):
        return None
    if kind is _FAILURE_HEADING:
        return np.asarray(np.isfinite(x) & (x != 0))
    usual = codes[counts.argmax()]
    if len(codes) > 1 and (usual not in (0, 1, 200) or counts.max() < 0.75 * table.rows):
        raise ValueError(_unclear(table, column, [f"{code:g}" for code in codes]))
    return np.asarray(x != usual)


def _unclear(table: Table, column: Column, cells: list[str]) -> str:
    return (
        f"{table.source}: {column} holds {checks.listing(cells)}, and does not show which runs "
        f"failed. Write ok and failed there. {table.cure('--ignore', 'it is no status')}"
    )

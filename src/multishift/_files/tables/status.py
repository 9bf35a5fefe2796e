"""Columns that say which runs failed."""

import re
import unicodedata

import numpy as np

from ..._core import checks
from ..._core.types import Array
from .cells import FAILURE
from .columns import TEXT, Column, Table, shown
from .extras import is_remark

# A heading's last words say what yes means there, or only that the column may be a status.
_HEADING = re.compile(
    r"(\w+ )??((?P<bad>failed|fail|failure|crashed|diverged|aborted|timed ?out|error|err|exception|"
    r"(exit|return|ret|error|err) ?code|exit( status)?|rc|ierr|errno)( flag| message| msg)?|"
    r"(?P<good>ok|success\w*|succeeded|converged|valid|passed|completed?|done|good)( flag)?|"
    r"(status|state|stat|outcome|flag|info)( code)?|exitflag)"
)
_SURE = re.compile(
    r"(run|job|task|case|sim|simulation|solver?|solution|slurm|process|exit|convergence) .*|"
    r"(is |has )?(status|ok|success\w*|succeeded|diverged|aborted|timed ?out|exception|rc|ierr|"
    r"errno|exitflag)( flag| code)?|.*(converged|(exit|return|ret|err|error) ?code|exit status)|"
    r".*(converged|exit|err|error|exception) (flag|message|msg)"
)
# These are results as often. All others, such as `failure` and `damage_state`, mostly are.
_EITHER = re.compile(r"(is |has )?(?!failure)\w+|fail(ed)? flag|\w+ (status|ok|success\w*)( code)?")
_CODES = 12  # more different numbers than this are a measurement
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


def failures(table: Table, column: Column, gaps: Array, spare: bool) -> Array | None:
    """Marks the runs that failed, if this column is a status.

    `gaps` marks the rows that lack a value, and `spare` says that the fit can do without some.
    """
    heading, text = _HEADING.fullmatch(column.key), column.text
    coded = column.numbers is not None and column.finite.size and not (heading and column.faults)
    if coded:
        codes = set(column.finite.tolist()) if heading and column.whole else set()
        few = 0 < len(codes) <= max(3, min(_CODES, table.rows / 4))
        counts = heading and heading["good"] and codes - {0, 1}
        text = (column.values + 0.0).astype(TEXT) if few and not counts else None  # -0 is 0
    if text is None or column.layer:
        return None
    words = _Words(text)
    if column.numbers is not None and not (column.finite.size or words.blank.any()):
        return None  # an output that no run gave
    if not heading:
        return _elsewhere(table, column, words)
    good, sure = _successes(words, heading, bool(coded)), _SURE.fullmatch(column.key)
    if good is not None:
        failed = np.asarray(~good[words.rows])
        either = _EITHER.fullmatch(column.key)
        if coded:
            either = either if good.all() or (spare and failed.mean() < 0.5) else None
        said = not coded and (words.bad.any() or good.all())
        if sure or either or said or (failed.any() and gaps[failed].all()):
            return failed
    elif sure:
        raise ValueError(
            f"{table.source}: {column} holds {checks.listing([shown(c) for c in words.cells])}, "
            f"and does not show which runs failed. Write ok and failed there. {no_status(table)}"
        )
    _doubt(table, column)
    return None


def _doubt(table: Table, column: Column) -> None:
    table.warn(
        f"{column} is not read as a status, so every run is fitted. If it marks failed runs, name "
        f"it `status` and write ok and failed there. {no_status(table)}"
    )


def no_status(table: Table) -> str:
    """The cure for a column that was wrongly taken for one."""
    return table.cure("--column for an output, or else --ignore", "that column is not a status")


class _Words:
    """The different cells of a column, and what each says."""

    def __init__(self, text: Array) -> None:
        unique, rows = np.unique(text, return_inverse=True)
        spelled = [unicodedata.normalize("NFC", c[:2000]).lower().replace("_", " ") for c in unique]
        unique, same = np.unique(np.array(spelled, dtype=TEXT), return_inverse=True)
        self.rows: Array = same[rows]
        self.cells = cells = unique.tolist()
        self.counts = np.bincount(self.rows)
        self.blank = np.array([not cell for cell in cells])
        tests = _FAILURE.search, _HARMLESS.search, _SUCCESS.match, _YES.fullmatch, _NO.fullmatch
        bad, self.harmless, self.good, self.yes, self.no = (
            np.array([bool(test(cell)) for cell in cells]) for test in tests
        )
        self.bad = bad & ~self.harmless


def _successes(words: _Words, heading: re.Match[str], coded: bool) -> Array | None:
    """Marks the cells that stand for success. None if that is unclear."""
    if heading["bad"]:
        return np.asarray(words.no | words.good | words.harmless)
    usual = np.arange(len(words.cells)) == np.argmax(words.counts * ~words.bad)
    if coded and not heading["good"]:  # 0 is success for a process and 1 for MATLAB
        known = float(words.cells[usual.argmax()]) in (0, 1, 200)
        return usual if usual.all() or (known and usual[words.rows].mean() >= 0.75) else None
    good = (words.good | words.yes | words.blank & words.blank[words.counts.argmax()]) & ~words.bad
    if good.any() or (heading["good"] and words.no.all()):
        return np.asarray(good)
    return usual & ~words.bad if words.bad.any() or usual.all() else None  # such as "fertig"


def _elsewhere(table: Table, column: Column, words: _Words) -> Array | None:
    """Under another heading or none, only a word for failure counts."""
    bad = words.bad & ~words.good
    if bad.all() and table.rows > 8:
        return None  # a note such as "error control on", or a list of files
    if bad.any() or words.good.all():
        return np.asarray(bad[words.rows])
    answers = words.yes.any() and (words.yes | words.no).all()
    usual = words.yes if answers else words.good
    unusual = (~usual & ~words.blank).any()
    if unusual and (answers or usual[words.counts.argmax()]) and not is_remark(column):
        _doubt(table, column)
    return None

"""The number in a cell, as people, spreadsheets, Python and Fortran write it."""

import math
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from ..._core.text import NOT_FINITE
from ..._core.types import Array
from .columns import TEXT, Column

LONGEST = 200  # characters of a cell that can be a number
FAILURE = (
    r"fail\w*|err|error\w*|crash\w*|time[ _-]?out|timed[ _-]out|time[ _-]?limit|diverge\w*|"
    r"abort\w*|killed|cancell?ed|(?:not?|non|un|did not)[ _-]?conv(?:erge\w*)?|unsuccessful|"
    r"oom|out[ _-]of[ _-]memory|segfault|segmentation fault|invalid|incomplete|exception|fatal|"
    r"not[ _-]?ok|nok|not[ _-]run"
)
_DIGITS = r"(?:[.,]\d+|\d(?:[\d.,']|(?<=\d) (?=\d{3}(?!\d)))*+)(?:[deq][+-]?\d+|[+-]\d{3})?"
_NUMBER = re.compile(rf"[+-]?{_DIGITS}", re.IGNORECASE)
_CALL = (
    r"(?:\w+\.)*(?:(?:[fF]loat|[uUiI]+nt)\d*|(?:long)?double|\w*[aA]rray|[tT]ensor|Decimal|mpf|c)"
)
_OPENING = rf"(?:{_CALL}\(|b?['\"]|(?!Unnamed)[A-Za-z_]\w* ?[=:]|[\[{{= ])*+"
_CLOSING = r"(?:, ?\w+=.*\))?[\])}'\",; ]*"
_CODE = re.compile(f"({_OPENING})(.*?)({_CLOSING})")
_MONEY = r"(?:[A-Z]{0,2}[$€£¥₹]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR)"
_UNIT = r"[\[(]?(?:1?/)?(?:[^\W\d_]|[%°‰$€£¥₹])\S{0,15}(?: [^\W\d]\S{0,7})?"
_MEASURE = re.compile(rf"([+-]?)({_MONEY} ?)?([+-]?(?i:{_DIGITS}))( ?{_UNIT})?")
_MISSING = re.compile(
    rf"|{_OPENING}{NOT_FINITE}{_CLOSING}|[+-]?1\.#\w+|na|n/a|<na>|nat|null|none|missing|[-?]+|\*+|"
    rf"#[\w/]+[!?]?|\[\]|(np|numpy|math)\.nan|{FAILURE}",
    re.IGNORECASE,
)
# As in "nan MPa". It is kept apart, since "inf norm" above the rows is a heading.
_NO_MEASURE = re.compile(rf"{_OPENING}{NOT_FINITE}(?: {_UNIT}|%){_CLOSING}", re.IGNORECASE)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_TIME = re.compile(
    r"(?<![\d.,])(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{2,4}|\d\d?:\d\d|\d{8}[T_-]\d{4})"
    rf"|^\d\d?\.?[ -]{_MONTH}\b|^{_MONTH}\.? \d",
    re.IGNORECASE,
)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_CURE = "Correct it, or choose other columns with --column."


def is_missing(cell: str) -> bool:
    """Whether it is empty, or a word for no value such as NaN, #N/A or "failed"."""
    return len(cell) < LONGEST and bool(_MISSING.fullmatch(cell))


def _has_no_value(cell: str) -> bool:
    return is_missing(cell) or (len(cell) < LONGEST and bool(_NO_MEASURE.fullmatch(cell)))


def is_time(cell: str) -> bool:
    """Whether it holds a date or a time of day."""
    return bool(_TIME.search(cell[:LONGEST]))


def is_number(cell: str) -> bool:
    """Whether it is one number, with whatever stands around it."""
    return bool(unwrapped(cell)[0])


def unwrapped(cell: str) -> tuple[str, str, str]:
    """A number as it is written, its unit, and the code around it. The first is "" if it is none.

    The unit and the code have "..." in the number's place. A name as in y=1.5 counts as a unit, and
    so do round brackets, since accountants write negative numbers so.
    """
    if len(cell) >= LONGEST:
        return "", "", ""
    if _NUMBER.fullmatch(cell):
        return ("" if cell.count(".") == 2 and is_time(cell) else cell), "", ""
    bracketed = cell[:1] + cell[-1:] == "()" and cell[-2:] != ",)"
    parts = _CODE.fullmatch(cell.removeprefix("("))
    if not parts:
        return "", "", ""
    before, inner, after = parts.groups()
    code = f"{before}...{after}" if before or (after and not bracketed) else ""
    if inner and code and is_missing(inner):
        return "nan", "", code
    if inner[-1:] == "-" and inner[:1].isdecimal():  # as accounting programs write it
        inner = "-" + inner[:-1]
    if not (measure := _MEASURE.fullmatch(inner)) or is_time(inner):
        return "", "", ""
    sign, money, number, unit = measure.groups("")
    if "[" in unit or "(" in unit:
        unit, code = unit + after, ""
    key = "".join(re.findall(r"\w+ ?[=:]", before))
    unit = f"{key}{money}...{unit}" if key or money or unit else ""
    return sign + number, f"({unit or '...'})" if bracketed else unit, code


def samples(text: Array, most: int = 400) -> list[str]:
    """Cells from all over a column, none of them empty."""
    rows = np.flatnonzero(text != "")
    return list(text[rows[:: 1 + len(rows) // most]].tolist())


def marks(cells: Iterable[str]) -> Counter[str]:
    """How many numbers have each decimal mark, where it cannot separate thousands."""
    found: Counter[str] = Counter()
    for cell in cells:
        number = unwrapped(cell)[0]
        if (last := max(number.rfind("."), number.rfind(","))) >= 0:
            found["?" * bool(_GROUPED[number[last]].fullmatch(number)) + number[last]] += 1
    return found


def parsed(name: str, place: int, text: Array, mark: str | None) -> Column:
    """A column of text, with its numbers if most cells have one. `mark` is None if in doubt."""
    if (numbers := _plain(text, mark)) is not None:
        return Column(name, place, numbers, text)
    found = [unwrapped(cell) for cell in samples(text) if not _has_no_value(cell)]
    units = Counter(_unit(unit) for number, unit, _ in found if number)
    hashes = len(units) > 3 and not any(re.search(r"\d[.,]\d", number) for number, _, _ in found)
    if 2 * units.total() < len(found) or hashes:
        return Column(name, place, None, text)
    unit = units.most_common(1)[0][0] if units else ""
    brackets = _sign_of_brackets([(number, around) for number, around, _ in found if number])
    wrapper = next((code or around for _, around, code in found if code or around), "")
    if (numbers := _alike(text, mark)) is not None:
        return Column(name, place, numbers, text, wrapper=wrapper, unit=unit)
    column = Column(name, place, np.full(len(text), np.nan), text, wrapper=wrapper, unit=unit)
    for row, cell in enumerate(text):
        try:
            column.values[row] = _number(cell, mark, unit, brackets)
        except ValueError as error:
            column.faults[row] = str(error)
    return column


def _plain(text: Array, mark: str | None) -> Array | None:
    """The quick way, for bare numbers and empty cells."""
    if mark != ".":
        if mark is None or (np.strings.find(text, ".") >= 0).any():
            return None
        text = np.strings.replace(text, ",", ".")
    if (
        np.strings.str_len(text).max(initial=0) >= LONGEST
        or (np.strings.find(text[:9], "_") > 0).any()
    ):
        return None
    text = np.where(empty, "nan", text) if (empty := text == "").any() else text
    try:
        with np.errstate(over="ignore"):
            return text.astype(float)
    except ValueError:
        return None


def _alike(text: Array, mark: str | None) -> Array | None:
    """The quick way for numbers that all have the first one's wrapper, if that changes none."""
    before, number, after = text[0].partition(unwrapped(text[0])[0] or "\0")
    if not number or before[:1] == "(" or "%" in after or "-" in before:
        return None
    if not (np.strings.startswith(text, before) & np.strings.endswith(text, after)).all():
        return None
    return _plain(
        np.array([c[len(before) : len(c) - len(after)] for c in text.tolist()], TEXT), mark
    )


def _sign_of_brackets(found: list[tuple[str, str]]) -> int:
    """1 if round brackets only wrap numbers, -1 if they stand for a minus, and 0 in doubt."""
    inside = [number for number, around in found if around[:1] == "("]
    if any(number[0] == "-" for number in inside):
        return 1
    return -(len(inside) < len(found) and not any(number[0] == "-" for number, _ in found))


def _unit(around: str) -> str:
    """What must agree within a column. A percentage is a plain number."""
    return re.sub(r"^\((.*)\)$", r"\1", around).replace(" ", "").removesuffix("%").strip(".")


def _number(cell: str, mark: str | None, unit: str, brackets: int) -> float:
    if mark == "." and not unit and len(cell) < LONGEST:
        try:
            return float(cell)
        except ValueError:
            pass
    number, around, _ = unwrapped(cell)
    if number == "nan" or _has_no_value(cell):
        return math.nan
    if not number:
        raise ValueError(f"is not a number. {_CURE}")
    if mark is None and re.search("[.,]", number):
        raise ValueError(
            "has a mark that could be a decimal mark or separate thousands. Name the decimal "
            "mark with --decimal . or --decimal ,"
        )
    value = _value(number, mark or ".", around.endswith("%"))
    if around[:1] == "(" and not brackets:
        raise ValueError("has brackets that may mean a negative number. Write it without them.")
    if value and (around or unit) and _unit(around) != unit:
        other = f"have {unit!r}" if unit else "have none"
        raise ValueError(
            f"differs in its unit or name from most cells, which {other}. Write all the column's "
            "cells alike."
        )
    return brackets * value if around[:1] == "(" else value


def _value(number: str, mark: str, percent: bool) -> float:
    other = "," if mark == "." else "."
    whole, point, rest = number.partition(mark)
    if _GROUPED[other].fullmatch(grouped := whole.replace(" ", other).replace("'", other)):
        whole = grouped.replace(other, "")
    # Fortran writes D for E, and drops the letter before an exponent of three digits.
    text = re.sub(r"[EdDqQ]|(?<=\d)(?=[+-]\d{3}$)", "e", whole + "." * len(point) + rest)
    try:
        digits, _, power = text.partition("e")
        return float(f"{digits}e{int(power or 0) - 2}" if percent else text)
    except ValueError:
        raise ValueError(f"is not a number with the decimal mark {mark!r}. {_CURE}") from None

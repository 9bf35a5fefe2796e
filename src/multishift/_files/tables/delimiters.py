"""What separates the fields of a line."""

import csv
import re
from collections.abc import Iterable
from functools import partial

from .cells import is_missing, is_number

_DECIMAL_COMMA = re.compile(r"[^\d,\s]*\d+,\d+([de][+-]?\d+)?[^\d,\s]*", re.IGNORECASE)
_THOUSANDS = re.compile(r"[^\d,\s]*\d{1,3}(,\d{3})*\.\d+[^\d,]*")


def split(lines: Iterable[str], delimiter: str) -> list[list[str]]:
    """The fields of each line. They may end in spaces."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    # A quote that is left open must not swallow the following lines.
    given = [line.replace('"', "") if line.count('"') % 2 else line for line in lines]
    read = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    limit = csv.field_size_limit(2**31 - 1)
    try:
        rows = list(read(given))
        return rows if len(rows) == len(given) else [next(read([line])) for line in given]
    finally:
        csv.field_size_limit(limit)


def find_delimiter(
    source: str, lines: list[str], heading: str | None, decimal: str | None, width: int | None
) -> str:
    """From some rows and the line above them. `width` is the number of columns, if known."""
    # The start of a line is enough, and a long word is no number.
    sample = [re.sub(r'"[^"]*"', "0", line)[:2000] for line in lines]
    sample = [re.sub(r"[^\s,;|]{200,}", "word", line) for line in sample]

    def common(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    for delimiter in ";\t|":
        if common(re.escape(delimiter)):
            return delimiter
    spaced = common(r"[^\s,]\s++[^\s,]")
    if spaced and common(r"^[+-]?[1-9]\d{0,2}( \d{3})+[.,]\d+$"):
        named = heading is not None and len(heading.split()) == 1
        return ";" if named else " "  # one column with spaces between the thousands
    if not any("," in line for line in sample) or decimal == ",":
        quoted = any('",' in line or ',"' in line for line in lines)
        return "," if quoted and not spaced else " "
    if spaced and not common(",") and not (heading and "," in heading):
        return " "  # with a comma in some remark
    if all(map(_THOUSANDS.fullmatch, sample)) and _commas_are_thousands(lines, heading):
        return ";"
    words = [word for line in sample for word in line.split() if not is_missing(word)]
    pointed = any("." in word and is_number(word) for word in words)
    if decimal == "." or pointed or not all(_DECIMAL_COMMA.fullmatch(w) for w in words if "," in w):
        return ","
    if heading and "," in heading and common(r"^\D\S* \d+,"):
        return ","  # labels such as "run 7"
    if spaced and (common(r"\d\S*\s+\S*\d") or not common(r"^\S*,")):
        return " "
    if any('"' in line for line in lines):
        return ","
    return " " if _commas_are_decimal(source, lines, heading, width) else ","


def _counts(lines: list[str]) -> bool:
    """Whether what stands before the first comma is an index."""
    starts = {re.sub(r"^[^\W\d]\D*", "", line.partition(",")[0]) for line in lines}
    if not all(map(str.isdecimal, starts)) or len(starts) <= max(2, 0.9 * len(lines)):
        return False
    return max(map(int, starts)) < len(lines) + 9


def _commas_are_thousands(lines: list[str], heading: str | None) -> bool:
    """Lines such as 1,280.5 are one number or two."""
    if heading and "," in heading:
        return False
    sure = any("," not in line or re.search(r",0\d\d", line) for line in lines)
    return (sure or heading is not None) and not _counts(lines)


def _commas_are_decimal(
    source: str, lines: list[str], heading: str | None, width: int | None
) -> bool:
    """Lines such as 3,25 are one number or two."""
    if any(re.match(r"[^\W\d]", line) and not is_number(line) and "," in line for line in lines):
        return False  # a label
    if any(re.match(r"-0,|[+-]?\d+,0\d", line) for line in lines):
        return True
    if width is not None:
        return width == 1 and not (heading and "," in heading)
    if _counts(lines):
        return False
    if heading and re.fullmatch(r"[^\s,]*(,\s*[^\s,]+)?", heading):
        return "," not in heading
    if not all("," in line for line in lines):
        return True
    raise ValueError(
        f"{source}: {lines[0]!r} could be one number with a decimal comma, or two columns. "
        "Pass --decimal , for the first or --decimal . for the second."
    )

"""The header of a text table, and what separates its fields."""

import re
from collections.abc import Sequence
from itertools import takewhile
from statistics import mode
from typing import NamedTuple

from ..._core import checks
from ..._core.headings import match_headings
from .cells import MISSING, is_number

# A spreadsheet's error, such as #N/A or #DIV/0!, begins no comment.
COMMENT = re.compile(r"[ \t]*+[#%!](?!N/A|NV|[A-Z/0]+[!?])")
_WORD = re.compile(r"(?<![\d.])[^\W\d]")
_NUMBERED = re.compile(r'("")?([,;\t]\d+)+')  # pandas' header `,0,1`, which is no failed run
_TITLE = re.compile(r"\w \w+ \w+,? [\d.]+$|, \d+$")  # words that end in a year or a version
_PROBES = 20  # rows that show how many fields there are, and which of them hold numbers


class Dialect(NamedTuple):
    """How to read a text.

    Attributes:
        separator: One character. A space stands for any run of spaces and tabs.
        names: The headings, or an empty string for each field.
        start: The number of the line below the header, or else that of the first row.
    """

    separator: str
    names: list[str]
    start: int


def fields(line: str, separator: str) -> list[str]:
    """The cells of one line, without their quotes."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    cells = re.findall(
        rf' *(?:"((?:[^"]|"")*+)" *|([^{separator}]*))[{separator}]', line + separator
    )
    return [(quoted.replace('""', '"') + plain).strip() for quoted, plain in cells]


def find_layout(lines: dict[int, str], names: Sequence[str], decimal: str | None) -> Dialect:
    """Find the header among a file's first lines, which are given by their numbers.

    It is the first line with the most of the `names`. If no line has any, it is the line above
    the first row.
    """
    rows = [line for line in lines.values() if not COMMENT.match(line)]
    if not rows:
        raise ValueError("There are no rows. Is it the right file?")
    probes = rows[len(rows) // 2 :][-_PROBES:]
    unquoted = [re.sub(r'"[^"]*"', "q", line) for line in probes]
    common = [mark for mark in ";\t|," if 2 * sum(mark in row for row in unquoted) > len(probes)]
    # The last stands for no separator at all, in a single column.
    usual = {mark: _usual_row(probes, mark) for mark in (*common, " ", ";")}

    best, most = None, (0, True)
    for separator, row in usual.items():
        for at, line in lines.items():
            if not _WORD.search(line):
                continue
            headings = _headings(line, separator, row)
            # It may head rows of another width than those at the end, if tables were joined.
            below = fields(lines.get(at + 1, ""), separator)
            if len(below) > 1 and is_number(below[-1]):
                headings = headings or _headings(line, separator, below)
            count = len(match_headings(names, headings))
            merit = count, not COMMENT.match(line)
            if merit > most:
                best, most = Dialect(separator, headings, at + 1), merit
    if best:
        return best

    separator = next(iter(usual))
    if separator == "," and not re.search(r"\.|,\S*,|\D,|,\D", "\n".join(unquoted)):
        # Rows such as 3,25 are one number or two. Spaces or a header show which.
        top = [rows[0], *takewhile(_WORD.search, rows)][-1]
        if " " in probes[-1].strip() or decimal == "," or not (decimal or "," in top):
            separator = " "
        elif not (decimal or re.match(r",|.*[^\W\deE].*,\S|.*,[^\W\d]", top)):
            raise ValueError(
                f"{top!r:.60} could have a decimal comma, or a comma between its columns. Pass "
                "--decimal , for the first or --decimal . for the second."
            )
    return _above_the_rows(lines, separator, usual[separator], names)


def _usual_row(probes: list[str], separator: str) -> list[str]:
    """Of the rows with the commonest number of fields, that with the most numbers."""
    rows = [fields(line, separator) for line in reversed(probes)]
    width = mode(map(len, rows))
    checks.output_count(width)
    return max(rows, key=lambda row: (len(row) == width, sum(map(is_number, row[:99]))))


def _headings(line: str, separator: str, row: list[str]) -> list[str]:
    """The line as a header above such a row, or nothing if it has too few or too many fields."""
    line = re.sub(r"^\s*[#%!]+ *(?![,;\t])", "", line)
    cells = fields(line, separator)
    if separator == " " and len(cells) > len(row):
        # Names with spaces need two spaces between them, unless only a unit follows.
        between = r"\s\s+" if "  " in line.strip() or len(row) == 1 else r"\s(?![(\[])"
        cells = re.split(between, line.strip())
    if len(cells) == len(row) - 1:
        if not row[-1]:
            return cells
        if line.startswith('"') or (separator in " \t" and row[0].isdecimal()):
            return ["", *cells]  # R and pandas give the rows' names no heading
    longer = separator != " " and len(cells) > len(row) > 1
    return cells if longer or len(cells) == len(row) else []


def _above_the_rows(
    lines: dict[int, str], separator: str, row: list[str], sought: Sequence[str]
) -> Dialect:
    """The layout of a file whose header, if it has one, has none of the names looked for."""
    numeric = [i for i, cell in enumerate(row[:99]) if is_number(cell)]

    def is_no_row(at: int) -> object:
        cells = fields(lines[at], separator) + [""] * len(row)
        read = all(is_number(cells[i]) or MISSING.fullmatch(cells[i]) for i in numeric)
        return not read or COMMENT.match(lines[at]) or _NUMBERED.fullmatch(lines[at])

    above = list(takewhile(is_no_row, lines))
    tops = [at for at in above if not COMMENT.match(lines[at])] or above[-1:]
    # Of two lines with a word for each column, the lower has the units.
    for at in tops[-2:]:
        line = lines[at]
        names = _headings(line, separator, row)
        full = all(name or not cell for name, cell in zip(names[1:], row[1:], strict=False))
        if names and full and tops[-1] - at < min(2, len(row)) and not _TITLE.search(line):
            return Dialect(separator, names, at + 1)
        # A sentence has a space after each comma, and a title none of the names.
        meant = re.search(rf"[{separator}](?<! )\S", line) or match_headings(sought, line.split())
        if at == tops[-1] and meant and not COMMENT.match(line):
            raise ValueError(
                f"Line {at} does not have a heading for each of the {len(row)} fields below it. "
                "Correct it, or begin it with # if it is a title."
            )
    return Dialect(separator, [""] * len(row), max(above, default=0) + 1)

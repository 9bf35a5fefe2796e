"""Read a table of numbers as people, spreadsheets and Fortran programs save it."""

import csv
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._core.files import PathLike
from .._core.text import read_text
from .._core.types import Array
from .headings import match_headings

_MISSING = re.compile(
    r"|[+-]?(nan|nan\(ind\)|inf|infinity|1\.#\w+)|na|n/a|null|none|missing|-+|\*+|#[\w/]+[!?]?",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,' ]*([deq]?[+-]?\d+)?", re.IGNORECASE)
_COMMENT = re.compile(r"[#%!](?!(N/A|DIV/0|VALUE|NUM|REF|NAME|NV|WERT)\b)")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?([de][+-]?\d+)?", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SAMPLE = 2000  # lines that decide the delimiter


@dataclass(frozen=True)
class Table:
    """Columns of text, with their names if there is a header, and the line of each row."""

    source: str
    names: list[str] | None
    columns: list[tuple[str, ...]]
    lines: list[int]
    decimal: str
    short: list[int]  # rows that lack fields, where spaces leave it open which

    def is_text(self, column: int) -> bool:
        """Whether a column holds words and no number, as a column of remarks does."""
        fields = self.columns[column]
        words = (field for field in fields if not _MISSING.fullmatch(field))
        return not any(_NUMERIC.match(field) for field in fields) and any(words)

    def numbers(self, column: int) -> Array:
        """A column as floats, with NaN for what is missing."""
        fields = self.columns[column]
        if self.decimal == ".":
            try:
                return np.array(fields, dtype=float)
            except ValueError:
                pass
        return np.array([self._number(*pair) for pair in zip(fields, self.lines, strict=True)])

    def _number(self, field: str, line: int) -> float:
        if _MISSING.fullmatch(field):
            return np.nan
        other = "," if self.decimal == "." else "."
        whole, point, rest = field.partition(self.decimal)
        if _GROUPED[other].fullmatch(grouped := re.sub("[ ']", other, whole)):
            whole = grouped.replace(other, "")
        # Fortran writes D for E, and drops the letter before an exponent of three digits.
        text = re.sub(r"[dDqQ]|(?<=\d)(?=[+-]\d{3}$)", "e", whole + "." * len(point) + rest)
        try:
            if other not in whole:
                return float(text)
        except ValueError:
            pass
        raise ValueError(
            f"{self.source}, line {line}: {field!r} is not a number with the decimal mark "
            f"{self.decimal!r}. Correct it, or choose other columns with --column."
        )


def read_table(
    path: PathLike, decimal: str | None = None, width: int | None = None, known: Sequence[str] = ()
) -> Table:
    """Find the encoding, delimiter, header and decimal mark, and stop where they are in doubt.

    `width` is the number of columns to expect, if that is known. `known` are the names of a
    design's inputs: they mark the header, even where they look like numbers.
    """
    source = os.fspath(path)
    content = read_text(path)
    if known:  # pandas writes a failed run in a lone column so
        content = re.sub(r'(?m)^""$', "nan", content)
    numbered = [
        (number, line.strip(" "))
        for number, line in enumerate(content.split("\n"), 1)
        if line.strip(' \t,;|"') and not re.fullmatch(r'"?sep=.?"?\s*', line)
    ]
    texts = [line for _, line in numbered]
    first = _after_header(texts, known) or _first_row(texts)
    if first is None or first == len(texts):
        raise ValueError(f"{source} holds no rows of numbers.")
    heading = numbered[first - 1][1].lstrip("#%! ") if first else None
    data = [(number, line) for number, line in numbered[first:] if not _COMMENT.match(line)]
    lines = [re.sub(r"\s+[#!] .*", "", line) if " " in line else line for _, line in data]
    delimiter = _delimiter(source, lines, heading, decimal, width)
    rows = _split(lines, delimiter)
    count = Counter(map(len, rows)).most_common(1)[0][0]
    short = [i for i, row in enumerate(rows) if len(row) < count] if delimiter == " " else []
    for (number, _), row in zip(data, rows, strict=True):
        if any(row[count:]):
            raise ValueError(
                f"{source}, line {number} has {len(row)} fields, but most lines have {count}. "
                "Correct it. With decimal commas, separate the fields with semicolons."
            )
        row[:] = row[:count] + [""] * (count - len(row))
    names = _split([heading], delimiter)[0] if heading else []
    if len(names) == count - 1 > 0 and all(row[0].isdecimal() for row in rows):
        names.insert(0, "")  # R leaves its row names without a heading
    names = names[:count] if len(names) >= count and not any(names[count:]) else []
    columns = list(zip(*rows, strict=True))
    used = [i for i, column in enumerate(columns) if any(column) or (names and names[i])]
    columns = [columns[i] for i in used]
    mark = decimal or _decimal_mark(source, columns, delimiter)
    headings = [names[i] for i in used] if names else None
    return Table(source, headings, columns, [n for n, _ in data], mark, short)


def _pattern(line: str) -> tuple[bool, ...]:
    """For each word of a line, whether it stands for a number. Empty for comments and rules."""
    if _COMMENT.match(line) or re.fullmatch(r'("")?[,;\t]0([,;\t]\d)*|[-=\s,;|]+', line):
        return ()  # ",0,1" is a header that pandas writes
    words = re.findall(r'[^\s,;|"]+', line)
    return tuple(bool(_NUMERIC.fullmatch(word) or _MISSING.fullmatch(word)) for word in words)


def _after_header(lines: list[str], known: Sequence[str]) -> int | None:
    """The line after the last early one that has a word, and most of the known names."""
    best, found = max(1, len(known) // 2), None
    for number, line in enumerate(lines[:50] if known else (), 1):
        splits = [_split([line.lstrip("#%! ")], delimiter)[0] for delimiter in ",;\t| "]
        count, fields = max((len(match_headings(known, fields)), fields) for fields in splits)
        if count >= best and not all(map(_NUMERIC.fullmatch, fields)):
            best, found = count, number
        elif all(pattern := _pattern(line)) and pattern:
            break
    if found and (below := lines[found : found + 1]) and not any(_pattern(below[0])):
        return found if _COMMENT.match(below[0]) else None  # a title, if words follow
    return found


def _first_row(lines: list[str]) -> int | None:
    """Titles and the header end at a line of numbers, or one that looks like most rows."""
    patterns = [_pattern(line) for line in lines[:_SAMPLE]]
    counts = Counter(pattern for pattern in reversed(patterns) if any(pattern))
    if not counts:
        return None
    usual = counts.most_common(1)[0][0]
    first = next(i for i, p in enumerate(patterns) if p == usual or (p and all(p)))
    while first and not _COMMENT.match(above := lines[first - 1]):
        # A faulty row must be reported, not skipped. It has a number, and the rows' delimiters
        # or a header above it.
        marks = _delimiters(above), _delimiters(lines[first])
        headed = first > 1 and not any(patterns[first - 2]) and re.search(r"\d[.,]\d", above)
        alike = marks[0] == marks[1] != "" and any(patterns[first - 1]) and above[-1] not in ",;"
        counted = len(patterns[first - 1]) == len(usual) > 1 and patterns[first - 1][0]
        if not (alike or counted or (headed and len(patterns[first - 2]) == len(usual))):
            break
        first -= 1
    return first


def _delimiters(line: str) -> str:
    return "".join(re.findall(r"[;\t|]", line) or re.findall(",", line))


def _delimiter(
    source: str, lines: list[str], heading: str | None, decimal: str | None, width: int | None
) -> str:
    sample = [re.sub(r'"[^"]*"', "0", line) for line in lines[:_SAMPLE]]

    def common(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    for delimiter in ";\t|":
        if common(re.escape(delimiter)):
            return delimiter
    spaced = common(r"[^\s,]\s+[^\s,]")
    if spaced and common(r"^[+-]?[1-9]\d{0,2}( \d{3})+[.,]\d+$"):
        named = heading is not None and len(heading.split()) == 1
        return ";" if named else " "  # one column with spaces between the thousands
    if not any("," in line for line in sample) or decimal == ",":
        quoted = any('",' in line or ',"' in line for line in lines[:_SAMPLE])
        return "," if quoted else " "
    if decimal == "." or not all(
        _DECIMAL_COMMA.fullmatch(word) or _MISSING.fullmatch(word)
        for line in sample
        for word in line.split()
    ):
        return ","
    if any('"' in line for line in lines[:_SAMPLE]):
        return ","
    return " " if spaced or _commas_are_decimal(source, lines, heading, width) else ","


def _commas_are_decimal(
    source: str, lines: list[str], heading: str | None, width: int | None
) -> bool:
    """Lines such as 3,25 are one number or two."""
    if any(re.match(r"-0,|[+-]?\d+,0\d", line) for line in lines):
        return True
    if width is not None:
        return width == 1 and not (heading and "," in heading)
    starts = {line.partition(",")[0] for line in lines}
    if starts <= set(map(str, range(len(lines) + 9))) and len(starts) > max(2, 0.9 * len(lines)):
        return False  # an index
    if heading and re.fullmatch(r"[^\s,]*(,\s*[^\s,]+)?", heading):
        return "," not in heading
    if not all("," in line for line in lines):
        return True
    raise ValueError(
        f"{source}: {lines[0]!r} could be one number with a decimal comma, or two columns. "
        "Pass --decimal , for the first or --decimal . for the second."
    )


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    # A quote that is left open must not swallow the following lines.
    balanced = (line if line.count('"') % 2 == 0 else line.replace('"', "") for line in lines)
    rows = csv.reader(balanced, delimiter=delimiter, skipinitialspace=True)
    return [[field.strip() for field in row] for row in rows]


def _decimal_mark(source: str, columns: list[tuple[str, ...]], delimiter: str) -> str:
    """The first field whose last mark cannot be a thousands separator decides."""
    doubtful = None
    for row in zip(*columns, strict=True):
        for field in row:
            marks = re.findall("[.,]", field)
            if not marks or not _NUMERIC.fullmatch(field):
                continue
            if not _GROUPED[marks[-1]].fullmatch(field):
                return str(marks[-1])
            doubtful = doubtful or (field, marks[-1])
    if doubtful is None or (doubtful[1] == "." and delimiter != ";"):
        return "."
    raise ValueError(
        f"{source}: the mark in {doubtful[0]!r} could be a decimal mark or separate thousands. "
        "Name the decimal mark with --decimal . or --decimal ,"
    )

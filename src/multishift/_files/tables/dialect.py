"""Where a text table's rows begin, and what stands above them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..._core.headings import match_headings
from .cells import LONGEST, is_missing, is_number
from .columns import shown
from .delimiters import find_delimiter, split
from .row_forms import RowForm, are_units

COMMENT = re.compile(r"[#%!](?!(N/A|DIV/0|VALUE|NUM|REF|NAME|NV|WERT)\b)")
_RULE = re.compile(r"[-=_+:\s,;|]+")


@dataclass(frozen=True)
class Dialect:
    """How to read the lines from the one at `first` on. The rest is as in `Table`."""

    first: int
    delimiter: str
    count: int  # the fields of most rows
    names: list[str]
    units: list[str]
    heading: str | None
    skipped: list[str]
    doubted: str


def without_comment(line: str) -> tuple[str, str]:
    """A row, and the comment after it."""
    for mark in re.finditer(r"(?<=\s)[#!] ", line):
        if line.count('"', 0, mark.start()) % 2 == 0:
            return line[: mark.start()].rstrip(), line[mark.end() :]
    return line, ""


def sniff(
    source: str,
    numbered: list[tuple[int, str]],
    decimal: str | None,
    width: int | None,
    known: Sequence[str],
) -> Dialect:
    """From the first lines that are not blank. `known` names mark the header."""
    lines = [line for _, line in numbered]
    for number, line in numbered[:50]:
        if re.fullmatch(r"1\.0+e[+-]\d+ \*", line):
            raise ValueError(
                f"{source}, line {number}: {line!r} scales the numbers below it, which MATLAB has "
                "rounded for display. Save them with writematrix."
            )
    start = _among_the_rows(lines)
    if start is None:
        example = f" Its last line is {shown(lines[-1])}." if lines else ""
        raise ValueError(f"{source} holds no rows of numbers.{example}")
    body = [without_comment(line)[0] for line in lines[start:] if not COMMENT.match(line)]
    above = next((line for line in lines[:start][::-1] if not _RULE.fullmatch(line)), None)
    delimiter = find_delimiter(source, body, above and above.lstrip("#%! "), decimal, width)
    rows = split(body[:: 1 + len(body) // 200], delimiter)
    count = Counter(map(len, rows[::-1])).most_common(1)[0][0]
    form = RowForm(rows, count, delimiter)

    def fields(line: str) -> list[str]:
        return _headings(line, delimiter, count)

    first, headed = len(lines), False
    for i, line in enumerate(lines):
        if COMMENT.match(line) or _RULE.fullmatch(line):
            continue
        cells = [cell.strip() for cell in split([without_comment(line)[0]], delimiter)[0]]
        listed = len(match_headings(known, cells)) > len(known) / 2 and len(lines) > i + 1
        if not (listed and not headed) and form.fits(cells, headed):
            first = i
            break
        headed |= len(cells) >= count and sum(map(bool, cells)) >= max(1, count - 1)
    if first == len(lines):
        raise ValueError(f"{source} holds no rows of numbers.")
    tops = {i: fields(lines[i]) for i in range(max(0, first - 50), first)}
    fitting = {i: _fitted(top, count, rows, known) for i, top in tops.items()}
    headers = {i: top for i, top in fitting.items() if top and not _RULE.fullmatch(lines[i])}
    at = _header(headers, known, first)
    skipped, doubted, units = [], "", []
    for i, (number, line) in enumerate(numbered[:first]):
        if COMMENT.match(line) or _RULE.fullmatch(line):
            continue
        below = at is not None and i > at
        if below and are_units(fields(line)):
            units = fields(line)
            skipped.append(f"line {number} (units)")
            continue
        if i != at:
            skipped.append(f"line {number} (a title)")
        second = i == at and count > 1 and all(headers.get(i - 1, [""]))
        named = i == at and match_headings(known, headers[i])
        if not named and (below or second or (i >= (at or 0) and form.resembles(fields(line)))):
            doubted = f"line {number}, {shown(line)}"
    names, heading = ([], None) if at is None else (headers[at], lines[at])
    return Dialect(first, delimiter, count, names, units, heading, skipped, doubted)


def _among_the_rows(lines: list[str]) -> int | None:
    """The first line that has numbers where most lines do, or nothing but numbers."""
    patterns = [_pattern(line) for line in lines]
    counts = Counter(pattern for pattern in reversed(patterns) if any(pattern))
    if not counts:
        return None
    usual = counts.most_common(1)[0][0]
    return next(i for i, p in enumerate(patterns) if p == usual or (p and all(p)))


def _pattern(line: str) -> tuple[bool, ...]:
    """For each of a line's first words, whether it stands for a number."""
    if COMMENT.match(line) or _RULE.fullmatch(line) or re.fullmatch(r'("")?,0(,\d+)*', line):
        return ()
    words = re.findall(r'[^\s,;|"]+', line[: 10 * LONGEST])[:24]
    return tuple(is_number(word) or is_missing(word) for word in words)


def _headings(line: str, delimiter: str, count: int) -> list[str]:
    line = line.lstrip("#%! ") if COMMENT.match(line) and not re.match(r"#[,;\t]", line) else line
    if delimiter == " " and count == 1 and re.fullmatch(r'[^\s,;"]+( [^\s,;"\d]+){1,3}', line):
        return [line]
    cells = [cell.strip() for cell in split([line], delimiter)[0]]
    if delimiter == " " and len(cells) > count:  # stress [MPa]
        return re.findall(r'[^\s"]+(?: +[\[(]\S+[\])])?', line)
    return cells


def _fitted(cells: list[str], count: int, rows: list[list[str]], known: Sequence[str]) -> list[str]:
    """The headings of the columns, or none if this line has too many or too few."""
    while len(cells) > count and not cells[-1]:
        cells = cells[:-1]
    if len(cells) == count - 1 > 0:
        if all(len(row) < count or not row[-1].strip() for row in rows):
            return [*cells, ""]
        labels = {row[0] for row in rows}  # R leaves its row names without a heading
        named = len(labels) == len(rows) and not any(re.search(r"\d[.,]\d", x) for x in labels)
        return ["", *cells] if named else []
    omitted = len(cells) == count + 1 and (
        match_headings([*known, "index"], cells)
        or re.match(r"(?i)note|remark|comment|status|message", cells[-1])
    )
    return cells if len(cells) == count or omitted else []


def _header(headers: dict[int, list[str]], known: Sequence[str], first: int) -> int | None:
    """The line with the most known names, or else the last full one that is not units."""

    def merit(i: int) -> tuple[int, bool, bool, int]:
        cells = headers[i]
        full = sum(map(bool, cells)) >= max(min(2, len(cells)), len(cells) - 1)
        units = i - 1 in headers and are_units(cells)
        return len(match_headings(known, cells)), full, not units, i

    near = [i for i, top in headers.items() if i >= first - 3 or match_headings(known, top)]
    return max(near, key=merit, default=None)

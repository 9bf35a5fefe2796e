"""Where a text table's rows begin, and what stands above them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .._io.headings import match_headings
from .cells import LONGEST, is_missing, is_number, unwrapped
from .columns import shown
from .delimiters import find_delimiter, split

COMMENT = re.compile(r"[#%!](?!(N/A|DIV/0|VALUE|NUM|REF|NAME|NV|WERT)\b)")
_RULE = re.compile(r"[-=_+:\s,;|]+")
_BASE = (
    r"[pnuµμmcdhkMG]?(?:m|s|g|N|Nm|Pa|J|W|Wh|V|A|K|Hz|mol|[lL]|bar|eV|F|T|S|Ω|[oO]hm|rad|t)|"
    r"(?:°|deg ?)?[CF]|°|%|[$€£]|h|hr|min|sec|in|ft|lbf?|psi|ksi|rpm|dB|ppm|atm|deg|"
    r"(?i:(?:milli|kilo)?(?:met(?:er|re)|second|degree|newton|pascal|gram|radian|hour)s?|kelvin)"
)
_UNIT = re.compile(
    rf"\[.*\]|\(.*\)|-+|1|(?i:units?|none|n/a|unitless|dimensionless)|"
    rf"(?:1/)?(?:{_BASE})(?:[-/*·^(). \d²³]+(?:{_BASE})?)*+"
)


@dataclass(frozen=True)
class Dialect:
    """How to read the lines from the one at `first` on. The rest is as in `Table`."""

    first: int
    delimiter: str
    count: int  # the fields of most rows
    names: list[str]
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
    start = _among_the_rows(lines)
    if start is None:
        example = f" Its last line is {shown(lines[-1])}." if lines else ""
        raise ValueError(f"{source} holds no rows of numbers.{example}")
    body = [without_comment(line)[0] for line in lines[start:] if not COMMENT.match(line)]
    above = next((line for line in lines[:start][::-1] if not _RULE.fullmatch(line)), None)
    delimiter = find_delimiter(source, body, above and above.lstrip("#%! "), decimal, width)
    rows = split(body[:: 1 + len(body) // 200], delimiter)
    count = Counter(map(len, rows[::-1])).most_common(1)[0][0]
    numeric = _numeric_columns(rows, count)

    def fields(line: str) -> list[str]:
        return _headings(line, delimiter, count)

    first, headed = len(lines), False
    for i, line in enumerate(lines):
        if COMMENT.match(line) or _RULE.fullmatch(line):
            continue
        cells = [cell.strip() for cell in split([without_comment(line)[0]], delimiter)[0]]
        listed = len(match_headings(known, cells)) > len(known) / 2 and len(lines) > i + 1
        if not (listed and not headed) and _is_row(cells, numeric, count, delimiter, headed):
            first = i
            break
        headed |= len(cells) >= count
    if first == len(lines):
        raise ValueError(f"{source} holds no rows of numbers.")
    tops = {i: fields(lines[i]) for i in range(max(0, first - 50), first)}
    fitting = {i: _fitted(top, count, rows, known) for i, top in tops.items()}
    headers = {i: top for i, top in fitting.items() if top and not _RULE.fullmatch(lines[i])}
    at = _header(headers, known, first)
    skipped, doubted = [], ""
    for i, (number, line) in enumerate(numbered[:first]):
        if COMMENT.match(line):
            continue
        if i != at:
            units = at is not None and i > at and _are_units(fields(line))
            skipped.append(f"line {number} ({'units' if units else 'a title'})")
        if i >= (at or 0) and _might_be_a_row(fields(line), numeric):
            doubted = f"line {number}, {shown(line)}"
    names, heading = ([], None) if at is None else (headers[at], lines[at])
    return Dialect(first, delimiter, count, names, heading, skipped, doubted)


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


def _numeric_columns(rows: list[list[str]], count: int) -> dict[int, bool]:
    """Those of the first columns that hold numbers, and whether any is in a wrapper."""
    found = {}
    for i in range(min(count, 200)):
        cells = [cell for row in rows if i < len(row) and not is_missing(cell := row[i].strip())]
        parts = [part for part in map(unwrapped, cells) if part[0]]
        if 2 * len(parts) > len(cells):
            found[i] = 2 * sum(any(part[1:]) for part in parts) >= len(parts)
    return found


def _is_row(
    cells: list[str], numeric: dict[int, bool], count: int, delimiter: str, headed: bool
) -> bool:
    """A faulty row counts, so that it is reported and not skipped."""
    own = {i: cells[i] for i in numeric if i < len(cells)}
    # Above bare numbers, "t=0.5" and "2nd" are headings.
    numbers = [
        c
        for i, c in own.items()
        if is_number(c) and (numeric[i] or not re.search(r"[=:]|[^\W\d]$", c))
    ]
    words = [cell for cell in own.values() if not (cell in numbers or is_missing(cell))]
    if headed and (words or "-" in cells) and _are_units(cells) and set(numbers) <= {"1"}:
        return False
    if words:
        return next(iter(own.values())) in numbers and len(numbers) >= len(words)
    if not numbers:  # a failed run, unless it is a heading such as "error" or a lone title
        marked = any(own.values()) or not numeric
        return marked and (headed or not any(re.fullmatch(r"(?i)err(or)?s?", c) for c in cells))
    if len(cells) > count and delimiter == " ":  # "2024 results" is a title
        return len(numbers) > 1 or not numbers[0].isdecimal() or all(map(is_number, cells))
    counting = cells[1:] == [str(i) for i in range(len(cells) - 1)]
    return headed or not (cells[0] == "" and counting)  # pandas writes the header ",0,1"


def _might_be_a_row(cells: list[str], numeric: dict[int, bool]) -> bool:
    bare = [cell for cell in cells if unwrapped(cell)[0] == cell != ""]
    counting = bare == [str(i) for i in range(len(bare))] and cells[:1] == [""]
    return 2 * len(bare) >= max(1, len(numeric)) and not counting and set(bare) != {"1"}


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


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(len(c) < 30 and bool(_UNIT.fullmatch(c)) for c in filled) >= len(filled) > 0


def _header(headers: dict[int, list[str]], known: Sequence[str], first: int) -> int | None:
    """The line with the most known names, or else the last full one that is not units."""

    def merit(i: int) -> tuple[int, bool, bool, int]:
        cells = headers[i]
        full = sum(map(bool, cells)) >= max(min(2, len(cells)), len(cells) - 1)
        units = i - 1 in headers and _are_units(cells)
        return len(match_headings(known, cells)), full, not units, i

    near = [i for i, top in headers.items() if i >= first - 3 or match_headings(known, top)]
    return max(near, key=merit, default=None)

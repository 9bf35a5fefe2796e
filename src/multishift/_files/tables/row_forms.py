"""Tell a row from a title, a header or a line of units."""

import re
from collections import Counter

from .cells import is_missing, is_number, unwrapped

_BASE = (
    r"[pnuµμmcdhkMG]?(?:m|s|g|N|Nm|Pa|J|W|Wh|V|A|K|Hz|mol|[lL]|bar|eV|F|T|S|Ω|[oO]hm|rad|t)|"
    r"(?:°|deg ?)?[CF]|°|%|[$€£]|h|hr|min|sec|in|ft|lbf?|psi|ksi|rpm|dB|ppm|atm|deg|"
    r"(?i:(?:milli|kilo)?(?:met(?:er|re)|second|degree|newton|pascal|gram|radian|hour)s?|kelvin)"
)
_UNIT = re.compile(
    rf"\[.*\]|\(.*\)|-+|1|(?i:units?|none|n/a|unitless|dimensionless)|"
    rf"(?:1/)?(?:{_BASE})(?:[-/*·^(). \d²³]+(?:{_BASE})?)*+"
)


class RowForm:
    """What the cells of some sure rows look like."""

    def __init__(self, rows: list[list[str]], count: int, delimiter: str) -> None:
        self.count, self.spaced = count, delimiter == " "
        self.wrapped: dict[int, bool] = {}  # for each column of numbers
        self.labels: dict[int, str] = {}  # for each column of words that have one pattern
        for i in range(min(count, 200)):
            cells = [c for row in rows if i < len(row) and not is_missing(c := row[i].strip())]
            parts = [part for part in map(unwrapped, cells) if part[0]]
            if 2 * len(parts) > len(cells):
                self.wrapped[i] = 2 * sum(any(part[1:]) for part in parts) >= len(parts)
            elif cells:
                pattern, times = Counter(map(_pattern, cells)).most_common(1)[0]
                if 2 * times > len(cells) > 2:
                    self.labels[i] = pattern

    def fits(self, cells: list[str], headed: bool) -> bool:
        """Whether it is a row. A faulty one counts, so that it is reported and not skipped.

        `headed` says that a line above it can be the header.
        """
        own = [(i, cells[i]) for i in self.wrapped if i < len(cells)]
        numbers = [cell for i, cell in own if self._is_number(i, cell)]
        words = [cell for _, cell in own if not (cell in numbers or is_missing(cell))]
        if headed and (words or "-" in cells) and are_units(cells) and set(numbers) <= {"1"}:
            return False
        if headed and any(_pattern(c) == self.labels.get(i) for i, c in enumerate(cells)):
            return True
        if words:
            return (headed or own[0][1] in numbers) and len(numbers) >= len(words)
        if not numbers:  # a failed run, unless it is the heading "error"
            marked = any(cell for _, cell in own) or not self.wrapped
            return marked and (headed or not any(re.fullmatch("(?i)err(or)?s?", c) for c in cells))
        if len(cells) > self.count and self.spaced:  # "2024 results" is a title
            return len(numbers) > 1 or not numbers[0].isdecimal() or all(map(is_number, cells))
        return headed or not _numbers_columns(cells)

    def resembles(self, cells: list[str]) -> bool:
        """Whether a line that is no row has enough numbers to be meant as one."""
        bare = [cell for cell in cells if unwrapped(cell)[0] == cell != ""]
        enough = 2 * len(bare) >= max(1, len(self.wrapped))
        return enough and not _numbers_columns(cells) and set(bare) != {"1"}

    def _is_number(self, i: int, cell: str) -> bool:
        """Above bare numbers, "t=0.5" and "2nd" are headings."""
        return is_number(cell) and (self.wrapped[i] or not re.search(r"[=:]|[^\W\d]$", cell))


def are_units(cells: list[str]) -> bool:
    """Whether most are units, or stand for none."""
    filled = [cell for cell in cells if cell]
    return 2 * sum(len(c) < 30 and bool(_UNIT.fullmatch(c)) for c in filled) >= len(filled) > 0


def _pattern(cell: str) -> str:
    return re.sub(r"\d+", "0", cell[:100])


def _numbers_columns(cells: list[str]) -> bool:
    """As the header ",0,1" of pandas does."""
    return cells == ["", *map(str, range(len(cells) - 1))]

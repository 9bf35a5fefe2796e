"""A table as LaTeX that fits the page of a plain article. It needs only booktabs."""

import functools
import re
import textwrap
from typing import Any, NamedTuple

import pandas as pd

WIDTH, LINES = 340, 48  # of a piece, in points and in lines of \footnotesize
KEYS = ("claim", "problem", "case", "method", "d", "N", "budget", "output", "input")
_GAP = 6  # between columns
_WIDTHS = {
    sign: width
    for signs, width in (
        (" .,:;il'-", 2.9),
        ("0123456789_()/aceorstfjzg", 4.3),
        ("mw%&@#", 7.1),
        ("MW", 8.8),
    )
    for sign in signs
}
# The default font has other signs in the places of the last four.
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "±": r"$\pm$"}
)


class _Column(NamedTuple):
    align: str
    width: float
    cells: list[str]  # with the heading first
    lines: list[int]


def tabulars(table: pd.DataFrame) -> str:
    """Long text wraps. A table that is still too wide or long is cut, and repeats its keys."""
    for most in range(160, 50, -5):
        columns = [_column(str(name), table[name], most) for name in table]
        if _total(columns) <= WIDTH:
            break
    else:
        columns = [_column(str(name), table[name], 85) for name in table]
    keys = [column for column, name in zip(columns, table, strict=True) if name in KEYS]
    groups: list[list[_Column]] = [[]]
    for column in columns:
        if _total([*groups[-1], column]) > WIDTH:
            groups.append([key for key in keys if any(key is each for each in groups[0])])
        groups[-1].append(column)
    pieces = [piece for group in groups for piece in _pieces(group)]
    body = "\\par\\vspace{2ex}\n".join(pieces)
    return f"{{\\footnotesize\\setlength{{\\tabcolsep}}{{{_GAP // 2}pt}}%\n{body}}}\n"


def _pieces(columns: list[_Column]) -> list[str]:
    heading, *rows = (
        " & ".join(r) + " \\\\" for r in zip(*(c.cells for c in columns), strict=True)
    )
    heights = [max(each) for each in zip(*(column.lines[1:] for column in columns), strict=True)]
    pages, used = [list[str]()], 0
    for row, height in zip(rows, heights, strict=True):
        if used and used + height > LINES:
            pages, used = [*pages, []], 0
        pages[-1].append(row)
        used += height
    top = [f"\\noindent\\begin{{tabular}}{{{''.join(c.align for c in columns)}}}", "\\toprule"]
    end = ["\\bottomrule", "\\end{tabular}%\n"]
    return ["\n".join([*top, heading, "\\midrule", *page, *end]) for page in pages]


def _total(columns: list[_Column]) -> float:
    return sum(column.width + _GAP for column in columns)


def _column(name: str, values: "pd.Series[Any]", most: float) -> _Column:
    texts = [" ".join(_text(value).split()) for value in values]
    # A heading may break at an underscore, so that it does not set the width alone.
    words = re.split("(?<=_)", name)
    width = min(most, max(*map(_width, [*texts, *words]), min(_width(name), 45)))
    cells, lines = zip(*(_cell(text, width) for text in [name, *texts]), strict=True)
    return _Column("r" if values.dtype.kind in "iuf" else "l", width, list(cells), list(lines))


def _text(value: Any) -> str:
    return "--" if pd.isna(value) else f"{value:.3g}" if isinstance(value, float) else str(value)


def _cell(text: str, width: float) -> tuple[str, int]:
    guard = "{}" * text.startswith(("[", "*"))  # or the row above would take it for its option
    if _width(text) <= width:
        return guard + text.translate(_ESCAPES), 1
    words = []
    for word in text.split():
        parts = [word] if _width(word) <= width else re.split("(?<=_)", word)
        parts = [bit for part in parts for bit in ([part] if _width(part) <= width else part)]
        words.append("\\allowbreak{}".join(part.translate(_ESCAPES) for part in parts))
    lines = len(textwrap.wrap(text, max(1, int(len(text) * width / _width(text)))))
    return f"\\parbox[t]{{{width:.1f}pt}}{{\\raggedright {' '.join(words)}\\strut}}", lines


@functools.cache
def _width(text: str) -> float:
    """At least that of Computer Modern at 8 points."""
    return sum(
        _WIDTHS.get(sign, 6.7 if sign.isupper() or not sign.isalnum() else 4.8) for sign in text
    )

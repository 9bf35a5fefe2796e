"""SALib's parameter file: lines of a name, two numbers, and an optional group and distribution."""

import csv
import itertools
import math
import re
import unicodedata
import warnings
from typing import Any

from ..._core import checks
from ..._core.text import typed_number
from ..._surrogates.inputs.salib import PARAMETERS

_FORM = (
    "Each line is: name, low, high, and optionally group and distribution. Begin other lines with "
    "#."
)
_HEADINGS = (
    r"(input|param\w*|var\w*|factor)?[ _]?(name)?$",
    r"(.*[ _])?(low|min|lb\b|from\b|left)|[xp]_?(low|min)",
    r"(.*[ _])?(up|high|max|ub\b|to\b|right)|[xp]_?(up|high|max)",
    r"group",
    r"dist|law",
)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def parse_parameters(text: str, source: str) -> dict[str, Any]:
    """SALib's problem dictionary."""
    lines = {
        f"{source}, line {number}": re.sub(r"\s#\s.*", "", line[:10_000]).strip(" ")
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;"') and not re.match(r'\s*"?(#|sep=.?"?\s*$)', line)
    }
    while lines and all(line[0] in ",;\t" for line in lines.values()):  # an empty column
        lines = {where: line[1:] for where, line in lines.items()}
    delimiter = max(
        ";\t, ", key=lambda mark: sum(_is_row(_split(line, mark)) for line in lines.values())
    )
    rows = {where: _split(line, delimiter) for where, line in lines.items()}
    delimiter, rows = _under_header(lines) or (delimiter, rows)
    if not rows:
        raise ValueError(f"{source} holds no inputs. {_FORM}")
    for where, row in rows.items():
        if not 3 <= len(row) <= 5:
            raise ValueError(f"{where} has {len(row)} fields: {lines[where][:99]!r}. {_FORM}")
    mark = _decimal_mark(rows, delimiter)
    problem: dict[str, Any] = {"names": [], "bounds": [], "groups": [], "dists": []}
    spellings: dict[str, str] = {}
    for where, row in rows.items():
        name, low, high, group, dist = row + [""] * (5 - len(row))
        if group.lower() in PARAMETERS and not dist:
            raise ValueError(
                f"{where}: the fourth field is the group, so {group!r} would not be read as the "
                "distribution. Write NA before it, for no group."
            )
        if _is_number(group):
            raise ValueError(
                f"{where}: the fourth field is the group, but holds the number {group}. Name the "
                "group with a word, write decimal points, and use YAML for a distribution with "
                "more than two parameters."
            )
        group = group if group == name else unicodedata.normalize("NFC", group)
        if (other := spellings.setdefault(group.casefold().rstrip("."), group)) != group != name:
            raise ValueError(
                f"{where}: the groups {other!r} and {group!r} look alike. Spell them the same, or "
                "give them different names."
            )
        bounds = [_number(field, mark, where) for field in (low, high)]
        sums = [sum(column) for column in zip(*problem["bounds"], strict=True)]
        is_sum = len(problem["bounds"]) > 1 and math.isclose(sums[1], bounds[1], rel_tol=1e-3)
        if is_sum and re.match(r"total|sum", name.lower()):
            raise ValueError(f"{where} adds up the lines above. Remove it, or rename the input.")
        problem["names"].append(name)
        problem["bounds"].append(bounds)
        problem["groups"].append(name if group in ("", "NA") else group)
        problem["dists"].append(dist.lower() or "unif")
    return problem


def has_parameter_rows(text: str) -> bool:
    """Whether some line is a name and two numbers, with no mark of YAML."""
    lines = [line for line in text.split("\n") if not re.search(r"^\s*[-#\"]\s|^\s*#|: ", line)]
    return any(_is_row(_split(line, mark)) for line in lines[:100] for mark in ";\t, ")


def _split(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    fields = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
    row = [field.strip() for field in fields]
    while row and not row[-1]:
        row.pop()
    return row


def _is_number(field: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[.,]?\d([\d.,]*\d|\.)?([de][+-]?\d+)?", field, re.IGNORECASE))


def _is_row(row: list[str]) -> bool:
    return len(row) >= 3 and all(map(_is_number, row[1:3]))


def _under_header(lines: dict[str, str]) -> tuple[str, dict[str, list[str]]] | None:
    """The delimiter and the rows in SALib's order, if an early line heads their columns."""
    for (top, (where, line)), mark in itertools.product(
        enumerate(list(lines.items())[:9]), ";\t, "
    ):
        headings = _split(line, mark)
        above = any(_is_row(_split(title, mark)) for title in list(lines.values())[:top])
        if above or not (columns := _columns(headings)):
            continue
        rows = {where: _split(line, mark) for where, line in list(lines.items())[top + 1 :]}
        first = next(iter(rows.values()), [])
        unnamed = re.fullmatch(r"(?i)|-+|[\[(].*|units?", "".join(first[columns[0] :][:1]))
        if first and unnamed and not any(map(_is_number, first)):
            del rows[next(iter(rows))]  # units
        for at, row in rows.items():
            if len(row) > len(headings):
                raise ValueError(
                    f"{at} has {len(row)} fields, but its header {len(headings)}. {_FORM}"
                )
            if laws := [
                c for i, c in enumerate(row) if i not in columns and c.lower() in PARAMETERS
            ]:
                raise ValueError(f"{at} has the distribution {laws[0]!r}. Name its column `dist`.")
        if others := [repr(h) for i, h in enumerate(headings) if h and i not in columns]:
            warnings.warn(
                f"{where}: only the name, the bounds, the group and the distribution are read, "
                f"and not {checks.listing(others)}.",
                stacklevel=3,
            )
        padded = {where: row + [""] * (len(headings) + 1) for where, row in rows.items()}
        return mark, {where: [row[i] for i in columns] for where, row in padded.items()}
    return None


def _columns(headings: list[str]) -> list[int]:
    """The places of the name, low, high, group and distribution. The last two are -1 if absent."""
    found: list[int] = []
    for form in _HEADINGS:
        places = (
            i for i, h in enumerate(headings) if i not in found and h and re.match(form, h.lower())
        )
        found.append(next(places, -1))
    if found[0] < 0 < min(found[1:3]):
        found[0] = min(found[1:3]) - 1  # under any heading, it stands before the ends
    return found if min(found[:3]) >= 0 and not _is_row(headings) else []


def _decimal_mark(rows: dict[str, list[str]], delimiter: str) -> str:
    """The first number whose mark cannot separate thousands decides."""
    marked = [
        (where, field)
        for where, row in rows.items()
        for field in row[1:3]
        if _is_number(field) and re.search("[.,]", field)
    ]
    for _, field in marked:
        if not _THOUSANDS.fullmatch(field):
            return "," if "," in field else "."
    for where, field in marked:
        if "," in field or delimiter == ";":
            raise ValueError(
                f"{where}: the mark in {field!r} could be a decimal mark or separate thousands. "
                "Leave it out, or add a zero after the decimals."
            )
    return "."


def _number(field: str, mark: str, where: str) -> float:
    try:
        if ("." if mark == "," else ",") not in field:
            return typed_number(re.sub(r"(?<=[\d.])[dD]", "e", field.replace(mark, ".")))
    except ValueError:
        pass
    raise ValueError(
        f"{where}: {field!r} is not a number with the decimal mark {mark!r} and no separator of "
        f"thousands. {_FORM}"
    )

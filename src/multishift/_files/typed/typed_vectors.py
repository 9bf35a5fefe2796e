"""Find a generating vector among the numbers that a person or a program wrote."""

import csv
import re
from dataclasses import dataclass, field

from ..._core import checks
from ..._core.text import typed_number
from .bare_vectors import CURE, Rows, bare_vector, check_count, two_columns

_KINDS = {
    "N": r"N|n|(?i:(?:num|n|number[ _]of)?[ _]?points|modulus|size)",
    "d": r"[dDs]|(?i:dims?|dimensions?)",
    "g": r"(?i:[gza]|gen|(?:gen(?:erating)?[ _]?)?vec(?:tor)?|generator)",
}
_KNOWN = "|".join(_KINDS.values())
_KEY = re.compile(
    rf"(?<![\w.])(?:{_KINDS['g']})[_(\[]?(?P<j>\d+)[)\]]?\"? ?(?:=|:|<-)|"
    rf"(?<![\w.])(?P<key>(?:{_KNOWN})\b|[^\W\d]\w{{0,40}})[\"']?\s{{0,40}}(?::?=|:|<-)|"
    rf"^\"?(?P<bare>{_KNOWN})\"?(?=[\s,;]+\"?\d)"
)
# What NumPy, pandas and R print around numbers.
_NOISE = re.compile(
    r"\bdtype ?[=:] ?[\w.]+|^Name: .*|^\[\d+\](?= +\d)|(?<=\d)L\b|"
    r"^-+(?!\S)|\.\.\.$|(?<=\()/|/(?=\))|"
    r"\b(?:\w{1,9}\.)?(?:array|u?int\d*|c|tensor)(?=\()"
)


@dataclass
class _Numbers:
    """A file's rows of numbers, by the name that they stand after. "" is for none."""

    name: str
    rows: dict[str, Rows] = field(default_factory=dict)
    heading: list[str] = field(default_factory=list)
    current: str | None = ""  # the name that goes on in the next line; None within another list

    def add_line(self, text: str, where: str) -> None:
        keys = list(_KEY.finditer(text))
        lead = _words(text[: keys[0].start() if keys else None])
        if self.current is None:
            self.current = "" if re.search(r"[\])]", text) else None
        elif lead and re.match(r"[-+.\d]", lead[0]):
            self.rows.setdefault(self.current, []).append(_integers(lead, where))
            self.current = "" if self.current in ("N", "d") else self.current
        elif lead and not keys:
            if self.rows.get(self.current) or sum(map(str.isdecimal, lead)) > 2:
                _integers(lead, where)  # no title, so its first word is at fault
            self.heading = lead
        for key, following in zip(keys, [*keys[1:], None], strict=False):
            self._assign(key, text[key.end() : following.start() if following else None], where)

    def _assign(self, key: re.Match[str], text: str, where: str) -> None:
        words, word = _words(text), key["key"] or key["bare"]
        unclosed = len(re.findall(r"[\[(]", text)) > len(re.findall(r"[\])]", text))
        if word is None:
            self.rows.setdefault("g_j", []).append(_integers([key["j"], *words], where))
            return
        kind = next((kind for kind, form in _KINDS.items() if re.fullmatch(form, word)), word)
        if kind not in _KINDS and not (
            unclosed + len(words) > 1 and all(map(str.isdecimal, words))
        ):
            self.current = None if unclosed else ""  # a remark, or a setting such as alpha = 2
            return
        if kind in self.rows:
            raise ValueError(f"{where} gives {kind} a second time. Keep one lattice.")
        if words:
            self.rows[kind] = [_integers(words, where)]
        self.current = "" if kind in ("N", "d") and words else kind

    def size(self, kind: str) -> int | None:
        rows = self.rows.pop(kind, None)
        if rows and [len(row) for row in rows] != [1]:
            raise ValueError(f"{self.name}: {kind} must be one number, without separators. {CURE}")
        return rows[0][0] if rows else None


def find_vector(text: str, name: str, marked: bool) -> tuple[list[int], int | None]:
    """g, and N if it is given. `marked` says that the numbers begin with d and N."""
    if not marked and (headed := _under_headings(text, name)):
        return headed
    found = _Numbers(name)
    for number, line in enumerate(text.split("\n"), 1):
        content = _NOISE.sub("", re.split("[#%]|//", line)[0].strip())
        content = re.sub(r"(?<=\])\)?, ?(?=\d+\)?$)", " N=", content)  # the pair (g, N)
        found.add_line(content, f"{name}, line {number}")
    N, d, rows = found.size("N"), found.size("d"), found.rows
    lists = [key for key in ("g", "g_j", "") if key in rows] if "g" in rows else list(rows)
    if len(lists) > 1:
        raise ValueError(f"{name} has several lists of numbers. Which is the vector? {CURE}")
    if not lists:
        raise ValueError(f"{name} holds no generating vector.")
    if lists == ["g_j"]:
        g = two_columns(rows["g_j"], name)
    elif lists == [""]:
        sized = any(re.fullmatch(_KINDS["N"], word) for word in found.heading)
        g, first = bare_vector(rows[""], name, marked, len(found.heading) if sized else 0)
        if None not in (N, first) and first != N:
            raise ValueError(f"{name} gives N as {N} and as {first}. Keep one.")
        N = N or first
    else:
        g = [number for row in rows[lists[0]] for number in row]
    check_count(d or len(g), g, name)
    return g, N


def _under_headings(text: str, name: str) -> tuple[list[int], int | None] | None:
    """The vector in a table with a column headed g, if there is one, beside j, N or others."""
    lines = [(n, line.partition("#")[0]) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if _words(line)]
    top = next((i for i, (_, line) in enumerate(lines) if re.search(r"(?<!\w)\d", line)), 0)
    for number, heading in lines[max(0, top - 2) : top]:
        if heading.strip(' \t,;"') == "j":
            raise ValueError(f"{name}, line {number} names a column j, but no column g. {CURE}")
        delimiter = next((mark for mark in ";\t," if mark in heading), " ")
        split = [line.strip(" ") for line in (heading, *(line for _, line in lines[top:]))]
        names, *rows = csv.reader(
            (s[:10_000] for s in split), delimiter=delimiter, skipinitialspace=True
        )
        forms = _KINDS["g"] + r"(_?j)?", r"(?i:[ijk]|index)", _KINDS["N"]
        g, j, N = ([i for i, n in enumerate(names) if re.fullmatch(f, n.strip())] for f in forms)
        if len(g) == 1 and (j or N) and all(len(row) == len(names) for row in rows):
            table = [
                _integers([row[i].strip() for i in (*j[:1], *g, *N[:1])], f"{name}, line {n}")
                for (n, _), row in zip(lines[top:], rows, strict=True)
            ]
            if N and len({row[-1] for row in table}) > 1:
                raise ValueError(f"{name} has several N. Keep one lattice.")
            vector = two_columns([row[:2] for row in table], name) if j else [r[0] for r in table]
            return vector, table[0][-1] if N else None
    return None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;|\"'()\[\]{}]+", text)


def _integers(words: list[str], where: str) -> list[int]:
    try:
        row = [checks.integer("A number", typed_number(word), 0, 2**62) for word in words]
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
    if any(re.fullmatch(r"0\d\d|\d+\.\d00|\d+\.000", word) for word in words):
        raise ValueError(f"{where}: write numbers without thousands separators.")
    return row

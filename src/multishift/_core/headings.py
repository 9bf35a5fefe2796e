"""Inputs' names as the headings of columns."""

import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Sequence

_UNIT = re.compile(r"(?<=\S) ?(\[[^\]\d][^\]]*\]|\([^)\d][^)]*\))$")
TICKED = re.compile(r"(.*)\[([^\[\]=]+=[^\[\]]*)\]")  # one output of a curve, as u[x=1 y=2]
_FORMULA = ("=", "+", "-", "@", "'")


def inert(text: str) -> str:
    """With an apostrophe before it, if a spreadsheet would run it as a formula."""
    return "'" + text if text.lstrip().startswith(_FORMULA) else text


def csv_heading(name: str) -> str:
    """A name as a field of CSV that stays text."""
    text = inert(name)
    if text == text.strip() and not re.search('[,;"|\t\n\r]', unicodedata.normalize("NFKC", text)):
        return text
    return '"' + text.replace('"', '""') + '"'


def unused(word: str, names: Sequence[str], pattern: str = "{}") -> str:
    """`word`, with underscores added until no name matches the pattern with it."""
    while any(re.fullmatch(pattern.format(word), folded(name)) for name in names):
        word += "_"
    return word


def free(name: str, taken: Container[object], suffix: str = "_") -> str:
    """`name`, with the suffix added while it is taken."""
    while name in taken:
        name += suffix
    return name


def netcdf_name(name: str) -> str:
    """Without what NetCDF cannot have in one."""
    return re.sub(r"[/\x00-\x1f]|^[._]", "_", name).lstrip("_") or "column"


def check_headings(names: Sequence[str], netcdf: bool) -> None:
    """Refuse names that would not come back from a file of points."""
    for name in names if netcdf else ():
        if "/" in name or name == "." or name.startswith(("_nc4", "_Netcdf4")):
            raise ValueError(
                f"NetCDF cannot name a variable {name!r}. Write CSV, or rename the input."
            )
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(_visible(name), name)) != name:
            raise ValueError(f"The inputs {other!r} and {name!r} look alike in a file. Rename one.")


def match_headings(names: Sequence[str], headings: Sequence[str]) -> dict[int, list[int]]:
    """The columns of each name that has any: spelled as written, or else as nearly as is unique."""
    found: dict[int, list[int]] = {}
    same: list[tuple[Callable[[str], str], Callable[[str], str]]] = [
        (lambda name: _visible(inert(name)), _visible),
        (_visible, _visible),
        (folded, folded),
        (_plain, _plain),
    ]
    if any(name.startswith(_FORMULA) and name in headings for name in names if name[:1] != "'"):
        del same[0]  # this file has no apostrophes added
    for of_name, of_heading in same:
        taken = {column for columns in found.values() for column in columns}
        owners: dict[str, list[int]] = {}
        for j, name in enumerate(names):
            if j not in found:
                owners.setdefault(of_name(name), []).append(j)
        for column, heading in enumerate(headings):
            key = of_heading(heading)
            if key and column not in taken and len(owner := owners.get(key, [])) == 1:
                units = {unit_of(heading), unit_of(names[owner[0]])} - {""}
                if len(units) < 2 or of_name is not _plain:
                    found.setdefault(owner[0], []).append(column)
    return found


def spelled_once(words: Iterable[str], owner: str, cure: str = "") -> list[str]:
    """Categories or groups, with their accents composed. Two that differ too little are refused."""
    composed = [unicodedata.normalize("NFC", word) for word in words]
    spellings: dict[str, str] = {}
    for word in dict.fromkeys(composed):
        other = spellings.setdefault(folded(word).rstrip("."), word)
        if other != word:
            raise ValueError(f"{owner} has both {other!r} and {word!r}. Spell them the same{cure}.")
    return composed


def unit_of(heading: str) -> str:
    """What stands in brackets at its end."""
    found = _UNIT.search(heading[:300].strip())
    return found[1][1:-1].replace(" ", "") if found else ""


def _visible(text: str) -> str:
    """Without the differences that reading a text file removes."""
    text = re.sub("[\xa0\u2009\u202f\u3000]", " ", re.sub("[\ufeff\u200b]", "", text))
    narrow = re.sub("[\uff01-\uff5e]", lambda wide: chr(ord(wide[0]) - 0xFEE0), text)
    return unicodedata.normalize("NFC", narrow).replace("\u2212", "-").strip()


def folded(text: str) -> str:
    """A name without its letter case, its extra spaces and a leading mark of a comment."""
    return " ".join(_visible(text).lstrip("'#%! ").casefold().split())


def _plain(text: str) -> str:
    """Without a unit in brackets, and without the separators that R and pandas change."""
    return re.sub(r"(?<=[^\W\d])[ ._]+|[ ._]+(?=\D)", "", _UNIT.sub("", folded(text)[:300]))

"""Inputs' names as the headings of columns."""

import re
from collections.abc import Container, Iterable, Sequence
from unicodedata import normalize

_UNIT = re.compile(r"(?<=\S) ?(\[[^\]\d][^\]]*\]|\([^)\d][^)]*\))$")
TICKED = re.compile(r"(.*)\[([^\[\]=]+=[^\[\]]*)\]")  # one output of a curve, as u[x=1 y=2]
_FORMULA = ("=", "+", "-", "@", "'")


def inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Args:
        text: The content of a cell.

    Example:
        >>> io.inert("=1+1"), io.inert("load")
        ("'=1+1", 'load')
    """
    return "'" + text if text.lstrip().startswith(_FORMULA) else text


def csv_heading(name: str) -> str:
    """A name as a field of CSV that stays text."""
    text = inert(name)
    if text == text.strip() and not re.search('[,;"|\t\n\r]', normalize("NFKC", text)):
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
    """A name without the characters that NetCDF does not allow."""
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
        other = seen.setdefault(_visible(name), name)
        if other != name:
            raise ValueError(f"The inputs {other!r} and {name!r} look alike in a file. Rename one.")


def match_headings(names: Sequence[str], headings: Sequence[str]) -> dict[int, list[int]]:
    """The columns of each name that has any: spelled as written, or else as nearly as is unique."""
    # Our own files have apostrophes before such names, and a user's may not.
    bare = any(name.startswith(_FORMULA) and name in headings for name in names if name[:1] != "'")
    written = names if bare else list(map(inert, names))
    matches: dict[int, list[int]] = {}
    for words, key_of in (written, _visible), (names, _visible), (names, folded), (names, _plain):
        taken = {column for columns in matches.values() for column in columns}
        owners: dict[str, int] = {}  # the name that has each key, or -1 if several have
        for j, word in enumerate(words):
            key = "" if j in matches else key_of(word)
            if key:
                owners[key] = -1 if key in owners else j
        for column, heading in enumerate(headings):
            j = owners.get(key_of(heading), -1)
            if j < 0 or column in taken:
                continue
            units = {_unit(heading), _unit(names[j])} - {""}
            if len(units) < 2 or key_of is not _plain:
                matches.setdefault(j, []).append(column)
    return matches


def spelled_once(words: Iterable[str], owner: str, cure: str = "") -> list[str]:
    """Categories or groups, with their accents composed. Two that differ too little are refused."""
    composed = [normalize("NFC", word) for word in words]
    spellings: dict[str, str] = {}
    for word in dict.fromkeys(composed):
        other = spellings.setdefault(folded(word).rstrip("."), word)
        if other != word:
            raise ValueError(f"{owner} has both {other!r} and {word!r}. Spell them the same{cure}.")
    return composed


def _unit(heading: str) -> str:
    """The unit in brackets at the end of a heading."""
    unit = _UNIT.search(heading[:300].strip())
    return unit[1][1:-1].replace(" ", "") if unit else ""


def _visible(text: str) -> str:
    """A name without the differences that reading a text file removes."""
    text = re.sub("[\ufeff\u200b]", "", text).replace("\u2212", "-")
    text = re.sub(
        "[\xa0\u2009\u202f\u3000\uff01-\uff5e]", lambda wide: normalize("NFKC", wide[0]), text
    )
    return normalize("NFC", text).strip()


def folded(text: str) -> str:
    """A name without its letter case, its extra spaces and a leading mark of a comment."""
    return " ".join(_visible(text).lstrip("'#%! ").casefold().split())


def _plain(text: str) -> str:
    """A folded name without a unit, and without the separators that R and pandas change."""
    return re.sub(r"(?<=[^\W\d])[ ._]+|[ ._]+(?=\D)", "", _UNIT.sub("", folded(text)[:300]))

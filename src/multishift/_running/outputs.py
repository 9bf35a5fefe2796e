"""The numbers that a program prints or writes. In doubt a run fails, and is not misread."""

import itertools
import re
from pathlib import Path

import numpy as np

from .._core.text import NOT_FINITE, UTF_16, decoded, read_text
from .._core.types import Array

FAILED = rf"(?<![\w.]){NOT_FINITE}(?!\w)"
NO_LETTER = r"([-+]?\d*\.\d+)([-+]\d{3})"  # Fortran's 1.0-100
_NUMBER = re.compile(r"(?i)[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?|\*{2,})")
_GROUPED = r"(?<![\d.eEdD+-])[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+\.|(?:\.\d{3})+,\d+(?![\d.eEdD]))"
_TOP = 20  # lines of words above a table
# What may stand between headings, which can themselves have spaces, or commas as in v(a,b).
_BETWEEN = ";", "\t+", r",(?![^(\[]*[)\]])", r"\s{2,}", r"\s+(?![(\[])"
_LONGEST = 2**22  # bytes at the end of a log


def printed(path: Path) -> Array:
    """Those on the last line that is not blank."""
    lines = [line for line in ending(path, _LONGEST).splitlines() if line.strip()]
    if not lines:
        raise ValueError("printed nothing. Print the outputs on the last line")
    return _numbers([_plain(lines[-1])], "its last line")


def check_name(name: object) -> str:
    """That of an output."""
    if not isinstance(name, str) or not name.isprintable() or not name or name != name.strip():
        raise ValueError(
            f"{name!r} cannot name an output. Give printable text, with no space at its ends."
        )
    return name


def written(path: Path) -> Array:
    """All those in a file, after comments and a line of headings."""
    return _numbers(_lines(path, 1)[1], path.name)


def table(path: Path) -> tuple[list[str], Array]:
    """The same in rows, with a heading for each column or none. A title and units are ignored."""
    tops, lines = _lines(path, _TOP)
    numbers, widths = _numbers(lines, path.name), {len(_words(line)) for line in lines}
    if len(widths) > 1:
        raise ValueError(f"{path.name} has rows of {min(widths)} and of {max(widths)} numbers")
    rows = numbers.reshape(len(lines), -1)
    for marks, top in itertools.product(_BETWEEN, tops):
        words = [word.strip(' "') for word in re.split(marks, top.lstrip("#%! \t").strip(",; \t"))]
        named = all(re.match(r"[^\W\d]", w) and not _NUMBER.fullmatch(w) for w in words)
        if named and len(words) == rows.shape[1]:
            return words, rows
    return [], rows


def _lines(path: Path, most: int) -> tuple[list[str], list[str]]:
    """At most so many lines of words at the top, or else the last comment there; and the others."""
    if not path.is_file():
        raise ValueError(f"wrote no file {path.name}")
    try:
        text = read_text(path)
    except ValueError:
        raise ValueError(f"wrote {path.name}, but not as text") from None
    whole = [line for line in text.splitlines() if line.strip(",; \t")]
    # The failed values come first, since the # of 1.#IND begins no comment.
    bare = [re.sub(r"(?<![\d.])[#%!].*|[#!].*", "", _plain(line)).strip() for line in whole]
    kept = [i for i, line in enumerate(bare) if line.strip(",; \t")]
    comment, tops = [whole[kept[0] - 1]] if kept and kept[0] else [], list[str]()
    while (
        len(kept) > 1
        and len(tops) < most
        and not any(map(_NUMBER.fullmatch, _words(bare[kept[0]])))
    ):
        tops.append(whole[kept.pop(0)])
    return tops[-2:] or comment, [bare[i] for i in kept]


def whole_text(path: Path) -> str:
    """All of a log or a file of results, even if it has stray bytes."""
    if not path.is_file():
        raise ValueError(f"wrote no file {path.name}")
    raw = path.read_bytes()
    try:
        return decoded(raw, path.name)
    except ValueError:  # Fortran prints a string that was never set as zero bytes
        return decoded(b" " + raw.replace(b"\0", b" "), path.name)[1:]


def number_of(word: str) -> float:
    """As C or Fortran prints it. Any other word is a ValueError."""
    word = re.sub(NO_LETTER, r"\1e\2", _plain(word))
    if not _NUMBER.fullmatch(word):
        raise ValueError(f"{word!r} is not a number")
    return np.nan if "*" in word else float(word.lower().replace("d", "e"))


def has_doubtful_comma(text: str) -> bool:
    """Whether one may be a decimal mark, or stand between thousands."""
    return bool(re.search(_GROUPED if "." in text else r"\d,\d", text))


def ending(path: Path, size: int) -> str:
    """The whole lines among its last bytes. `size` is even."""
    with path.open("rb") as file:
        encoding = UTF_16.get(file.read(2), "utf-8")
        start = file.seek(max(0, path.stat().st_size - size))
        text = file.read().decode(encoding, errors="replace").removeprefix("\ufeff")
    return text.partition("\n")[2] if start else text


def _plain(text: str) -> str:
    """With every spelling of NaN and infinity as Python's."""

    def plain(match: re.Match[str]) -> str:
        infinite = re.search("(?i)inf|∞", match[0])
        return "-" * match[0].startswith("-") + "inf" if infinite else "nan"

    return re.sub(FAILED, plain, text, flags=re.IGNORECASE)


def _words(line: str) -> list[str]:
    words = re.split(r"\s*[,;]\s*|\s+", line.strip().lstrip("[(").rstrip("]),;").strip())
    return [re.sub(NO_LETTER, r"\1e\2", word.strip('"')) for word in words]


def _numbers(lines: list[str], where: str) -> Array:
    numbers: list[float] = []
    for line in lines:
        words, shown = _words(line), repr(line.strip()[:80])
        if not all(map(_NUMBER.fullmatch, words)):
            raise ValueError(f"{where} is {shown}, and should hold only numbers")
        if has_doubtful_comma(line):
            raise ValueError(
                f"{where} is {shown}, where a comma may be part of a number. Write decimal "
                "points, and spaces between numbers"
            )
        numbers += map(number_of, words)
    if not numbers:
        raise ValueError(f"{where} holds no number")
    return np.array(numbers).squeeze()

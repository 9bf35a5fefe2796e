"""The numbers that a program prints or writes. In doubt a run fails, and is not misread."""

import re
from pathlib import Path

import numpy as np

from .._core.text import NOT_FINITE, UTF_16, decoded, read_text
from .._core.types import Array

FAILED = rf"(?<![\w.]){NOT_FINITE}(?!\w)"
NO_LETTER = r"([-+]?\d*\.\d+)([-+]\d{3})"  # Fortran's 1.0-100
_NUMBER = re.compile(r"(?i)[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?|\*{2,})")
_GROUPED = r"(?<![\d.eEdD+-])[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+\.|(?:\.\d{3})+,\d+(?![\d.eEdD]))"
_REMARK = re.compile(r"(?<![\d.])[#%!].*|[#!].*")  # after `_plain`, since 1.#IND has none
_ROW = re.compile(r'[\s"(\[]*[-+.]*(\d|nan|inf)')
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
    lines = [_REMARK.sub("", line).strip() for line in _plain(_text(path)).splitlines()]
    lines = [line for line in lines if line.strip(",; \t")]
    heading = len(lines) > 1 and not any(map(_NUMBER.fullmatch, _words(lines[0])))
    return _numbers(lines[heading:], path.name)


def table(path: Path) -> tuple[list[str], Array]:
    """The same in rows, with a heading for each column or none. A title and units are ignored."""
    from .._files.tables.text import text_table

    lines = _text(path).splitlines()
    for i, line in enumerate(lines):
        if _ROW.match(plain := _plain(line)):
            lines[i] = _REMARK.sub("", plain).strip().lstrip("[(").rstrip("]),;")
            _refuse_commas(lines[i], path.name)
    found = text_table("\n".join([*lines, ""]), path.name, (), ".")
    for column in found.columns:
        unread = column.unread() & ~column.unread(_NUMBER.fullmatch)
        found.refuse(column, unread, "is no number. Write one in each column of each row")
    rows = np.column_stack([column.numbers for column in found.columns])
    return found.names if all(found.names) else [], rows


def _text(path: Path) -> str:
    if not path.is_file():
        raise ValueError(f"wrote no file {path.name}")
    return read_text(path)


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


def _refuse_commas(line: str, where: str) -> None:
    if has_doubtful_comma(line):
        raise ValueError(
            f"{where} is {line.strip()[:80]!r}, where a comma may be part of a number. Write "
            "decimal points, and spaces between numbers"
        )


def _numbers(lines: list[str], where: str) -> Array:
    numbers: list[float] = []
    for line in lines:
        words, shown = _words(line), repr(line.strip()[:80])
        if not all(map(_NUMBER.fullmatch, words)):
            raise ValueError(f"{where} is {shown}, and should hold only numbers")
        _refuse_commas(line, where)
        numbers += map(number_of, words)
    if not numbers:
        raise ValueError(f"{where} holds no number")
    return np.array(numbers).squeeze()

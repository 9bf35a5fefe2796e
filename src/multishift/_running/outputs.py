"""The numbers that a program prints or writes. In doubt a run fails, and is not misread."""

import re
from pathlib import Path

import numpy as np

from .._core.text import NOT_FINITE, UTF_16, decoded, read_text
from .._core.types import Array
from .._files.tables.cells import number

FAILED = rf"(?<![\w.]){NOT_FINITE}(?!\w)"
NO_LETTER = r"[-+]?\d*\.\d+[-+]\d{3}"  # Fortran's 1.0-100
_NUMBER = re.compile(
    rf"(?i){NO_LETTER}|[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?|\*{{2,}})"
)
_GROUPED = r"(?<![\d.eEdD+-])[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+\.|(?:\.\d{3})+,\d+(?![\d.eEdD]))"
_REMARK = re.compile(r"(?<![\d.])[#%!].*|[#!].*")  # after `_plain`, since 1.#IND has none
_ROW = re.compile(r'[\s"(\[]*[-+.]*(\d|nan|inf)')
_LONGEST = 2**22  # bytes at the end of a log


def printed(path: Path) -> Array:
    """The numbers on a log's last line that is not blank."""
    lines = [line for line in ending(path, _LONGEST).splitlines() if line.strip()]
    if not lines:
        raise ValueError("printed nothing. Print the outputs on the last line")
    return _numbers([_plain(lines[-1])], "its last line")


def check_name(name: object) -> str:
    """Return a name, if an output may have it."""
    if not isinstance(name, str) or not name.isprintable() or not name or name != name.strip():
        raise ValueError(
            f"{name!r} cannot name an output. Give printable text, with no space at its ends."
        )
    return name


def written(path: Path) -> Array:
    """All the numbers in a file, after comments and a line of headings."""
    lines = [_REMARK.sub("", line).strip() for line in _plain(_text(path)).splitlines()]
    lines = [line for line in lines if line.strip(",; \t")]
    heading = len(lines) > 1 and not any(map(_NUMBER.fullmatch, _words(lines[0])))
    return _numbers(lines[heading:], path.name)


def table(path: Path) -> tuple[list[str], Array]:
    """A file's headings, if each column has one, and its rows. A title and units are ignored."""
    from .._files.tables.text import text_table

    lines = _text(path).splitlines()
    for i, line in enumerate(lines):
        plain = _plain(line)
        if _ROW.match(plain):
            lines[i] = _REMARK.sub("", plain).strip().lstrip("[(").rstrip("]),;")
            _refuse_commas(lines[i], path.name)
    cells = text_table("\n".join([*lines, ""]), path.name, (), ".")
    for column in cells.columns:
        unread = column.unread() & ~column.unread(_NUMBER.fullmatch)
        cells.refuse(column, unread, "is no number. Write one in each column of each row")
    rows = np.column_stack([column.numbers for column in cells.columns])
    return cells.names if all(cells.names) else [], rows


def _text(path: Path) -> str:
    if not path.is_file():
        raise ValueError(f"wrote no file {path.name}")
    return read_text(path)


def whole_text(path: Path) -> str:
    """All of a log or a file of results, even if it has stray bytes."""
    try:
        return _text(path)
    except ValueError:  # Fortran prints a string that was never set as zero bytes
        if not path.is_file():
            raise
        return decoded(b" " + path.read_bytes().replace(b"\0", b" "), path.name)[1:]


def number_of(word: str) -> float:
    """A number as C or Fortran prints it. Any other word is a ValueError."""
    word = _plain(word)
    if not _NUMBER.fullmatch(word):
        raise ValueError(f"{word!r} is not a number")
    return number(word, ".")


def has_doubtful_comma(text: str) -> bool:
    """Whether a comma in a text may be a decimal mark, or stand between thousands."""
    return bool(re.search(_GROUPED if "." in text else r"\d,\d", text))


def ending(path: Path, size: int) -> str:
    """The whole lines among a file's last bytes. `size` is even."""
    with path.open("rb") as file:
        encoding = UTF_16.get(file.read(2), "utf-8")
        start = file.seek(max(0, path.stat().st_size - size))
        text = file.read().decode(encoding, errors="replace").removeprefix("\ufeff")
    return text.partition("\n")[2] if start else text


def _plain(text: str) -> str:
    """A text with every spelling of NaN and infinity as Python's."""

    def plain(match: re.Match[str]) -> str:
        infinite = re.search("(?i)inf|∞", match[0])
        sign = "-" if match[0].startswith("-") else ""
        return f"{sign}inf" if infinite else "nan"

    return re.sub(FAILED, plain, text, flags=re.IGNORECASE)


def _words(line: str) -> list[str]:
    words = re.split(r"\s*[,;]\s*|\s+", line.strip().lstrip("[(").rstrip("]),;").strip())
    return [word.strip('"') for word in words]


def _refuse_commas(line: str, where: str) -> None:
    if has_doubtful_comma(line):
        raise ValueError(
            f"{where} is {line.strip()[:80]!r}, where a comma may be part of a number. Write "
            "decimal points, and spaces between numbers"
        )


def _numbers(lines: list[str], where: str) -> Array:
    numbers: list[float] = []
    for line in lines:
        words = _words(line)
        if not all(map(_NUMBER.fullmatch, words)):
            raise ValueError(f"{where} is {line.strip()[:80]!r}, and should hold only numbers")
        _refuse_commas(line, where)
        numbers += map(number_of, words)
    if not numbers:
        raise ValueError(f"{where} holds no number")
    return np.squeeze(numbers)

"""The numbers that a program prints or writes. In doubt a run fails, and is not misread."""

import re
from pathlib import Path

import numpy as np

from .._core.text import UTF_16, read_text
from .._core.types import Array

_NUMBER = re.compile(r"(?i)[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?|\*{2,})")
_NO_LETTER = re.compile(r"([-+]?\d*\.\d+)([-+]\d{3})")  # Fortran's 1.0-100
_GROUPED = r"(?<![\d.eEdD+-])[-+]?[1-9]\d{0,2}(?:,\d{3}\.|\.\d{3},\d+(?![\d.eEdD]))"
_LONGEST = 2**22  # bytes at the end of a log


def printed(path: Path) -> Array:
    """Those on the last line that is not blank."""
    lines = [line for line in ending(path, _LONGEST).splitlines() if line.strip()]
    if not lines:
        raise ValueError("printed nothing. Print the outputs on the last line")
    return _numbers(lines[-1:], "its last line")


def written(path: Path) -> Array:
    """All those in a file, after comments and a line of headings."""
    if not path.is_file():
        raise ValueError(f"wrote no file {path.name}")
    try:
        text = read_text(path)
    except ValueError:
        raise ValueError(f"wrote {path.name}, but not as text") from None
    lines = [re.sub(r"(?<![\d.])[#%!].*|[#!].*", "", line).strip() for line in text.splitlines()]
    lines = [line for line in lines if line.strip(",; \t")]
    if len(lines) > 1 and not any(map(_NUMBER.fullmatch, _words(lines[0]))):
        del lines[0]
    return _numbers(lines, path.name)


def ending(path: Path, size: int) -> str:
    """The whole lines among its last bytes. `size` is even."""
    with path.open("rb") as file:
        encoding = UTF_16.get(file.read(2), "utf-8")
        start = file.seek(max(0, path.stat().st_size - size))
        text = file.read().decode(encoding, errors="replace").removeprefix("\ufeff")
    return text.partition("\n")[2] if start else text


def _words(line: str) -> list[str]:
    words = re.split(r"\s*[,;]\s*|\s+", line.strip().lstrip("[(").rstrip("]),;").strip())
    return [_NO_LETTER.sub(r"\1e\2", word.strip('"')) for word in words]


def _numbers(lines: list[str], where: str) -> Array:
    numbers = []
    for line in lines:
        words, shown = _words(line), repr(line.strip()[:80])
        if not all(map(_NUMBER.fullmatch, words)):
            raise ValueError(f"{where} is {shown}, and should hold only numbers")
        if re.search(_GROUPED if "." in line else r"\d,\d", line):
            raise ValueError(
                f"{where} is {shown}, where a comma may be part of a number. Write decimal "
                "points, and spaces between numbers"
            )
        numbers += [np.nan if "*" in w else float(w.lower().replace("d", "e")) for w in words]
    if not numbers:
        raise ValueError(f"{where} holds no number")
    return np.array(numbers).squeeze()

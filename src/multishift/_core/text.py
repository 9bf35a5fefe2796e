"""Text as people save and type it."""

import codecs
import contextlib
import locale
import re

from .files import PathLike
from .streams import read_bytes, source_name

UTF_16 = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
# NaN and infinity as programs print them. Use it without regard to case.
NOT_FINITE = (
    r"(?:[+-]?(?:"
    # Microsoft's C library before 2015 pads 1.#IND, 1.#INF, 1.#QNAN and 1.#SNAN with zeros, or
    # rounds them as if they were digits: 1.#INF00e+000, 1.#QO, 1.#J, 1.$.
    r"1[.,](?:#(?:IN[DF]|[QS]NAN|[QS]NAO|[QS]NB|[QS]O|IO|[JRT])0*|\$)(?:e[+-]?\d+)?"
    r"|[qs]?nan[qs]?(?:\(\w*\)|0x[\da-f]+)?"  # C99, and the forms of AIX and Solaris
    r"|inf(?:inity)?|∞"
    r"))"
)
# Of those that can decode a file, the first counts. Statistics cannot tell code pages apart in
# a table with a few words, and digits are the same in all of them.
_ENCODINGS = ["utf_32", "utf_16", "utf_8", locale.getencoding(), "cp1252", "latin_1"]
# Fixed spaces, the minus sign, and the full-width forms of ASCII.
_LOOKALIKES = {0xA0: 32, 0x2009: 32, 0x202F: 32, 0x3000: 32, 0x2212: ord("-")}
_LOOKALIKES |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_LOOKALIKE = re.compile(f"[{''.join(map(chr, _LOOKALIKES))}]")
_POWER = re.compile(r"(\d{1,9}(?:\.\d+)?)\s*(?:\^|\*\*)\s*\(?([+-]?\d{1,3}(?:\.\d+)?)\)?")
_FRACTION = re.compile(r"(\d+(?:\.\d+)?)\s*/\s*(0*[1-9]\d*)")
_MEASURE = r"((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*([a-zµ]++)\s*"


def read_text(path: PathLike) -> str:
    """Read a text file as people save it: in UTF-8, UTF-16 or a code page, with any line ends.

    Args:
        path: A file, a pipe, or `-` for standard input.

    Example:
        >>> _ = Path("notes.txt").write_bytes("20 °C\\r\\n".encode("utf-16"))
        >>> io.read_text("notes.txt")
        '20 °C\\n'
    """
    return decoded(read_bytes(path), source_name(path))


def decoded(raw: bytes, name: str) -> str:
    """The text of a file in Unicode or a code page, with every line ending in "\\n"."""
    from charset_normalizer import from_bytes

    order = [codecs.lookup(encoding).name for encoding in _ENCODINGS]
    readings = from_bytes(raw, cp_isolation=_ENCODINGS, threshold=1e9, preemptive_behaviour=False)
    text = str(min(readings, key=lambda text: order.index(codecs.lookup(text.encoding).name)))
    text = text.rstrip("\0\x1a").replace("\ufeff", "").replace("\u200b", "")
    if "\0" in text:
        raise ValueError(f"{name} is not a text file, or is damaged. Save it as UTF-8 text.")
    text = re.sub(r"\x1b\[[\d;]*m", "", text)  # a terminal's colours
    if text.startswith("```"):  # pasted from Markdown
        text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    if not text.isascii() and _LOOKALIKE.search(text):
        text = text.translate(_LOOKALIKES)
    text = re.sub(r"(?<!\r)\r++\n", "\n", text) if "\r\r" in text else text
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_seconds(text: str) -> float:
    """The seconds in a length of time such as `90s`, `2.5 min`, `1h30m` or `1:30:00`.

    Args:
        text: A positive time with its unit. A bare number raises `ValueError`.

    Example:
        >>> io.parse_seconds("2.5 min")
        150.0
    """
    import pandas as pd

    text = text.strip().lower()
    amounts = re.sub(r"^(\d+):(\d\d):(\d\d)$", r"\1h\2m\3s", text)
    # pandas gets only the units, since it reads 1,5h as 15 hours and refuses 1e-3s. It has
    # deprecated the unit d, and knows no mins, secs or hrs.
    amounts = re.sub(r"(?<![a-z])d(?![a-z])", "day", amounts)
    amounts = re.sub(r"(?<=[a-z]{2})s(?![a-z])", "", amounts)
    if re.fullmatch(f"(?:{_MEASURE})+", amounts):
        with contextlib.suppress(ValueError):
            seconds = sum(
                float(number) * pd.Timedelta(1, unit).total_seconds()
                for number, unit in re.findall(_MEASURE, amounts)
            )
            if 0 < seconds < 1e12:
                return float(seconds)
    raise ValueError(
        f"{text!r} is not a positive length of time with its unit. Write it like 0.5s, 20min, "
        "1h30m or 1:30:00."
    )


def parse_number(text: str) -> int | float:
    """The value of a typed number. A whole number comes back as an `int`.

    Args:
        text: A number such as `12`, `1e-3`, `1_000`, `2^14`, `2**14` or `3/2`.

    Example:
        >>> io.parse_number("3/2")
        1.5
    """
    text = text.strip()
    try:
        if re.fullmatch(r"[+-]?\d[\d_]*", text):
            return int(text)
        power, fraction = _POWER.fullmatch(text), _FRACTION.fullmatch(text)
        if power:
            value = float(float(power[1]) ** float(power[2]))
        elif fraction:
            value = float(fraction[1]) / float(fraction[2])
        else:
            value = float(text)
    except (ValueError, ArithmeticError):
        raise ValueError(
            f"{text!r} is not a number. Write it like 12, 0.95, 1e-3 or 2^14."
        ) from None
    return int(value) if value.is_integer() and abs(value) < 2**63 else value

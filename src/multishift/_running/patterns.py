"""Outputs that are found by patterns, among other text. In doubt an output fails."""

import re
from collections import deque
from collections.abc import Mapping

import numpy as np

from .._core.types import Array
from .outputs import FAILED, NO_LETTER, check_name, has_doubtful_comma, number_of

Given = Mapping[str, str | re.Pattern[str]]
_EXAMPLE = r"gain\s*=\s*(\S+)"
_AROUND = 100  # characters on each side of a match, which is more than any number has
# A number as the text has it, whatever part of it a pattern catches.
_NUMBER = (
    rf"{NO_LETTER}(?![\d.])|[-+]?(?:\d+(?:['_]\d+)*\.?\d*|(?<!\.)\.\d+)(?:[ed][-+]?\d+)?"
    r"(?: ?[*·\N{MULTIPLICATION SIGN}x] ?(?:10)?\^\S+|\^\S+)?"
)
_VALUE = re.compile(rf"(?i)(?P<failed>{FAILED}|\*{{2,}})|{_NUMBER}")
# Stars that begin a line without digits are a banner, and no number that overflowed its field.
_FAILED = re.compile(rf"(?im)^[ \t]*\*[^\d\n]*$|(?P<failed>{FAILED}|(?<![\w*])\*{{2,}}(?![\w*]))")
_MINUS = re.compile(r"(?<![\w.-])-(?=\.?\d)")
_NO_NUMBER = r"[^\d.,eEdD+-]"
_STAND_INS = ("1.0", "1", "1.0e+00", "1.0E+00")  # one of them suits any usual group


def compiled_patterns(given: Given) -> dict[str, re.Pattern[str]]:
    """A regular expression for each output's name, whose one group catches the number."""
    if not isinstance(given, Mapping):
        raise TypeError(
            f"outputs must give a pattern for each name, as in {{'gain': r'{_EXAMPLE}'}}, not "
            f"{given!r}. The file that the program writes is named by output."
        )
    return {check_name(name): _compiled(name, given[name]) for name in given}


def read_patterns(patterns: dict[str, re.Pattern[str]], text: str, where: str) -> tuple[Array, str]:
    """The number at each pattern's last match or NaN, and why the first NaN has none.

    One name gives a scalar.
    """
    values, miss = [], ""
    for name, pattern in patterns.items():
        try:
            values.append(_last_value(pattern, text, where))
        except ValueError as error:
            values.append(np.nan)
            miss = miss or f"the pattern for {name} {error}"
    return np.squeeze(values), miss


def _compiled(name: str, pattern: object) -> re.Pattern[str]:
    source, flags = getattr(pattern, "pattern", pattern), getattr(pattern, "flags", 0)
    if not isinstance(source, str):
        raise TypeError(f"The pattern for {name} must be text such as {_EXAMPLE}, not {source!r}.")
    try:
        compiled = re.compile(source, flags | re.MULTILINE)
    except (re.error, OverflowError) as error:
        raise ValueError(
            f"The pattern for {name}, {source}, is not a valid regular expression: {error}. Write "
            f"it like {_EXAMPLE}, with a backslash before a bracket that the text itself has."
        ) from None
    if compiled.groups != 1:
        raise ValueError(
            f"The pattern for {name}, {source}, has {compiled.groups or 'no'} groups, and needs "
            f"one around the number, as in {_EXAMPLE}. Write other groups as (?:...), and a "
            "bracket that the text itself has as \\( or \\)."
        )
    return compiled


def _last_value(pattern: re.Pattern[str], text: str, where: str) -> float:
    """The value at a pattern's last match, unless the pattern has skipped a later value.

    A group such as ([\\d.]+) skips a final NaN or -1.5, so that an earlier iterate is last.
    """
    match = _last(pattern, text)
    start = max(match.start(), match.end(1)) if match else 0
    failed = [word for word in _FAILED.finditer(text, start) if word["failed"]]
    for stand_in in filter(None, [match and (match[1] or "").strip(), *_STAND_INS]):
        caught = failed and _caught_instead(pattern, text, failed, stand_in)
        if caught:
            return number_of(caught)
    if not match:
        end = f"ends with {text.rstrip().splitlines()[-1]!r}" if text.strip() else "is empty"
        raise ValueError(f"has no match in {where}, which {end}")
    value = _value(match)
    if _passes_over_number(match, start):
        raise ValueError(
            f"catches {match[1].strip()!r}, but skips a later number in {where} that has "
            "another sign or form. Catch any number with (\\S+)"
        )
    return value


def _passes_over_number(match: re.Match[str], start: int) -> bool:
    """Whether a pattern would match later without minus signs, or given the number it caught."""
    text, rest = match.string, match.string[start:]
    before = text[max(match.start(), match.start(1) - _AROUND) : match.start(1)]
    label = re.search(r"[^\W\d]\w*\W*$", before)
    if label:
        spaced = r"\s*".join(map(re.escape, label[0].split()))
        numbers = rf"(?i)({spaced}\s*)(?:{_NUMBER})(?:,\d+(?:\.\d+)?(?:[ed][-+]?\d+)?)*"
        rest = re.sub(numbers, lambda later: later[1] + match[1].strip(), rest)
    altered = text[:start] + _MINUS.sub("", rest)
    return altered != text and (_last(match.re, altered) or match).start(1) > start


def _last(pattern: re.Pattern[str], text: str) -> re.Match[str] | None:
    return next(iter(deque(pattern.finditer(text), maxlen=1)), None)


def _caught_instead(
    pattern: re.Pattern[str], text: str, failed: list[re.Match[str]], stand_in: str
) -> str:
    """Which of these failed values the last match would catch, if they were numbers."""
    altered, ends, done = "", {}, 0
    for word in failed:
        altered += text[done : word.start()] + stand_in
        ends[len(altered)], done = word[0], word.end()
    match = _last(pattern, altered + text[done:])
    return ends.get(match.start(1) + len(match[1].rstrip()), "") if match and match[1] else ""


def _value(match: re.Match[str]) -> float:
    """What the group caught, if that is the whole of a value in the text."""
    text, caught = match.string, (match[1] or "").strip()
    start = match.start() if match[1] is None else match.end(1) - len(match[1].lstrip())
    end = start + max(len(caught), 1)
    first = max(text.rfind("\n", 0, start) + 1, start - _AROUND)
    near = _VALUE.finditer(text, first, end + _AROUND)
    values = [value for value in near if value.start() < end and value.end() > start]
    if len(values) == 1 and values[0]["failed"]:
        return number_of(values[0][0])
    shown = text[first : end + _AROUND].partition("\n")[0].strip()
    problem = f"catches {caught[:_AROUND]!r} in {shown!r}"
    try:
        value = number_of(caught.lstrip("([\"'").rstrip(".,;:)]\"'"))
    except ValueError:
        raise ValueError(
            f"{problem}, which is not a number. Leave a unit or other text outside the group"
        ) from None
    goes_on = len(values) != 1 or re.compile(r"\.\d").match(text, values[0].end())
    if goes_on or not _equals(values[0][0], value):
        raise ValueError(f"{problem}, which is only part of a number. Catch it whole with (\\S+)")
    _check_neighbours(match, values[0], problem)
    return value


def _check_neighbours(match: re.Match[str], value: re.Match[str], problem: str) -> None:
    """A comma or a letter beside a number may be part of it, unless the pattern asks for one."""
    text, (start, end) = match.string, value.span()
    before = re.split(_NO_NUMBER, text[max(0, start - _AROUND) : start])[-1]
    after = re.split(_NO_NUMBER, text[end : end + _AROUND])[0].rstrip(".")
    if has_doubtful_comma(before + value[0] + after) and _survives(match, text.replace(",", "\0")):
        raise ValueError(
            f"{problem}, where a comma may be part of the number. If commas stand between "
            "numbers, write them in the pattern. If not, let the program write decimal points"
        )
    letter = text[end : end + 1]
    if letter.isalpha():
        other = "Q" if letter.isupper() else "q"  # which is no unit
        if any(_survives(match, text[:end] + new + text[end + 1 :]) for new in (other, "")):
            raise ValueError(
                f"{problem}, but the letter after it may scale it, as in 1.5k. If that is a unit, "
                "write it in the pattern, after the group"
            )


def _survives(match: re.Match[str], altered: str) -> bool:
    return bool(match.re.match(altered, match.start()))


def _equals(word: str, value: float) -> bool:
    try:
        return number_of(word) == value
    except ValueError:
        return False

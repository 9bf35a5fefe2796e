"""Text with {name} fields, in a command or an input deck."""

import re
from collections.abc import Callable, Iterable, Mapping

from .._core import checks

HERE = "here"  # the field for the folder that a program's files are found in
_FORMAT = r"[<>^]?[-+ ]?#?\d*(?:\.\d+)?[deEfFgG]?"


class Fields:
    """Braces that hold anything but a name, such as JSON's or those of ${HOME}, are left alone."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(dict.fromkeys([*names, HERE]))
        known = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        word = rf"{known}|[^\W\d]\w*"
        self._pattern = re.compile(
            rf"\{{(\{{(?:{word})(?::{_FORMAT})?\}})\}}"
            rf"|(?:(?<!\$)|(?=\{{(?:{known})[:}}]))\{{({word})(?::({_FORMAT}))?\}}"
        )

    def used(self, text: str, where: str) -> set[str]:
        """The names of its fields. One that is no input's is an error."""
        found = {match[2] for match in self._pattern.finditer(text) if match[2]}
        if unknown := sorted(found - set(self.names)):
            raise ValueError(
                f"{where} has the field {{{unknown[0]}}}, which is no input. "
                f"{checks.suggestion(unknown[0], self.names)} For the braces themselves, write "
                f"{{{{{unknown[0]}}}}}."
            )
        return found

    def fill(
        self,
        text: str,
        values: Mapping[str, float | str],
        quote: Callable[[str, str], str] | None = None,
    ) -> str:
        """`quote` gets each value, and the text before it."""

        def replacement(match: re.Match[str]) -> str:
            if match[1]:
                return match[1]
            word = _formatted(match[2], values[match[2]], match[3])
            return quote(word, text[: match.start()]) if quote else word

        return self._pattern.sub(replacement, text)


def _formatted(name: str, value: float | str, form: str | None) -> str:
    """By default with all its digits, and a whole number without a point."""
    if isinstance(value, str):
        return value
    whole = value.is_integer() and abs(value) < 1e15
    if form and form.endswith("d"):
        if not whole:
            raise ValueError(f"{{{name}:{form}}} needs a whole number, but {name} is {value!r}.")
        return format(int(value), form)
    return format(value, form) if form else repr(int(value) if whole else value)

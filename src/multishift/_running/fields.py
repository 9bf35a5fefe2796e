"""Text with {name} fields, in a command or an input deck."""

import ast
import math
import re
from collections.abc import Callable, Iterable, Mapping

from .._core import checks

HERE = "here"  # the field for the folder that a program's files are found in
WIDTH = 20  # characters of a number that CalculiX reads; it drops the rest, exponent and all
_FORMAT = r"[<>^]?[-+ ]?#?\d*(?:\.\d+)?[deEfFgG]?"
# Braces on one line, around what may be a formula, with what may be a conversion or a format.
_BRACES = re.compile(r"(?<!\$)\{([^{}\n:!=]{1,80})=?(?:![a-z])?(?:: ?[^{}\s:;\"']{0,12})?[ \t]*\}")
_STATEMENT = re.compile(r"\+\+|--|^(?:print|echo|exit)\b")  # of awk or a shell
_FUNCTIONS = {*dir(math), "abs", "min", "max", "round", "int", "float", "ln"}
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.Name, ast.Constant, ast.Attribute, ast.Subscript)


class Fields:
    """The fields for some inputs' names.

    Braces after a $, and those that hold anything but a name, as in JSON, are left alone.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(dict.fromkeys([*names, HERE]))
        self._known = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        word = rf"{self._known}|[^\W\d]\w*"
        self._pattern = re.compile(
            rf"\{{(\{{(?:{word})(?::{_FORMAT})?\}})\}}|(?<!\$)\{{({word})(?::({_FORMAT}))?\}}"
        )

    def used(self, text: str, where: str) -> set[tuple[str, str]]:
        """The name and the format of each field. One that is no input's is an error."""
        fields = {(name, form) for _, name, form in self._pattern.findall(text) if name}
        for name, _ in sorted(fields):
            if name not in self.names:
                raise ValueError(
                    f"{where} has the field {{{name}}}, which is not an input. "
                    f"{checks.suggestion(name, self.names)} For the braces themselves, write "
                    f"{{{{{name}}}}}."
                )
        return fields

    def after_dollars(self, text: str) -> dict[str, str]:
        """By name, what would be a field but for the $ before it."""
        matches = re.finditer(rf"\$\{{({self._known})(?::{_FORMAT})?\}}", text)
        return {match[1]: match[0] for match in matches}

    def near_misses(self, text: str) -> dict[str, str]:
        """Braces that are no field but hold a formula in an input, each with that input."""
        name = re.compile(rf"(?<![\w.])[\d.]*?({self._known})(?!\w)")  # also in 2a
        misses = {}
        for match in _BRACES.finditer(text):
            braces, inner = match.group(0, 1)
            named = name.search(inner)
            if named and not self._pattern.fullmatch(braces) and _is_formula(name.sub("x", inner)):
                misses[braces] = named[1]
        return misses

    def fill(
        self,
        text: str,
        values: Mapping[str, float | str],
        quote: Callable[[str, str], str] | None = None,
    ) -> str:
        """A text with the values in its fields. `quote` gets each, and the text before it."""

        def replacement(match: re.Match[str]) -> str:
            if match[1]:
                return match[1]
            word = formatted(match[2], values[match[2]], match[3] or "")
            return quote(word, text[: match.start()]) if quote else word

        return self._pattern.sub(replacement, text)


def formatted(name: str, value: float | str, form: str) -> str:
    """A value as text: by default with the digits that fit, and if whole without a point."""
    if isinstance(value, str):
        if name != HERE and not re.fullmatch(r"[<>^]?\d*", form):
            raise ValueError(
                f"{{{name}:{form}}} formats a number, but {name} is a categorical input. Write "
                f"{{{name}}}."
            )
        return value if name == HERE else format(value, form)
    whole = value.is_integer() and abs(value) < 1e15
    if form.endswith("d"):
        if not whole:
            raise ValueError(f"{{{name}:{form}}} needs a whole number, but {name} is {value!r}.")
        return format(int(value), form)
    if re.search("[.eEfFgG]", form):
        return format(value, form)
    return format(int(value) if whole and not form else _shortened(value), form)


def _shortened(value: float) -> float:
    """A value rounded to the digits that its repr has room for. The largest round up to inf."""
    rounded = filter(math.isfinite, (float(f"{value:.{n}g}") for n in range(17, 0, -1)))
    return next((short for short in rounded if len(repr(short)) <= WIDTH), value)


def _is_formula(text: str) -> bool:
    """Whether a text is arithmetic, and not a statement, a list or data."""
    text = re.sub(r"(?<![\w.])\.?\d[\w.]*", "1", text.strip())  # also SPICE's 10k
    if _STATEMENT.search(text) or not re.fullmatch(r"[\w \t.,+\-*/^%|()\[\]]+", text):
        return False
    try:
        tree = ast.parse(text, mode="eval").body
    except SyntaxError:
        return False
    if isinstance(tree, ast.Call):
        return ast.unparse(tree.func).rpartition(".")[2].lower() in _FUNCTIONS
    return isinstance(tree, _ARITHMETIC)

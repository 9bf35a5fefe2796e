"""The types of a config's values, each made from text."""

import contextlib
import math
import posixpath
import re
from typing import Annotated, Any

from pydantic import BeforeValidator, ByteSize, TypeAdapter

from multishift import Space
from multishift.io import parse_number, parse_seconds

from .reading import Keys, suggestion


def number(value: Any) -> float:
    """A finite number, which may be typed like 1e-3 or 2^14."""
    if isinstance(value, list | dict | None) or not math.isfinite(parse_number(str(value))):
        raise ValueError("give one number that is finite.")
    return float(parse_number(str(value)))


def listed(value: Any) -> list[Any]:
    """A list, from a list, a single value or values with commas between them."""
    items = value if isinstance(value, list) else [value]
    if isinstance(value, str):
        items = [item.strip() for item in value.split(",") if item.strip()]
    if not items or value is None:
        raise ValueError("give at least one value.")
    return items


def _whole(value: Any, low: int, high: int) -> int:
    if number(value) % 1:
        raise ValueError(f"give a whole number, not {value}.")
    size = int(parse_number(str(value)))  # a float would round a large seed
    if not low <= size <= high:
        raise ValueError(f"{size:,} is past a limit: use at least {low} and at most {high:,}.")
    return size


def whole(low: int, high: int) -> BeforeValidator:
    """A whole number in a range."""
    return BeforeValidator(lambda value: _whole(value, low, high))


def grid(low: int, high: int, factor: int) -> BeforeValidator:
    """A sorted set of sizes. In a range a..b, each is `factor` times the last, or else one more."""

    def parse(value: Any) -> list[int]:
        sizes = set()
        for item in map(str, listed(value)):
            if re.fullmatch(r"0\d\d", item):
                raise ValueError("write numbers without thousands separators.")
            first, dots, last = item.partition("..")
            size = _whole(first, low, high)
            end = _whole(last, low, high) if dots else size
            if end < size:
                raise ValueError(f"the range {item} must increase.")
            while size <= end:
                sizes.add(size)
                size = max(factor * size, size + 1)
        return sorted(sizes)

    return BeforeValidator(parse)


def _choice(value: Any, *options: str) -> str:
    word = str(value).lower()
    if word not in options:
        raise ValueError(f"{value!r} is unknown. {suggestion(word, options)}")
    return word


def option(*options: str) -> BeforeValidator:
    """One of some words, in any case."""
    return BeforeValidator(lambda value: _choice(value, *options))


def _positive(value: Any) -> float:
    if number(value) <= 0:
        raise ValueError(f"weights must be positive, not {value}.")
    return number(value)


def _fraction(value: Any) -> float:
    if not 0 < number(value) < 1:
        raise ValueError(f"{value} must lie strictly between 0 and 1, as 0.95 does.")
    return number(value)


@BeforeValidator
def threshold(value: Any) -> float | str:
    """The threshold M, or the name of a rule for it."""
    return _choice(value, "bisect", "theory") if str(value).isalpha() else number(value)


@BeforeValidator
def norm(value: Any) -> str | list[float]:
    """The word "exact", or some positive numbers."""
    if str(value).lower() == "exact":
        return "exact"
    if re.fullmatch(r"\d+,\d+", str(value)):
        raise ValueError(f"write {value} with a decimal point, or as a list in brackets.")
    try:
        return list(map(_positive, listed(value)))
    except ValueError:
        raise ValueError(
            "give the function's norm, which is positive, or one for each d, or exact for a "
            "built-in function."
        ) from None


def _weights(value: Any) -> Keys:
    """One of {list}, {geometric, first} and {algebraic, first}."""
    if re.fullmatch(r"0,\d+", str(value)):
        raise ValueError(f"write {value} with a decimal point.")
    if not isinstance(value, dict):
        several = isinstance(value, list) or len(listed(value)) > 1
        value = {"list": value} if several else {"geometric": 1, "first": value}
    if value.keys() == {"list"}:
        return {"list": list(map(_positive, listed(value["list"])))}
    for form, parse in ("geometric", _positive), ("algebraic", number):
        if value.keys() - {"first"} == {form}:
            return {form: parse(value[form]), "first": _positive(value.get("first", 1))}
    raise ValueError(
        "give a list, or {geometric: RATIO}, or {algebraic: EXPONENT}. The last two also take "
        "first: FACTOR."
    )


def expand_weights(weights: Keys | None, d: int) -> list[float]:
    """gamma_1, ..., gamma_d, to 15 digits so that every platform's `pow` gives the same."""
    try:
        if weights is None:
            gamma = Space(d).gamma.tolist()
        elif "list" in weights:
            gamma = weights["list"][:d]
        elif "geometric" in weights:
            gamma = [weights["first"] * weights["geometric"] ** j for j in range(d)]
        else:
            gamma = [weights["first"] * (j + 1) ** -weights["algebraic"] for j in range(d)]
    except OverflowError:
        raise ValueError(f"they overflow at d = {d}. Use weights that decrease.") from None
    if len(gamma) < d:
        raise ValueError(f"the list has {len(gamma)} weights, but d = {d} needs {d}. Add more.")
    return [float(f"{max(weight, 1e-300):.15g}") for weight in gamma]


def slug(name: str) -> str:
    """A name as a file name: all but letters, digits, - and inner dots become _."""
    return re.sub(r"[^\w.-]|^[.-]|\.$|\.(?=\.)", "_", name)


def _name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip() or len(value.encode()) > 100:
        raise ValueError("a name must be text of 1 to 100 characters.")
    return value


def _megabytes(value: Any) -> float:
    """pydantic alone would take a bare number for bytes, and 1,5GB for one byte."""
    if re.fullmatch(r"(?i)[\d.]*[1-9][\d.]* *[a-z]+", str(value)):
        with contextlib.suppress(ValueError):
            spelled = re.sub(r"(?i)[kmgt]$", r"\g<0>iB", value)  # as Slurm means 4G
            return TypeAdapter(ByteSize).validate_python(spelled) / 1e6
    raise ValueError(f"{value!r} is not a positive size with its unit. Write it like 500MB or 4GB.")


def _paths(value: Any) -> list[str]:
    names = listed(value) if value else []
    if not all(isinstance(name, str) and name for name in names):
        raise ValueError("give a list of files, such as [solve, mesh.dat].")
    return sorted({posixpath.normpath(name.replace("\\", "/")) for name in names})


@BeforeValidator
def command(value: Any) -> str | list[str]:
    """A command as text, or as a list of words."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list):
        # YAML reads a bare {length} in a list as a mapping.
        words = [
            f"{{{min(word)}}}" if isinstance(word, dict) and [*word.values()] == [None] else word
            for word in value
        ]
        if all(isinstance(word, str) for word in words):
            return words
    raise ValueError("give text such as './solve {length}', or a list of words in quotes.")


@BeforeValidator
def curves(value: Any) -> dict[str, list[Any]]:
    """The names of each file's columns, which may be none."""
    if not isinstance(value, dict):
        files = listed(value) if value else []
        if not all(isinstance(file, str) for file in files):
            raise ValueError(
                "give each file the names of its columns, as in {resp.txt: [frequency, gain]}, or "
                "give only the files."
            )
        value = dict.fromkeys(files)
    return {file: _columns(names) for file, names in value.items()}


def _columns(names: Any) -> list[Any]:
    if isinstance(names, str):
        return [word.strip() for word in names.split(",")]
    # YAML reads a bare - on a line of its own as a list of nothing.
    return ["-" if word in (None, [None]) else word for word in listed(names)] if names else []


def _limits(value: Any) -> float | dict[str, float]:
    if isinstance(value, dict) and value:
        return {name: number(limit) for name, limit in value.items()}
    if isinstance(value, list | dict):
        raise ValueError("give one number, or one for each output by name, as in {stress: 250}.")
    return number(value)


Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[list[Name], BeforeValidator(listed)]
Paths = Annotated[list[str], BeforeValidator(_paths)]
Fraction = Annotated[float, BeforeValidator(_fraction)]
Fractions = Annotated[list[Fraction], BeforeValidator(lambda value: listed(value) if value else [])]
Interval = list[Annotated[float, BeforeValidator(number)]]
Limits = Annotated[float | dict[str, float], BeforeValidator(_limits)] | None
Alpha = Annotated[float, BeforeValidator(lambda value: Space(1, number(value)).alpha)]
Weights = Annotated[Keys, BeforeValidator(_weights)] | None
Seconds = Annotated[float, BeforeValidator(lambda value: parse_seconds(str(value)))]
Megabytes = Annotated[float, BeforeValidator(_megabytes)]

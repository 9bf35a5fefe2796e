"""The types of a config's values, each made from text."""

import posixpath
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator

from multishift._core import checks
from multishift._core.text import typed_megabytes, typed_number, typed_seconds
from multishift._method.primes import nearest_prime
from multishift._method.space.space import default_weight


def number(value: Any) -> float:
    """A finite number, which may be typed like 1e-3 or 2^14."""
    if value is None or isinstance(value, list | dict):
        raise ValueError("give one number.")
    return checks.real("It", typed_number(str(value)))


def whole(name: str, low: int, high: int) -> Callable[[Any], int]:
    """A parser of whole numbers in a range."""

    def parse(value: Any) -> int:
        number(value)
        return checks.integer(name, typed_number(str(value)), low, high)

    return parse


def listed(value: Any) -> list[Any]:
    """A list, from a list, a single value or values with commas between them."""
    items = value if isinstance(value, list) else [value]
    if isinstance(value, str):
        items = [item.strip() for item in value.split(",") if item.strip()]
    if not items or value is None:
        raise ValueError("give at least one value.")
    return items


def grid(parse: Callable[[Any], int], step: Callable[[int], int]) -> Callable[[Any], list[int]]:
    """A parser of sorted sets of sizes, in which a..b stands for a, step(a), ... up to b."""

    def parse_grid(value: Any) -> list[int]:
        sizes = set()
        for item in listed(value):
            if re.fullmatch(r"0\d\d", str(item)):
                raise ValueError("write numbers without thousands separators.")
            first, dots, last = str(item).partition("..")
            size = parse(first if dots else item)
            end = parse(last) if dots else size
            if end < size:
                raise ValueError(f"the range {item} must increase.")
            while size <= end:
                sizes.add(size)
                size = step(size)
        return sorted(sizes)

    return parse_grid


def _primes(value: Any) -> list[int]:
    sizes = grid(whole("N", 2, checks.MAX_N), lambda size: 2 * size)(value)
    return sorted({nearest_prime(size) for size in sizes})


def option(name: str, options: Sequence[str]) -> BeforeValidator:
    """One of some words, in any case."""
    return BeforeValidator(lambda value: checks.choice(name, str(value).lower(), options))


def _threshold(value: Any) -> float | str:
    if str(value).isalpha():
        return checks.choice("rule for M", str(value).lower(), ("bisect", "theory"))
    return number(value)


def _positive(value: Any) -> float:
    if (weight := number(value)) <= 0:
        raise ValueError(f"weights must be positive, not {weight:g}.")
    return weight


def _norm(value: Any) -> str | list[float]:
    if str(value).lower() == "exact":
        return "exact"
    cure = "give the function's norm, or one for each d, or exact for a built-in function."
    if isinstance(value, str) and re.fullmatch(r"\d+,\d+", value):
        raise ValueError(f"write {value} with a decimal point, or as a list in brackets.")
    try:
        norms = [number(item) for item in listed(value)]
    except ValueError:
        raise ValueError(cure) from None
    if min(norms) <= 0:
        raise ValueError(f"a norm is positive: {cure}")
    return norms


def _weights(value: Any) -> dict[str, Any]:
    """One of {list}, {geometric, first} and {algebraic, first}."""
    if not isinstance(value, dict):
        if isinstance(value, str) and re.fullmatch(r"0,\d+", value):
            raise ValueError(f"write {value} with a decimal point.")
        if isinstance(value, list) or len(listed(value)) > 1:
            value = {"list": value}
        else:
            value = {"geometric": 1, "first": value}
    keys = ("list", "geometric", "algebraic", "first")
    for key in value:
        checks.choice("key", key, keys)
    forms = [key for key in keys[:3] if key in value]
    if len(forms) != 1 or (forms == ["list"] and "first" in value):
        raise ValueError("give a list, or {geometric: RATIO}, or {algebraic: EXPONENT}.")
    if forms == ["list"]:
        return {"list": [_positive(item) for item in listed(value["list"])]}
    parse = _positive if forms == ["geometric"] else number
    return {forms[0]: parse(value[forms[0]]), "first": _positive(value.get("first", 1))}


def expand_weights(weights: dict[str, Any] | None, d: int) -> list[float]:
    """gamma_1, ..., gamma_d, to 15 digits so that every platform's `pow` gives the same."""
    try:
        if weights is None:
            gamma = [default_weight(d)] * d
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


def _measure(parse: Callable[[str], float], unit: str) -> BeforeValidator:
    """It keeps a unit, since a checked config is read again."""
    return _optional(lambda value: f"{parse(str(value))}{unit}")


def _optional(parse: Callable[[Any], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: None if value is None else parse(value))


def _paths(value: Any) -> list[str]:
    names = [] if value in (None, "", []) else listed(value)
    if not all(isinstance(name, str) and name for name in names):
        raise ValueError("give a list of files, such as [solve, mesh.dat].")
    return sorted({posixpath.normpath(name.replace("\\", "/")) for name in names})


def _command(value: Any) -> str | list[str]:
    """YAML reads a bare {length} in a list as a mapping."""
    if isinstance(value, list):
        fields = (next(iter(w)) if isinstance(w, dict) and len(w) == 1 else None for w in value)
        words = [
            f"{{{name}}}" if name and word[name] is None else word
            for name, word in zip(fields, value, strict=True)
        ]
        if all(isinstance(word, str) for word in words):
            return words
    elif isinstance(value, str):
        return value.strip()
    raise ValueError("give text such as './solve {length}', or a list of words in quotes.")


def _patterns(value: Any) -> list[Any]:
    """As pairs, which keep their order wherever a checked config is written and read again."""
    pairs = list(value.items()) if isinstance(value, dict) else value or []
    if not isinstance(pairs, list) or not all(
        isinstance(pair, list | tuple) and [isinstance(x, str) for x in pair] == [True] * 2
        for pair in pairs
    ):
        raise ValueError(
            r"give each name a pattern in single quotes, as in {gain: 'gain\s*=\s*(\S+)'}. Names "
            "alone belong in output_names, and a file in output."
        )
    return pairs


def _curves(value: Any) -> list[Any]:
    """As pairs of a file and the names of its columns, which may be none."""
    items = list(value.items()) if isinstance(value, dict) else listed(value) if value else []
    pairs = [(own, None) if isinstance(own, str) else own for own in items]
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise ValueError(
            "give each file the names of its columns, as in {resp.txt: [frequency, gain]}, or give "
            "only the files."
        )
    return [(file, _columns(own)) for file, own in pairs]


def _columns(names: Any) -> list[Any]:
    if isinstance(names, str):
        return [word.strip() for word in names.split(",")]
    # YAML reads a bare - on a line of its own as a list of nothing.
    return ["-" if word in (None, [None]) else word for word in listed(names)] if names else []


def _limits(value: Any) -> float | dict[str, float]:
    if isinstance(value, dict) and value:
        return {name: number(each) for name, each in value.items()}
    if isinstance(value, list | dict):
        raise ValueError("give one number, or one for each output by name, as in {stress: 250}.")
    return number(value)


def _levels(value: Any) -> list[float]:
    levels = [number(item) for item in listed(value)] if value else []
    if not all(0 < level < 1 for level in levels):
        raise ValueError("give probabilities between 0 and 1, such as [0.05, 0.999999].")
    return levels


Limits = Annotated[float | dict[str, float] | None, _optional(_limits)]
Levels = Annotated[list[float], BeforeValidator(_levels)]
Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[list[Name], BeforeValidator(listed)]
Alpha = Annotated[float, BeforeValidator(lambda value: checks.smoothness(number(value)))]
Slack = Annotated[float, BeforeValidator(lambda value: checks.slack(number(value)))]
Threshold = Annotated[float | str, BeforeValidator(_threshold)]
Norm = Annotated[str | list[float] | None, _optional(_norm)]
Weights = Annotated[dict[str, Any] | None, _optional(_weights)]
Dimensions = Annotated[
    list[int], BeforeValidator(grid(whole("d", 1, checks.MAX_D), lambda d: d + 1))
]
Sizes = Annotated[list[int], BeforeValidator(_primes)]
Budgets = Annotated[list[int], BeforeValidator(grid(whole("budget", 512, 2**22), lambda n: 4 * n))]
SuiteBudgets = Annotated[
    list[int], BeforeValidator(grid(whole("budget", 100, 10**6), lambda n: 10 * n))
]
Dimension = Annotated[int, BeforeValidator(whole("d", 1, checks.MAX_D))]
Limit = Annotated[int, BeforeValidator(whole("limit", 0, 10**6))]
Seed = Annotated[int, BeforeValidator(whole("seed", 0, 2**63 - 1))]
Replicates = Annotated[int, BeforeValidator(whole("replicates", 1, 1000))]
TestPoints = Annotated[int, BeforeValidator(whole("test_points", 100, 2**23))]
Interval = list[Annotated[float, BeforeValidator(number)]]
SimulatorBudgets = Annotated[
    list[int], BeforeValidator(grid(whole("budget", 20, 10**5), lambda n: 4 * n))
]
Runs = Annotated[list[int], BeforeValidator(grid(whole("budget", 2, 2**20), lambda n: 2 * n))]
Duration = Annotated[str | None, _measure(typed_seconds, "s")]
Memory = Annotated[str | None, _measure(typed_megabytes, "MB")]
Threads = Annotated[int | None, _optional(whole("threads", 1, 4096))]
Batch = Annotated[int | None, _optional(whole("batch", 1, 2**20))]
Retries = Annotated[int, BeforeValidator(whole("retries", 0, 100))]
Paths = Annotated[list[str], BeforeValidator(_paths)]
Curves = Annotated[list[tuple[str, list[Name]]], BeforeValidator(_curves)]
Patterns = Annotated[list[tuple[Name, str]], BeforeValidator(_patterns)]
Command = Annotated[str | list[str] | None, _optional(_command)]

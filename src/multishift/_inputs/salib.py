"""SALib's problem dictionary, in SALib's conventions for the parameters."""

import difflib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core import checks
from .named_points import default_names

# What a row of "bounds" may hold, for each entry of "dists".
PARAMETERS = {
    "unif": ["low, high"],
    "logunif": ["low, high"],
    "triang": ["low, high, peak", "high, peak"],
    "norm": ["mean, standard deviation"],
    "truncnorm": ["low, high, mean, standard deviation"],
    "lognorm": ["mean of the logarithm, standard deviation of the logarithm"],
    "weibull": ["shape, scale", "shape, scale, location"],
}


def is_problem(spec: Mapping[Any, Any]) -> bool:
    """Whether this is a problem dictionary, and not inputs that are named like its keys."""
    bounds = _items(spec.get("bounds"))
    names = _items(spec.get("names"))
    return any(map(_items, bounds)) or any(isinstance(name, str) for name in names)


def read_problem(problem: Mapping[Any, Any]) -> tuple[list[Any], list[Any], list[Any]]:
    """The inputs' names, their distributions as `Law.of` takes them, and their groups if any."""
    keys = ("names", "bounds", "dists", "groups")
    for key in set(problem) - {*keys, "num_vars", "outputs"}:
        word = str(key).lower()
        close = difflib.get_close_matches("dists" if "dist" in word else word, keys, 1, 0.8)
        if close:
            raise ValueError(f"SALib's problem has no key {key!r}. Did you mean {close[0]!r}?")
    names, bounds, dists, groups = lists = [_items(problem.get(key)) for key in keys]
    d = len(bounds)
    if not d:
        raise ValueError("SALib's problem needs 'bounds', with one row for each input.")
    for key, items in zip(keys, lists, strict=True):
        given = problem.get(key)
        if len(items) != d and (items or not isinstance(given, list | tuple | None)):
            raise ValueError(
                f"SALib's problem has {d} rows of 'bounds', but {key!r} is {given!r}. "
                "Give a list with one entry for each input."
            )
    if problem.get("num_vars", d) != d:
        raise ValueError(
            f"SALib's problem has {d} rows of 'bounds', but 'num_vars' is "
            f"{problem['num_vars']!r}. Make them agree."
        )
    names = names or default_names(d)
    laws = []
    for name, row, dist in zip(names, bounds, dists or ["unif"] * d, strict=True):
        try:
            laws.append(_law(checks.choice("entry of 'dists'", dist, list(PARAMETERS)), row))
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"Input {name!r}: {error}") from None
    return names, laws, groups if groups != names else []


def _items(value: Any) -> list[Any]:
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    return list(value) if isinstance(value, list | tuple) else []


def _law(dist: str, row: Any) -> Any:
    forms = PARAMETERS[dist]
    takes = f"SALib's {dist} takes the bounds {' or '.join(f'[{form}]' for form in forms)}"
    if len(_items(row)) not in [form.count(",") + 1 for form in forms]:
        raise ValueError(f"{takes}, not {row!r}.")
    p = [
        x if dist == "truncnorm" and x in (-math.inf, math.inf) else checks.real("each bound", x)
        for x in _items(row)
    ]
    if dist == "triang" and len(p) == 2:
        p.insert(0, 0.0)
    a, b = p[:2]
    if dist == "unif":
        return a, b
    if dist == "logunif" and 0 < a < b:
        return {"distribution": "loguniform", "a": a, "b": b}
    if dist == "triang" and a < b and 0 <= p[2] <= 1:
        return {"distribution": "triang", "c": p[2], "loc": a, "scale": b - a}
    if dist == "norm" and b > 0:
        return {"distribution": "norm", "loc": a, "scale": b}
    if dist == "truncnorm" and a < b and p[3] > 0:
        ends = {"a": (a - p[2]) / p[3], "b": (b - p[2]) / p[3]}
        return {"distribution": "truncnorm", **ends, "loc": p[2], "scale": p[3]}
    if dist == "lognorm" and b > 0 and abs(a) < 700:
        return {"distribution": "lognorm", "s": b, "scale": math.exp(a)}
    if dist == "weibull" and a > 0 and b > 0:
        return {"distribution": "weibull_min", "c": a, "loc": sum(p[2:]), "scale": b}
    peak = " The peak is a fraction of the width, from 0 to 1." if dist == "triang" else ""
    raise ValueError(f"{takes}, and {row!r} is out of range.{peak}")

"""The thresholds of `info`, `run` and `extend`, and what `info` says of the tails."""

from argparse import Namespace
from typing import Any

import numpy as np

from .._api.analysis import Approximation
from .._core.text import parse_number


def thresholds_of(option: str, words: list[str] | None) -> float | dict[str, float] | None:
    """From one number, or from several words like stress=250."""
    found: dict[str, float] = {}
    for word in words or ():
        name, _, number = word.rpartition("=")
        try:
            found[name.strip()] = parse_number(number)
        except ValueError as error:
            raise ValueError(f"{option} takes a number or NAME=NUMBER. {error}") from None
    if len(found) < len(words or ()) or ("" in found and len(found) > 1):
        raise ValueError(f"Give {option} one number for all outputs, or one NAME=NUMBER for each.")
    return found.get("", found or None)


def tail_facts(stored: object, arguments: Namespace) -> dict[str, Any]:
    """A row for each output and question."""
    sides = {key: thresholds_of(f"--{key}", getattr(arguments, key)) for key in ("below", "above")}
    if not arguments.quantile and sides == dict.fromkeys(sides):
        return {}
    if not isinstance(stored, Approximation):
        raise ValueError("--below, --above and --quantile need the file that fit or learn wrote.")
    levels = np.concatenate(arguments.quantile).tolist() if arguments.quantile else []
    rows = stored._tail_rows(sides["below"], sides["above"], levels)
    return {"tails": tuple(rows)}

"""The curves that a table's headings describe, as `u[time=0.5]` and `u[time=1]` do."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._core.headings import TICKED
from .curves import LONG, Coordinate, Curve


def parts_of(headings: Sequence[str]) -> Iterator[str | Curve]:
    """The single outputs and the curves among these headings.

    Neighbours make a curve if they are numbers, have coordinates, or are many and counted.
    """
    for (stem, ticked), group in itertools.groupby(headings, _stem):
        words = list(group)
        if len(words) > 1 and ticked and (curve := _gridded(stem, words)):
            yield curve
        elif len(words) > 1 and stem is None:
            yield Curve.along("value", "output", _typed(words))
        elif len(words) > LONG and stem and not ticked:
            ends = _typed([word[len(stem) :] for word in words])
            name, counted = stem.rstrip("_ ") or stem, ends == list(range(1, len(words) + 1))
            yield (
                Curve(name, ("output",), (len(words),))
                if counted
                else Curve.along(name, "output", ends)
            )
        else:
            yield from words


def _stem(heading: str) -> tuple[str | None, bool]:
    """What stands before its coordinates or its last number, and whether it has coordinates."""
    if found := TICKED.fullmatch(heading):
        return found[1], True
    if not isinstance(_typed([heading])[0], str):
        return None, False
    found = re.fullmatch(r"(.*?)\d+(\.\d+)?", heading)
    return found[1] if found else "", False


def _gridded(name: str | None, headings: list[str]) -> Curve | None:
    """If their coordinates fill a grid, in order."""
    inner = (heading[heading.rindex("[") + 1 : -1] for heading in headings)
    rows = [
        re.split(r"(?:^| )([^ =]+)=" if text.count("=") > 1 else "(.+)=", text)[1:]
        for text in inner
    ]
    dims, ticks = tuple(rows[0][::2]), [tuple(row[1::2]) for row in rows]
    if any(tuple(row[::2]) != dims for row in rows) or not 0 < len(dims) == len(set(dims)):
        return None
    axes = [list(dict.fromkeys(axis)) for axis in zip(*ticks, strict=True)]
    shape = tuple(map(len, axes))
    if np.prod(shape, dtype=float) != len(ticks) or ticks != list(itertools.product(*axes)):
        return None
    coordinates = (
        Coordinate.of(dim, (dim,), _typed(axis)) for dim, axis in zip(dims, axes, strict=True)
    )
    return Curve(name or "value", dims, shape, tuple(coordinates))


def _typed(words: list[str]) -> list[Any]:
    """As integers or finite numbers, if all of them are."""
    if all(re.fullmatch(r"-?\d{1,18}", word) for word in words):
        return list(map(int, words))
    if all(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", word) for word in words):
        return list(map(float, words))
    return words

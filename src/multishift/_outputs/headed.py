"""The curves that a table's headings describe, as `u[time=0.5]` and `u[time=1]` do."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._core.headings import TICKED
from .curves import LONG, Coordinate, Curve, Label


def parts_of(headings: Sequence[str]) -> Iterator[Label]:
    """The single outputs and the curves among these headings.

    Neighbours make a curve if they are numbers, have coordinates, or are many and counted.
    """
    for (stem, ticked), group in itertools.groupby(headings, _stem):
        words = list(group)
        curve = None
        if len(words) > 1:
            curve = _gridded(stem, words) if ticked else _counted(stem, words)
        yield from [curve] if curve else words


def _stem(heading: str) -> tuple[str | None, bool]:
    """What stands before a heading's coordinates or last number, and whether it has coordinates.

    The stem of a heading that is only a number is None.
    """
    ticked = TICKED.fullmatch(heading)
    if ticked:
        return ticked[1], True
    if _typed([heading]) != [heading]:
        return None, False
    counted = re.fullmatch(r"(.*?)\d+(\.\d+)?", heading)
    return counted[1] if counted else "", False


def _counted(stem: str | None, headings: list[str]) -> Curve | None:
    """The curve of headings that are numbers, or that are many and end in numbers."""
    if stem is None:
        return Curve.along("value", "output", _typed(headings))
    if len(headings) <= LONG or not stem:
        return None
    ends = _typed([heading.removeprefix(stem) for heading in headings])
    curve = Curve.along(stem.rstrip("_ ") or stem, "output", ends)
    return curve._replace(coordinates=()) if ends == list(range(1, len(ends) + 1)) else curve


def _gridded(name: str | None, headings: list[str]) -> Curve | None:
    """The curve of headings whose coordinates fill a grid, in order."""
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
    """The words as integers or as finite numbers, if all of them are such."""
    if all(re.fullmatch(r"-?\d{1,18}", word) for word in words):
        return list(map(int, words))
    if all(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", word) for word in words):
        return list(map(float, words))
    return words

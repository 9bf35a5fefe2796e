"""The names and coordinates that a user gave to a fit's outputs, and a table's to its inputs."""

import itertools
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import checks
from .._core.headings import TICKED
from .._core.types import Array
from . import curves
from .curves import LONG, Coordinate, Curve, Names


@dataclass(frozen=True)
class Labels:
    """Each may be empty.

    Attributes:
        outputs: A table's heading for each output. Values from a table keep its one axis.
        inputs: Its heading for each input, which may be "".
        given: The outputs as numbers and curves, if there is a curve among them.
    """

    outputs: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    given: Names = ()

    @classmethod
    def of(
        cls, outputs: Sequence[str | Curve], inputs: Sequence[str] = (), names: Sequence[str] = ()
    ) -> "Labels":
        """From headings or curves. `names` are the design's inputs, which need no label."""
        words = [_printable(curves.name_of(own)) for own in outputs]
        inputs = [_printable(text) for text in inputs]
        numbered = words == [str(i) for i in range(len(words))]
        unique: dict[str, None] = {}
        for i, name in enumerate(words if any(words) and not numbered else (), 1):
            name = name or f"value{i}"
            while name in unique:
                name += f"_{i}"
            unique[name] = None
        inputs = ["" if name in names or re.fullmatch(r"\W*\d*", name) else name for name in inputs]
        known = [name for name in inputs if name]
        headings = tuple(inputs) if 0 < len(known) == len(set(known)) else ()
        if not curves.has_curves(tuple(outputs)):
            return cls(tuple(unique), headings)
        pairs = zip(outputs, unique or [word or "value" for word in words], strict=True)
        named = (name if isinstance(own, str) else own._replace(name=name) for own, name in pairs)
        return cls((), headings, tuple(named))

    @property
    def names(self) -> tuple[str, ...]:
        """One for each output, or none."""
        return self.outputs or tuple(curves.headings(self.given))

    def parts(self, count: int, scalar: bool = False) -> Names:
        """So many outputs as numbers and curves. Headings such as u[time=0.5] make a curve."""
        if self.given:
            return self.given
        plain = ["value"] if scalar else [f"value{i + 1}" for i in range(count)]
        return tuple(_parts(self.outputs or plain))

    def groups(self, count: int) -> Array:
        """For each output, the number of its curve, or -1."""
        parts = self.parts(count)
        numbers = [-1 if isinstance(own, str) else i for i, own in enumerate(parts)]
        return np.repeat(numbers, [span.stop - span.start for span in curves.spans(parts)])

    def shape(self, count: int) -> tuple[int, ...]:
        """That of the outputs at one point. Only a field that stands alone has several axes."""
        alone = self.given[0] if len(self.given) == 1 and not self.outputs else ""
        return (count,) if isinstance(alone, str) else alone.shape

    def thresholds(self, name: str, given: Any, count: int, scalar: bool) -> Array:
        """One for each output, or NaN, from a number, an array or a mapping by name."""
        parts, found = self.parts(count, scalar), np.full(count, np.nan)
        named = isinstance(given, Mapping) or hasattr(given, "iloc")
        if not named:
            return _spread(name, given, () if scalar else self.shape(count))
        places = {own: slice(i, i + 1) for i, own in enumerate(self.names)}
        places |= dict(zip(map(curves.name_of, parts), curves.spans(parts), strict=True))
        shapes = {own.name: own.shape for own in parts if isinstance(own, Curve)}
        for key, value in given.items():
            if key not in places:
                known = checks.suggestion(str(key), list(map(curves.name_of, parts))[:LONG])
                raise ValueError(f"{name} names {key!r}, which is not an output. {known}")
            found[places[key]] = _spread(name, value, shapes.get(key, ()))
        if np.isnan(found).all():
            raise ValueError(f"{name} names no output. Give a number for at least one.")
        return found

    def variables(self) -> dict[str, Any]:
        """For a fit's NetCDF file."""
        parts = ("output_name", "output", self.names), ("input_heading", "variable", self.inputs)
        found = {key: (dim, np.array(names, dtype=object)) for key, dim, names in parts if names}
        layout = {"parts": curves.as_json(self.given), "flat": bool(self.outputs)}
        return found | ({"output_layout": ((), json.dumps(layout))} if self.given else {})

    @classmethod
    def unpack(cls, dataset: Any) -> "Labels":
        """From such a file, which may have none of them."""
        keys = "output_name", "input_heading"
        names, inputs = (tuple(map(str, dataset[k].values)) if k in dataset else () for k in keys)
        if "output_layout" not in dataset:
            return cls(names, inputs)
        layout = json.loads(dataset["output_layout"].item())
        if curves.spans(given := curves.from_json(layout["parts"]))[-1].stop != len(names):
            raise ValueError("output_layout does not suit the outputs")
        return cls(names if layout["flat"] else (), inputs, given)


def numbers_of(name: str, given: Any) -> Array:
    """Thresholds as an array, with NaN for None."""
    cells = np.asarray(given, dtype=object)
    found = [np.nan if x is None or x != x else checks.real(name, x) for x in cells.flat]
    if np.isnan(found).all():
        raise ValueError(f"{name} must be a number, or one for each output, not {given!r}.")
    return np.reshape(found, cells.shape)


def _spread(name: str, given: Any, shape: tuple[int, ...]) -> Array:
    found = numbers_of(name, given)
    if found.size > 1 and found.shape != shape:
        raise ValueError(
            f"{name} has the shape {found.shape}, but its outputs have {shape}. Give one number, "
            "or one for each."
        )
    return np.resize(found, shape).ravel()


def _printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:200]).split())


def _parts(headings: Sequence[str]) -> Iterator[str | Curve]:
    """Neighbours make a curve if they are numbers, have coordinates, or are many and counted."""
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

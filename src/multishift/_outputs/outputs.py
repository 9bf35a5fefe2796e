"""The one type that knows the names and shapes of a simulator's outputs."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._core import checks
from .._core.headings import free
from .._core.types import Array
from .curves import LONG, Curve, Label, Names, by_name, has_curves, headings, name_of, widths
from .headed import parts_of
from .returned import of_points


class NoSuchOutput(KeyError, ValueError):
    """A missing key to `fit[name]`, and bad input everywhere else."""

    __str__ = ValueError.__str__  # a KeyError would put quotes around its message


@dataclass(frozen=True)
class Outputs:
    """The outputs of one run. Inside the package they lie in a flat row, which this describes.

    `flattened` makes such rows from what a user gave, and `leading` and `trailing` give results
    back in the user's shape.

    Attributes:
        row: The shape of a flat row, which is `()` for a single number.
        headings: A name for each place of the row, if the values came from a table or have names
            but no curve. Results then keep their one axis of outputs.
        given: The outputs as single numbers and curves, if there is a curve among them.
        input_headings: What the table called each input, or "" where it used the input's name.
    """

    row: tuple[int, ...]
    headings: tuple[str, ...] = ()
    given: Names = ()
    input_headings: tuple[str, ...] = ()

    @classmethod
    def of(cls, row: tuple[int, ...], labels: Sequence[Label] = ()) -> "Outputs":
        """Describe a row by its labels. Their names are made printable and unique."""
        words = [_printable(name_of(label)) for label in labels]
        numbered = words == [str(i) for i in range(len(words))]
        unique: dict[str, None] = {}
        if any(words) and not numbered:
            for number, word in enumerate(words, 1):
                unique[free(word or f"value{number}", unique, f"_{number}")] = None
        if not has_curves(tuple(labels)):
            return cls(row, tuple(unique))
        names = unique or [word or "value" for word in words]
        return cls(row, given=_renamed(labels, names))

    @classmethod
    def of_columns(
        cls, row: tuple[int, ...], columns: Sequence[tuple[str, Curve | None]]
    ) -> "Outputs":
        """Describe a table's columns by their headings, and the curves that they are part of.

        The curves keep their axes if all of them were taken whole.
        """
        named = cls.of(row, [heading for heading, _ in columns])
        # A curve is hashed with all its coordinates, so it is known by its identity here.
        parts = {id(curve) if curve else heading: curve or heading for heading, curve in columns}
        shaped = cls.of(row, list(parts.values()))
        if not shaped.given or sum(widths(shaped.given)) != len(columns):
            return named
        return cls(row, named.headings or shaped.names, shaped.given)

    @classmethod
    def flattened(cls, values: Any, n: int) -> "Labelled":
        """The values of n runs as an array with a flat row for each, and their description."""
        array, labels = of_points(values, n)
        if array.ndim == 1 and isinstance(getattr(values, "name", None), str):
            labels = (values.name,)
        return Labelled(array, cls.of(array.shape[1:], labels))

    def beside(self, columns: Sequence[str], inputs: Sequence[str]) -> "Outputs":
        """The same outputs, in a table that had these `columns` for the `inputs`."""
        printable = map(_printable, columns)
        words = ["" if w in inputs or re.fullmatch(r"\W*\d*", w) else w for w in printable]
        known = list(filter(None, words))
        if not 0 < len(known) == len(set(known)):
            return self
        return replace(self, input_headings=tuple(words))

    @property
    def size(self) -> int:
        """The number of places in a row."""
        return math.prod(self.row)

    @property
    def scalar(self) -> bool:
        """Whether a run gives a single number, so that results have no axis of outputs."""
        return not self.row

    @property
    def named(self) -> bool:
        """Whether the names are the user's."""
        return bool(self.headings or self.given)

    @property
    def summed_up(self) -> bool:
        """Whether a description shows the curves and not each output."""
        return bool(self.given) or self.size > LONG

    @cached_property
    def names(self) -> tuple[str, ...]:
        """A name for each place. Without the user's, they are `value`, or `value1` and so on."""
        if self.named:
            return self.headings or tuple(headings(self.given))
        return ("value",) if self.scalar else tuple(f"value{i + 1}" for i in range(self.size))

    @cached_property
    def parts(self) -> Names:
        """The outputs as single numbers and curves. Headings such as u[time=0.5] make a curve."""
        return self.given or tuple(parts_of(self.names))

    @cached_property
    def groups(self) -> Array:
        """For each place, the number of its curve, or -1."""
        numbers = [-1 if isinstance(part, str) else i for i, part in enumerate(self.parts)]
        return np.repeat(numbers, widths(self.parts))

    @cached_property
    def called(self) -> Array:
        """What a warning calls each place: its curve's name, its own name, or its number."""
        labels = self.given or self.headings
        if not labels:
            return np.arange(self.size)
        return np.repeat(list(map(name_of, labels)), widths(labels))

    def mention(self, places: Array | list[int]) -> str:
        """Words like " of output stress" for a message, unless there is only one output."""
        names = list(dict.fromkeys(self.called[places].tolist()))
        return "" if self.scalar else f" of output {checks.listing(names)}"

    def renamed(self, names: Sequence[str]) -> "Outputs":
        """The same outputs, with a new name for each curve and each single number."""
        labels = self.given or self.names
        if isinstance(names, str) or len(names) != len(labels):
            raise ValueError(
                f"There are {len(names)} names, but the runs gave {len(labels)} outputs. Give a "
                "list with a name for each single output, and one for each curve."
            )
        outputs = self.of(self.row, _renamed(labels, names))
        return replace(outputs, input_headings=self.input_headings)

    @property
    def shape(self) -> tuple[int, ...]:
        """The user's shape of one run. Only a field that stands alone has several axes."""
        if len(self.given) == 1 and isinstance(self.given[0], Curve) and not self.headings:
            return self.given[0].shape
        return self.row

    def leading(self, rows: Array) -> Any:
        """Copy a result that has a row for each place, with the outputs on its first axes."""
        rows = rows.copy()
        if self.scalar:
            return rows[0].item() if rows.ndim == 1 else rows[0]
        return rows.reshape(self.shape + rows.shape[1:])

    def trailing(self, rows: Array, shape: tuple[int, ...] | None = None) -> Any:
        """Restore such a result with the outputs on its last axes, after those of `shape`."""
        return rows.T.reshape((rows.shape[1:] if shape is None else shape) + self.shape)[()]

    def find(self, output: str | int) -> tuple[Label, slice]:
        """The label and the places of an output or a curve, by its name or its number from 0."""
        if not isinstance(output, str):
            place = checks.integer("output", output, 0, self.size - 1)
            return self.names[place], slice(place, place + 1)
        if output not in self._labels:
            names = list(by_name(self.parts))
            nearest = difflib.get_close_matches(output, names, 1)
            near = f" Did you mean {nearest[0]!r}?" if nearest else ""
            known = checks.listing(names, LONG)
            raise NoSuchOutput(f"There is no output {output!r}. The outputs are: {known}.{near}")
        return self._labels[output]

    def only(self, label: Label) -> "Outputs":
        """The description of one of the outputs or curves alone."""
        if isinstance(label, str):
            return Outputs((), (label,), (), self.input_headings)
        return Outputs((label.size,), (), (label,), self.input_headings)

    def thresholds(self, option: str, given: Any) -> Array:
        """A threshold or NaN for each place, from a number, an array or a mapping by name."""
        if not (isinstance(given, Mapping) or hasattr(given, "iloc")):
            return _spread(option, given, self.shape)
        row = np.full(self.size, np.nan)
        for key, value in given.items():
            if key not in self._labels:
                known = checks.suggestion(str(key), list(by_name(self.parts))[:LONG])
                raise ValueError(f"{option} names {key!r}, which is not an output. {known}")
            label, places = self._labels[key]
            row[places] = _spread(option, value, getattr(label, "shape", ()))
        if np.isnan(row).all():
            raise ValueError(f"{option} names no output. Give a number for at least one.")
        return row

    @cached_property
    def _labels(self) -> dict[str, tuple[Label, slice]]:
        """The label and the places of each single output and each curve."""
        return by_name(self.names) | by_name(self.parts)


class Labelled(NamedTuple):
    """The values of some runs, with a flat row for each, and the description of such a row."""

    values: Array
    outputs: Outputs

    def chosen(self, columns: Sequence[str], ignored: Sequence[str]) -> "Labelled":
        """Only some outputs or curves: by name, by number from 1, or by a heading like value2."""
        outputs = self.outputs
        names = by_name(outputs.given or outputs.headings)
        if not columns and set(ignored).isdisjoint(names):
            return self
        labels, tables = [], []
        for column in columns or names:
            number = column.removeprefix("value") or "1"
            output: str | int = column
            if number.isdecimal() and column not in outputs._labels:
                output = checks.integer("--column", int(number), 1, outputs.size) - 1
            label, places = outputs.find(output)
            if name_of(label) not in ignored:
                labels.append(label)
                tables.append(self.values.reshape(len(self.values), -1)[:, places])
        if not labels:
            raise ValueError("--ignore leaves no output to fit. Keep at least one.")
        table = np.hstack(tables)
        values = table[:, 0] if table.shape[1] == 1 else table
        return Labelled(values, Outputs.of(values.shape[1:], labels if names else ()))


def _renamed(labels: Sequence[Label], names: Iterable[str]) -> Names:
    """The same single outputs and curves under other names."""
    pairs = zip(labels, names, strict=True)
    return tuple(name if isinstance(old, str) else old._replace(name=name) for old, name in pairs)


def numbers_of(name: str, given: Any) -> Array:
    """Thresholds as an array, with NaN for None."""
    cells = np.asarray(given, dtype=object)
    thresholds = [np.nan if x is None or x != x else checks.real(name, x) for x in cells.flat]
    if np.isnan(thresholds).all():
        raise ValueError(f"{name} must be a number, or one for each output, not {given!r}.")
    return np.reshape(thresholds, cells.shape)


def _spread(name: str, given: Any, shape: tuple[int, ...]) -> Array:
    """A flat row of thresholds for outputs of this shape."""
    thresholds = numbers_of(name, given)
    if thresholds.size > 1 and thresholds.shape != shape:
        raise ValueError(
            f"{name} has the shape {thresholds.shape}, but its outputs have {shape}. Give one "
            "number, or one for each."
        )
    return np.resize(thresholds, shape).ravel()


def _printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:200]).split())

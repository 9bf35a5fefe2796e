"""The labels of outputs. Values lie in one flat row, where a curve or a field takes many places."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from .._core.types import Array

LONG = 20  # more outputs than this, unnamed or only counted, are taken for a curve


class Coordinate(NamedTuple):
    """A coordinate as plain values in C order, with None for NaN. A time is its integer."""

    name: str
    dims: tuple[str, ...]
    values: tuple[Any, ...]
    dtype: str
    units: str = ""

    @classmethod
    def of(cls, name: str, dims: tuple[str, ...], values: Any, units: str = "") -> "Coordinate":
        """The coordinate with these values. What is neither a number nor a time becomes text."""
        array = np.ravel(values)
        if array.dtype.kind == "f":
            items, dtype = np.where(np.isfinite(array), array, None).tolist(), "float64"  # type: ignore[call-overload]
        elif array.dtype.kind in "iumM":
            items = array.astype(np.int64).tolist()
            dtype = str(array.dtype) if array.dtype.kind in "mM" else "int64"
        else:
            items, dtype = map(word_of, array.tolist()), "str"
        return cls(name, dims, tuple(items), dtype, units)

    @property
    def array(self) -> Array:
        """The values as a flat array."""
        return np.array(self.values, self.dtype)

    def ticks(self) -> list[str]:
        """A text such as time=0.5 for each value."""
        values = np.datetime_as_string(self.array, "auto") if "date" in self.dtype else self.array
        return [f"{self.name}={word_of(value)}" for value in values]


class Curve(NamedTuple):
    """An output that is an array: a curve, or with more axes a field. Its name may be empty."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    coordinates: tuple[Coordinate, ...] = ()
    units: str = ""

    @classmethod
    def plain(cls, name: str, shape: tuple[int, ...]) -> "Curve":
        """A curve without coordinates."""
        return cls(name, tuple(f"dim_{i}" for i in range(len(shape))), shape)

    @classmethod
    def along(cls, name: str, dim: str, values: Any) -> "Curve":
        """A curve with one axis, which has these abscissae."""
        return cls(name, (dim,), (len(values),), (Coordinate.of(dim, (dim,), values),))

    def __str__(self) -> str:
        axes = ", ".join(filter(self.abscissa, self.dims))
        along = f" along {axes}" if axes else ""
        return f"{self.name} ({' x '.join(map(str, self.shape))} values{along})".strip()

    @property
    def size(self) -> int:
        """The number of places that the curve takes in a row."""
        return math.prod(self.shape)

    @property
    def sizes(self) -> dict[str, int]:
        """The length of each axis."""
        return dict(zip(self.dims, self.shape, strict=True))

    def abscissa(self, dim: str) -> Coordinate | None:
        """The coordinate that is named like this axis."""
        return next((axis for axis in self.coordinates if axis.name == dim), None)

    def variables(self, rename: Callable[[str], str]) -> dict[str, Any]:
        """The coordinates as xarray takes them, with all names changed."""
        return {
            rename(axis.name): (
                tuple(map(rename, axis.dims)),
                axis.array.reshape([self.sizes[dim] for dim in axis.dims]),
                {"units": axis.units} if axis.units else {},
            )
            for axis in self.coordinates
        }

    def spread(self, axis: Coordinate) -> Array:
        """The value of a coordinate at every place, in the curve's shape."""
        from xarray import Variable

        return np.asarray(Variable(*self.variables(str)[axis.name]).set_dims(self.sizes))

    def headings(self) -> Iterable[str]:
        """A heading for each place: u[time=0.5], or u1, u2 and so on if an abscissa is missing."""
        name = self.name or "value"
        ticks = [axis.ticks() for axis in map(self.abscissa, self.dims) if axis]
        if len(ticks) < len(self.dims):
            return (f"{name}{j + 1}" for j in range(self.size))
        return (f"{name}[{' '.join(place)}]" for place in itertools.product(*ticks))


Label = str | Curve  # of a single output, or of a curve
Names = tuple[Label, ...]  # of the outputs, in order; empty if they have no labels


def name_of(label: Label) -> str:
    """The name of a single output or a curve."""
    return label if isinstance(label, str) else label.name


def has_curves(names: Names) -> bool:
    """Whether any label takes more than one place."""
    return Curve in set(map(type, names))


def widths(names: Names) -> list[int]:
    """The number of places that each label takes."""
    return [getattr(label, "size", 1) for label in names]


def spans(names: Names) -> list[slice]:
    """The places that each label takes."""
    ends = itertools.accumulate(widths(names), initial=0)
    return [slice(*pair) for pair in itertools.pairwise(ends)]


def by_name(names: Names) -> dict[str, tuple[Label, slice]]:
    """Each label and its places, by its name."""
    return {name_of(pair[0]): pair for pair in zip(names, spans(names), strict=True)}


def headings(names: Names) -> list[str]:
    """A heading for each place."""
    nested = ([label] if isinstance(label, str) else label.headings() for label in names)
    return list(itertools.chain(*nested))


def as_json(names: Names) -> list[Any]:
    """Labels as JSON can hold them, with an object for each curve."""
    return [
        label
        if isinstance(label, str)
        else label._asdict() | {"coordinates": [axis._asdict() for axis in label.coordinates]}
        for label in names
    ]


def from_json(items: list[Any]) -> Names:
    """The inverse of `as_json`."""
    return tuple(item if isinstance(item, str) else _from_object(Curve, item) for item in items)


def _from_object(kind: Any, fields: dict[str, Any]) -> Any:
    """A `Curve` or a `Coordinate` from its object in JSON."""
    if kind is Curve:
        axes = [_from_object(Coordinate, axis) for axis in fields["coordinates"]]
        fields = fields | {"coordinates": axes}
    return kind(**{key: tuple(v) if isinstance(v, list) else v for key, v in fields.items()})


def word_of(item: Any) -> str:
    """A label or a coordinate's value as text."""
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    return f"{item:.12g}" if isinstance(item, float) else str(item)

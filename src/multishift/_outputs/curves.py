"""The labels of outputs. Values lie in one flat row, where a curve or a field takes many places."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._core.types import Array

LONG = 20  # more outputs than this, unnamed or only counted, are taken for a curve


class Coordinate(NamedTuple):
    """Plain values in C order, with None for NaN. A date or a duration is its integer."""

    name: str
    dims: tuple[str, ...]
    values: tuple[Any, ...]
    dtype: str
    units: str = ""

    @classmethod
    def of(cls, name: str, dims: tuple[str, ...], values: Any, units: str = "") -> "Coordinate":
        """Whatever is neither a number nor a time becomes text."""
        array = np.ravel(values)
        if array.dtype.kind == "f":
            items, dtype = np.where(np.isfinite(array), array, None).tolist(), "float64"  # type: ignore[call-overload]
        elif array.dtype.kind in "iumM":
            items = array.astype(np.int64).tolist()
            dtype = str(array.dtype) if array.dtype.kind in "mM" else "int64"
        else:
            items, dtype = list(map(word_of, array.tolist())), "str"
        return cls(name, dims, tuple(items), dtype, units)

    @property
    def array(self) -> Array:
        """The values, flat."""
        return np.array(self.values, dtype=self.dtype)


class Curve(NamedTuple):
    """An output that is an array: a curve, or with more axes a field. Its name may be empty."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    coordinates: tuple[Coordinate, ...] = ()
    units: str = ""

    @classmethod
    def plain(cls, name: str, shape: tuple[int, ...]) -> "Curve":
        """With no coordinates."""
        return cls(name, tuple(f"dim_{i}" for i in range(len(shape))), shape)

    @classmethod
    def along(cls, name: str, dim: str, values: Any) -> "Curve":
        """With one axis, which has these abscissae."""
        return cls(name, (dim,), (len(values),), (Coordinate.of(dim, (dim,), values),))

    @property
    def size(self) -> int:
        """How many places it takes."""
        return math.prod(self.shape)

    def abscissa(self, dim: str) -> Coordinate | None:
        """The coordinate that is named like this axis."""
        return next((own for own in self.coordinates if own.name == dim), None)

    def variables(self, rename: Callable[[str], str]) -> dict[str, Any]:
        """Its coordinates as xarray takes them, with all names changed."""
        sizes = dict(zip(self.dims, self.shape, strict=True))
        return {
            rename(own.name): (
                tuple(map(rename, own.dims)),
                own.array.reshape([sizes[dim] for dim in own.dims]),
                {"units": own.units} if own.units else {},
            )
            for own in self.coordinates
        }

    def spread(self, own: Coordinate) -> Array:
        """One of its coordinates at every place, in its shape."""
        sizes = dict(zip(self.dims, self.shape, strict=True))
        dims = [*(dim for dim in self.dims if dim not in own.dims), *own.dims]
        values = own.array.reshape([sizes[dim] for dim in own.dims])
        whole = np.broadcast_to(values, [sizes[dim] for dim in dims])
        return whole.transpose([dims.index(dim) for dim in self.dims])

    def headings(self) -> Iterator[str]:
        """Such as u[time=0.5], or u1, u2 and so on where an axis has no abscissa."""
        name, axes = self.name or "value", [self.abscissa(dim) for dim in self.dims]
        if not all(axes):
            return (f"{name}{j + 1}" for j in range(self.size))
        ticks = [[f"{a.name}={word_of(tick)}" for tick in _ticks(a)] for a in filter(None, axes)]
        return (f"{name}[{' '.join(parts)}]" for parts in itertools.product(*ticks))


Names = tuple[str | Curve, ...]  # of the outputs, in order; empty if they have no labels


def name_of(label: str | Curve) -> str:
    """Without the axes."""
    return label if isinstance(label, str) else label.name


def has_curves(names: Names) -> bool:
    """Whether any takes more than one place."""
    return Curve in set(map(type, names))


def spans(names: Names) -> list[slice]:
    """The places of each."""
    sizes = (1 if isinstance(label, str) else label.size for label in names)
    return [slice(*ends) for ends in itertools.pairwise([0, *itertools.accumulate(sizes)])]


def headings(names: Names) -> list[str]:
    """One for each place."""
    return [word for own in names for word in ([own] if isinstance(own, str) else own.headings())]


def as_json(names: Names) -> list[Any]:
    """A curve becomes an object."""
    return [
        own
        if isinstance(own, str)
        else own._asdict() | {"coordinates": [each._asdict() for each in own.coordinates]}
        for own in names
    ]


def from_json(items: list[Any]) -> Names:
    """The inverse of `as_json`."""

    def made(kind: Any, entry: dict[str, Any]) -> Any:
        return kind(**{key: tuple(v) if isinstance(v, list) else v for key, v in entry.items()})

    return tuple(
        own
        if isinstance(own, str)
        else made(Curve, own | {"coordinates": [made(Coordinate, c) for c in own["coordinates"]]})
        for own in items
    )


def word_of(item: Any) -> str:
    """A label or a coordinate's value as text."""
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    return f"{item:.12g}" if isinstance(item, float) else str(item)


def _ticks(axis: Coordinate) -> list[Any]:
    if axis.array.dtype.kind == "M":
        return list(np.datetime_as_string(axis.array, "auto"))
    return list(axis.array)

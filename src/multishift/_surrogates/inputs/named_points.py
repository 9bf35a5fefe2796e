"""Points that are given by the inputs' names."""

import numbers
from collections import Counter
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.headings import match_headings
from ..._core.labelled import check_order, numbered
from ..._core.types import Array
from .discrete import Atoms


def by_name(
    x: Any,
    names: Sequence[str],
    defaults: Mapping[str, float] = MappingProxyType({}),
    words: Mapping[str, Atoms] = MappingProxyType({}),
) -> Any:
    """The array (..., d) from a mapping, a record array, or an object of pandas or xarray.

    Anything else comes back unchanged, as does a frame whose columns are only numbered. `words` are
    the inputs whose words become positions, also in rows that have no names.
    """
    x = _split(x, names)
    labels = labels_of(x)
    if labels is None and words and (cells := _cells(x, len(names))) is not None:
        x, labels = dict(zip(names, np.moveaxis(cells, -1, 0), strict=True)), list(names)
    if labels is None:
        if hasattr(x, "iloc"):
            check_order(list(x.axes[-1]), len(names), "the points")
        return x
    counts = Counter(labels)
    if missing := [name for name in names if not counts[name] and name not in defaults]:
        raise ValueError(
            f"The points lack {checks.listing([repr(name) for name in missing])}. They have "
            f"{checks.listing([repr(label) for label in labels]) or 'no names'}. Name them as "
            "the inputs, or pass an array with the columns in the inputs' order."
        )
    if twice := [name for name in names if counts[name] > 1]:
        raise ValueError(f"The points have several columns named {twice[0]!r}. Keep one.")
    columns: dict[str, Any] = {name: x[name] if counts[name] else defaults[name] for name in names}
    if labelled := [name for name in names if hasattr(columns[name], "dims")]:
        import xarray as xr

        aligned = xr.align(*(columns[name] for name in labelled), join="exact")
        columns.update(zip(labelled, xr.broadcast(*aligned), strict=True))
    _align_series(columns)
    for name in words.keys() & set(labels):
        columns[name] = _positions(name, columns[name], words[name])
    arrays = [_reals(name, columns[name]) for name in names]
    try:
        return np.stack(np.broadcast_arrays(*arrays), axis=-1)
    except ValueError:
        shapes = [f"{name} {array.shape}" for name, array in zip(names, arrays, strict=True)]
        raise ValueError(
            f"The points' shapes do not agree: {checks.listing(shapes)}. Give each input one "
            "number, or as many as the others."
        ) from None


def by_any_name(x: Any, names: Sequence[str], headings: Sequence[str]) -> Any:
    """The same for variables x1 to xd, which had these `headings` beside their values.

    A table with none of those names is read by position.
    """
    labels = labels_of(named := _split(x, [*names, *headings]))
    if labels is None:
        return by_name(x, names)
    if order := numbered(labels, len(names)):
        return by_name(named, order)
    words = [str(label) for label in labels]
    for known in (headings, names):
        found = {j: places[0] for j, places in match_headings(known, words).items()}
        if len(found) == len(names) or any(j != place for j, place in found.items()):
            return by_name(
                named,
                [
                    labels[found[j]] if j in found else known[j] or names[j]
                    for j in range(len(names))
                ],
            )
    return by_name(x, names) if isinstance(x, Mapping) else x


def _split(x: Any, names: Sequence[str]) -> Any:
    """A DataArray as a Dataset, if it has names along a dimension: the inputs', or its last."""
    if not hasattr(x, "to_dataset") or not x.ndim:
        return x
    worded = [dim for dim in x.dims if dim in x.coords and x[dim].dtype.kind in "OUT"]
    known = [dim for dim in worded if set(names) & set(x[dim].values.tolist())]
    last = [dim for dim in worded if dim == x.dims[-1] and len(names) > 1]
    return x.to_dataset(dim=(known + last)[0]) if known + last else x


def _align_series(columns: dict[str, Any]) -> None:
    """Series whose indexes hold the same labels in other orders follow the first one's."""
    series = {name: column for name, column in columns.items() if hasattr(column, "iloc")}
    for name, column in series.items():
        lead, index = next((key, first.index) for key, first in series.items())
        if len(column) > 1 and len(index) > 1 and not column.index.equals(index):
            same = index.is_unique and len(index) == len(column) and index.isin(column.index).all()
            if not same:
                raise ValueError(
                    f"The points' {lead!r} and {name!r} are Series with different indexes. Give "
                    "them one index, or pass arrays to pair them by position."
                )
            columns[name] = column.loc[index]


def labels_of(x: Any) -> list[Any] | None:
    """The names in a container that has any."""
    if isinstance(x, Mapping):
        return list(getattr(x, "variables", x))  # a Dataset's coordinates count
    if isinstance(x, np.ndarray | np.void):
        return list(x.dtype.names) if x.dtype.names else None
    if hasattr(x, "dims") or not (hasattr(x, "columns") or hasattr(x, "keys")):
        return None
    if hasattr(x, "columns"):
        return None if all(isinstance(c, numbers.Integral) for c in x.columns) else list(x.columns)
    labels = list(x.keys())
    return labels if any(isinstance(label, str) for label in labels) else None


def _cells(x: Any, d: int) -> Array | None:
    """Rows in which some cell is no number."""
    if np.asarray(x).dtype.kind not in "OUST":
        return None
    cells = np.array(x, dtype=object)
    return cells if cells.shape[-1:] == (d,) else cells[..., None] if d == 1 else None


def _positions(name: str, column: Any, atoms: Atoms) -> Array:
    cells, known = np.asarray(column, dtype=object), {}
    for cell in dict.fromkeys(cells.flat):
        try:
            known[cell] = atoms.position(cell)
        except ValueError as error:
            raise ValueError(f"The points have {name} = {cell!r}, which {error}") from None
    return np.reshape([known[cell] for cell in cells.flat], cells.shape)


def _reals(name: str, column: Any) -> Array:
    try:
        array = np.asarray(column)
        if array.dtype.kind in "fiubO":
            return array if array.dtype.kind == "f" else array.astype(float)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"The points' {name!r} must hold real numbers only.")

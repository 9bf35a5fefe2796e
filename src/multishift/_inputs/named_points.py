"""Points that are given by the inputs' names."""

import numbers
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._core import checks
from .._core.headings import match_headings
from .._core.labelled import check_order, numbered
from .._core.types import Array
from .discrete import Atoms


def default_names(d: int) -> list[str]:
    """The names x1 to xd, for inputs that were given none."""
    return [f"x{j + 1}" for j in range(d)]


def by_name(
    x: Any,
    names: Sequence[str],
    defaults: Mapping[str, float] = {},
    words: Mapping[str, Atoms] = {},
) -> Any:
    """The array (..., d) from a mapping, a record array, or an object of pandas or xarray.

    Anything else comes back unchanged, as does a frame whose columns are only numbered. `words` are
    the inputs whose words become positions, also in rows that have no names.
    """
    x = _split(x, names)
    labels = labels_of(x)
    if labels is None and words and np.asarray(x).dtype.kind in "OUST":  # some cell is no number
        cells = np.array(x, dtype=object)
        if len(names) == 1 and cells.shape[-1:] != (1,):
            cells = cells[..., None]
        if cells.shape[-1:] == (len(names),):
            x = {name: cells[..., j] for j, name in enumerate(names)}
            labels = list(names)
    if labels is None:
        if hasattr(x, "iloc"):
            check_order(list(x.axes[-1]), len(names), "the points")
        return x
    counts = Counter(labels)
    missing = [repr(name) for name in names if not counts[name] and name not in defaults]
    if missing:
        raise ValueError(
            f"The points lack {checks.listing(missing)}. They have "
            f"{checks.listing([repr(label) for label in labels]) or 'no names'}. Name them as "
            "the inputs, or pass an array with the columns in the inputs' order."
        )
    for name in names:
        if counts[name] > 1:
            raise ValueError(f"The points have several columns named {name!r}. Keep one.")
    columns: dict[str, Any] = {name: x[name] if counts[name] else defaults[name] for name in names}
    labelled = [name for name in names if hasattr(columns[name], "dims")]
    if labelled:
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
    """As `by_name`, for variables x1 to xd that had these `headings` beside their values.

    A table with none of those names is read by position.
    """
    named = _split(x, [*names, *headings])
    labels = labels_of(named)
    if labels is None:
        return by_name(x, names)
    order = numbered(labels, len(names))
    if order:
        return by_name(named, order)
    for known in headings, names:
        places = match_headings(known, list(map(str, labels)))
        if len(places) == len(names) or any(places[j][0] != j for j in places):
            order = [
                labels[places[j][0]] if j in places else known[j] or name
                for j, name in enumerate(names)
            ]
            return by_name(named, order)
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
    """Reorder each Series among the columns by the index of the first."""
    series = [name for name, x in columns.items() if hasattr(x, "iloc") and len(x) > 1]
    for name in series[1:]:
        index = columns[series[0]].index
        column = columns[name]
        if column.index.equals(index):
            continue
        if not (index.is_unique and len(index) == len(column) and index.isin(column.index).all()):
            raise ValueError(
                f"The points' {series[0]!r} and {name!r} are Series with different indexes. Give "
                "them one index, or pass arrays to pair them by position."
            )
        columns[name] = column.loc[index]


def labels_of(x: Any) -> list[Any] | None:
    """The names in a container, or None if it has none."""
    if isinstance(x, Mapping):
        return list(getattr(x, "variables", x))  # a Dataset's coordinates count
    if isinstance(x, np.ndarray | np.void):
        return list(x.dtype.names) if x.dtype.names else None
    if hasattr(x, "dims"):  # a DataArray has its coordinates as attributes
        return None
    if hasattr(x, "columns"):
        return None if all(isinstance(c, numbers.Integral) for c in x.columns) else list(x.columns)
    labels = list(x.keys()) if hasattr(x, "keys") else []
    return labels if any(isinstance(label, str) for label in labels) else None


def _positions(name: str, column: Any, atoms: Atoms) -> Array:
    """The positions of the categories in a column."""
    cells = np.asarray(column, dtype=object)
    known = {}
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

"""What a user's function returns, as numbers with the labels of its outputs."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.types import Array

Names = tuple[str, ...]  # of the outputs; empty if they have no labels


def is_labelled(values: Any) -> bool:
    """Whether it has an index or names, which a plain array would lose."""
    if isinstance(values, np.ndarray | np.void):
        return bool(values.dtype.names)
    return isinstance(values, Mapping) or hasattr(values, "iloc") or hasattr(values, "coords")


def has_labelled_rows(values: Any) -> bool:
    """Whether it is a list with a Series, a mapping or the like for some point."""
    if not isinstance(values, list | tuple):
        return False
    return any(map(is_labelled, {type(row): row for row in values}.values()))


def numbers(values: Any, what: str) -> Array:
    """An array of floats or complex numbers, with NaN for masked and missing entries."""
    if values is None:
        raise TypeError(f"{what} are None. Does the function lack a return statement?")
    try:
        array = np.asarray(_unmasked(values))
        if array.dtype.hasobject:
            import pandas as pd

            array = np.array(np.where(pd.isna(array), np.nan, array).tolist())
        return array.astype(complex if np.iscomplexobj(array) else float, copy=False)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{what} must be an array of numbers: {error}") from None


def _unmasked(values: Any) -> Any:
    """NumPy drops the mask of an array, also of one in a list."""
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        return np.where(values.mask, np.nan, np.asarray(values))
    if isinstance(values, list | tuple) and not set(map(type, values)) <= {float, int, np.float64}:
        return [_unmasked(item) for item in values]
    return values


def of_point(result: Any) -> tuple[Array, Names]:
    """A copy of the outputs at one point, since the function may use its array again."""
    if isinstance(result, float) or not is_labelled(result):
        return numbers(result, "The function's values").copy(), ()
    if getattr(result, "ndim", 1) == 1 and hasattr(result, "to_pandas"):
        result = result.to_pandas()
    if hasattr(result, "iloc") and result.ndim == 1:
        return _labelled(numbers(result, "The function's values").copy(), result.index)
    values, names = _columns(result)
    return (values[0] if names and values.shape[:-1] == (1,) else values), names


def of_points(result: Any, n: int) -> tuple[Array, Names]:
    """A copy of the outputs at n points, with the points along the first axis."""
    if has_labelled_rows(result):
        return stacked([of_point(row) for row in result])
    if not is_labelled(result):
        return of_point(result)
    if hasattr(result, "coords") and getattr(result, "ndim", 0) in (1, 2):
        result = result.to_pandas()
    return _columns(_by_index(result, n) if hasattr(result, "iloc") else result)


def _columns(result: Any) -> tuple[Array, Names]:
    """With the labelled outputs along the last axis."""
    what = "The function's values"
    if hasattr(result, "columns"):
        return _labelled(numbers(result, what).copy(), result.columns)
    keys = list(result) if isinstance(result, Mapping) else result.dtype.names
    if not keys:
        return numbers(np.asarray(result), what).copy(), ()
    arrays = []
    for key in keys:
        column: Any = np.nan if result[key] is None else result[key]
        column = _by_index(column, len(column)) if hasattr(column, "iloc") else column
        arrays.append(numbers(column, f"The values of {key!r}"))
    if len(shapes := {array.shape for array in arrays}) > 1:
        raise ValueError(
            f"The function's outputs {checks.listing(list(map(str, keys)))} have the shapes "
            f"{sorted(shapes)}. Give each of them one number for each point."
        )
    return _labelled(np.stack(arrays, axis=-1), keys)


def _labelled(values: Array, labels: Any) -> tuple[Array, Names]:
    """Labels that count from 0 give an order but no names, and repeated ones give neither."""
    names = tuple(map(str, labels))
    counting = tuple(map(str, range(len(names))))
    if set(names) == set(counting):
        return reordered(values, names, counting), ()
    return values, names if len(set(names)) == len(names) else ()


def _by_index(result: Any, n: int) -> Any:
    """A Series or DataFrame whose index numbers the points, in their order."""
    if result.index.dtype.kind not in "iu":
        return result
    index = np.asarray(result.index)
    if np.array_equal(index, np.arange(n)) or not np.array_equal(np.sort(index), np.arange(n)):
        return result
    warnings.warn(
        f"The function returned a {type(result).__name__} whose index is out of order, and its "
        "rows are taken by that index. If they already stand as the points do, return an array.",
        stacklevel=2,
    )
    return result.sort_index()


def reordered(values: Array, names: Names, wanted: Names) -> Array:
    """With the last axis in the order of `wanted`, if those are the same labels."""
    if names == wanted or set(names) != set(wanted):
        return values
    places = {name: place for place, name in enumerate(names)}
    return values[..., [places[name] for name in wanted]]


def warn_of_other_labels(some: Names, others: Names) -> None:
    """They are then no names, but data such as the places of the largest stresses."""
    warnings.warn(
        f"The function labels its outputs {checks.listing(some)} at one point and "
        f"{checks.listing(others)} at another, so they are taken by position. If that is not "
        "meant, give the same labels at every point.",
        stacklevel=2,
    )


class Outputs:
    """Holds the outputs of several calls to the order of the first labels."""

    def __init__(self) -> None:
        self.names: Names = ()
        self._by_position = False

    def aligned(self, values: Array, names: Names) -> Array:
        """These values, whose last axis has these labels."""
        if self._by_position or not names:
            return values
        self.names = self.names or names
        if set(names) != set(self.names) and len(names) == len(self.names):
            warn_of_other_labels(self.names, names)
            self.names, self._by_position = (), True
        return reordered(values, names, self.names)


def joined(parts: Sequence[Array]) -> Array:
    """Values of several calls. A lone NaN stands for a run in which every output failed."""
    shapes = {part.shape[1:] for part in parts if part.ndim > 1 or np.isfinite(part).any()}
    if len(shapes) > 1:
        raise ValueError(
            f"The function gave its points values of the shapes {sorted(shapes)}. Return the same "
            "number of outputs each time."
        )
    shape = shapes.pop() if shapes else ()
    return np.concatenate(
        [p if p.shape[1:] == shape else np.full((len(p), *shape), np.nan) for p in parts]
    )


def stacked(rows: Sequence[tuple[Array, Names]]) -> tuple[Array, Names]:
    """The outputs of single points, one row after the other."""
    outputs = Outputs()
    arrays = [outputs.aligned(*row) for row in rows]
    if len({array.shape for array in arrays}) == 1:
        return np.array(arrays), outputs.names
    return joined([array[None] for array in arrays]), outputs.names

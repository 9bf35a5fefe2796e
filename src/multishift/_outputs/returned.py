"""What a user's function returns, as numbers with the labels of its outputs.

The argument `lead` is the number of leading axes that count points: 0 for the result at one point,
and 1 for that at many. pandas and xarray are known by `iloc` and `coords`, to spare their import.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._core import checks
from .._core.types import Array
from .._core.warning import warn
from .curves import Coordinate, Curve, Label, Names, has_curves, word_of
from .grids import ABSCISSA, conformed, is_ordered, without_restarts
from .joining import stacked

_VALUES = "The function's values"
_LABELS = 4  # so few numbers more likely label outputs, such as the places of the highest peaks

Flat = tuple[Array, Names]  # values with the outputs along their last axis, and that axis' labels


def is_labelled(values: Any) -> bool:
    """Whether the values have an index or names, which a plain array would lose."""
    if isinstance(values, np.ndarray | np.void):
        return bool(values.dtype.names)
    return isinstance(values, Mapping) or hasattr(values, "iloc") or hasattr(values, "coords")


def has_labelled_rows(values: Any) -> bool:
    """Whether the values are a list with a Series, a mapping or the like for some point."""
    if not isinstance(values, list | tuple):
        return False
    return any(map(is_labelled, {type(row): row for row in values}.values()))


def numbers(values: Any, what: str = _VALUES) -> Array:
    """An array of floats or complex numbers, with NaN for masked and missing entries."""
    if values is None:
        raise TypeError(f"{what} are None. Does the function lack a return statement?")
    try:
        array = np.asarray(_unmasked(values))
        if array.dtype.hasobject:
            from pandas import isna

            array = np.array(np.where(isna(array), np.nan, array).tolist())
        return array.astype(complex if np.iscomplexobj(array) else float, copy=False)
    except (TypeError, ValueError) as error:
        cure = f" {ABSCISSA}" if "inhomogeneous" in str(error) else ""
        raise TypeError(f"{what} must be an array of numbers: {error}{cure}") from None


def _unmasked(values: Any) -> Any:
    """The values with NaN under any mask, which NumPy would drop, also within a list."""
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        return np.where(values.mask, np.nan, values)
    if isinstance(values, list | tuple) and not set(map(type, values)) <= {float, int, np.float64}:
        return list(map(_unmasked, values))
    return values


def outputs_in(values: Any, n: int) -> int:
    """About how many outputs these values of n points have. Nothing is copied."""
    if isinstance(values, Mapping):
        return sum(outputs_in(part, n) for part in values.values())
    if isinstance(values, list | tuple) and values:
        return outputs_in(values[0], 1) * len(values) // max(n, 1)
    return int(math.prod(getattr(values, "shape", ()))) // max(n, 1)


def of_point(result: Any) -> Flat:
    """A flat copy of the outputs at one point, since the function may use its array again."""
    if isinstance(result, float) or not is_labelled(result):
        return _of_array(result, 0)
    if hasattr(result, "iloc"):
        if result.shape[:-1] == (1,):  # a DataFrame of one row
            return _labelled(numbers(result)[0], result.columns)
        result = _resumed(result)
    return _of_labelled(result, 0)


def of_points(result: Any, n: int) -> Flat:
    """A copy of the outputs at n points, with a flat row for each."""
    if has_labelled_rows(result):
        return stacked(list(map(of_point, result)))
    if not is_labelled(result):
        return _of_array(result, 1)
    if hasattr(result, "coords"):
        result = _points_first(result, n)
    if n == 1 and _has_entries(result, 1):
        parts = _entries(result)
        if any(np.shape(part)[:1] != (1,) for part in parts.values()):  # squeezed
            values, names = _of_parts(parts, 0)
            return values[None], names
    return _of_labelled(_by_index(result), 1)


def _of_array(result: Any, lead: int) -> Flat:
    """A copy of numbers without labels. Several axes of outputs make a field."""
    values = numbers(result).copy()
    if values.ndim < lead + 2 or not values.size:
        return values, ()
    return values.reshape(*values.shape[:lead], -1), (Curve.plain("", values.shape[lead:]),)


def _of_labelled(result: Any, lead: int) -> Flat:
    """A copy of the outputs in a mapping, in a record, or in an object of pandas or xarray."""
    if _has_entries(result, lead):
        return _of_parts(_entries(result), lead)
    if result.ndim <= lead:
        return _of_array(result, lead)
    if hasattr(result, "to_pandas") and _is_list(result, lead):
        result = result.to_pandas()
    if hasattr(result, "iloc") and not is_abscissa(result.axes[-1]):
        return _labelled(numbers(result), result.axes[-1])
    return _of_parts({getattr(result, "name", None) or "": result}, lead)


def _has_entries(result: Any, lead: int) -> bool:
    """Whether a labelled result holds named parts, as a DataFrame of one point's curves does."""
    if hasattr(result, "iloc"):
        return bool(result.ndim > lead + 1)
    return isinstance(result, Mapping | np.ndarray | np.void)


def _entries(result: Any) -> dict[Any, Any]:
    """The entries of a mapping, a record or a DataFrame, with NaN for None."""
    keys = result if hasattr(result, "keys") else result.dtype.names
    return {key: np.nan if result[key] is None else result[key] for key in keys}


def is_abscissa(index: Any) -> bool:
    """Whether labels of pandas are numbers or times in order. Whole or few ones need a name."""
    unnamed = "fmM" if len(index) > _LABELS else ""
    kinds = "fmMiu" if isinstance(index.name, str) else unnamed
    return index.dtype.kind in kinds and is_ordered(np.asarray(index.values))


def _is_list(array: Any, lead: int) -> bool:
    """Whether a DataArray has one axis of outputs, whose labels are their names."""
    dim = array.dims[-1]
    if array.ndim > lead + 1 or dim not in array.coords:
        return False
    return array[dim].dtype.kind in ("OSUT" if array.shape[-1] > _LABELS else "OSUTiu")


def _of_parts(parts: dict[Any, Any], lead: int) -> Flat:
    """A copy of the numbers and curves that are given by name."""
    if not parts:
        raise TypeError(f"{_VALUES} are an empty mapping. Give each output a name and its value.")
    labelled = (labelled_part(str(key), part, lead) for key, part in parts.items())
    arrays, names = zip(*labelled, strict=True)
    shapes = {array.shape[:-1] for array in arrays}
    if len(shapes) > 1:
        raise ValueError(
            f"The function's outputs {checks.listing(list(parts))} have the shapes "
            f"{sorted(shapes)}. Give each of them one number or one curve for each point."
        )
    values = np.concatenate(arrays, axis=-1)
    return (values, names) if has_curves(names) else _labelled(values, names)


def labelled_part(name: str, part: Any, lead: int) -> tuple[Array, Label]:
    """The values of one named output, with a last axis of places, and its label."""
    if lead and has_labelled_rows(part):
        values, names = stacked([_of_parts({name: row}, 0) for row in part])
        return values, names[0]
    part = _by_index(part) if lead else _resumed(part)
    values = numbers(part, f"The values of {name!r}" if name else _VALUES)
    shape, flat = values.shape[lead:], values.reshape(*values.shape[:lead], -1)
    if flat.shape[-1] == 1:
        return flat, name or "0"
    dims, coordinates, units = list(Curve.plain(name, shape).dims), [], ""
    if hasattr(part, "coords"):
        dims, units = list(map(str, part.dims[lead:])), _units(part)
        for key, axis in part.coords.items():
            along = tuple(map(str, axis.dims))
            if along and set(along) <= set(dims):
                coordinates.append(Coordinate.of(str(key), along, axis.values, _units(axis)))
    elif hasattr(part, "iloc"):
        for i, index in enumerate(part.axes[lead:]):
            dims[i] = dim = word_of(index.name or dims[i])
            if index.name or type(index).__name__ != "RangeIndex":
                coordinates.append(Coordinate.of(dim, (dim,), index.values))
    return flat, Curve(name, tuple(dims), shape, tuple(coordinates), units)


def _units(array: Any) -> str:
    return str(array.attrs.get("units", ""))


def _labelled(values: Array, labels: Any) -> Flat:
    """A copy of single outputs, and their names.

    Labels that count from 0 give an order but no names, and repeated labels give neither.
    """
    names = tuple(map(str, labels))
    counting = tuple(map(str, range(len(names))))
    if set(names) == set(counting):
        return conformed(values.copy(), names, counting), ()
    return values.copy(), names if len(set(names)) == len(names) else ()


def _resumed(curve: Any) -> Any:
    """One run's curve of pandas or xarray, without the rows that a restart has replaced."""
    if hasattr(curve, "iloc"):
        return curve.iloc[without_restarts(np.asarray(curve.index))]
    dims = [dim for dim in getattr(curve, "dims", ()) if dim in curve.coords]
    return curve.isel({dim: without_restarts(curve[dim].values) for dim in dims}) if dims else curve


def run_axis(result: Any, n: int | None, names: Sequence[str] = ()) -> Any:
    """The dimension along which the runs of a Dataset or a DataArray lie, if it has any.

    What counts is, in this order: that its length is n, that a variable with one of these names
    lies along it, that all variables have it, that it is no abscissa, and that it comes first.
    """
    marked = [result[name].dims for name in names if name in result]
    all_dims = _dims_of_variables(result)

    def merit(dim: Any) -> tuple[bool, ...]:
        shared = all(dim in dims for dims in all_dims)
        abscissa = dim in ("t", "time") or result[dim].dtype.kind in "fmM"
        return result.sizes[dim] == n, (dim,) in marked, shared, not abscissa

    return max((dim for dims in all_dims for dim in dims), key=merit, default=None)


def _dims_of_variables(result: Any) -> list[Any]:
    """The dimensions of each variable of a Dataset, or those of a DataArray."""
    return [part.dims for part in (result.values() if isinstance(result, Mapping) else [result])]


def _points_first(result: Any, n: int) -> Any:
    """A result of xarray with its n points along the first axis, if all its variables have them."""
    dim = run_axis(result, n)
    if result.sizes.get(dim) != n or any(dim not in dims for dims in _dims_of_variables(result)):
        return result
    order = _order(result[dim], result)
    return result.transpose(dim, ...).isel({dim: order}).drop_vars(dim, errors="ignore")


def _by_index(result: Any) -> Any:
    """A result in the order of the points, if it is of pandas and its index numbers them."""
    return result.iloc[_order(result.index, result)] if hasattr(result, "iloc") else result


def _order(labels: Any, result: Any) -> Array | slice:
    """The order in which to take the rows of a result, whose labels may be shuffled numbers."""
    index, counting = np.asarray(labels), np.arange(len(labels))
    if index.dtype.kind not in "iu" or (index == counting).all():
        return slice(None)
    if (np.sort(index) != counting).any():
        return slice(None)
    warn(
        f"The function returned a {type(result).__name__} whose index is out of order, and its "
        "rows are taken by that index. If they already stand as the points do, return an array."
    )
    return np.argsort(index)

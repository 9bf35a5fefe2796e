"""What a user's function returns, as numbers with the labels of its outputs."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._core import checks
from .._core.types import Array
from .curves import Coordinate, Curve, Names, has_curves, word_of
from .grids import ABSCISSA, conformed, is_ordered, without_restarts
from .joining import stacked

_VALUES = "The function's values"
_LABELS = 4  # so few numbers more likely label outputs, such as the places of the highest peaks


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
        cure = f" {ABSCISSA}" * ("inhomogeneous" in str(error))
        raise TypeError(f"{what} must be an array of numbers: {error}{cure}") from None


def outputs_in(values: Any, n: int) -> int:
    """About how many outputs these values of n points have. Nothing is copied."""
    if isinstance(values, Mapping):
        return sum(outputs_in(part, n) for part in values.values())
    if isinstance(values, list | tuple):
        return outputs_in(values[0], 1) * len(values) // max(n, 1) if values else 0
    return int(math.prod(getattr(values, "shape", ()))) // max(n, 1)


def _unmasked(values: Any) -> Any:
    """NumPy drops the mask of an array, also of one in a list."""
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        return np.where(values.mask, np.nan, np.asarray(values))
    if isinstance(values, list | tuple) and not set(map(type, values)) <= {float, int, np.float64}:
        return [_unmasked(item) for item in values]
    return values


def of_point(result: Any) -> tuple[Array, Names]:
    """A flat copy of the outputs at one point, since the function may use its array again."""
    if isinstance(result, float) or not is_labelled(result):
        return _flat(numbers(result, _VALUES).copy(), 0)
    result = _resumed(result)
    if hasattr(result, "coords") and not isinstance(result, Mapping):
        if not result.ndim:
            return of_point(result.values)
        if not _is_list(result, result.dims):
            return _joined_parts({result.name or "": result}, 0)
        result = result.to_pandas()
    if hasattr(result, "iloc") and result.ndim == 1:
        if is_abscissa(result.index):
            return _joined_parts({result.name or "": result}, 0)
        return _labelled(numbers(result, _VALUES).copy(), result.index)
    if hasattr(result, "iloc") and len(result) == 1:
        return _labelled(numbers(result, _VALUES)[0].copy(), result.columns)
    return _joined_parts(_parts(result), 0)


def of_points(result: Any, n: int) -> tuple[Array, Names]:
    """A copy of the outputs at n points, with a flat row for each."""
    if has_labelled_rows(result):
        return stacked([of_point(row) for row in result])
    if not is_labelled(result):
        return _flat(numbers(result, _VALUES).copy(), 1)
    if hasattr(result, "coords"):
        result = _points_first(result, n)
    if hasattr(result, "coords") and not isinstance(result, Mapping):
        if not result.ndim:
            return of_point(result)
        if result.ndim > 1 and not _is_list(result, result.dims[1:]):
            return _joined_parts({result.name or "": result}, 1)
        result = result.to_pandas()
    if hasattr(result, "iloc"):
        values = numbers(result := _by_index(result, n), _VALUES).copy()
        if result.ndim > 1 and is_abscissa(result.columns):
            return _joined_parts({"": result}, 1)
        return _labelled(values, result.columns) if result.ndim > 1 else (values, ())
    parts = _parts(result)
    if n == 1 and not all(np.shape(part)[:1] == (1,) for part in parts.values()):  # squeezed
        values, names = _joined_parts(parts, 0)
        return values[None], names
    return _joined_parts(parts, 1)


def _resumed(curve: Any) -> Any:
    """One run's curve of pandas or xarray, without the rows that a restart has replaced."""
    if hasattr(curve, "iloc"):
        return curve.iloc[without_restarts(np.asarray(curve.index))]
    dims = [dim for dim in getattr(curve, "dims", ()) if dim in curve.coords]
    return curve.isel({dim: without_restarts(curve[dim].values) for dim in dims}) if dims else curve


def _flat(values: Array, lead: int) -> tuple[Array, Names]:
    """An array whose first `lead` axes count points."""
    if values.ndim < lead + 2 or not values.size:
        return values, ()
    return values.reshape(*values.shape[:lead], -1), (Curve.plain("", values.shape[lead:]),)


def is_abscissa(index: Any) -> bool:
    """Whether labels of pandas are numbers or times in order. Whole or few ones need a name."""
    kinds = "fmMiu" if isinstance(index.name, str) else "fmM" * (len(index) > _LABELS)
    return index.dtype.kind in kinds and is_ordered(np.asarray(index.values))


def _is_list(array: Any, dims: Sequence[Any]) -> bool:
    """Whether these axes of a DataArray are one, whose labels name its outputs."""
    if len(dims) != 1 or dims[0] not in array.coords:
        return False
    return array[dims[0]].dtype.kind in "OSUT" + "iu" * (array.sizes[dims[0]] <= _LABELS)


def run_axis(result: Any, n: int | None, names: Sequence[str] = ()) -> Any:
    """The dimension along which the runs of a Dataset or a DataArray lie, if it has any.

    What counts is, in this order: that its length is n, that a variable with one of these names
    lies along it, that all variables have it, that it is no abscissa, and that it comes first.
    """
    variables = list(result.values()) if isinstance(result, Mapping) else [result]
    marked = [result[name].dims for name in names if name in result]

    def merit(dim: Any) -> tuple[bool, ...]:
        shared = all(dim in variable.dims for variable in variables)
        abscissa = dim in ("t", "time") or result[dim].dtype.kind in "fmM"
        return result.sizes[dim] == n, (dim,) in marked, shared, not abscissa

    return max((dim for variable in variables for dim in variable.dims), key=merit, default=None)


def _points_first(result: Any, n: int) -> Any:
    """A result of xarray with its n points along the first axis, if all its variables have them."""
    variables = list(result.values()) if isinstance(result, Mapping) else [result]
    dim = run_axis(result, n)
    if not all(variable.sizes.get(dim) == n for variable in variables) or dim is None:
        return result
    order = _order(result[dim].values, n, type(result).__name__)
    return result.transpose(dim, ...).isel({dim: order}).drop_vars(dim, errors="ignore")


def _parts(result: Any) -> Mapping[Any, Any]:
    """The entries of a mapping, a record or a DataFrame."""
    keys = list(result) if hasattr(result, "keys") else result.dtype.names
    return {key: np.nan if result[key] is None else result[key] for key in keys}


def _joined_parts(parts: Mapping[Any, Any], lead: int) -> tuple[Array, Names]:
    """Numbers and curves by name. With `lead` 1, each has the points along its first axis."""
    if not parts:
        raise TypeError(f"{_VALUES} are an empty mapping. Give each output a name and its value.")
    arrays, names = zip(
        *(labelled_part(str(key), part, lead) for key, part in parts.items()), strict=True
    )
    if len(shapes := {array.shape[:-1] for array in arrays}) > 1:
        raise ValueError(
            f"The function's outputs {checks.listing(list(map(str, parts)))} have the shapes "
            f"{sorted(shapes)}. Give each of them one number or one curve for each point."
        )
    values = np.concatenate(arrays, axis=-1)
    return (values, names) if has_curves(names) else _labelled(values, names)


def labelled_part(name: str, part: Any, lead: int) -> tuple[Array, str | Curve]:
    """The values of one named output, with a last axis of places, and its label."""
    if lead and has_labelled_rows(part):
        values, names = stacked([_joined_parts({name: row}, 0) for row in part])
        return values, names[0]
    if lead and hasattr(part, "iloc"):
        part = _by_index(part, len(part))
    part = part if lead else _resumed(part)
    values = numbers(part, f"The values of {name!r}" if name else _VALUES)
    shape, flat = values.shape[lead:], values.reshape(*values.shape[:lead], -1)
    if flat.shape[-1] == 1:
        return flat, name or "0"
    if hasattr(part, "coords"):
        dims = tuple(map(str, part.dims[lead:]))
        own = [c for c in part.coords.values() if c.ndim and {*map(str, c.dims)} <= {*dims}]
        coordinates = tuple(
            Coordinate.of(str(c.name), tuple(map(str, c.dims)), c.values, _units(c)) for c in own
        )
        return flat, Curve(name, dims, shape, coordinates, _units(part))
    curve = Curve.plain(name, shape)
    if hasattr(part, "iloc"):
        axes = [
            (word_of(index.name or dim), index)
            for dim, index in zip(curve.dims, part.axes[lead:], strict=True)
        ]
        labelled = (own for own in axes if type(own[1]).__name__ != "RangeIndex" or own[1].name)
        coordinates = tuple(Coordinate.of(dim, (dim,), index.values) for dim, index in labelled)
        curve = Curve(name, tuple(dim for dim, _ in axes), shape, coordinates)
    return flat, curve


def _units(array: Any) -> str:
    return str(array.attrs.get("units", ""))


def _labelled(values: Array, labels: Any) -> tuple[Array, Names]:
    """Labels that count from 0 give an order but no names, and repeated ones give neither."""
    names = tuple(map(str, labels))
    counting = tuple(map(str, range(len(names))))
    if set(names) == set(counting):
        return conformed(values, names, counting), ()
    return values, names if len(set(names)) == len(names) else ()


def _by_index(result: Any, n: int) -> Any:
    """A Series or DataFrame whose index numbers the points, in their order."""
    return result.iloc[_order(np.asarray(result.index), n, type(result).__name__)]


def _order(index: Array, n: int, kind: str) -> Array | slice:
    if index.dtype.kind not in "iu" or np.array_equal(index, np.arange(n)):
        return slice(None)
    if not np.array_equal(np.sort(index), np.arange(n)):
        return slice(None)
    warnings.warn(
        f"The function returned a {kind} whose index is out of order, and its rows are taken by "
        "that index. If they already stand as the points do, return an array.",
        stacklevel=3,
    )
    return np.argsort(index)

"""Call a user's function, and check the shape of what it returns."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core.types import Array, Function


def is_labelled(values: Any) -> bool:
    """Whether it has an index or names, which a plain array would lose."""
    if isinstance(values, np.ndarray):
        return bool(values.dtype.names)
    return isinstance(values, Mapping) or hasattr(values, "iloc") or hasattr(values, "coords")


def numbers(values: Any, what: str) -> Array:
    """An array of floats or complex numbers, with NaN for masked entries."""
    if values is None:
        raise TypeError(f"{what} are None. Does the function lack a return statement?")
    try:
        masked = isinstance(values, np.ma.MaskedArray)
        array = np.asarray(values)
        array = array.astype(complex if np.iscomplexobj(array) else float, copy=False)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{what} must be an array of numbers: {error}") from None
    return np.where(np.ma.getmaskarray(values), np.nan, array) if masked else array


def call(f: Function, x: Array, vectorized: bool) -> Array:
    """f's values at the rows of x, finite or not, in shape (n,) or (n, m)."""
    n, d = x.shape
    hint = (
        f"The function was called with points of shape ({n}, {d}) and must return shape ({n},), "
        f"or ({n}, m) for m outputs. If it takes one point at a time, pass vectorized=False."
    )
    if not vectorized:
        result = []
        for point in x:
            try:
                result.append(f(point))
            except Exception as error:
                error.add_note(f"The function was called at the point {point.tolist()}.")
                raise
    else:
        try:
            result = f(x)
        except Exception as error:
            error.add_note(hint)
            raise
    if not vectorized and result[0] is None:
        result = None  # type: ignore[assignment]
    values = numbers(_by_index(result, n), "The function's values")
    if not values.ndim and n == 1:  # squeezed
        values = values[None]
    if values.ndim not in (1, 2) or len(values) != n or not values.size:
        if not vectorized:
            raise ValueError(f"The function must return a number or a vector, not {result[0]!r}.")
        raise ValueError(f"The function returned shape {values.shape}. {hint}")
    # In one dimension np.sin(x) has shape (n, 1), and is meant as one output.
    values = values[:, 0] if d == 1 and values.shape[1:] == (1,) else values
    return values.copy()  # the function may use its array again


def _by_index(result: Any, n: int) -> Any:
    """A Series or DataFrame whose index numbers the points, in their order."""
    if not hasattr(result, "iloc") or result.index.dtype.kind not in "iu":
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

"""Pair values of pandas and xarray with the points that a user brought."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def index_of(table: Any) -> Any:
    """The index of a pandas object, or of the first such object in a mapping. Otherwise None."""
    columns = table.values() if isinstance(table, Mapping) else [table]
    return next((column.index for column in columns if hasattr(column, "iloc")), None)


def paired(values: Any, index: Any, names: Sequence[str]) -> Any:
    """Values of pandas in the order of given points that had this index, numbered from 0.

    Their own index may have outlived a shuffle, so it cannot be taken for the points' numbers.
    """
    if isinstance(values, Mapping) and index_of(values) is not None:
        return {key: paired(column, index, names) for key, column in values.items()}
    if hasattr(values, "coords") and not names:
        return _paired_axis(values, index)
    if not hasattr(values, "iloc"):
        return values
    labels = values.index
    if index is not None and len(labels) == len(index) and labels.is_unique and index.is_unique:
        if index.isin(labels).all():
            return values.loc[index].reset_index(drop=True)
        if not _is_plain(labels) and not _is_plain(index):
            raise ValueError(
                "The points and the values have different indexes, so they may be of different "
                "runs. Give them one index, or pass arrays to pair them by position."
            )
    elif labels.is_unique and not labels.is_monotonic_increasing:
        if index is None and not names:  # the points had no index to disagree with
            return values.reset_index(drop=True)
        if not set(names) & set(getattr(values, "columns", ())):
            raise ValueError(
                "The index of the values is out of order, and is not that of the points. Pass an "
                "array in the order of points(), or a table that has the inputs' columns too."
            )
    return values.reset_index(drop=True)


def _paired_axis(values: Any, index: Any) -> Any:
    """Values of xarray in the order of such points, if an axis has their index or is shuffled."""
    for dim, labels in values.indexes.items():
        if dim not in values.dims or not labels.is_unique:
            continue
        if _is_plain(labels) and (index is None or labels.equals(index)):
            continue
        if index is None and _is_plain(labels.sort_values()):
            return values.drop_vars(dim)
        if index is not None and len(labels) == len(index) and labels.isin(index).all():
            return values.sel({dim: list(index)}).drop_vars(dim)
    return values


def _is_plain(index: Any) -> bool:
    """Whether an index only counts from 0."""
    return list(index) == list(range(len(index)))


def is_nested(values: Any) -> bool:
    """Whether the values are a mapping with an array for some point, which is no table."""
    if not isinstance(values, Mapping) or hasattr(values, "coords"):
        return False
    parts = values.values()
    firsts = (part[0] for part in parts if isinstance(part, list | tuple) and part)
    return any(map(np.ndim, firsts)) or any(getattr(part, "ndim", 0) > 1 for part in parts)

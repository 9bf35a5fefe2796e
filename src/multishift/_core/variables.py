"""The variables of a dataset that was read from a file, each checked as it is taken."""

from typing import Any

import numpy as np

from .types import Array


def floats(dataset: Any, name: str, *dims: str) -> Array:
    """A variable as doubles, with its dimensions in this order."""
    return np.array(dataset[name].transpose(*dims).values, dtype=float, order="C")


def integers(dataset: Any, name: str, low: int, high: int, *dims: str) -> Array:
    """A variable of whole numbers within these limits, with its dimensions in this order."""
    array = dataset[name].transpose(*dims).values
    if array.dtype.kind != "i" or not array.size or array.min() < low or array.max() > high:
        raise ValueError(f"{name} must hold whole numbers from {low} to {high}")
    return np.asarray(array, dtype=np.int64)


def split(array: Array, counts: Array, name: str) -> list[Array]:
    """The pieces of a ragged array."""
    if counts.sum() != len(array):
        raise ValueError(f"{name} has {len(array)} rows, not {counts.sum()}")
    return np.split(array, np.cumsum(counts)[:-1])

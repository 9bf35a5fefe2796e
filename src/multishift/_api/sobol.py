"""Sobol indices as users get them."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._core import checks
from .._core.types import Array


class _Pair(NamedTuple):
    first: Array
    total: Array


class SobolIndices(_Pair):
    """Shares of the variance, in shape (d,), or (m, d) for m outputs. It unpacks into two.

    Attributes:
        first: The share of each input alone.
        total: The share of each input with all its interactions.
        first_low, first_high, total_low, total_high: The ends of their 95% intervals.
        names: The inputs, or the groups.
    """

    names: tuple[str, ...]
    first_low: Array
    first_high: Array
    total_low: Array
    total_high: Array
    _pairs: Callable[[], Array]

    @cached_property
    def second(self) -> Array:
        """The share of each pair's interaction, in shape (d, d) or (m, d, d)."""
        return self._pairs()

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each input, or for each output and input."""
        import pandas as pd

        index = pd.Index(self.names, name="input")
        if self.first.ndim > 1:
            outputs = range(len(self.first))
            index = pd.MultiIndex.from_product([outputs, index], names=["output", "input"])
        columns = [kind + end for kind in self._fields for end in ("", "_low", "_high")]
        return pd.DataFrame({name: getattr(self, name).ravel() for name in columns}, index)


def members(names: Sequence[str], groups: Mapping[str, Any]) -> Array:
    """For each group, a row that marks its inputs."""
    if not isinstance(groups, Mapping) or not groups:
        raise TypeError(
            f"groups must map names to lists of inputs, such as {{'a': [{names[0]!r}]}}, "
            f"not be {groups!r}."
        )
    marks = np.zeros((len(groups), len(names)), dtype=bool)
    for row, (name, group) in zip(marks, groups.items(), strict=True):
        row[positions(names, group)] = True
        if not row.any():
            raise ValueError(f"The group {name!r} is empty. Give it an input, or leave it out.")
    return marks


def positions(names: Sequence[str], chosen: Any) -> list[int]:
    """The columns of one input or several, given by name or by number from 0."""
    items = [chosen] if isinstance(chosen, str) or not np.iterable(chosen) else list(chosen)
    return [
        names.index(checks.choice("input", item, names))
        if isinstance(item, str)
        else checks.integer("variable", item, 0, len(names) - 1)
        for item in items
    ]

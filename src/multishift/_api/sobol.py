"""Sobol indices as users get them."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._core import checks
from .._core.types import Array
from .._surrogates.inputs.inputs import Inputs

COLUMNS = [kind + end for kind in ("first", "total") for end in ("", "_low", "_high")]


class _Pair(NamedTuple):
    first: Array
    """The first-order indices, in shape `(d,)` or `(m, d)`."""
    total: Array
    """The total indices, in shape `(d,)` or `(m, d)`."""


class SobolIndices(_Pair):
    """Sobol indices with their 95% intervals, as `Approximation.sobol` returns them.

    It unpacks as `first, total`. An input's first-order index is the fraction of the variance that
    it explains alone, and its total index adds all its interactions. `first_low`, `first_high`,
    `total_low` and `total_high` are the ends of their intervals. Each array has shape `(d,)`, or
    `(m, d)` for m outputs, and `names` labels its last axis. If `sobol` was given groups, d is the
    number of groups.

    Example:
        >>> fit = ms.surrogate(lambda x: x[:, 0] * x[:, 1], {"a": (0, 1), "b": (0, 1)}, 400)
        >>> indices = fit.sobol()
        >>> indices.names, indices.first.round(3), indices.total.round(3)
        (('a', 'b'), array([0.429, 0.429]), array([0.571, 0.571]))
        >>> print(indices.second[0, 1].round(3))
        0.143
    """

    names: tuple[str, ...]
    """The d names of the inputs, or of the groups."""
    first_low: Array
    """The lower ends of the 95% intervals of `first`, in the same shape."""
    first_high: Array
    """The upper ends of the 95% intervals of `first`, in the same shape."""
    total_low: Array
    """The lower ends of the 95% intervals of `total`, in the same shape."""
    total_high: Array
    """The upper ends of the 95% intervals of `total`, in the same shape."""
    noise: Any = 0.0
    """The fraction of the variance that is the simulator's noise. A number, or shape `(m,)`."""
    _pairs: Callable[[], Array]
    _deviations: Array
    _outputs: tuple[str, ...] = ()

    @classmethod
    def _of(
        cls, rows: Sequence[Array], names: tuple[str, ...], pairs: Callable[[], Array]
    ) -> "SobolIndices":
        """From the arrays in the order of `COLUMNS`."""
        indices = cls(rows[0], rows[3])
        indices.names, indices._pairs = names, pairs
        vars(indices).update(
            {key: row for key, row in zip(COLUMNS, rows, strict=True) if "_" in key}
        )
        return indices

    @cached_property
    def pooled(self) -> "SobolIndices":
        """The indices of all outputs as a whole, as `SobolIndices` of shape `(d,)`.

        Each index, and each end of an interval, is the mean over the outputs, weighted by their
        variances. If the outputs have different units, select one curve first, as in
        `fit["gain"].sobol().pooled`.
        """
        if self.first.ndim == 1:
            return self
        mean = partial(pooled_mean, self._deviations, self.first.ndim - 1)
        rows = [mean(getattr(self, name)) for name in COLUMNS]
        pooled = self._of(rows, self.names, partial(_mean_of, mean, self._pairs))
        pooled.noise = float(mean(self.noise + np.zeros(self.first.shape[:-1])))
        return pooled

    @cached_property
    def second(self) -> Array:
        """The second-order indices, in shape `(d, d)`, or `(m, d, d)` for m outputs.

        Each is the fraction of the variance that the interaction of two inputs explains. It is NaN
        for two groups that overlap.
        """
        return self._pairs()

    def to_frame(self) -> Any:
        """Return the indices and their intervals as a table.

        Returns:
            A pandas DataFrame with a row for each input, and the columns `first`, `first_low`,
            `first_high`, `total`, `total_low` and `total_high`. With several outputs it has a row
            for each output and input. Outputs are labelled by their names, or by their numbers
            from 0 if they have no names.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 1], [(0, 1), (0, 1)], 400)
            >>> fit.sobol().to_frame()["total"].round(3).to_dict()
            {'x1': 0.2, 'x2': 0.8}
        """
        import pandas as pd

        index = pd.Index(self.names, name="input")
        if self.first.ndim > 1:
            outputs = self._outputs or range(self.first[..., 0].size)
            index = pd.MultiIndex.from_product([outputs, index], names=["output", "input"])
        return pd.DataFrame({name: getattr(self, name).ravel() for name in COLUMNS}, index)


def pooled_mean(deviations: Array, axes: int, table: Array) -> Array:
    """The mean over the first axes, which hold the outputs, weighted by the outputs' variances."""
    sizes = np.nan_to_num(deviations)
    weights = (sizes / (sizes.max() or 1)) ** 2
    rows = table.reshape(len(weights), *table.shape[axes:])
    return np.tensordot(weights[weights > 0] / (weights.sum() or 1), rows[weights > 0], 1)


def _mean_of(mean: Callable[[Array], Array], table: Callable[[], Array]) -> Array:
    return mean(table())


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


def check_independent(inputs: Inputs, marks: Array) -> None:
    """Check that no row of `marks` separates two correlated inputs."""
    if inputs.correlation is None:
        return
    parts = connected_components(inputs.correlation != 0)[1]
    for own in (parts == part for part in np.unique(parts)):
        if (marks[:, own].any(axis=1) != marks[:, own].all(axis=1)).any():
            names = [inputs.names[j] for j in np.flatnonzero(own)]
            raise ValueError(
                f"Sobol indices need independent inputs, but {checks.listing(names)} are "
                "correlated. Use shapley(), or keep those in one group, as in "
                f"sobol(groups={{'together': {names}}})."
            )


def positions(names: Sequence[str], chosen: Any) -> list[int]:
    """The columns of one input or several, given by name or by number from 0."""
    items = [chosen] if isinstance(chosen, str) or not np.iterable(chosen) else list(chosen)
    return [
        names.index(checks.choice("input", item, names))
        if isinstance(item, str)
        else checks.integer("variable", item, 0, len(names) - 1)
        for item in items
    ]

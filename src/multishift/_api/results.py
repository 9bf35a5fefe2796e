"""What a fit hands to its user: Sobol indices, probabilities, datasets, and its repr's words."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._core import checks
from .._core.headings import free, netcdf_name
from .._core.types import Array
from .._outputs.curves import Curve, Names, name_of, spans
from .._outputs.outputs import Outputs
from .._surrogates.models.model import Model
from .._surrogates.models.sensitivity import pooled_mean, sobol_tables

COLUMNS = ("first", "first_low", "first_high", "total", "total_low", "total_high")


class Probability(NamedTuple):
    """A probability with its 95% interval, as `Approximation.probability` returns it.

    It unpacks as `p, low, high`. Each is a number, or an array in the shape of the outputs.

    Example:
        >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, budget=400)
        >>> result = fit.probability(below=0.5)
        >>> round(result.p, 2), result.low <= result.p <= result.high
        (0.25, True)
    """

    p: Any
    """The estimated probability."""
    low: Any
    """The lower end of the 95% interval."""
    high: Any
    """The upper end of the 95% interval."""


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
    noise: Any
    """The fraction of the variance that is the simulator's noise. A number, or shape `(m,)`."""
    _tables: "_Tables"
    _shaped: Callable[[Array], Array]

    @cached_property
    def pooled(self) -> "SobolIndices":
        """The indices of all outputs as a whole, as `SobolIndices` of shape `(d,)`.

        Each index, and each end of an interval, is the mean over the outputs, weighted by their
        variances. If the outputs have different units, select one curve first, as in
        `fit["gain"].sobol().pooled`.
        """
        return self if self.first.ndim == 1 else self._tables.indices(self._tables.pooled)

    @cached_property
    def second(self) -> Array:
        """The second-order indices, in shape `(d, d)`, or `(m, d, d)` for m outputs.

        Each is the fraction of the variance that the interaction of two inputs explains. It is NaN
        for two groups that overlap.
        """
        return self._shaped(self._tables.second())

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
            outputs = self._tables.outputs
            labels = outputs.names if outputs.named else range(outputs.size)
            index = pd.MultiIndex.from_product([labels, index], names=["output", "input"])
        return pd.DataFrame({name: getattr(self, name).ravel() for name in COLUMNS}, index)


class _Tables(NamedTuple):
    """Sobol indices with a row for each output. `rows` has the `COLUMNS`, and the noise."""

    names: tuple[str, ...]
    outputs: Outputs
    deviations: Array
    rows: dict[str, Array]
    second: Callable[[], Array]

    def pooled(self, rows: Array) -> Any:
        """A table's mean over the outputs, in the shape of a single output's result."""
        return Outputs(()).leading(pooled_mean(self.deviations, rows)[None])

    def indices(self, shaped: Callable[[Array], Array]) -> SobolIndices:
        """The indices for a user, with each table as `shaped` gives it."""
        arrays = {name: shaped(rows) for name, rows in self.rows.items()}
        indices = SobolIndices(arrays["first"], arrays["total"])
        vars(indices).update(arrays, names=self.names, _tables=self, _shaped=shaped)
        return indices


def sobol_indices(model: Model, groups: Mapping[str, Any] | None) -> SobolIndices:
    """The indices of each input, or of each group."""
    names = model.inputs.names
    members = np.eye(len(names), dtype=bool) if groups is None else _members(names, groups)
    indices, second = sobol_tables(model, members)
    rows = dict(zip(COLUMNS, indices, strict=True), noise=model.noise_shares)
    tables = _Tables(tuple(groups or names), model.outputs, model.deviations, rows, second)
    return tables.indices(model.outputs.leading)


def _members(names: Sequence[str], groups: Mapping[str, Any]) -> Array:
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


def read_only(array: Array) -> Array:
    """A view that cannot change the array."""
    view = array.view()
    view.flags.writeable = False
    return view


def summarised(model: Model) -> tuple[str, str]:
    """For `repr`, words on the outputs and on their errors. A curve has their root mean square."""
    outputs = model.outputs
    parts = outputs.parts if outputs.summed_up else ("",) * outputs.size
    words, errors = [], []
    for label, place in zip(parts, spans(parts), strict=True):
        known = model.errors[place][np.isfinite(model.errors[place])]
        errors.append(f"{np.hypot.reduce(known) / len(known) ** 0.5:.2g}" if known.size else "nan")
        size = "" if isinstance(label, str) else f"[{' x '.join(map(str, label.shape))}]"
        words.append(name_of(label) + size)
    named = f" ({checks.listing(words, 4)})" if outputs.named and all(words) else ""
    counted = "" if outputs.scalar else f", {outputs.size:,} outputs{named}"
    return counted, checks.listing(errors, 4)


def dataset_of(model: Model, shares: dict[str, Array]) -> Any:
    """The moments and the errors, with some `shares` that have a last axis of inputs.

    One curve, or several on the same grid, keep their axes. Any other outputs lie along `output`,
    unless there is only a number.
    """
    import xarray as xr

    moments = {"mean": model.means, "std": model.deviations, "error_estimate": model.errors}
    outputs, parts = model.outputs, model.outputs.parts
    taken = [*moments, *shares, "input"]
    first = parts[0]
    grids = {part if isinstance(part, str) else part._replace(name="", units="") for part in parts}
    sizes: dict[str, int] = {}
    coords: dict[str, Any] = {}
    units = {}
    if isinstance(first, Curve) and len(grids) == 1:
        if len(parts) > 1:
            taken.append("output")
            sizes["output"] = len(parts)
            coords["output"] = list(map(name_of, parts))
        elif first.dims == ("output",) and not first.coordinates:
            coords["output"] = list(outputs.names)
        if len(parts) == 1 and first.units:
            units["units"] = first.units
        sizes |= zip((_usable(dim, taken) for dim in first.dims), first.shape, strict=True)
        coords |= first.variables(lambda name: _usable(name, taken))
    elif not outputs.scalar:
        sizes["output"] = outputs.size
        coords = {"output": list(outputs.names)} | _flat(parts, [*taken, "output", "name"])
    dims, shape = list(sizes), list(sizes.values())
    dataset = xr.Dataset()
    for name, row in moments.items():
        dataset[name] = dims, row.reshape(shape).copy(), units
    for name, table in shares.items():
        dataset[name] = [*dims, "input"], table.reshape(*shape, -1)
    return dataset.assign_coords(coords | {"input": list(model.inputs.names)})


def _flat(parts: Names, taken: list[str]) -> dict[str, Any]:
    """The curve that each output is of, and its numerical coordinates, which others lack."""
    places = spans(parts)
    size = places[-1].stop
    columns: dict[str, Array] = {}
    for curve, place in zip(parts, places, strict=True):
        if isinstance(curve, str):
            continue
        for axis in curve.coordinates:
            if axis.dtype in ("float64", "int64"):
                column = columns.setdefault(_usable(axis.name, taken), np.full(size, np.nan))
                column[place] = curve.spread(axis).ravel()
    if len(parts) < size:
        sizes = [place.stop - place.start for place in places]
        columns["name"] = np.repeat(list(map(name_of, parts)), sizes)
    return {name: ("output", column) for name, column in columns.items()}


def _usable(name: str, taken: list[str]) -> str:
    return free(netcdf_name(name), taken)

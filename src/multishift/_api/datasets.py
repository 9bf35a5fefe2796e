"""Results for each output, as xarray has them."""

from typing import Any

import numpy as np

from .._core.headings import free, netcdf_name
from .._core.types import Array
from .._outputs.curves import Curve, Names, name_of, spans
from .._surrogates.models.model import Model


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

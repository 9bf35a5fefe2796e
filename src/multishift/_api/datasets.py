"""Results for each output, as xarray has them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._core.headings import free, netcdf_name
from .._core.types import Array
from .._outputs.curves import Curve, Names, name_of, spans

_UNITLESS = "sobol_", "shapley"


def dataset_of(
    results: Mapping[str, Array],
    parts: Names,
    headings: Sequence[str] | None,
    inputs: Sequence[str],
) -> Any:
    """Each result has a row for each output, and may have a column for each input.

    One curve, or several on the same grid, keep their axes. Any other outputs lie along `output`,
    unless there are no `headings` (column names), as for a scalar.
    """
    import xarray as xr

    first = parts[0]
    grids = {own if isinstance(own, str) else own._replace(name="", units="") for own in parts}
    coords: dict[str, Any] = {}
    if isinstance(first, Curve) and len(grids) == 1:
        taken = [*results, "input", *["output"] * (len(parts) > 1)]
        dims, shape = [_usable(dim, taken) for dim in first.dims], list(first.shape)
        coords = first.variables(lambda name: _usable(name, taken))
        if len(parts) > 1:
            dims, shape = ["output", *dims], [len(parts), *shape]
            coords["output"] = list(map(name_of, parts))
        elif first.dims == ("output",) and not coords and headings:
            coords["output"] = list(headings)
    elif headings:
        dims, shape = ["output"], [len(headings)]
        coords = {"output": list(headings)} | _flat(parts, [*results, "input", "output", "name"])
    else:
        dims, shape = [], []
    units = first.units if isinstance(first, Curve) and len(parts) == 1 else ""
    variables = {
        name: (
            dims + ["input"] * (rows.ndim - 1),
            rows.reshape(*shape, *rows.shape[1:]) if shape else rows[0],
            {"units": units} if units and not name.startswith(_UNITLESS) else {},
        )
        for name, rows in results.items()
    }
    return xr.Dataset(variables, coords | {"input": list(inputs)})


def _flat(parts: Names, taken: list[str]) -> dict[str, Any]:
    """The curve that each output is of, and its numerical coordinates, which others lack."""
    places, found = spans(parts), dict[str, Array]()
    for curve, place in zip(parts, places, strict=True):
        for own in () if isinstance(curve, str) else curve.coordinates:
            if isinstance(curve, Curve) and own.dtype in ("float64", "int64"):
                column = found.setdefault(
                    _usable(own.name, taken), np.full(places[-1].stop, np.nan)
                )
                column[place] = curve.spread(own).ravel()
    if len(parts) < places[-1].stop:
        found["name"] = np.repeat(list(map(name_of, parts)), [at.stop - at.start for at in places])
    return {name: ("output", column) for name, column in found.items()}


def _usable(name: str, taken: list[str]) -> str:
    return free(netcdf_name(name), taken)

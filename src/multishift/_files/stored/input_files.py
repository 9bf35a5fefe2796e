"""Inputs and their laws as variables of a NetCDF file. The layout is in docs/storage.md."""

from typing import Any

import numpy as np
import xarray as xr

from ..._core.types import Array
from ..._core.variables import floats, integers
from ..._surrogates.inputs.inputs import Inputs
from ..._surrogates.inputs.laws import SCORES, Law


def pack_inputs(inputs: Inputs) -> dict[str, Any]:
    """The variables that `unpack_inputs` reads. Inputs with the same law share its table."""
    rows: dict[bytes, int] = {}
    which = [
        -1 if law.table is None else rows.setdefault(law.table.tobytes(), len(rows))
        for law in inputs.laws
    ]
    variables: dict[str, Any] = {
        "input_name": ("variable", np.array(inputs.names, dtype=object)),
        "input_law": ("variable", np.array([law.label for law in inputs.laws], dtype=object)),
        "bounds": (("variable", "end"), inputs.bounds),
        "input_table": ("variable", np.array(which, dtype=np.int32)),
    }
    if inputs.observed:
        variables["input_observed"] = (), np.int8(1)
    if rows:
        variables["quantiles"] = ("table", "score"), np.array([np.frombuffer(row) for row in rows])
    if inputs.groups:
        group_of = {name: group for group, names in inputs.groups.items() for name in names}
        groups = [group_of.get(name, "") for name in inputs.names]
        variables["input_group"] = "variable", np.array(groups, dtype=object)
    return variables


def unpack_inputs(dataset: xr.Dataset) -> Inputs:
    """The inputs in a dataset. Raises KeyError, TypeError or ValueError if it was altered."""
    names, labels = _words(dataset, "input_name"), _words(dataset, "input_law")
    bounds = floats(dataset, "bounds", "variable", "end")
    tables = (
        floats(dataset, "quantiles", "table", "score") if "quantiles" in dataset else np.empty(0)
    )
    tables.flags.writeable = False
    which = integers(dataset, "input_table", -1, len(tables) - 1, "variable")
    laws = []
    for name, label, (low, high), row in zip(names, labels, bounds.tolist(), which, strict=True):
        table = None if row < 0 else tables[row]
        if not _valid(low, high, table):
            raise ValueError(f"the bounds or quantiles of {name!r} are not those of a law")
        laws.append(Law(label, low, high, table))
    groups: dict[str, tuple[str, ...]] = {}
    if "input_group" in dataset:
        for name, group in zip(names, _words(dataset, "input_group"), strict=True):
            if group:
                groups[group] = (*groups.get(group, ()), name)
    return Inputs(tuple(names), tuple(laws), groups or None, "input_observed" in dataset)


def _words(dataset: xr.Dataset, name: str) -> list[str]:
    words = dataset[name].transpose("variable").values.tolist()
    if not all(isinstance(word, str) for word in words):
        raise ValueError(f"{name} does not hold text")
    return list(words)


def _valid(low: float, high: float, table: Array | None) -> bool:
    if table is None:
        return 0 <= high - low < np.inf
    if table.shape != SCORES.shape or not np.isfinite(table).all():
        return False
    return bool(low <= table[0] < table[-1] <= high and (np.diff(table) >= 0).all())

"""Inputs and their distributions as NetCDF variables. The layout is in docs/storage.md."""

from typing import Any

import numpy as np
import xarray as xr

from ..._core.types import Array
from ..._core.variables import floats, integers, split
from ..._inputs.discrete import MAX_VALUES, Atoms
from ..._inputs.inputs import Inputs
from ..._inputs.laws import SCORES, Law


def pack_inputs(inputs: Inputs) -> dict[str, Any]:
    """The variables that `unpack_inputs` reads. Inputs with one distribution share its table."""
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
    if atoms := [law.atoms for law in inputs.laws if law.atoms]:
        counts = [(len(w.atoms.values) if w.atoms else 0, len(w.words)) for w in inputs.laws]
        words = [word for own in atoms for word in own.words]
        variables |= {
            "atom_count": ("variable", [count for count, _ in counts]),
            "atom_value": ("atom", np.concatenate([own.values for own in atoms])),
            "atom_probability": ("atom", np.concatenate([own.masses for own in atoms])),
            "word_count": ("variable", [count for _, count in counts]),
            **({"word": ("word_number", np.array(words, dtype=object))} if words else {}),
        }
    if inputs.correlation is not None:
        variables["correlation"] = ("variable", "other_variable"), inputs.correlation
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
    rows = names, labels, bounds.tolist(), which, _atoms(dataset)
    for name, label, (low, high), row, atoms in zip(*rows, strict=True):
        table = None if row < 0 else tables[row]
        if not _valid(low, high, table):
            raise ValueError(f"the bounds or quantiles of {name!r} are not those of a distribution")
        laws.append(Law.on(atoms, label) if atoms else Law(label, low, high, table))
    groups: dict[str, tuple[str, ...]] = {}
    if "input_group" in dataset:
        for name, group in zip(names, _words(dataset, "input_group"), strict=True):
            if group:
                groups[group] = (*groups.get(group, ()), name)
    inputs = Inputs(tuple(names), tuple(laws), groups or None, "input_observed" in dataset)
    if "correlation" not in dataset:
        return inputs
    return inputs.correlated(floats(dataset, "correlation", "variable", "other_variable"))


def _atoms(dataset: xr.Dataset) -> list[Atoms | None]:
    if "atom_count" not in dataset:
        return [None] * dataset.sizes["variable"]
    counts, sizes = (
        integers(dataset, f"{key}_count", 0, MAX_VALUES, "variable") for key in ("atom", "word")
    )
    words = np.array(_words(dataset, "word", "word_number") if sizes.any() else [], dtype=object)
    tables = (floats(dataset, f"atom_{key}", "atom") for key in ("value", "probability"))
    parts = *(split(table, counts, "atom_value") for table in tables), split(words, sizes, "word")
    found = [Atoms(x, p, tuple(own)) if len(x) else None for x, p, own in zip(*parts, strict=True)]
    for own in filter(None, found):
        known = not own.words or np.isin(own.values, range(len(own.words))).all()
        rising = np.isfinite(own.values).all() and (np.diff(own.values) > 0).all()
        if not (known and rising and own.masses.min() > 0 and abs(own.masses.sum() - 1) < 1e-6):
            raise ValueError("the atoms are not those of a distribution")
    return found


def _words(dataset: xr.Dataset, name: str, dim: str = "variable") -> list[str]:
    words = dataset[name].transpose(dim).values.tolist()
    if not all(isinstance(word, str) for word in words):
        raise ValueError(f"{name} does not hold text")
    return list(words)


def _valid(low: float, high: float, table: Array | None) -> bool:
    if table is None:
        return 0 <= high - low < np.inf
    if table.shape != SCORES.shape or not np.isfinite(table).all():
        return False
    return bool(low <= table[0] < table[-1] <= high and (np.diff(table) >= 0).all())

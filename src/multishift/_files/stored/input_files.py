"""Inputs and their distributions as NetCDF variables. The layout is in docs/storage.md."""

from collections.abc import Iterator
from dataclasses import astuple
from itertools import chain, repeat
from typing import Any

import numpy as np
import xarray as xr

from ..._core.types import Array
from ..._core.variables import floats, integers, split
from ..._inputs.discrete import MAX_VALUES, Atoms
from ..._inputs.inputs import Inputs
from ..._inputs.laws import SCORES, Law

_CONTINUOUS = Atoms(np.empty(0), np.empty(0))  # what a file holds for an input without atoms


def pack_inputs(inputs: Inputs) -> dict[str, Any]:
    """The variables that `unpack_inputs` reads. Inputs with one distribution share its table."""
    laws = inputs.laws
    tables: dict[bytes, int] = {}
    rows = [
        -1 if law.table is None else tables.setdefault(law.table.tobytes(), len(tables))
        for law in laws
    ]
    variables: dict[str, Any] = {
        "input_name": ("variable", list(inputs.names)),
        "input_law": ("variable", [law.label for law in laws]),
        "bounds": (("variable", "end"), inputs.bounds),
        "input_table": ("variable", np.array(rows, np.int32)),
    }
    if inputs.observed:
        variables["input_observed"] = np.int8(1)
    if tables:
        variables["quantiles"] = ("table", "score"), list(map(np.frombuffer, tables))
    if any(law.atoms for law in laws):
        atoms = (astuple(law.atoms or _CONTINUOUS) for law in laws)
        values, masses, words = zip(*atoms, strict=True)
        variables["atom_count"] = "variable", list(map(len, values))
        variables["atom_value"] = "atom", np.concatenate(values)
        variables["atom_probability"] = "atom", np.concatenate(masses)
        variables["word_count"] = "variable", list(map(len, words))
        if any(words):
            variables["word"] = "word_number", list(chain(*words))
    if inputs.correlation is not None:
        variables["correlation"] = ("variable", "other_variable"), inputs.correlation
    if inputs.groups:
        group_of = {name: group for group, names in inputs.groups.items() for name in names}
        variables["input_group"] = "variable", [group_of.get(name, "") for name in inputs.names]
    return variables


def unpack_inputs(dataset: xr.Dataset) -> Inputs:
    """The inputs in a dataset. Raises KeyError, TypeError or ValueError if it was altered."""
    names = _words(dataset, "input_name")
    groups: dict[str, tuple[str, ...]] = {}
    if "input_group" in dataset:
        for name, group in zip(names, _words(dataset, "input_group"), strict=True):
            if group:
                groups[group] = (*groups.get(group, ()), name)
    bounds = floats(dataset, "bounds", "variable", "end").tolist()
    laws = map(_law, _words(dataset, "input_law"), bounds, _tables(dataset), _atoms(dataset))
    inputs = Inputs(names, tuple(laws), groups or None, "input_observed" in dataset)
    if "correlation" not in dataset:
        return inputs
    return inputs.correlated(floats(dataset, "correlation", "variable", "other_variable"))


def _tables(dataset: xr.Dataset) -> list[Array | None]:
    """The quantiles of each input, or None."""
    tables = np.empty(0)
    if "quantiles" in dataset:
        tables = floats(dataset, "quantiles", "table", "score")
    tables.flags.writeable = False
    rows = integers(dataset, "input_table", -1, len(tables) - 1, "variable")
    return [None if row < 0 else tables[row] for row in rows]


def _atoms(dataset: xr.Dataset) -> Iterator[Atoms]:
    """The atoms of each input, which are empty for a continuous one."""
    if "atom_count" not in dataset:
        return repeat(_CONTINUOUS)
    counts = integers(dataset, "atom_count", 0, MAX_VALUES, "variable")
    sizes = integers(dataset, "word_count", 0, MAX_VALUES, "variable")
    values = split(floats(dataset, "atom_value", "atom"), counts, "atom_value")
    masses = split(floats(dataset, "atom_probability", "atom"), counts, "atom_probability")
    words = np.array(_words(dataset, "word", "word_number") if sizes.any() else (), object)
    return map(Atoms, values, masses, map(tuple, split(words, sizes, "word")))


def _law(label: str, bounds: list[float], table: Array | None, atoms: Atoms) -> Law:
    """The distribution with these parts, if they make one."""
    low, high = bounds
    valid: Any = 0 <= high - low < np.inf
    if table is not None:
        rising = np.isfinite(table).all() and (np.diff(table) >= 0).all()
        valid = table.shape == SCORES.shape and rising and low <= table[0] < table[-1] <= high
    if not valid:
        raise ValueError(f"the bounds or quantiles of {label} are not those of a distribution")
    if not atoms.values.size:
        return Law(label, low, high, table)
    known = not atoms.words or np.isin(atoms.values, range(len(atoms.words))).all()
    rising = np.isfinite(atoms.values).all() and (np.diff(atoms.values) > 0).all()
    if not (known and rising and atoms.masses.min() > 0 and abs(atoms.masses.sum() - 1) < 1e-6):
        raise ValueError("the atoms are not those of a distribution")
    return Law.on(atoms, label)


def _words(dataset: xr.Dataset, name: str, dim: str = "variable") -> tuple[str, ...]:
    """The text of a variable along one dimension."""
    words = tuple(dataset[name].transpose(dim).values.tolist())
    if set(map(type, words)) != {str}:
        raise ValueError(f"{name} does not hold text")
    return words

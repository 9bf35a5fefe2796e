"""Pickles and installed scripts of version 0.1.0 name modules that now lie in sub-packages."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

# A module's present place, and the names that such files can hold.
_MOVED = {
    "_space.space": ["Space"],
    "_space.box": ["Box"],
    "_space.indices": ["IndexSet"],
    "_lattice.cbc": ["cbc"],
    "_frequencies.fibers": ["Fibers"],
    "_shifts.gram": ["Certificate", "ShiftSet"],
    "_series.series": ["Series"],
    "_series.evaluate": ["Evaluator", "_Program"],
    "_solve.cosine_solver": ["Convergence"],
    "_solve.fitting": ["Fit"],
    "_planning.plan": ["Plan"],
    "_io.lattice_files": ["Lattice", "read_lattice", "write_lattice"],
    "_api.api": ["approximate", "load", "solve_poisson"],
    "_api.approximation": ["Approximation", "SobolIndices"],
    "_api.design": ["Design"],
    "_cli.cli": ["main"],
}


def _find(place: str, name: str) -> object:
    if name not in _MOVED[place]:
        raise AttributeError(name)
    return getattr(import_module(f"multishift.{place}"), name)


def forward_old_modules() -> None:
    """Let `multishift._box.Box` and its like resolve, without importing them before they do."""
    for place in _MOVED:
        package, _, module = place.partition(".")
        old = f"multishift._{module}"
        taken = package == f"_{module}"  # by the sub-package itself
        stand_in = import_module(old) if taken else sys.modules.setdefault(old, ModuleType(old))
        vars(stand_in)["__getattr__"] = partial(_find, place)

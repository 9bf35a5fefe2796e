"""Pickles and installed scripts of earlier releases name modules that have since moved.

Each such module gets a stand-in, which imports the present one when a name is asked of it.
"""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

# A present module, and what versions 0.1.0 and 0.6.0 called the modules whose names it holds.
_MOVED = {
    "_method.space.space": "_space _space.space",
    "_method.space.box": "_box _space.box",
    "_method.space.indices": "_indices _space.indices",
    "_method.lattice.cbc": "_cbc _lattice.cbc",
    "_method.frequencies.fibers": "_fibers _frequencies.fibers",
    "_method.shifts.gram": "_gram _shifts.gram",
    "_method.series.series": "_series _series.series",
    "_method.series.evaluate": "_evaluate _series.evaluate",
    "_method.solve.cosine_solver": "_cosine_solver _solve.cosine_solver",
    "_method.solve.fitting": "_fitting _solve.fitting",
    "_method.planning.plan": "_plan _planning.plan",
    "_method.planning.bounds": "_planning.bounds",
    "_surrogates.inputs.inputs": "_inputs.inputs",
    "_surrogates.inputs.laws": "_inputs.laws",
    "_surrogates.designs.layout": "_learning.layout",
    "_surrogates.predictors.transform": "_learning.transform",
    "_surrogates.predictors.decomposition": "_statistics.decomposition _statistics.moments",
    "_surrogates.polynomial.polynomials": "_learning.polynomials",
    "_surrogates.polynomial.expansion": "_learning.expansion",
    "_surrogates.learning.results": "_learning.results",
    "_files.stored.labels": "_io.labels",
    "_files.typed.lattice_files": "_lattice_files _io.lattice_files",
    "_api.series": "_approximation _api.approximation",
    "_api.designs": "_design _api.design _api.surrogate _api.surrogate_design",
    "_api.api": "_api",
    "_cli.cli": "_cli",
}
# Names that are not found there. Old pickles give a series the name that is now its base's.
_APART = {
    "Approximation": "_api.series.SeriesApproximation",
    "Design": "_api.designs.SeriesDesign",
    "SobolIndices": "_api.sobol.SobolIndices",
    "Factored": "_surrogates.polynomial.factored.Factored",
}
# Only these and classes are passed on, since pickle asks every module for the names of ufuncs.
_FUNCTIONS = "approximate", "load", "solve_poisson", "cbc", "read_lattice", "write_lattice", "main"


def _find(place: str, name: str) -> object:
    if not (name.removeprefix("_")[:1].isupper() or name in _FUNCTIONS):
        raise AttributeError(name)
    module, _, name = _APART.get(name, f"{place}.{name}").rpartition(".")
    return getattr(import_module(f"multishift.{module}"), name)


def forward_old_modules() -> None:
    """Let `multishift._box.Box` and its like resolve, without importing them before they do."""
    for place, modules in _MOVED.items():
        for old in modules.split():
            name = f"multishift.{old}"
            stand_in = import_module(name) if old in ("_api", "_cli") else ModuleType(name)
            vars(sys.modules.setdefault(name, stand_in))["__getattr__"] = partial(_find, place)

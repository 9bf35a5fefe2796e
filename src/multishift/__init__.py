"""Approximate a function of many variables from a few shifted copies of one rank-1 lattice.

The method is Du and Dick's (arXiv:2604.01146). Start with `surrogate`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._core import moved
from ._core.version import __version__

if TYPE_CHECKING:
    from ._api.analysis import Approximation
    from ._api.api import approximate, learn, load, read_runs, solve_poisson, surrogate
    from ._api.designs import Design, Surrogate
    from ._files.typed.lattice_files import read_lattice, write_lattice
    from ._method.lattice.cbc import cbc
    from ._method.space.space import Space
    from ._running.program import Program
    from ._surrogates.inputs.discrete import Choice

__all__ = [
    "Approximation",
    "Choice",
    "Design",
    "Program",
    "Space",
    "Surrogate",
    "__version__",
    "approximate",
    "cbc",
    "learn",
    "load",
    "read_lattice",
    "read_runs",
    "solve_poisson",
    "surrogate",
    "write_lattice",
]

# Names are imported on first use, so that a short job pays only for the stages that it runs.
_MODULES = {
    "Approximation": "_api.analysis",
    "Choice": "_surrogates.inputs.discrete",
    "Design": "_api.designs",
    "Program": "_running.program",
    "Space": "_method.space.space",
    "Surrogate": "_api.designs",
    "approximate": "_api.api",
    "cbc": "_method.lattice.cbc",
    "learn": "_api.api",
    "load": "_api.api",
    "read_lattice": "_files.typed.lattice_files",
    "read_runs": "_api.api",
    "solve_poisson": "_api.api",
    "surrogate": "_api.api",
    "write_lattice": "_files.typed.lattice_files",
}

moved.forward_old_modules()
del moved

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'multishift' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f".{_MODULES[name]}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__

"""Import a located function."""

import contextlib
import functools
import importlib
import importlib.machinery
import os
import sys
import types
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from workflow.arrays import Array, Function
from workflow.sources import Source


@dataclass
class Elsewhere:
    """A stand-in for a function, which becomes that function in the process that it is sent to.

    The job's own process never calls it, since a crash there would end the job.
    """

    source: Source

    def __reduce__(self) -> tuple[Any, ...]:
        return _load, (self.source,)


def load_function(source: Source) -> Function:
    """The function, to be run in its config's folder. An exception is reported with its name."""
    function = _load(source)

    def call(x: Array) -> Any:
        try:
            return function(x)
        except (Exception, SystemExit) as error:
            raise RuntimeError(f"{source.name} raised {type(error).__name__}: {error}") from error

    return call


def imported(source: Source) -> tuple[Function, str]:
    """The function itself, and the folder that is the current one after its import."""
    folder, place, name, _ = source.place.split("\n")
    sys.dont_write_bytecode = True  # Python's cache misses an edit within the same second
    os.environ["PYTHONDONTWRITEBYTECODE"] = "1"
    if folder not in sys.path:
        sys.path.insert(0, folder)
    with contextlib.chdir(source.home):
        return getattr(_import(folder, place), name), os.getcwd()


def _load(source: Source) -> Function:
    _, place, name, _ = source.place.split("\n")
    if source.built_in:
        return cast(Function, getattr(importlib.import_module(place), name))
    function, home = imported(source)

    def call(x: Array) -> Any:
        with contextlib.chdir(home):
            return function(x)

    return call


@functools.cache
def _import(folder: str, place: str) -> types.ModuleType:
    if not place.endswith(".py"):
        return importlib.import_module(place)
    path = Path(folder, place)
    if getattr(sys.modules.get(path.stem), "__file__", None) == str(path):
        return sys.modules[path.stem]
    # A pool that spawns its processes imports the module there by its name.
    spec = importlib.machinery.PathFinder.find_spec(path.stem)
    free = path.stem not in {*sys.modules, *sys.stdlib_module_names}
    importable = free and spec and spec.origin == str(path)
    module = types.ModuleType(path.stem if importable else f"study_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec"), module.__dict__)
    return module

"""Import a located function."""

import contextlib
import importlib
import os
import sys
import types
from pathlib import Path
from typing import Any

from multishift._core.types import Array, Function
from workflow.sources import Source


def load_function(source: Source) -> Function:
    """The function, to be run in its config's folder. An exception is reported with its name."""
    folder, place, name, home = source.place.split("\n")
    sys.dont_write_bytecode = True  # Python's cache misses an edit within the same second
    if folder not in sys.path:
        sys.path.insert(0, folder)
    with contextlib.chdir(home):
        function = getattr(_import(folder, place), name)
        home = os.getcwd()  # the module may have chosen another

    def call(x: Array) -> Any:
        try:
            with contextlib.chdir(home):
                return function(x)
        except (Exception, SystemExit) as error:
            raise RuntimeError(f"{source.name} raised {type(error).__name__}: {error}") from error

    return call


def _import(folder: str, place: str) -> types.ModuleType:
    if not place.endswith(".py"):
        return importlib.import_module(place)
    path = Path(folder, place)
    module = types.ModuleType(f"study_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec"), module.__dict__)
    return module

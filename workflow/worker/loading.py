"""Import a located function."""

import importlib
import sys
import types
from pathlib import Path
from typing import Any

from multishift._core.types import Array, Function


def load_function(located: str) -> Function:
    """The function. An exception that it raises is reported with its name."""
    folder, place, name = located.split("\n")
    sys.dont_write_bytecode = True  # Python's cache misses an edit within the same second
    if folder not in sys.path:
        sys.path.insert(0, folder)
    if place.endswith(".py"):
        path = Path(folder, place)
        module = types.ModuleType(f"study_{path.stem}")
        module.__file__ = str(path)
        sys.modules[module.__name__] = module
        exec(compile(path.read_bytes(), path, "exec"), module.__dict__)
    else:
        module = importlib.import_module(place)
    function = getattr(module, name)

    def call(x: Array) -> Any:
        try:
            return function(x)
        except (Exception, SystemExit) as error:
            raise RuntimeError(f"{place}:{name} raised {type(error).__name__}: {error}") from error

    return call

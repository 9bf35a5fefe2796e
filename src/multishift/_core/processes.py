"""The settings of a process that calls a user's function."""

import io
import multiprocessing
import pickle
import sys
from collections.abc import Callable, Iterable
from multiprocessing import spawn
from types import FunctionType, ModuleType
from typing import Any

_LIBRARIES = "OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR", "MULTISHIFT"
THREAD_VARIABLES = [f"{name}_NUM_THREADS" for name in _LIBRARIES] + ["VECLIB_MAXIMUM_THREADS"]


def usual_start_method() -> None:
    """Let a function's own `multiprocessing.Pool` start as it would in a script."""
    multiprocessing.set_start_method("fork" if sys.platform == "linux" else "spawn", force=True)


def load_as_main(content: bytes) -> Any:
    """Unpickle, and let what was sent by value from a script make up `__main__`.

    That is where `multiprocessing` looks for it by name. A process that is spawned from here loads
    the same in place of running the script, which may have no guard or no file.
    """
    unpickler = pickle.Unpickler(io.BytesIO(content))
    loaded = unpickler.load()
    items: Iterable[Any] = unpickler.memo.copy().values()
    defined = [v for v in items if isinstance(v, FunctionType | type) and _from_script(v)]
    names = {item.__qualname__: item for item in defined}
    for item in defined:  # a decorated function shares its name with the one inside it
        names |= {k: v for k, v in getattr(item, "__globals__", {}).items() if _from_script(v)}
    if names:
        main = sys.modules["__main__"] = sys.modules["__mp_main__"] = ModuleType("__main__")
        vars(main).update(names)
        _load_when_spawned(content)
    return loaded


def _from_script(item: object) -> bool:
    return getattr(item, "__module__", None) == "__main__"


def _load_when_spawned(content: bytes) -> None:
    """Add a function to the data that a spawned process unpickles first. No hook is public."""
    usual = spawn.get_preparation_data

    def extended(name: str) -> dict[str, Any]:
        data = usual(name)
        steps = _Step(spawn.prepare, dict(data)), _Step(load_as_main, content)  # sys.path first
        return data | {"multishift": steps}

    spawn.get_preparation_data = extended


class _Step:
    """A call that is made by unpickling it."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call

"""Let a worker, and the processes that it spawns, find what the user's script has defined."""

import io
import pickle
import sys
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing import spawn
from types import FunctionType, ModuleType
from typing import Any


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
        spawn.get_preparation_data = partial(_with_content, spawn.get_preparation_data, content)
    return loaded


def _from_script(item: object) -> bool:
    return getattr(item, "__module__", None) == "__main__"


def _with_content(usual: Any, content: bytes, name: str) -> Any:
    """The data that a spawned process unpickles first, with our content. No hook is public."""
    data = usual(name)
    steps = _Step(spawn.prepare, data), _Step(load_as_main, content)  # sys.path first
    return data | {"multishift": steps}


class _Step:
    """A call that is made by unpickling it."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call

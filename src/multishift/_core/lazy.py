"""Public names that are imported on first use, so that a short job pays only for what it calls."""

from collections.abc import Callable, Mapping
from importlib import import_module


def lazy_getattr(public: str, modules: Mapping[str, str]) -> Callable[[str], object]:
    """The `__getattr__` of the module `public`, given the private module of each of its names."""

    def find(name: str) -> object:
        if name not in modules:
            raise AttributeError(f"module {public!r} has no attribute {name!r}")
        return getattr(import_module(f"multishift.{modules[name]}"), name)

    return find

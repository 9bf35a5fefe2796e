"""The digests by which a Python function is known: its code, and all that the code refers to.

The rest of its file plays no part, since that is where the budget stands. Nor do comments, or the
code of libraries.
"""

import argparse
import contextlib
import importlib.util
import inspect
import os
import re
import sys
from collections import deque
from collections.abc import Callable
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

from .code import code_digest, digest, instructions, is_installed, nested, references
from .contents import PLAIN, Members, contents, package_of, wrapped

Parts = dict[str, str]
ROOT = "the function"
# These parts may differ although the values do not. A mapping that is made from a set has another
# order in each process, and the runs may make the very files that the function looks for.
ORDER, FOUND = "the order of a mapping", "the files that it looks for"
SETTING = "the setting "  # of a library, which gains and loses some with each version

_MANY = 64  # keys of one mapping that get a part each; more are likely to be a table or a cache
_DEEPEST = 4  # levels of attributes and keys that get a part each
# Python's audit hooks see the files that these packages read, as they do with most of its own.
TRANSPARENT = {"multishift", "numpy", "scipy", "pandas", "xarray", "numba", "matplotlib", "tqdm"}
TRANSPARENT |= sys.stdlib_module_names - {"subprocess", "multiprocessing", "ctypes", "sqlite3"}
# These find code by a text, or hand a file's name to compiled code.
_OPAQUE = {"eval", "exec", "globals", "__import__", "import_module", "popen", "mmread", "read_hdf"}
_OPAQUE |= {"read_parquet", "open_dataset", "load_dataset", "open_dataarray", "load_dataarray"}
_OPAQUE |= {"open_mfdataset", "open_datatree", "open_zarr"}
_LOOKING = {"exists", "isfile", "is_file"}


class Identity:
    """A walk through a function. Each global and each member of a class gets parts of its own.

    Args:
        portable: Gives a text without what a moved folder would change.

    Attributes:
        parts: The digests, by the names that a user would give to what they stand for.
        bindings: The values that a worker would import anew, by their module, class and name.
        imported: The user's modules that the function imports as it runs.
        texts: The strings in its code and data, which may name files.
        opaque: Whether it may depend on something that neither this walk nor a `Listener` sees.
        warm: Whether it has a cache that was filled before, from what is not known.
        looks: Whether it asks if files exist, which no audit hook is told of.
    """

    def __init__(self, f: Any, portable: Callable[[str], str] = str) -> None:
        self.parts: Parts = {}
        self.bindings: dict[tuple[str, str, str], Any] = {}
        self.imported: list[str] = []
        self.texts: set[str] = set()
        self.opaque = self.warm = self.looks = False
        self._home, self._portable = package_of(innermost(f)), portable
        self._known: dict[int, tuple[Any, str]] = {}  # with the object, so that its id is kept
        self._orders: set[str] = set()
        self._queued: dict[tuple[int, str], Any] = {}
        self._waiting = deque([(ROOT, f)])
        while self._waiting:
            self._add(*self._waiting.popleft())
        self.parts[ORDER] = digest(sorted(self._orders))

    def digest(self, item: Any) -> str:
        """The digest of an object and all that it holds. A function's globals are only queued."""
        if isinstance(item, str | os.PathLike):
            text = os.fsdecode(item)
            self.texts.add(text)
            return digest(self._portable(text))
        if type(item) in PLAIN:
            return digest(item)
        if id(item) not in self._known:
            self._known[id(item)] = item, "a circle"
            itself, members = self._opened(item)
            held = {key: self.digest(members[key]) for key in sorted(members)}
            self._known[id(item)] = item, digest([itself, held])
        return self._known[id(item)][1]

    def _add(self, name: str, item: Any, depth: int = 0) -> None:
        """Add parts for an object and its members, so that a counter hides no setting beside it."""
        while name in self.parts:  # the same name in another scope
            name += "'"
        if depth == _DEEPEST or isinstance(item, (str, os.PathLike, *PLAIN)):
            self.parts[name] = self.digest(item)
            return
        itself, members = self._opened(item)
        self.parts[name] = digest(itself)
        for key in sorted(members):
            path = f"{name}[{key!r}]" if type(item) is dict else f"{name}.{key}"
            self._add(self._portable(path.removeprefix(ROOT + ".")), members[key], depth + 1)

    def _opened(self, item: Any) -> tuple[Any, Members]:
        """What stands for the object itself, and its named members."""
        try:
            if type(item) in (list, tuple):
                numbers = set(map(type, item)) <= PLAIN
                return item if numbers else list(map(self.digest, item)), {}
            if type(item) in (set, frozenset):
                return sorted(map(self.digest, item)), {}
            if type(item) is dict:
                return self._mapping(item)
            if isinstance(item, ModuleType):
                return self._module(item), {}
            if isinstance(item, type):
                return self._class(item), {}
            if isinstance(item, FunctionType):
                return self._function(item)
            self.warm |= hasattr(type(item), "cache_info") and item.cache_info().currsize > 0
            if inspect.isroutine(item):  # compiled
                self._is_users(str(getattr(item, "__module__", None) or "builtins"))
            made_from, members = contents(item, self._is_users(type(item).__module__))
            return [self.digest(type(item)), self.digest(made_from)], members
        except Exception:
            self.opaque = True
            return type(item).__name__, {}

    def _mapping(self, item: dict[Any, Any]) -> tuple[Any, Members]:
        keys = list(map(self.digest, item))
        self._orders.add(digest(keys))
        if 0 < len(item) <= _MANY and all(type(k) is str and k.isidentifier() for k in item):
            return None, item
        return sorted(zip(keys, map(self.digest, item.values()), strict=True)), {}

    def _is_users(self, name: str) -> bool:
        """Whether a module is the user's own Python. The package of the function itself is."""
        top = name.partition(".")[0]
        files = (getattr(sys.modules.get(key), "__file__", None) for key in (name, top))
        file = next(filter(None, files), "")  # one that has none belongs where its package does
        if (top in TRANSPARENT or top.startswith("_cython")) and (not file or is_installed(file)):
            return False
        if file.endswith((".so", ".pyd")):
            self.texts.add(file)
        elif top == self._home or not is_installed(file):
            return True
        self.opaque = True
        return False

    def _bind(self, name: str, holder: Any, key: str, place: tuple[str, str]) -> None:
        """Queue what a namespace has under a key. `place` is its module and its class, if any."""
        if (id(holder), key) not in self._queued:
            self._queued[id(holder), key] = holder
            self._waiting.append((name, holder[key]))
            self.bindings[(*place, key)] = holder[key]

    def _module(self, module: ModuleType) -> str:
        """Queue all of a user's module, or a library's constants and what the user has put in."""
        name = module.__name__
        users = self._is_users(name)
        for key, value in list(vars(module).items()):
            if users and not key.startswith("__"):
                self._bind(f"{name}.{key}", vars(module), key, (name, ""))
            elif _is_setting(name, key, value):
                self._bind(f"{SETTING}{name}.{key}", vars(module), key, (name, ""))
        return name

    def _class(self, kind: type) -> Any:
        if not self._is_users(kind.__module__):
            return package_of(kind).lstrip("_"), kind.__name__
        if (id(kind), "") not in self._queued:
            self._queued[id(kind), ""] = kind
            fields = getattr(kind, "__dataclass_fields__", {}).values()
            defaults = [(field.name, field.default, field.default_factory) for field in fields]
            members = list(getattr(kind, "__members__", {}).values())
            self._waiting.append((kind.__name__, [kind.__bases__, type(kind), defaults, members]))
            for key, value in vars(kind).items():
                if _is_written(kind, key, value):
                    self._waiting.append((f"{kind.__name__}.{key}", value))
                    self.bindings[kind.__module__, kind.__qualname__, key] = value
        return kind.__name__

    def _function(self, f: FunctionType) -> tuple[Any, Members]:
        code, module = f.__code__, str(f.__globals__.get("__name__"))
        cells = {}
        for key, cell in zip(code.co_freevars, f.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # not yet set
                cells[key] = cell.cell_contents
        if not self._is_users(module):
            self._module(sys.modules[module])
            # Only if a library has made it for the user does it hold any of the user's data.
            made = "<locals>" in code.co_qualname and not _is_export(f)
            return (package_of(f), f.__name__), cells if made else {}
        members = {"defaults": [f.__defaults__, f.__kwdefaults__]} | vars(f)
        steps = instructions(code)
        for is_global, (key, *chain) in references(steps):
            if key in ("__file__", "__name__", "__class__"):
                continue
            if is_global and key in f.__globals__:
                self._follow(key, f.__globals__, key, chain, module)
            elif _is_namespace(cells.get(key)):
                self._follow(key, cells, key, chain, "__main__")
            elif key in cells:
                members[key] = cells[key]
        for level, taken, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                self._import("." * level.argval + step.argval, taken.argval, f)
        names = {name for inner in nested(code) for name in inner.co_names}
        self.opaque |= bool(names & _OPAQUE) or names >= {"os", "system"}
        self.looks |= bool(names & _LOOKING)
        for step in steps:
            if step.opname == "LOAD_CONST" and isinstance(step.argval, str | tuple):
                self.digest(step.argval)  # for its texts
        if names & _OPAQUE:
            for key in sorted(self.texts & f.__globals__.keys()):
                self._bind(key, f.__globals__, key, (module, ""))
        if f.__name__ in f.__globals__:  # a worker finds it by this name
            self.bindings[module, "", f.__name__] = f.__globals__[f.__name__]
        return code_digest(code, code.co_filename), members

    def _follow(self, name: str, holder: Any, key: str, chain: list[str], module: str) -> None:
        """Queue what a name refers to, which of a module or a namespace is the attribute taken."""
        item = holder[key]
        if chain and _is_namespace(item) and chain[0] in vars(item):
            if not isinstance(item, ModuleType):
                self.bindings[module, "", key] = item
                module = "__main__"
            elif self._is_users(item.__name__):
                module = item.__name__
            else:
                self._bind(name, holder, key, (module, ""))
                return
            self._follow(f"{name}.{chain[0]}", vars(item), chain[0], chain[1:], module)
        else:
            self._bind(name, holder, key, (module, ""))

    def _import(self, name: str, taken: Any, f: FunctionType) -> None:
        """Import now what the function would, if it is the user's, so that it can be read."""
        try:
            name = importlib.util.resolve_name(name, f.__globals__.get("__package__"))
            top = name.partition(".")[0]
            spec = None if top in TRANSPARENT else importlib.util.find_spec(top)
            if spec and (top == self._home or not is_installed(spec.origin or "")):
                __import__(name, fromlist=taken)
                self.imported.append(name)
                self._module(sys.modules[name])
            else:
                self.opaque |= top not in TRANSPARENT
        except (Exception, SystemExit):  # the function may know what to do about that
            self.opaque = True


def innermost(f: Any) -> Any:
    """The function inside all decorators and partial calls."""
    inner = wrapped(f) or getattr(f, "func", None)
    return innermost(inner) if callable(inner) else f


def _is_namespace(item: Any) -> bool:
    return isinstance(item, ModuleType | argparse.Namespace | SimpleNamespace)


def _is_setting(module: str, key: str, value: Any) -> bool:
    """Whether a library's global is a constant, or a function of the user's in place of its own."""
    if isinstance(value, FunctionType):
        file = value.__code__.co_filename
        return not is_installed(file) and (value.__module__ == "__main__" or os.path.isfile(file))
    constant = re.fullmatch("[A-Z][A-Z0-9_]+", key) and type(value) in (bool, int, float, str)
    return bool(constant) and module.partition(".")[0] not in TRANSPARENT


def _is_export(f: FunctionType) -> bool:
    """Whether a library has it under its name, and so has not made it for the user."""
    named = getattr(sys.modules.get(f.__module__), f.__name__, None)
    return named is f and is_installed(innermost(f).__code__.co_filename)


def _is_written(kind: type, key: str, value: Any) -> bool:
    """Whether a class has this member from its author, and not from Python or a decorator."""
    if not (key.startswith("_") and key.endswith("_")):
        return key not in getattr(kind, "__members__", ()) and not inspect.ismemberdescriptor(value)
    f = innermost(value)
    in_module = getattr(f, "__globals__", {}).get("__name__") == kind.__module__
    return in_module and not f.__code__.co_qualname.startswith("__create_fn__")  # a dataclass's

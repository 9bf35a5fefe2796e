"""What a store remembers of a function, so that it can tell when that has changed.

That is its code and all that the code refers to, each by its whole state. The rest of its file
plays no part, since that is where the budget stands. Nor do comments, line numbers, or the code of
libraries and of multishift.
"""

import builtins
import contextlib
import importlib
import importlib.machinery
import inspect
import sys
from collections import Counter, deque
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .bytecode import Owner, add_imported, code_part, is_installed, references
from .contents import without_caches
from .parts import ROOT, UNSEEN, Parts, digest, is_unseen
from .parts import differences as differences
from .states import DESCRIPTORS, NAMESPACES, States

# They find things by a text, which only a run could follow.
_LOOKUPS = (builtins.eval, builtins.exec, builtins.globals, importlib.import_module, __import__)


def parts_of(f: Any) -> Parts:
    """The digests of a callable and of what it refers to."""
    return Identity(f).parts


class Identity:
    """Each function, class and module is read once, apart from the place where it was met.

    Attributes:
        parts: All digests.
        imported: Those of code and of the data that a worker is not sent, but imports anew.
    """

    def __init__(self, f: Any) -> None:
        self.parts: Parts = {}
        self.imported: Parts = {}
        self._owner = Owner(f)
        self._states = States(self._owner, self._met)
        self._waiting = deque[Any]()
        self._names, self._codes = Counter[str](), Counter[CodeType]()
        self._used: set[tuple[int, str]] = set()
        self._files: dict[str, str] = {}  # the digests of the modules that count by their files
        for name, part in self._states.of(f).items():
            self._add("self" if name.startswith(".") else ROOT, {name: part}, "__main__")
        while self._waiting:
            item = self._waiting.popleft()
            if isinstance(item, FunctionType):
                self._function(item)
            elif isinstance(item, type):
                self._class(item)
            else:
                self._module(item)
        self._add("the module ", self._files, "")

    def _add(self, owner: str, parts: Parts, module: str) -> None:
        for path, part in parts.items():
            self._names[name := owner + path] += 1  # the same name may be in another scope
            name += f" ({self._names[name]})" * (self._names[name] > 1)
            self.parts[name] = part
            if module != "__main__" or isinstance(part, list):
                self.imported[name] = part

    def _met(self, item: Any) -> Parts:
        """A library's counts by its name, and by the user's data if it was made from some."""
        if isinstance(item, ModuleType):
            self._waiting += [item] * self._owner.of_loaded(item.__name__)
            return {"": digest(item.__name__)}
        if isinstance(item, type):
            users = self._owner.of_class(item)
            self._waiting += [item] * users
            return {"": digest(item.__name__ if users else _library_name(item))}
        code = item.__code__
        if not self._owner.of_module(item.__globals__.get("__name__"), code.co_filename):
            if _is_export(item):
                return {"": digest(_library_name(item))}
            given = without_caches(_closure(item) | _defaults(item))
            return {"": digest(code.co_name)} | self._states.each(given)
        self._waiting.append(item)
        self._codes[code] += bool(item.__closure__)
        which = {"'s closure": digest(self._codes[code])} if self._codes[code] > 1 else {}
        return {"": code_part(code)} | which

    def _function(self, f: FunctionType) -> None:
        code, module = f.__code__, str(f.__globals__.get("__name__"))
        installed = is_installed(code.co_filename)
        own = _closure(f)
        if installed and _is_export(f):  # a mapping that its decorator holds is a cache
            own = {key: value for key, value in own.items() if not isinstance(value, dict)}
        for is_global, (key, *chain) in references(code):
            if not is_global:
                if key in own and not key.startswith("__"):
                    self._use(key, f, own[key], chain, "__main__", installed and _is_export(f))
            elif key not in f.__globals__:
                self._lookup(key, None if installed else getattr(builtins, key, None))
            elif not key.startswith("__"):
                self._use(key, f.__globals__, f.__globals__[key], chain, module, installed)
        self._add("", self._states.each(_defaults(f), "{}"), module)
        extra = {key: value for key, value in vars(f).items() if not key.startswith("__")}
        self._add(f.__name__, self._states.each({} if installed else extra), module)
        add_imported(self._files, code, f.__globals__.get("__package__"), self._owner)

    def _use(
        self, name: str, holder: Any, item: Any, chain: list[str], module: str, quiet: bool = False
    ) -> None:
        """Code that only takes an attribute of a module or a namespace refers to just that.

        Args:
            chain: The attributes that it takes of the item, one of the other.
            quiet: Leaves out what is unseen: an installed package's locks are not the user's.
        """
        key = name
        for word in chain:
            if not (type(item) in NAMESPACES or isinstance(item, ModuleType)):
                break
            if word not in vars(item):
                break
            if isinstance(item, ModuleType):
                if not self._owner.of_loaded(item.__name__):
                    self._lookup(word, None if quiet else vars(item)[word])
                    break
                if self._compiled(item):
                    break
                module = item.__name__
            name, holder, key, item = f"{name}.{word}", vars(item), word, vars(item)[word]
        if (id(holder), key) not in self._used:
            self._used.add((id(holder), key))
            self._lookup(name, None if quiet else item)
            parts = self._states.of(item).items()
            self._add(
                name, {k: part for k, part in parts if not (quiet and is_unseen(part))}, module
            )

    def _lookup(self, name: str, item: Any) -> None:
        if any(item is lookup for lookup in _LOOKUPS):
            self.parts[f"what {name}() finds"] = UNSEEN

    def _module(self, module: ModuleType) -> None:
        """One that is handed on whole. Through an installed one, all of its package would be."""
        if not self._compiled(module) and not is_installed(vars(module).get("__file__") or ""):
            for key, item in list(vars(module).items()):
                if not key.startswith("__"):
                    self._use(f"{module.__name__}.{key}", vars(module), item, [], module.__name__)

    def _compiled(self, module: ModuleType | None) -> bool:
        """An extension module counts by its file."""
        file = getattr(module, "__file__", None) or ""
        if module is None or not file.endswith(tuple(importlib.machinery.EXTENSION_SUFFIXES)):
            return False
        if module.__name__ not in self._files:
            self._files[module.__name__] = digest(Path(file).read_bytes())
        return True

    def _class(self, kind: type) -> None:
        if self._compiled(sys.modules.get(kind.__module__)):
            return
        members = {key: value for key, value in vars(kind).items() if _is_written(key, value)}
        members["__bases__"] = (*kind.__bases__, type(kind))
        # Dataclasses and their like keep their defaults in a signature that is made for them.
        with contextlib.suppress(TypeError, ValueError):
            for key, parameter in inspect.signature(kind).parameters.items():
                members[f"{key}'s default"] = parameter.default
        for key, field in getattr(kind, "__dataclass_fields__", {}).items():
            members[f"{key}'s factory"] = field.default_factory
        self._add(kind.__name__, self._states.each(members), kind.__module__)


def _closure(f: FunctionType) -> dict[str, Any]:
    found = {}
    for key, cell in zip(f.__code__.co_freevars, f.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet set
            found[key] = cell.cell_contents
    return found


def _defaults(f: FunctionType) -> dict[str, Any]:
    keys = f.__code__.co_varnames[: f.__code__.co_argcount][::-1]
    return dict(zip(keys, (f.__defaults__ or ())[::-1], strict=False)) | (f.__kwdefaults__ or {})


def _is_export(f: FunctionType) -> bool:
    """Whether a library has it under its name, and so has not made it for the user."""
    found: Any = sys.modules.get(f.__module__)
    if not is_installed(getattr(found, "__file__", None) or ""):
        return False
    for key in f.__qualname__.split("."):
        found = getattr(found, key, None)
    return getattr(found, "__func__", found) is f


def _library_name(item: Any) -> str:
    """Without the private modules among which a library may move it."""
    return f"{str(item.__module__).partition('.')[0]}.{item.__qualname__}"


def _is_written(key: str, value: Any) -> bool:
    """Whether a class has this member from its author, and not from Python or a decorator."""
    if not (key.startswith("__") and key.endswith("__")):
        return key != "_abc_impl" and not inspect.ismemberdescriptor(value)
    if key in ("__hash__", "__annotate_func__"):  # a generated one holds this process's hashes
        return False
    if not isinstance(value, FunctionType):
        return isinstance(value, DESCRIPTORS)
    code = getattr(inspect.unwrap(value), "__code__", value.__code__)
    return not code.co_qualname.startswith("__create_fn__")  # as dataclasses names its own

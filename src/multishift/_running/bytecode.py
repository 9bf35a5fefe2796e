"""Python code: whose it is, its digest, and the names and modules that it refers to."""

import ast
import contextlib
import dis
import functools
import importlib.machinery
import importlib.util
import inspect
import os
import site
import sys
import sysconfig
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from .parts import digest

_LAYOUT = ("NOP", "EXTENDED_ARG", "PUSH_NULL", "NOT_TAKEN")
_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_FREE = ("LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF")


class Owner:
    """Tells the user's code from libraries. The package of the function itself is the user's."""

    def __init__(self, f: Any) -> None:
        while (inner := unwrapped(f, "func")) is not None:
            f = inner
        self._home = str(getattr(f, "__module__", "")).partition(".")[0]
        self._classes: dict[type, bool] = {}

    def of_module(self, module: str | None, file: str | None) -> bool:
        """Whether it is the user's."""
        top = str(module).partition(".")[0]
        if top in ("multishift", "builtins") or top in (self._home, "__main__"):
            return top not in ("multishift", "builtins")
        if file is None:
            return top not in sys.builtin_module_names and top not in sys.stdlib_module_names
        return not is_installed(file)

    def of_class(self, kind: type) -> bool:
        """Whether it is the user's. Cython's own classes are in modules that have no file."""
        if kind not in self._classes:
            name = str(kind.__module__)
            self._classes[kind] = self.of_loaded(name) and not name.startswith("_cython_")
        return self._classes[kind]

    def of_loaded(self, name: str) -> bool:
        """Whether this module is the user's. One with no file belongs where its package does."""
        for each in name, name.partition(".")[0]:
            own = getattr(sys.modules.get(each), "__dict__", {})
            if file := own.get("__file__") or next(iter(own.get("__path__", ())), None):
                break
        return self.of_module(name, file)


def is_installed(file: str) -> bool:
    """Whether it lies among the libraries."""
    return file.startswith(_libraries()) or "-packages" + os.sep in file


@functools.cache
def _libraries() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    return (*(os.path.join(f, "") for f in [*folders, *site.getsitepackages()]), "<frozen")


def unwrapped(f: Any, *more: str) -> Any:
    """The function inside a decorator of Numba, NumPy or functools, or under `more`. Or None."""
    for name in ("py_func", "pyfunc", "__wrapped__", *more):
        with contextlib.suppress(Exception):
            if inspect.getattr_static(f, name, None) and callable(inner := getattr(f, name)):
                return inner
    return None


def codes(code: CodeType) -> Iterator[CodeType]:
    """It, and those of the functions and classes inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


def code_part(code: CodeType, handlers: bool = True) -> list[str]:
    """`handlers` counts which steps lie within a `try`."""
    return ["{}.{}".format(*sys.version_info), _bytecode(code, handlers), _source(code)]


def _bytecode(code: CodeType, handlers: bool) -> str:
    """The code that is loaded, which its file may no longer hold. Its layout plays no part."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in _LAYOUT]
    offsets = np.array([step.offset for step in steps])

    def argument(step: dis.Instruction) -> Any:
        if step.opcode in dis.hasjrel:
            return int(np.searchsorted(offsets, step.argval))
        if isinstance(step.argval, CodeType):
            return _bytecode(step.argval, handlers)
        if step.opname == "KW_NAMES":
            return code.co_consts[step.arg or 0]
        return sorted(map(repr, step.argval)) if isinstance(step.argval, frozenset) else step.argval

    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    content = [arguments, *((s.opname.replace("METHOD", "ATTR"), argument(s)) for s in steps)]
    caught: dict[int, int] = {}
    for entry in getattr(dis.Bytecode(code), "exception_entries", ()) if handlers else ():
        start, end, target = np.searchsorted(offsets, entry[:3]).tolist()
        caught |= dict.fromkeys(range(start, end), target)
    return digest([*content, *caught.items()])


def _source(code: CodeType) -> str:
    try:
        return digest(ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(code)))))
    except Exception:  # typed at a prompt, or a lambda in the middle of a statement
        return ""


def references(code: CodeType) -> Iterator[tuple[bool, list[str]]]:
    """Each use of an outer name: whether it is global, and the name with the attributes taken."""
    for each in codes(code):
        steps = [step for step in dis.get_instructions(each) if step.opname not in _LAYOUT]
        for i, step in enumerate(steps):
            if step.opname in _GLOBAL or step.opname in _FREE:
                end = i + 1
                while steps[end].opname in ("LOAD_ATTR", "LOAD_METHOD"):
                    end += 1
                yield step.opname in _GLOBAL, [taken.argval for taken in steps[i:end]]


def add_imported(found: dict[str, str], code: CodeType, package: str | None, owner: Owner) -> None:
    """Add the digests of the user's modules that it imports as it runs. None is loaded.

    Their own imports are followed too, but not through an installed package, which may be vast.
    """
    waiting = list(_imports(code, package))
    while waiting:
        module = waiting.pop()
        if module in found or not (spec := _users_spec(module, owner)) or not spec.has_location:
            continue
        with contextlib.suppress(OSError, SyntaxError, ValueError):
            text = Path(file := spec.origin or "").read_bytes().replace(b"\r\n", b"\n")
            found[module] = digest(text)
            if not is_installed(file):
                waiting += _imports(compile(text, file, "exec"), spec.parent)


def _imports(code: CodeType, package: str | None) -> Iterator[str]:
    """The names that may be modules."""
    for each in codes(code):
        steps = [step for step in dis.get_instructions(each) if step.opname not in _LAYOUT]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME" and (package or not level.argval):
                with contextlib.suppress(ImportError):
                    module = importlib.util.resolve_name("." * level.argval + step.argval, package)
                    words = module.split(".")
                    yield from (".".join(words[: i + 1]) for i in range(len(words)))
                    yield from (f"{module}.{name}" for name in names.argval or ())


def _users_spec(module: str, owner: Owner) -> importlib.machinery.ModuleSpec | None:
    top, *others = module.split(".")
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    if spec is None or top == "__main__":
        return None
    places = [spec.origin] if spec.has_location else list(spec.submodule_search_locations or ())
    if not places or not owner.of_module(top, places[0]):
        return None
    for word in others:
        if spec is None or not spec.submodule_search_locations:
            return None
        with contextlib.suppress(KeyError):  # a folder with no __init__.py in one not yet loaded
            folders, name, spec = spec.submodule_search_locations, f"{spec.name}.{word}", None
            spec = importlib.machinery.PathFinder.find_spec(name, list(folders))
    return spec

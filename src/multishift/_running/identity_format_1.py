"""A function's parts as a store of format 1 has them, so that its runs are still found.

It sees into fewer objects than `identity` does, and must stay as it is.
"""

import argparse
import contextlib
import dis
import enum
import functools
import importlib.util
import inspect
import numbers
import os
import sys
from collections.abc import Container, Mapping
from dataclasses import is_dataclass
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from .bytecode import Owner, code_part, codes, unwrapped
from .parts import ROOT, Parts, digest

_PLAIN = (numbers.Number, np.generic, str, bytes, range, slice, enum.Enum, type(None), type(...))
_MANY = 64  # items of one container that are followed by name
_RENAMED = {"SeriesApproximation": "Approximation", "SeriesDesign": "Design"}  # since 0.6.0


def format_1_parts(f: Any) -> Parts:
    """The digests of a callable and of what it refers to."""
    walk = _Walk(f)
    walk.visit(ROOT, f, ())
    return walk.parts


def _attributes(item: Any) -> dict[str, Any]:
    """An instance's own, without what it has cached."""
    kind = type(item)
    if isinstance(item, type | ModuleType):
        return {}
    slots = (key for base in kind.__mro__ for key in vars(base).get("__slots__", ()))
    found = {key: getattr(item, key, None) for key in slots if not key.startswith("__")}
    pairs = (found | dict(getattr(item, "__dict__", {}))).items()
    return {
        k: v for k, v in pairs if not isinstance(getattr(kind, k, 0), functools.cached_property)
    }


class _Walk:
    def __init__(self, root: Any) -> None:
        self.parts: Parts = {}
        self._seen: dict[int, Any] = {}
        self._is_users = Owner(root).of_module

    def visit(self, name: str, item: Any, words: Container[str]) -> None:
        """`words` are the names in the code that refers to the item."""
        if isinstance(item, _PLAIN):
            self._add(name, item.item() if isinstance(item, np.generic) else item)
        elif isinstance(item, os.PathLike):
            self._add(name, os.fspath(item))
        elif isinstance(item, ModuleType | argparse.Namespace | SimpleNamespace):
            self._namespace(name, item, words)
        elif id(item) not in self._seen:
            self._seen[id(item)] = item
            if isinstance(item, Mapping | list | tuple | set | frozenset):
                self._container(name, item, words)
            elif isinstance(item, FunctionType):
                self._function(name, item)
            elif isinstance(item, type):
                self._class(name, item)
            else:
                self._object(name, item, words)

    def _add(self, name: str, content: Any) -> None:
        while name in self.parts:  # the same name in another scope
            name += "'"
        self.parts[name] = content if isinstance(content, list) else digest(content)

    def _owns(self, kind: type) -> bool:
        module = sys.modules.get(kind.__module__)
        return self._is_users(kind.__module__, getattr(module, "__file__", None))

    def _namespace(self, name: str, item: Any, words: Container[str]) -> None:
        if isinstance(item, ModuleType) and not self._is_users(
            item.__name__, vars(item).get("__file__")
        ):
            self._add(name, item.__name__.partition(".")[0])
        elif id(item) not in self._seen:
            self._seen[id(item)] = item
            for key, value in list(vars(item).items()):
                if key in words and not key.startswith("__"):
                    self.visit(f"{name}.{key}", value, words)
            del self._seen[id(item)]  # other code may use other names of it

    def _container(self, name: str, item: Any, words: Container[str]) -> None:
        if item is os.environ or item is sys.modules:
            return
        if isinstance(item, set | frozenset):
            item = sorted(item, key=repr)
        pairs = list(item.items() if isinstance(item, Mapping) else enumerate(item))
        outer, self.parts = self.parts, {}
        for number, (key, value) in enumerate(pairs):
            label = repr(key) if isinstance(key, (*_PLAIN, tuple)) else number
            self.visit(f"{name}[{label}]", value, words)
        inner, self.parts = self.parts, outer
        if (
            isinstance(item, Mapping)
            and len(pairs) <= _MANY
            and all(isinstance(key, str) for key, _ in pairs)
        ):
            self._merge(inner)
        else:  # a list that grows as the function runs is then one part
            self._merge({key: part for key, part in inner.items() if isinstance(part, list)})
            self._add(name, tuple(pair for pair in inner.items() if isinstance(pair[1], str)))

    def _merge(self, parts: Parts) -> None:
        for name, part in parts.items():
            self._add(name, part)

    def _function(self, name: str, f: FunctionType) -> None:
        code, cells = (
            f.__code__,
            dict(zip(f.__code__.co_freevars, f.__closure__ or (), strict=True)),
        )
        closure = {}
        for key, cell in cells.items():
            with contextlib.suppress(ValueError):  # not yet set
                closure[key] = cell.cell_contents
        if not self._is_users(f.__globals__.get("__name__"), code.co_filename):
            self._add(name, f.__name__)
            if (inner := unwrapped(f, "func")) is not None:
                self.visit(name, inner, ())
            return
        steps = [step for each in codes(code) for step in dis.get_instructions(each)]
        words = {word for each in codes(code) for word in each.co_names}
        self._add(name, code_part(code, handlers=False))
        used = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
        known = {key: f.__globals__[key] for key in used if key in f.__globals__}
        for key, value in (known | closure).items():
            if not key.startswith("__"):
                self.visit(key, value, words)
        keys = code.co_varnames[: code.co_argcount][::-1]
        defaults = dict(zip(keys, (f.__defaults__ or ())[::-1], strict=False))
        for key, value in (defaults | (f.__kwdefaults__ or {})).items():
            self.visit(key, value, words)
        for module in (step.argval for step in steps if step.opname == "IMPORT_NAME"):
            self._import(module)

    def _import(self, module: str) -> None:
        """One that is made inside a function. Its file stands for it, whether loaded or not."""
        with contextlib.suppress(ImportError, ValueError, OSError):
            top = importlib.util.find_spec(module.partition(".")[0])
            if top and top.has_location and self._is_users(module, top.origin):
                spec = importlib.util.find_spec(module)
                with open((spec and spec.origin) or "", "rb") as file:
                    self._add(f"the module {module}", file.read().replace(b"\r\n", b"\n"))

    def _class(self, name: str, kind: type) -> None:
        self._add(name, kind.__name__)
        for base in filter(self._owns, kind.__mro__):
            special = ["__call__", "__post_init__" if is_dataclass(base) else "__init__"]
            for key, value in list(vars(base).items()):
                if isinstance(value, staticmethod | classmethod | property):
                    value = value.fget if isinstance(value, property) else value.__func__
                if not key.startswith("__") or key in special:
                    self.visit(f"{base.__name__}.{key}", value, ())

    def _object(self, name: str, item: Any, words: Container[str]) -> None:
        label = "self" if name == ROOT else name
        if isinstance(item, MethodType):
            self.visit(name, item.__func__, words)
            self.visit(label, item.__self__, words)
        elif hasattr(type(item), "__array__") and not self._owns(type(item)):
            self._array(name, item)
        elif self._owns(type(item)):
            self.visit(name, type(item), words)
            for key, value in _attributes(item).items():
                self.visit(f"{label}.{key}", value, words)
        else:
            self._foreign(name, item, words)

    def _foreign(self, name: str, item: Any, words: Container[str]) -> None:
        """Of a library's object only what the user gave it: a function, arguments and arrays."""
        inner, kind = unwrapped(item, "func"), type(item).__name__
        self.visit(name, _RENAMED.get(kind, kind) if inner is None else inner, words)
        if isinstance(item, np.ufunc) or inspect.isbuiltin(item):
            self._add(name, item.__name__)
        own = _attributes(item)
        arguments = {key: own[key] for key in ("args", "kwds") if key in own}
        if isinstance(item, functools.partial):
            arguments = {"args": item.args, "kwds": item.keywords}
        for key, value in arguments.items():
            self.visit(f"{name}'s {key}", value, words)
        inside = (each for value in own.values() for each in (value, *_attributes(value).values()))
        arrays = (a for a in inside if isinstance(a, np.ndarray) and not a.dtype.hasobject)
        if found := {digest(array.tobytes()) for array in arrays}:
            self._add(f"{name}'s arrays", tuple(sorted(found)))

    def _array(self, name: str, item: Any) -> None:
        with contextlib.suppress(Exception):  # such as a tensor on another device
            array = np.asarray(item)
            if array.dtype.hasobject:
                self.visit(name, array.tolist(), ())
            else:
                self._add(name, (array.shape, str(array.dtype), digest(array.tobytes())))

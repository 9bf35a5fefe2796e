"""The whole state of an object, as digests by the path that leads to each part of it."""

import abc
import argparse
import enum
import functools
import os
import sys
import typing
import weakref
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from types import FunctionType, MappingProxyType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from . import contents
from .bytecode import Owner, is_installed, unwrapped
from .contents import GENERATORS, PLAIN, attributes, rank
from .parts import ARRAY, ITEMS, ORDER, UNSEEN, Parts, digest, is_unseen

NAMESPACES = (argparse.Namespace, SimpleNamespace)
DESCRIPTORS = (staticmethod, classmethod, property, functools.cached_property)
_BARE = (object, abc.ABC, typing.Generic, *NAMESPACES)  # bases that hold nothing but attributes
_COLLECTIONS = (dict, MappingProxyType, list, tuple, set, frozenset)
_MANY = 64  # keys of one mapping that get a part each; more are likely to be a table or a cache
_REPEATED = 256  # parts of an object that is met again, beyond which they could grow without end
_DEEPEST = 80  # objects within objects: the same in every call, and within Python's stack


class States:
    """A part's name is what would follow the object's own: "", ".width" or "['steps']".

    Args:
        of_code: Gives the parts that stand for a function, a class or a module.
    """

    def __init__(self, owner: Owner, of_code: Callable[[Any], Parts]) -> None:
        self._owner, self._of_code = owner, of_code
        self._known: dict[int, tuple[Any, Parts]] = {}  # with the object, so that its id is kept
        self._open: list[int] = []

    def of(self, item: Any) -> Parts:
        """What cannot be read has a part that says so."""
        if type(item) in PLAIN:
            return {"": digest(hex(item) if type(item) is int else item)}
        if id(item) in self._known:
            parts = self._known[id(item)][1]
            return parts if len(parts) <= _REPEATED else _as_one(len(parts), parts)
        if id(item) in self._open:
            return {"": digest(["a circle", self._open[::-1].index(id(item))])}
        if len(self._open) == _DEEPEST:
            return {"": UNSEEN + "nested too deeply"}
        self._open.append(id(item))
        try:
            parts = self._taken_apart(item)
        except Exception:
            parts = _unseen(item)
        self._open.pop()
        self._known[id(item)] = item, parts
        return parts

    def each(self, items: Mapping[str, Any], form: str = ".{}") -> Parts:
        """Of several, each under its key in this form."""
        return {
            form.format(key) + name: part
            for key in sorted(items)
            for name, part in self.of(items[key]).items()
        }

    def _taken_apart(self, item: Any) -> Parts:
        kind = type(item)
        if isinstance(item, GENERATORS) or item is os.environ or item is sys.modules:
            return {"": digest(kind.__name__)}
        if isinstance(item, ModuleType | FunctionType | type):
            return self._of_code(item)
        if isinstance(item, MethodType):
            return self.of(item.__self__) | self.each({"method": item.__func__}, "'s {}")
        if isinstance(item, DESCRIPTORS):
            keys = "__func__", "func", "fget", "fset"
            return self.each({key: getattr(item, key) for key in keys if hasattr(item, key)})
        if isinstance(item, weakref.ref):
            return self.of(item())
        users = self._owner.of_class(kind)
        return self.each({"class": kind} if users else {}, "'s {}") | self._object(item, users)

    def _object(self, item: Any, users: bool) -> Parts:
        if (fields := contents.fields(item)) is not None:
            return self.each(fields | (contents.added(item) if users else {}))
        if isinstance(item, np.ndarray | np.generic):
            array = np.asarray(item)
            own = self.each({} if isinstance(item, np.memmap) else attributes(item))
            if array.dtype.hasobject:
                return own | self.of(array.tolist())
            return own | {"": contents.array_part(array)}
        if isinstance(item, _COLLECTIONS):
            held = self._mapping(item) if isinstance(item, Mapping) else self._members(item)
            return held | self.each(attributes(item))
        if isinstance(item, enum.Enum):
            return self.each({"name": item.name, "value": item.value})
        if isinstance(item, functools.partial):
            return self.each({"func": item.func, "args": item.args, "keywords": item.keywords})
        if isinstance(item, Path):
            return self.of(os.fspath(item))
        if all(base in _BARE or self._owner.of_class(base) for base in type(item).__mro__):
            return self.each(attributes(item))
        if not users and (inner := unwrapped(item)) is not None:  # the rest of it is a cache
            options = {k: v for k, v in attributes(item).items() if k[0] != "_"}
            return self.of(inner) | self.each(
                {k: v for k, v in options.items() if type(v) in PLAIN}
            )
        return self._pickled(item, users)

    def _members(self, item: Any) -> Parts:
        unordered = isinstance(item, set | frozenset)
        members = sorted(item, key=rank) if unordered else list(item)
        if set(map(type, members)) <= PLAIN:
            inner = {"": digest(members)}
        else:
            if unordered:  # objects of one rank may differ further in
                members.sort(key=lambda member: (rank(member), digest(self.of(member))))
            inner = self.each({f"{i:09}": member for i, member in enumerate(members)}, "[{}]")
        named = self.each({"_fields": item._fields} if hasattr(item, "_fields") else {})
        return _as_one(len(members), inner) | named

    def _mapping(self, item: Mapping[Any, Any]) -> Parts:
        labelled: dict[str, Any] = {}
        for key, value in item.items():
            label = rank(key)
            label += f" {len(labelled)}" * (label in labelled)
            labelled[label] = value if type(key) in PLAIN else (key, value)
        parts = self.each(labelled, "[{}]")
        if len(item) > _MANY or not all(type(key) is str for key in item):
            parts = _as_one(len(item), parts)
        order = f"{len(item)}{ITEMS}{digest([*labelled, parts.get(ORDER)])}"
        default = {"default_factory": item.default_factory} if isinstance(item, defaultdict) else {}
        return parts | {ORDER: order} | self.each(default)

    def _pickled(self, item: Any, users: bool) -> Parts:
        try:
            recipe, state = contents.pickled(item)
        except Exception:
            parts = _unseen(item) | self.each(attributes(item) if users else {})
        else:
            parts = self.of(recipe) | self.each(state if users else contents.without_caches(state))
            if isinstance(recipe, str) and callable(item):  # it may be the user's compiled code
                home = sys.modules.get(str(getattr(item, "__module__", None)))
                if home and not is_installed(getattr(home, "__file__", None) or "<frozen"):
                    parts |= self.each({"module": home}, "'s {}")
        if users:
            return parts
        if not any(map(is_unseen, parts.values())):
            return {name: part for name, part in parts.items() if not name.endswith(ORDER)}
        if (held := contents.contents(item)) is not None:
            return self.each(held)
        # Beside a lock or a file, its numbers are likely to be handles, new in each process.
        kept = {
            name: part for name, part in parts.items() if isinstance(part, list) or ARRAY in part
        }
        return kept | _unseen(item)


def _unseen(item: Any) -> Parts:
    return {"": UNSEEN + type(item).__name__}


def _as_one(size: int, inner: Parts) -> Parts:
    """So a list that grows as the function runs is one part. Code and order keep their own."""
    parts: Parts = {name: part for name, part in inner.items() if isinstance(part, list)}
    data = {name: part for name, part in inner.items() if name not in parts}
    if orders := [data.pop(name) for name in list(data) if name.endswith(ORDER)]:
        parts[ORDER] = f"{size}{ITEMS}{digest(orders)}"
    if unseen := next(filter(is_unseen, data.values()), None):
        parts["[...]"] = unseen
    return parts | {"": f"{size}{ITEMS}{digest(data)}"}

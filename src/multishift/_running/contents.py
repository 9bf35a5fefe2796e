"""What an object holds, in a form that is the same in every process."""

import copyreg
import functools
import inspect
import os
import random
import re
from collections.abc import Callable, Mapping
from operator import attrgetter, methodcaller
from types import MappingProxyType, MethodType
from typing import Any

import numpy as np

from .code import digest

PLAIN = {type(None), type(...), bool, int, float, complex, bytes, range}
GENERATORS = np.random.BitGenerator, np.random.RandomState, random.Random
Members = dict[str, Any]
# Their objects hold nothing that a value could depend on.
_IDLE = ("_thread", "threading", "logging", "_abc")
# Their objects can be pickled, but as an address or a name that each process makes anew.
_HANDLES = ("multiprocessing", "tempfile", "distributed", "ctypes")
# By a class's name, all that counts of it. The pickles of some also show what lay in memory.
_ESSENTIALS: dict[str, Callable[[Any], Any]] = {
    "UnivariateSpline": attrgetter("_eval_args", "ext"),
    "cKDTree": attrgetter("data", "boxsize"),
    "DataFrame": attrgetter("columns", "index", "values", "attrs"),
    "ArrowExtensionArray": np.asarray,
    "DataWithCoords": methodcaller("to_dict", data="array"),  # xarray's, which may be on disk
    "Tensor": methodcaller("tolist"),
    "property": attrgetter("fget", "fset"),
    "classmethod": attrgetter("__func__"),
    "cached_property": attrgetter("func"),
    "_tuplegetter": type,
    "Enum": attrgetter("name", "value"),
}
_STAMP = re.compile(r"(?m)^date: .*")  # the time of pickling, in the YAML that Cantera writes


def contents(item: Any, users: bool) -> tuple[Any, Members]:
    """What an object is made from, and its named members. It raises if it cannot be read.

    Args:
        users: Whether its class is the user's.
    """
    kind = type(item)
    if isinstance(item, GENERATORS) or package_of(kind) in _IDLE or item is os.environ:
        return None, {}
    if isinstance(item, MethodType):
        return item.__func__, {"self": item.__self__}
    for base in kind.__mro__:
        if base.__name__ in _ESSENTIALS and not (users and base is kind):
            added = _attributes(item) if users else {}
            return _ESSENTIALS[base.__name__](item), {k: v for k, v in added.items() if k[0] != "_"}
    if kind in (np.ndarray, np.memmap) or isinstance(item, np.generic):
        return _array(np.asarray(item)), {}
    inner = None if users else wrapped(item)
    if inner is not None:  # the rest of a library's decorator is a cache
        return inner, {}
    try:
        maker, arguments, state, items, pairs = _reduced(item)
    except Exception:
        if users:
            return None, _attributes(item)
        if isinstance(item, Mapping | MappingProxyType):
            return dict(item), {}
        if hasattr(kind, "__array__"):  # such as one in an open HDF5 file
            return np.asarray(item), {}
        raise
    recipe = [maker, arguments, list(items or ()), dict(pairs or ())]
    if isinstance(state, dict):
        # What a library calls a cache depends on what was asked of it, and a hash on the process.
        kept = {k: v for k, v in state.items() if users or not re.search("(?i)cache|hash", str(k))}
        return recipe, _underived(item, kept | (_attributes(item) if users else {}))
    return [*recipe, _STAMP.sub("", state) if isinstance(state, str) else state], {}


def package_of(item: Any) -> str:
    """The top of the module of a function or a class, within which a library may move it."""
    return str(getattr(item, "__module__", "")).partition(".")[0]


def wrapped(f: Any) -> Any:
    """The function inside a decorator of Numba, NumPy or functools, or None."""
    for name in "py_func", "pyfunc", "__wrapped__":
        if inspect.getattr_static(f, name, None):
            return getattr(f, name)
    return None


def _reduced(item: Any) -> tuple[Any, ...]:
    if package_of(type(item)) in _HANDLES:
        raise TypeError("a handle")
    reduce: Any = copyreg.dispatch_table.get(type(item))
    reduced = reduce(item) if reduce else item.__reduce_ex__(4)
    if isinstance(reduced, str):  # its name in its module
        reduced = reduced, (package_of(item),)
    return (*reduced, None, None, None)[:5]


def _attributes(item: Any) -> Members:
    return _underived(item, getattr(item, "__dict__", {}))


def _underived(item: Any, state: Members) -> Members:
    """An object's state without its docstring, and what it has worked out from the rest."""
    return {
        str(key): value
        for key, value in state.items()
        if key != "__doc__"
        and not isinstance(getattr(type(item), str(key), None), functools.cached_property)
    }


def _array(array: Any) -> Any:
    """What stands for an array. Records and long doubles have gaps, which are filled by chance."""
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    if array.dtype.char in "gG":
        return array.astype(complex)
    if array.dtype.hasobject:
        return array.tolist()
    return f"{array.shape} {array.dtype} {digest(array.tobytes())}"

"""What an object holds, in a form that is the same in every process."""

import copyreg
import ctypes
import functools
import pickle
import random
import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from .parts import ARRAY, digest

PLAIN = frozenset({type(None), type(...), bool, int, float, complex, str, bytes, range})
GENERATORS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random)
# Their objects can be pickled, but as an address or a name that each process makes anew.
_HANDLES = ("multiprocessing", "tempfile", "distributed")
_STAMP = re.compile(r"(?m)^date: .*")  # the time of pickling, in the YAML that Cantera writes


def attributes(item: Any) -> dict[str, Any]:
    """An instance's own."""
    found = {}
    for base in type(item).__mro__:
        for key, slot in vars(base).items() if "__slots__" in vars(base) else ():
            if type(slot).__name__ == "member_descriptor" and hasattr(item, key):
                found[key] = getattr(item, key)
    return uncached(item, found | dict(getattr(item, "__dict__", {})))


def uncached(item: Any, state: Mapping[str, Any]) -> dict[str, Any]:
    """Without its docstring, and what it has worked out from the rest."""
    return {
        key: value
        for key, value in state.items()
        if key != "__doc__"
        and not isinstance(getattr(type(item), key, None), functools.cached_property)
    }


def without_caches(state: Mapping[str, Any]) -> dict[str, Any]:
    """What a library calls a cache depends on what was asked of it, and a hash on the process."""
    return {key: value for key, value in state.items() if not re.search("(?i)cache|hash", key)}


def rank(item: Any) -> str:
    """An order for the members of a set, whose own order differs from process to process."""
    if type(item) in PLAIN or isinstance(item, np.generic):
        return repr(item)
    if isinstance(item, tuple | frozenset):
        return str((sorted if isinstance(item, frozenset) else list)(map(rank, item)))
    own = {} if isinstance(item, type) else without_caches(attributes(item))
    plain = sorted((key, repr(value)) for key, value in own.items() if type(value) in PLAIN)
    return f"{getattr(item, '__qualname__', type(item).__qualname__)} {plain}"


def array_part(array: Any) -> str:
    """For an array of anything but objects. Records and long doubles have gaps, full of chance."""
    if array.dtype.names:
        raw: Any = [array_part(array[name]) for name in array.dtype.names]
    elif array.dtype.char in "gG":
        rounded = array.astype(complex)
        raw = np.array([rounded, array - rounded], dtype=complex).tobytes()
    else:
        raw = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data if array.nbytes else b""
    return f"{array.size}{ARRAY}{digest([array.shape, str(array.dtype), digest(raw)])}"


def fields(item: Any) -> dict[str, Any] | None:
    """For objects whose pickle also shows how they lie in memory, or what lay there. Else None."""
    splines, trees = sys.modules.get("scipy.interpolate"), sys.modules.get("scipy.spatial")
    if splines and isinstance(item, splines.UnivariateSpline):  # `_data` is FITPACK's work space
        return {key: value for key, value in vars(item).items() if key != "_data"}
    if trees and isinstance(item, trees.cKDTree):
        return {"data": item.data, "boxsize": item.boxsize}
    pd, xr = sys.modules.get("pandas"), sys.modules.get("xarray")
    if pd and isinstance(item, pd.DataFrame):
        columns = [column.array for _, column in item.items()]
        return {"columns": item.columns, "index": item.index, "values": columns, **_attrs(item)}
    if pd and isinstance(item, pd.Series):
        return {"name": item.name, "index": item.index, "values": item.array, **_attrs(item)}
    if pd and isinstance(item, pd.Index):
        return {"names": list(item.names), "values": item.to_numpy()}
    if pd and isinstance(item, pd.api.extensions.ExtensionArray):
        order = {"categories": item.categories} if isinstance(item, pd.Categorical) else {}
        return {"values": item.to_numpy(), **order}
    if xr and isinstance(item, xr.DataArray | xr.Dataset):
        return dict(item.to_dict(data="array"))
    if isinstance(item, np.ma.MaskedArray):
        return {"data": item.data, "mask": np.ma.getmaskarray(item)}
    if hasattr(type(item), "__dlpack__") and not isinstance(item, np.ndarray):
        return {"values": np.asarray(item.detach().cpu() if hasattr(item, "detach") else item)}
    return None


def added(item: Any) -> dict[str, Any]:
    """What a subclass of such a table holds beside it."""
    return {key: value for key, value in attributes(item).items() if not key.startswith("_")}


def contents(item: Any) -> dict[str, Any] | None:
    """For an open file that acts as a mapping or an array, such as one of h5py. Else None."""
    if isinstance(item, Mapping):
        return {"items": dict(item), **_attrs(item)}
    if hasattr(type(item), "__array__"):
        return {"values": np.asarray(item), **_attrs(item)}
    return None


def _attrs(item: Any) -> dict[str, Any]:
    return {"attrs": dict(attrs)} if (attrs := getattr(item, "attrs", None)) else {}


def pickled(item: Any) -> tuple[Any, dict[str, Any]]:
    """How pickle would make it again, and the attributes that it would set. It may raise."""
    kind = type(item)
    if isinstance(item, ctypes.CDLL) or kind.__module__.partition(".")[0] in _HANDLES:
        raise TypeError("a handle")
    reduced: Any = copyreg.dispatch_table.get(kind, lambda _: item.__reduce_ex__(4))(item)
    if isinstance(reduced, str):
        pickle.dumps(item)  # which checks that the name leads to it
        return reduced, {}
    maker, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    if isinstance(state, str):
        state = _STAMP.sub("", state)
    recipe = maker, arguments, list(items or ()), dict(pairs or ())
    if type(state) is dict and all(type(key) is str for key in state):
        return recipe, uncached(item, state)
    return (*recipe, state), {}

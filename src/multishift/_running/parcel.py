"""A function for another process, with all that it needs to compute there what it would here."""

import contextlib
import functools
import importlib
import os
import pickle
import socket
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import cloudpickle

from .._core.types import Function
from .draws import Generators
from .identity import Identity
from .privacy import SECRET
from .reads import SESSION
from .run import RunError

_LARGEST = 2**22  # bytes of a setting that is sent; an executor gets it again with every call
Loaded = tuple[Function, Generators]
_LOADING = threading.Lock()


class Parcel(NamedTuple):
    """A function with its settings.

    A worker imports the function's modules anew, and then takes the values that differ here.

    Attributes:
        content: The function, be it a lambda or one from a notebook.
        imported: The modules that it imports as it runs.
        settings: Each binding of its `Identity`, with a digest and, if it can be sent, the value.
        origin: The machine, the process and the time at which it was packed.
    """

    content: bytes
    imported: tuple[str, ...]
    settings: tuple[tuple[tuple[str, str, str], str, bytes], ...]
    variables: tuple[tuple[str, str], ...]
    cwd: str
    origin: tuple[str, int, float]


def packed(f: Function) -> Parcel:
    """The parcel of a function as it is now."""
    try:
        content = cloudpickle.dumps(f)
    except Exception as error:
        raise TypeError(
            f"The function cannot be sent to another process ({error}). Open its files, locks "
            "and libraries inside it or in a module that it imports, or use threads: "
            "executor=ThreadPoolExecutor(4)."
        ) from error
    identity, settings = Identity(f), []
    for place, value in identity.bindings.copy().items():
        if place[0] != "__main__" and "<locals>" not in place[1]:  # those travel with the function
            pickled = b""
            with contextlib.suppress(Exception):
                pickled = cloudpickle.dumps(value)
            settings.append((place, _digest(value), pickled if len(pickled) < _LARGEST else b""))
    variables = tuple(item for item in os.environ.items() if not SECRET.search(item[0]))
    origin = socket.gethostname(), os.getpid(), time.time()
    return Parcel(
        content, tuple(identity.imported), tuple(settings), variables, os.getcwd(), origin
    )


def unpacked(parcel: Parcel, loads: Callable[[bytes], Any] = pickle.loads) -> Loaded:
    """The function and its `Generators`, once this process agrees with the one that packed it."""
    with _LOADING:
        return _unpacked(parcel, loads)


@functools.lru_cache(1)
def _unpacked(parcel: Parcel, loads: Callable[[bytes], Any]) -> Loaded:
    machine, process, _ = parcel.origin
    if machine == socket.gethostname():
        if process == os.getpid():
            return loads(parcel.content), Generators()
        _enter(dict(parcel.variables), parcel.cwd)
    f = loads(parcel.content)
    for module in parcel.imported:
        importlib.import_module(module)
    for (module, kind, key), digest, pickled in parcel.settings:
        if module not in sys.modules:  # all that the function needs of it came with the function
            continue
        owner = functools.reduce(getattr, filter(None, kind.split(".")), sys.modules[module])
        ours = vars(owner).get(key, Parcel)
        if _digest(ours) != digest:
            name = ".".join(filter(None, [module, kind, key]))
            theirs = pickle.loads(pickled) if pickled else None
            if not pickled or (callable(theirs) and _digest(theirs) == _digest(ours)):
                raise RunError(
                    f"A worker finds another {name} than this process has, and cannot be sent it. "
                    "If its file was edited after it was imported, start Python again. Otherwise "
                    "set it in the module's own code, or use executor=ThreadPoolExecutor(4)."
                )
            setattr(owner, key, theirs)
    return f, Generators()


def _digest(value: Any) -> str:
    return Identity(None).digest(value)


def _enter(variables: dict[str, str], cwd: str) -> None:
    """Take on the caller's variables and folder, but for the choice of devices.

    A pool on this machine may have started before they were set.
    """
    os.chdir(cwd)
    for name in os.environ.keys() - variables:
        if not (SESSION.fullmatch(name) or SECRET.search(name)):
            del os.environ[name]
    os.environ.update({k: v for k, v in variables.items() if not k.startswith("CUDA_")})

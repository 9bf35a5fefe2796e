"""Compile kernels with Numba, and cache them without locks.

Numba keeps one index for each function's name, and two processes that add different entries to it
can swap their machine code. So every signature, source and processor gets a name of its own. Then
all writers of a file write the same, and none has to wait on a file system that cannot lock.
"""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

import llvmlite.binding
import numba
import numpy as np

from . import simd

P = ParamSpec("P")
T = TypeVar("T")


@functools.cache
def _origin(file: str) -> str:
    """All but the signature that decides the machine code of this file's kernels.

    A kernel may call only helpers from its own file and from simd, since no other is in here.
    """
    sources = [Path(name).read_bytes() for name in (file, simd.__file__)]
    host = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    asked = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.ENABLE_AVX
    return hashlib.sha256(repr((sources, host, asked, numba.__version__)).encode()).hexdigest()


def _compile(function: Any, origin: str, signature: tuple[Any, ...]) -> Any:
    copy = FunctionType(function.__code__, function.__globals__, argdefs=function.__defaults__)
    copy.__qualname__ += "_" + hashlib.sha256(f"{origin}{signature}".encode()).hexdigest()[:16]
    jit = functools.partial(numba.njit, copy, nogil=True, error_model="numpy")
    try:
        compiled = jit(cache=True)
        compiled.compile(signature)
    except (RuntimeError, OSError):  # no folder is writable, or the disk is full
        return jit()
    return compiled


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Compile on first use, without the GIL. With nowhere to cache it, in each process."""
    origin = _origin(function.__code__.co_filename)
    by_signature = functools.cache(functools.partial(_compile, function, origin))
    by_arguments: dict[tuple[Any, ...], Any] = {}  # far quicker to look up than a signature

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        key = tuple(
            (a.dtype, a.ndim, a.flags.num) if isinstance(a, np.ndarray) else type(a) for a in args
        )
        if key not in by_arguments:
            by_arguments[key] = by_signature(tuple(map(numba.typeof, args)))
        return by_arguments[key](*args, **kwargs)  # type: ignore[no-any-return]

    return call

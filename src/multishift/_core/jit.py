"""Compile kernels with Numba, and cache them safely."""

import contextlib
import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import filelock
import numba
import numpy as np

from . import simd

P = ParamSpec("P")
T = TypeVar("T")

# Numba renews a cache when the kernel's own file changes, and no other. A kernel may therefore
# call only helpers from its own file and from _simd, whose digest goes into the cache's name.
_SIMD_DIGEST = hashlib.sha256(Path(simd.__file__).read_bytes()).hexdigest()[:8]


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Compile on first use, without the GIL.

    Processes that share a cache take turns to compile: Numba's index of signatures is not safe
    against two writers. Where no folder is writable the kernel is compiled in each process.
    """
    function.__qualname__ += f"_{_SIMD_DIGEST}"
    uncached = functools.partial(numba.njit, function, nogil=True, error_model="numpy")
    try:
        compiled = uncached(cache=True)
    except RuntimeError:
        compiled = uncached()
    seen: set[tuple[Any, ...]] = set()

    def prepare(args: tuple[Any, ...]) -> None:
        nonlocal compiled
        with contextlib.ExitStack() as stack:
            if folder := compiled.stats.cache_path:
                with contextlib.suppress(OSError, NotImplementedError):  # no locks here
                    stack.enter_context(filelock.FileLock(Path(folder, "compile.lock"), 120))
            try:
                compiled.compile(tuple(numba.typeof(arg) for arg in args))
            except OSError:  # a full disk must not stop a computation that needs none
                compiled = uncached()

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        key = tuple(
            (a.dtype, a.ndim, a.flags.num) if isinstance(a, np.ndarray) else type(a) for a in args
        )
        if key not in seen:
            prepare(args)
            seen.add(key)
        return compiled(*args)  # type: ignore[no-any-return]

    return call

"""Threads for kernels that release the GIL.

Work is cut into pieces that do not depend on the thread count, and results are combined in
order, so one thread and many give the same bits.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
U = TypeVar("U")


def thread_count() -> int:
    """The first of the usual thread variables that is set, or else the usable cores."""
    for name in ("MULTISHIFT_NUM_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        value = os.environ.get(name, "").strip()
        if value.isdecimal() and int(value) > 0:
            return int(value)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A forked process needs a pool of its own."""
    return ThreadPoolExecutor(threads, thread_name_prefix="multishift")


def ordered_map(work: Callable[[T], U], items: Iterable[T], small: bool = False) -> Iterator[U]:
    """Like `map`, on threads unless the work is `small`. `work` must not call this again.

    `items` is read in the calling thread, and only a little ahead of the results.
    """
    threads = thread_count()
    if small or threads == 1 or (isinstance(items, list | range) and len(items) < 2):
        yield from map(work, items)
        return
    pool = _pool(threads, os.getpid())
    pending: deque[Future[U]] = deque()
    for item in items:
        pending.append(pool.submit(work, item))
        if len(pending) > threads and not isinstance(items, range):  # a range holds no data
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def serial_blas() -> Any:
    """A context in which BLAS starts no threads of its own."""
    return _controller().limit(limits=1, user_api="blas")

"""Threads for kernels that release the GIL.

Work is cut into pieces that do not depend on the thread count, and results are combined in
order, so one thread and many give the same bits.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
U = TypeVar("U")
PIECE = 2**16  # items of a simple loop that are worth a thread's start
_POOL_NAME = "multishift"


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
    """The pool of a process. A forked process needs a new one."""
    return ThreadPoolExecutor(threads, thread_name_prefix=_POOL_NAME)


def ordered_map(work: Callable[[T], U], items: Iterable[T], small: bool = False) -> Iterator[U]:
    """Like `map`, on threads unless the work is `small`, or is itself part of such work.

    `items` is read in the calling thread, and only a little ahead of the results.
    """
    small = small or threading.current_thread().name.startswith(_POOL_NAME)
    threads = 1 if small else thread_count()
    if threads == 1 or (isinstance(items, list | range) and len(items) < 2):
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


def in_pieces(work: Callable[[int, int], object], count: int) -> None:
    """Call `work(low, high)` on ranges that make up 0..count, and whose results do not overlap."""
    step = max(PIECE, -(-count // 16))
    list(ordered_map(lambda low: work(low, min(low + step, count)), range(0, count, step)))


_controller = cache(ThreadpoolController)  # it sees only the libraries that are loaded by then


def serial_blas() -> Any:
    """A context in which BLAS starts no threads of its own."""
    return _controller().limit(limits=1, user_api="blas")

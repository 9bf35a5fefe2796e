"""Time a method by the processor, without the time of the function that it samples."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any

from workflow.arrays import Array, Function

_pauses: list[float] = []


@contextlib.contextmanager
def untimed() -> Iterator[None]:
    """A block of work that is not the method's own."""
    began = time.process_time()
    yield
    _pauses.append(time.process_time() - began)


def measured(fit: Callable[[Function], Any], f: Function) -> tuple[Any, int, float]:
    """The result of `fit(f)`, the number of points that f was given, and the seconds it took."""
    sizes = []

    def counted(x: Array) -> Any:
        sizes.append(len(x))
        with untimed():
            return f(x)

    _pauses.clear()
    began = time.process_time()
    result = fit(counted)
    return result, sum(sizes), time.process_time() - began - sum(_pauses)

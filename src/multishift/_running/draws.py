"""Notice when copies of a function draw the same random numbers.

Each worker gets a copy of the function's generators. To seed them anew would be wrong where the
function draws its fixed parameters from them, so the user is told.
"""

import contextlib
import gc
import pickle
import random
import warnings
from typing import Any

import numpy as np

from .parts import digest
from .run import Run

_SEARCHES = 2  # before the first call, and after it for generators that it has made


class Generators:
    """Those of a process in which a copy of the function runs."""

    def __init__(self) -> None:
        self._known: dict[int, Any] = {}
        self._unused: dict[int, bytes] = {}
        self._searches = 0

    def search(self) -> None:
        """Before a call."""
        if self._searches == _SEARCHES:
            return
        self._searches += 1
        for item in gc.get_objects():
            if issubclass(type(item), np.random.BitGenerator | random.Random):
                with contextlib.suppress(NotImplementedError):  # the system's has no state
                    if id(item) not in self._known:
                        self._known[id(item)], self._unused[id(item)] = item, _state(item)

    def used(self) -> str:
        """After a call: digests of the states in which those stood that it was the first to use."""
        moved = [key for key, was in self._unused.copy().items() if _state(self._known[key]) != was]
        return " ".join(digest(was) for key in moved if (was := self._unused.pop(key, None)))


def _state(generator: Any) -> bytes:
    own = generator.getstate() if isinstance(generator, random.Random) else generator.state
    return pickle.dumps(own)


class Draws:
    """Warns once if two of these runs, which may grow, began with a generator in one state."""

    def __init__(self, runs: list[Run]) -> None:
        self._runs, self._read, self._warned = runs, 0, False
        self._first: dict[str, int] = {}

    def check(self) -> None:
        """Those that have come in since the last check."""
        new = [] if self._warned else self._runs[self._read :]
        self._read += len(new)
        for run, state in ((each, drawn) for each in new for drawn in each.outcome.drew.split()):
            if (other := self._first.setdefault(state, run.at)) != run.at:
                self._warned = True
                warnings.warn(
                    f"Runs {other} and {run.at} drew the same random numbers, since each worker "
                    "has a copy of one generator, and so do the runs after them. Make the "
                    "generator inside the function, with np.random.default_rng(), or seed it there "
                    "from the point.",
                    stacklevel=2,
                )
                return

"""Notice when copies of a function draw the same random numbers.

Each worker gets a copy of the function's generators. To seed them anew would be wrong where the
function draws its fixed parameters from them, so the user is told.
"""

import contextlib
import gc
import pickle
import random
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .code import digest
from .run import Outcome, Run

_SEARCHES = 2  # before the first call, and after it for generators that it has made


class Generators:
    """Those of a process in which a copy of the function runs."""

    def __init__(self) -> None:
        self._known: set[Any] = set()
        self._unused: dict[Any, bytes] = {}  # with the state in which each was found
        self._searches = 0

    def watched(self, call: Callable[[], list[Outcome]]) -> list[Outcome]:
        """A call's outcomes, with the states of the generators that it was the first to use."""
        self._searches += 1
        for item in gc.get_objects() if self._searches <= _SEARCHES else ():
            kinds = np.random.BitGenerator, random.Random
            if issubclass(type(item), kinds) and item not in self._known:
                self._known.add(item)
                with contextlib.suppress(NotImplementedError):  # the system's has no state
                    self._unused[item] = _state(item)
        first, *others = call()
        moved = [each for each, was in self._unused.copy().items() if _state(each) != was]
        states = filter(None, (self._unused.pop(each, None) for each in moved))
        return [first._replace(drew=" ".join(map(digest, states))), *others]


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

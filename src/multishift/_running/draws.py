"""Notice when copies of a function draw the same random numbers.

Each worker gets a copy of the function's generators. To seed them anew would be wrong where the
function draws its fixed parameters from them, so the user is told.
"""

import contextlib
import gc
import pickle
import random
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._core.warning import warn
from .code import digest
from .run import Outcome, Run

_KINDS = np.random.BitGenerator, random.Random
_SEARCHES = 2  # before the first call, and after it for generators that it has made


class Generators:
    """The random generators of a process in which a copy of the function runs."""

    def __init__(self) -> None:
        self._known: set[Any] = set()
        self._unused: dict[Any, str] = {}  # with the state in which each was found
        self._searches = 0

    def watched(self, call: Callable[[], list[Outcome]]) -> list[Outcome]:
        """A call's outcomes, with the states of the generators that it was the first to use."""
        self._searches += 1
        for item in gc.get_objects() if self._searches <= _SEARCHES else ():
            if issubclass(type(item), _KINDS) and item not in self._known:
                self._known.add(item)
                with contextlib.suppress(NotImplementedError):  # the system's has no state
                    self._unused[item] = _state(item)
        first, *others = call()
        used = [item for item, was in self._unused.copy().items() if _state(item) != was]
        states = (self._unused.pop(generator, "") for generator in used)
        return [first._replace(drew=" ".join(states).strip()), *others]


def _state(generator: Any) -> str:
    state = generator.getstate() if isinstance(generator, random.Random) else generator.state
    return digest(pickle.dumps(state))


def warn_of_equal_draws(runs: Iterable[Run]) -> bool:
    """Warn if two of these runs began with a generator in one state. Returns whether it has."""
    firsts: dict[str, int] = {}
    for run in runs:
        for state in run.outcome.drew.split():
            if firsts.setdefault(state, run.at) != run.at:
                warn(
                    f"Runs {firsts[state]} and {run.at} drew the same random numbers, since each "
                    "worker has a copy of one generator, and so do the runs after them. Make the "
                    "generator inside the function, with np.random.default_rng(), or seed it there "
                    "from the point."
                )
                return True
    return False

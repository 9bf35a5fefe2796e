"""One try of the function at one point."""

from typing import Any, NamedTuple

import numpy as np

from .._outputs.curves import LONG, Names, has_curves

OK = "ok"
WITHDRAWN = "withdrawn"  # no run: it takes back one failure of its point, which is then due again


class RunError(RuntimeError):
    """The runs cannot go on. The finished ones are in the store.

    Example:
        >>> try:
        ...     ms.surrogate(lambda x: 1 / 0, {"load": (0, 1)}, 10, store="runs")
        ... except jobs.RunError as error:
        ...     print(str(error).partition(",")[0])
        The first 8 runs all failed
    """


class Outcome(NamedTuple):
    """What a worker sends back.

    Attributes:
        status: "ok", "nan", "error", "crash" or "timeout".
        value: A number, a list of numbers, or None.
        reason: One line on a failure.
        detail: Its traceback, or the end of what the program printed.
        folder: The name of a program's folder.
        names: The labels of the outputs, if they have any.
        drew: In a worker, the states of the random generators that it was the first to use.
        reads: What its call was seen to read. The journal has that in lines of its own.
    """

    status: str
    value: Any = None
    reason: str = ""
    detail: str = ""
    seconds: float = 0.0
    folder: str = ""
    names: Names = ()
    drew: str = ""
    reads: dict[str, str | None] | None = None

    @property
    def informative(self) -> bool:
        """Whether any of its outputs has a value."""
        return self.status == OK or bool(np.isfinite(self.value or np.nan).any())

    @property
    def usable(self) -> bool:
        """Whether the run succeeded, or gave a curve that only has gaps."""
        if self.status != "nan" or not isinstance(self.value, list):
            return self.status == OK
        long = len(self.value) > LONG or has_curves(self.names)
        return long and self.informative


class Run(NamedTuple):
    """The outcome at `x`, which is point number `at` of its design, at a Unix time."""

    at: int
    x: list[float]
    finished: float
    outcome: Outcome

"""How a function is run."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TypedDict

from .._core import checks
from .._core.files import PathLike

MAX_WORKERS = 1024


class Running(TypedDict, total=False):
    """The options for running a function, as keywords. `surrogate` describes them."""

    vectorized: bool
    progress: bool | None
    store: PathLike | None
    workers: int | None
    executor: Executor | None
    timeout: float | None
    retry_failed: bool
    if_changed: str
    recheck: bool
    depends: Iterable[PathLike] | PathLike
    batch: int | None


@dataclass
class Options:
    """The options for running a function, checked."""

    vectorized: bool = True
    progress: bool | None = None
    store: PathLike | None = None
    workers: int | None = None
    executor: Executor | None = None
    timeout: float | None = None
    retry_failed: bool = False
    if_changed: str = "stop"
    recheck: bool = True
    depends: Iterable[PathLike] | PathLike = ()
    batch: int | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """The options that these keywords give."""
        known = list(cls.__annotations__)
        for key in given:
            if key not in known:
                raise TypeError(f"Unknown option {key!r}. {checks.suggestion(key, known)}")
        return cls(**given)

    def __post_init__(self) -> None:
        if self.workers is not None:
            self.workers = checks.integer("workers", self.workers, 1, MAX_WORKERS)
        if self.batch is not None:
            self.batch = checks.integer("batch", self.batch, 1, checks.MAX_BUDGET)
        if self.timeout is not None and checks.real("timeout", self.timeout) <= 0:
            raise ValueError(f"timeout = {self.timeout} must be a positive number of seconds.")
        checks.choice("if_changed", self.if_changed, checks.IF_CHANGED)
        if self.store == "" or not isinstance(self.store, str | os.PathLike | None):
            raise TypeError(f"store must be the path of a folder, like 'runs', not {self.store!r}.")
        if hasattr(self.executor, "get_executor"):  # Dask's client
            self.executor = self.executor.get_executor(pure=False)  # type: ignore[union-attr]
        if self.executor is not None and (
            isinstance(self.executor, type) or not hasattr(self.executor, "submit")
        ):
            raise TypeError(
                f"executor must be like ThreadPoolExecutor(4), not {self.executor!r}. For local "
                "processes, pass workers=4."
            )

    @property
    def given(self) -> bool:
        """Whether any option for a costly function asks for more than a plain call."""
        return any((self.store, self.workers, self.executor, self.timeout, self.batch))

    def refuse_values(self) -> None:
        """Reject these options if the caller was given values in place of a function."""
        if self.given:
            raise TypeError(
                "store, workers and the like are for running a function, but these are values. "
                "To keep or spread the runs, pass the function."
            )

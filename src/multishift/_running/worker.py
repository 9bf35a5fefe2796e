"""A process in which a Python function may crash or be ended, and harm no other run.

It is a pool of loky's with one worker, since a larger pool cannot tell whose crash broke it.
"""

import contextlib
import multiprocessing
import os
import re
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import Future, wait
from typing import Any

import loky
import psutil

from .._core import checks
from .._core.processes import load_as_main, usual_start_method
from .._core.types import Array
from .calls import Parcel, attempt
from .children import Children, timed_out
from .draws import Generators
from .identity import parts_of
from .parts import Parts, differences
from .run import Outcome, RunError

_STARTING = threading.Lock()
_loaded: list[Any] = []  # in the worker
_generators = Generators()


class Worker:
    """It starts at its first call, and again after a crash.

    Args:
        parts: Those of the function here. The worker imports its modules anew, and must agree.
    """

    def __init__(
        self, parcel: Parcel, parts: Parts | None, variables: dict[str, str], children: Children
    ) -> None:
        self._parcel, self._parts, self._children = parcel, parts, children
        # Or loky would replace a worker that has grown by 300 MB with one that lacks the function.
        self._variables = variables | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}
        self._pool: Any = None
        self._process = 0

    def start(self) -> None:
        """Have the function loaded, so that a run's time is its own."""
        if self._pool:
            return
        self._children.prepare()
        try:
            with _STARTING:
                self._launch()
            self._process = self._pool.submit(os.getpid).result()
            self._children.add(self._process)
            parts = self._pool.submit(_load, self._parcel.content, bool(self._parts)).result()
        except Exception as error:
            self.close()
            raise RunError(
                f"A worker could not load the function: {type(error).__name__}: {error} Can a new "
                "Python process import its module?"
            ) from error
        self._compare(parts)

    def call(self, x: Array, vectorized: bool, timeout: float | None) -> list[Outcome]:
        """As `attempt`."""
        future: Future[list[Outcome]] = self._pool.submit(_attempt, x, vectorized)
        deadline = time.monotonic() + (timeout or float("inf"))
        while not wait([future], min(0.5, max(deadline - time.monotonic(), 0))).done:
            if time.monotonic() >= deadline:
                self.close()
                return [timed_out(timeout or 0)]
            if not self._alive():  # processes that it forked keep the pool from noticing
                self._children.end(self._process)
        try:
            return future.result()
        except loky.BrokenProcessPool as error:
            self.close()
            self._children.check()
            found = re.search(r"\{\w+\((-?\d+)\)\}", str(error))
            if found and int(found[1]) < 0:
                return [self._children.crash(-int(found[1]))]
            status = f" with status {found[1]}" if found else ""
            return [Outcome("crash", reason=f"ended its process{status}")]

    def close(self) -> None:
        """End the process and all that it has started."""
        if pool := self._pool:
            self._pool = None
            self._children.end(self._process)
            pool.shutdown(kill_workers=True)

    def _launch(self) -> None:
        # Dask's workers are daemons, which may have no children lest they be left behind.
        here = multiprocessing.current_process()
        daemon, here.daemon = here.daemon, False
        try:
            self._pool = loky.ProcessPoolExecutor(
                1, initializer=_settle, initargs=(os.getpid(),), env=self._variables
            )
            self._pool.submit(int)
        finally:
            here.daemon = daemon

    def _alive(self) -> bool:
        with contextlib.suppress(psutil.Error):
            return bool(psutil.Process(self._process).status() != psutil.STATUS_ZOMBIE)
        return False

    def _compare(self, theirs: Parts) -> None:
        ours = self._parts or {}
        changed = [name for name in differences(ours, theirs) if name in ours and name in theirs]
        # A decorator's copy, as of numba.vectorize, may no longer show its function.
        changed = [name for name in changed if type(ours[name]) is type(theirs[name])]
        if code := [name for name in changed if isinstance(ours[name], list)]:
            self.close()
            raise RunError(
                f"The file of {code[0]} was edited after it was imported, so the workers would run "
                "other code than this process has. Start Python again, or reload the module."
            )
        if changed:
            warnings.warn(
                "The workers import the function's modules anew, and find other values for "
                f"{checks.listing(changed)}. If the function depends on such a value, stop the "
                "runs, and pass the value as an argument or set it in the module's own code.",
                stacklevel=2,
            )


def _settle(parent: int) -> None:
    def outlast() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.killpg(0, signal.SIGKILL)

    usual_start_method()
    os.setsid()
    threading.Thread(target=outlast, daemon=True).start()  # it may die before it knows us


def _load(content: bytes, described: bool) -> Parts:
    _loaded[:] = [f := load_as_main(content)]
    return parts_of(f) if described else {}


def _attempt(x: Array, vectorized: bool) -> list[Outcome]:
    try:
        return attempt(_loaded[0], x, vectorized, _generators)
    finally:
        for stream in sys.stdout, sys.stderr:
            with contextlib.suppress(Exception):
                stream.flush()

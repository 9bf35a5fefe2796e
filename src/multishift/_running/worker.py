"""A process in which a Python function may crash or be ended, and harm no other run.

A worker is a pool of loky's with one worker, since a larger pool cannot tell whose crash broke it.
"""

import contextlib
import multiprocessing
import os
import re
import signal
import sys
import threading
import time
from concurrent.futures import Future, wait
from typing import Any

import loky
import psutil

from .._core.types import Array
from .calls import attempt
from .children import Children, timed_out
from .main_module import load_as_main
from .parcel import Parcel, unpacked
from .reads import Surroundings
from .run import Outcome, RunError

_STARTING = threading.Lock()
_loaded: list[Any] = []  # in the worker


class Worker:
    """A process for calls of a function. It starts at the first call, and again after a crash."""

    def __init__(self, children: Children) -> None:
        self._children = children
        self._pool: Any = None
        self._process = 0

    def start(self, parcel: Parcel, surroundings: Surroundings | None) -> None:
        """Have the function loaded, so that a run's time is its own."""
        if self._pool:
            return
        self._children.prepare()
        try:
            with _STARTING:
                asked = self._launch()
            self._process = asked.result()
            self._children.add(self._process)
            self._pool.submit(_load, parcel, surroundings).result()
        except Exception as error:
            self.close()
            if isinstance(error, RunError):
                raise
            raise RunError(
                f"A worker could not load the function: {type(error).__name__}: {error} Can a new "
                "Python process import its module?"
            ) from error

    def call(self, x: Array, vectorized: bool, timeout: float | None) -> list[Outcome]:
        """The outcomes of `attempt` in the process, or one for its crash or its timeout."""
        future: Future[list[Outcome]] = self._pool.submit(_attempt, x, vectorized)
        deadline = time.monotonic() + (timeout or float("inf"))
        while not wait([future], min(0.5, deadline - time.monotonic())).done:
            if time.monotonic() >= deadline:
                self.close()
                return [timed_out(timeout)]
            if not self._alive():  # processes that it forked keep the pool from noticing
                self._children.end(self._process)
        try:
            return future.result()
        except loky.BrokenProcessPool as error:
            self.close()
            self._children.check()
            code = re.search(r"\{\w+\((-?)(\d+)\)\}", str(error))
            if code and code[1]:
                return [self._children.crash(int(code[2]))]
            status = f" with status {code[2]}" if code else ""
            return [Outcome("crash", reason=f"ended its process{status}")]

    def close(self) -> None:
        """End the process and all that it has started."""
        pool, self._pool = self._pool, None
        if pool:
            self._children.end(self._process)
            pool.shutdown(kill_workers=True)

    def _launch(self) -> Any:
        """Start the process, and return a future for its id."""
        # Or loky would replace a worker that has grown by 300 MB with one that lacks the function.
        variables = self._children.variables | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}
        # Dask's workers are daemons, which may have no children lest they be left behind.
        here = multiprocessing.current_process()
        daemon, here.daemon = here.daemon, False
        try:
            self._pool = loky.ProcessPoolExecutor(
                1, initializer=_settle, initargs=(os.getpid(),), env=variables
            )
            return self._pool.submit(os.getpid)
        finally:
            here.daemon = daemon

    def _alive(self) -> bool:
        with contextlib.suppress(psutil.Error):
            return bool(psutil.Process(self._process).status() != psutil.STATUS_ZOMBIE)
        return False


def _settle(parent: int) -> None:
    def outlast() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.killpg(0, signal.SIGKILL)

    # A function's own `multiprocessing.Pool` then starts as it would in a script.
    multiprocessing.set_start_method("fork" if sys.platform == "linux" else "spawn", force=True)
    os.setsid()
    threading.Thread(target=outlast, daemon=True).start()  # for a kill before the reaper is told


def _load(parcel: Parcel, surroundings: Surroundings | None) -> None:
    _loaded[:] = *unpacked(parcel, load_as_main), surroundings


def _attempt(x: Array, vectorized: bool) -> list[Outcome]:
    f, generators, surroundings = _loaded
    try:
        return list(generators.watched(lambda: attempt(f, x, vectorized, surroundings)))
    finally:
        for stream in sys.stdout, sys.stderr:
            with contextlib.suppress(Exception):
                stream.flush()

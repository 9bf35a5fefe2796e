"""No process of a run outlives it, or the process that started it.

Each leads a process group, so that it can be ended with all that it has started, and so that
Ctrl-C reaches only the runner, which then does not mistake it for a failure.
"""

import atexit
import contextlib
import functools
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from . import reaper
from .run import Outcome, RunError

GRACE = 2.0  # seconds
_STARTING = threading.Lock()


@functools.cache
def _reaper(process: int) -> "subprocess.Popen[bytes]":
    """The process that ends the runs after `kill -9`. A forked process needs one of its own."""
    started = subprocess.Popen(
        [sys.executable, "-I", "-S", reaper.__file__, Path(psutil.__file__).parent.parent],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=os.sep,
        start_new_session=True,
    )
    atexit.register(lambda: os.getpid() == process and started.communicate(b"\n"))
    return started


def _tell(line: str) -> None:
    with _STARTING, contextlib.suppress(OSError):
        pipe = _reaper(os.getpid()).stdin
        assert pipe is not None
        pipe.write(f"{line}\n".encode())


class Children:
    """The processes of one runner's runs. A copy in another process starts empty.

    Attributes:
        variables: What is added to the environment of each.
    """

    def __init__(self, variables: dict[str, str]) -> None:
        self.variables = variables
        self._living: set[int] = set()
        self._stopped = threading.Event()

    def __reduce__(self) -> tuple[Any, ...]:
        return Children, (self.variables,)

    def prepare(self) -> None:
        """Start the reaper before a process is started, or refuse to start that process."""
        self.check()
        if sys.platform == "win32" or not hasattr(os, "killpg"):
            raise RunError(
                "A program, workers= and timeout= do not work on Windows, where multishift cannot "
                "end the processes that a run starts. Use WSL. Or pass a Python function with no "
                "timeout, and executor=ProcessPoolExecutor(4) in place of workers=4."
            )
        _tell("-0")

    @contextlib.contextmanager
    def starting_in(self, folder: Path) -> Iterator[dict[str, str]]:
        """Start a program in this new folder with this environment, and `add` it, in the block.

        The program runs before its id is known, so until then a kill finds it by its folder.
        """
        self.prepare()
        place = os.path.realpath(folder)
        _tell(f"+{reaper.name_of(place)}")
        try:
            yield os.environ | self.variables | {"PWD": str(folder), reaper.FOLDER_VARIABLE: place}
        finally:
            _tell(f"-{reaper.name_of(place)}")

    def add(self, process: int) -> None:
        """Take charge of a process that leads its own group."""
        self._living.add(process)
        _tell(f"+{process}")
        if self._stopped.is_set():
            self.end(process)

    def end(self, process: int) -> None:
        """Kill a process and all that it has started."""
        try:
            self._living.remove(process)
        except KeyError:
            return
        family = []
        with contextlib.suppress(psutil.Error):
            leader = psutil.Process(process)
            if leader.ppid() == os.getpid():
                family = [leader, *leader.children(recursive=True)]
        with contextlib.suppress(OSError):
            os.killpg(process, signal.SIGKILL)
        for member in family:
            with contextlib.suppress(psutil.Error):
                member.kill()
        _tell(f"-{process}")

    def stop(self) -> None:
        """End all processes, and start no more."""
        self._stopped.set()
        for process in list(self._living):
            self.end(process)

    def check(self) -> None:
        """Raise an error after `stop`, when a run's end says nothing about its point."""
        if self._stopped.is_set():
            raise RunError("The runs were stopped.")

    def crash(self, number: int) -> Outcome:
        """The outcome for a process that a signal has ended.

        A batch system that cancels a job signals all its processes, in any order. So this one
        waits to see whether it is next, before it blames the point.
        """
        name = next((sent.name for sent in signal.Signals if sent == number), f"signal {number}")
        if name in ("SIGTERM", "SIGKILL", "SIGINT", "SIGHUP"):
            self._stopped.wait(GRACE)
        self.check()
        hint = ", perhaps for want of memory" if name == "SIGKILL" else ""
        return Outcome("crash", reason=f"was ended by {name}{hint}")


def timed_out(seconds: float | None) -> Outcome:
    """The outcome for a run that was ended at its limit."""
    return Outcome("timeout", reason=f"took more than {seconds:g} s")

"""Ctrl-C, which must neither spoil a run unnoticed nor cut the bookkeeping short."""

import _signal as signal  # type: ignore[import-not-found]  # `signal` takes ten times as long
import atexit
import contextlib
import functools
import os
import subprocess
import threading
from collections.abc import Iterator

_ASKING = threading.Lock()


@contextlib.contextmanager
def ctrl_c(deferred: bool) -> Iterator[None]:
    """Let Ctrl-C during the block take effect after it, even if the block has caught it.

    Args:
        deferred: Whether the first press waits for the end of the block. A second never does.
    """
    usual, presses = signal.getsignal(signal.SIGINT), []
    if not (callable(usual) and in_main_thread()):
        yield
        return

    def note(*press: object) -> None:
        presses.append(press)
        if len(presses) > deferred:
            usual(signal.SIGINT, None)

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if presses:
        raise KeyboardInterrupt


def in_main_thread() -> bool:
    """Whether this is the thread that Python's signals reach."""
    return threading.current_thread() is threading.main_thread()


def witness() -> "subprocess.Popen[bytes] | None":
    """An idle process of our group, which dies of the Ctrl-C that a terminal sends to the group.

    Python itself hears nothing of it during `os.system`, in a thread, or while a compiled solver
    has a handler of its own. The solver may then stop early, and return what it has.
    """
    with _ASKING, contextlib.suppress(FileNotFoundError):  # Windows has no cat
        if _witness(os.getpid()).poll() is not None:
            _witness.cache_clear()
        return _witness(os.getpid())
    return None


def was_interrupted(process: "subprocess.Popen[bytes]") -> bool:
    """Whether a witness has died of Ctrl-C. To wait for its answer is to wait for the signal."""
    assert process.stdin and process.stdout
    with _ASKING, contextlib.suppress(OSError):
        process.stdin.write(b"?")
        if process.stdout.read(1):
            return False
    return bool(process.wait() == -signal.SIGINT)


@functools.cache
def _witness(parent: int) -> "subprocess.Popen[bytes]":
    process = subprocess.Popen("cat", 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=os.sep)
    atexit.register(process.__exit__, None, None, None)
    atexit.register(process.kill)  # first; in a forked process it finds no such child
    return process

"""No process that a job starts may outlive the job or the run, even after `kill -9`."""

import contextlib
import ctypes
import multiprocessing
import os
import sys
import threading
import time
from typing import NoReturn

import psutil

_PR_SET_CHILD_SUBREAPER = 36


def fork_under_guard() -> None:
    """Return in a child process, while this one stays behind as its guard.

    The child keeps the run's process group, so Ctrl-C reaches it. The guard leaves the group, so
    that it survives a kill of it. On Linux it also inherits whatever is orphaned below it.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    child = os.fork()
    if not child:
        return
    os.setsid()
    threading.Thread(target=_outlast_the_run, daemon=True).start()
    with contextlib.suppress(ChildProcessError):
        while os.wait()[0] != child:
            pass
    _end_all()


def _outlast_the_run() -> None:
    snakemake = multiprocessing.parent_process()
    assert snakemake is not None
    snakemake.join()
    _end_all()


def _end_all() -> NoReturn:
    deadline = time.monotonic() + 10  # for a process that cannot be killed
    with contextlib.suppress(ChildProcessError):  # none is left
        while time.monotonic() < deadline:
            if os.waitpid(-1, os.WNOHANG)[0]:
                continue
            for process in psutil.Process().children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    process.kill()
            time.sleep(0.01)
    os._exit(0)

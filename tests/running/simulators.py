"""Functions for the tests of the runner, and what watches their processes."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

from multishift._running.identity import Identity
from multishift.jobs import Session

INPUTS = {"a": (0, 1), "b": (1, 2), "c": 3.0}


def values_at(design, f, **options):
    """The values that `design.fit` would learn from, for tests that need no fit."""
    with Session(f, design.inputs, **{"vectorized": False} | options) as session:
        session.run(design)
    return session.runs.values(design).values


def exact(x):
    return np.exp(x[..., 0]) * x[..., 1] + x[..., 2]


class Counted:
    """Writes each point to a file before it works, so that any process's calls count."""

    def __init__(self, folder, f=exact):
        self.log, self.f = Path(folder, "calls.txt"), f

    def __call__(self, x):
        with self.log.open("a") as file:
            file.write("".join(f"{row}\n" for row in np.atleast_2d(x).tolist()))
        return self.f(x)

    def calls(self):
        """Since this was last asked."""
        lines = lines_of(self.log)
        self.log.unlink(missing_ok=True)
        return lines


def parts_of(f):
    return Identity(f).parts


def differences(old, new):
    return [name for name in old | new if old.get(name) != new.get(name)]


def lines_of(path):
    return path.read_text().splitlines() if path.exists() else []


def alive(number):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(int(number)).status() != psutil.STATUS_ZOMBIE
    return False


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)


@contextlib.contextmanager
def started(folder, *words, **options):
    """Python in a process group of its own, which gets kill -9 at the end."""
    process = subprocess.Popen(
        [sys.executable, *words], cwd=folder, start_new_session=True, text=True, **options
    )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, 9)
        process.wait()

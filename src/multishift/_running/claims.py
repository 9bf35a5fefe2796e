"""Notes by which the writers of one store keep from running the same point.

They are no locks. One whose process has ended is void, and without them a run could only be
repeated, never lost.
"""

import contextlib
import os
import socket
import threading
import time
from pathlib import Path

import psutil

from .._core.types import Array
from .code import digest
from .reads import SESSION

STALE = 60.0  # seconds without a sign of life, after which another machine's claim is void
_FOLDER = ".running"


class Claims:
    """This process's claims on points of one series."""

    def __init__(self, store: Path, series: str) -> None:
        self._folder, self._series = store / _FOLDER, series
        self._held: dict[int, str] = {}
        self._prolonged: set[int] = set()
        self._closed = threading.Event()
        self._note = f"{_machine()} {os.getpid()} {_birth(psutil.Process())} {_setting(series)}"
        with contextlib.suppress(OSError):
            self._folder.mkdir(exist_ok=True)
        threading.Thread(target=self._beat, daemon=True).start()

    def take(self, point: int, x: Array) -> bool:
        """False if a living writer has the point."""
        if point in self._held:
            return True
        name = digest([self._series, [f"{value:.5g}" for value in x.tolist()]])
        path = f"{self._folder}/{point}-{name}"
        # First, since a note that Ctrl-C left unheld would keep this process's next call waiting.
        self._held[point] = path
        try:
            try:
                with open(path, "xb", buffering=0) as file:
                    file.write(self._note.encode())
            except FileExistsError:
                if _alive(Path(path)):
                    del self._held[point]
                    return False
                Path(path).write_text(self._note)
        except OSError:
            pass  # a full disk is the store's to report
        return True

    def release(self, point: int) -> None:
        """After its run has been written."""
        with contextlib.suppress(OSError, KeyError):
            os.unlink(self._held[point])
        self._held.pop(point, None)

    def prolong(self, points: list[int]) -> None:
        """Their runs go on after `close`, so a later call must wait for them."""
        self._prolonged.update(points)

    def close(self) -> None:
        """Release all others."""
        for point in self._held.copy().keys() - self._prolonged:
            self.release(point)
        self._closed.set()

    def _beat(self) -> None:
        while not self._closed.wait(STALE / 6):
            self._touch()
        while self._held:
            self._touch()
            time.sleep(STALE / 6)

    def _touch(self) -> None:
        for path in list(self._held.values()):
            with contextlib.suppress(OSError):
                os.utime(path)


def is_being_filled(store: Path, series: str) -> bool:
    """Whether another process is running this series now, and with the same variables."""
    for claim in store.glob(f"{_FOLDER}/*"):
        with contextlib.suppress(OSError, ValueError):
            machine, process, _, setting = claim.read_text().split()
            ours = (machine, process) == (_machine(), str(os.getpid()))
            if setting == _setting(series) and not ours and _alive(claim):
                return True
    return False


def _setting(series: str) -> str:
    variables = [item for item in os.environ.items() if not SESSION.fullmatch(item[0])]
    return digest([series, sorted(variables), os.getenv("PATH")])


def _machine() -> str:
    """Containers may share a host's name, but not its processes."""
    space = ""
    with contextlib.suppress(OSError):
        space = os.readlink("/proc/self/ns/pid")
    return digest([socket.gethostname(), space])


def _birth(process: psutil.Process) -> str:
    return f"{process.create_time():.2f}"


def _alive(claim: Path) -> bool:
    try:
        words, age = claim.read_text().split(), abs(time.time() - claim.stat().st_mtime)
    except FileNotFoundError:
        return True  # just released: its run is about to be read
    if len(words) != 4:
        return age < 1  # being written
    if words[0] != _machine():
        return age < STALE
    try:
        process = psutil.Process(int(words[1]))
        same = abs(float(_birth(process)) - float(words[2])) < 2
        return bool(same and process.status() != psutil.STATUS_ZOMBIE)
    except (psutil.Error, ValueError):
        return False

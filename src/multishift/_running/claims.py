"""Notes by which the writers of one store keep from running the same point.

They are no locks. A claim whose process has ended is void, and without claims a run could only be
repeated, never lost.
"""

import os
import socket
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import psutil

from .._core.types import Array
from .code import digest
from .reads import SESSION

STALE = 60.0  # seconds without a sign of life, after which another machine's claim is void
_FOLDER = ".running"


class Claims:
    """This process's claims on the points of one set of runs. With no store, none may be taken."""

    def __init__(self, store: Path | None, series: str) -> None:
        self._folder, self._series = f"{store}/{_FOLDER}", series
        self._held: dict[int, str] = {}
        self._closed = threading.Event()
        if store:
            birth = psutil.Process().create_time()
            self._note = f"{_machine()} {os.getpid()} {birth:.2f} {_setting(series)}"
            with suppress(OSError):
                os.mkdir(self._folder)
            threading.Thread(target=self._beat, daemon=True).start()

    def take(self, point: int, x: Array) -> bool:
        """Claim a point. Returns False if a living writer has it."""
        if point in self._held:
            return True
        name = digest([self._series, [f"{value:.5g}" for value in x.tolist()]])
        path = f"{self._folder}/{point}-{name}"
        # First, since a note that Ctrl-C left unheld would keep this process's next call waiting.
        self._held[point] = path
        with suppress(OSError):  # a full disk is the store's to report
            try:
                with open(path, "xb", buffering=0) as file:
                    file.write(self._note.encode())
            except FileExistsError:
                if _alive(Path(path)):
                    del self._held[point]
                    return False
                Path(path).write_text(self._note)
        return True

    def release(self, points: Iterable[int]) -> None:
        """Give up the claims on points whose runs have been written."""
        for point in points if self._held else ():
            with suppress(OSError, KeyError):
                os.unlink(self._held[point])
            self._held.pop(point, None)

    def close(self, flying: Iterable[list[int]]) -> None:
        """Release all points but those of the calls that go on, which others must wait for."""
        self.release(set(self._held).difference(*flying))
        self._closed.set()

    def _beat(self) -> None:
        """Give other machines a sign of life for as long as any claim may be held."""
        while not self._closed.wait(STALE / 6) or self._held:
            for path in list(self._held.values()):
                with suppress(OSError):
                    os.utime(path)
            if self._closed.is_set():
                time.sleep(STALE / 6)


def is_being_filled(store: Path, series: str) -> bool:
    """Whether another process is adding to this set of runs now, and with the same variables."""
    for claim in store.glob(f"{_FOLDER}/*"):
        with suppress(OSError, ValueError):
            machine, process, _, setting = claim.read_text().split()
            ours = (machine, int(process)) == (_machine(), os.getpid())
            if setting == _setting(series) and not ours and _alive(claim):
                return True
    return False


def _setting(series: str) -> str:
    variables = [item for item in os.environ.items() if not SESSION.fullmatch(item[0])]
    return digest([series, sorted(variables), os.getenv("PATH")])


def _machine() -> str:
    """An id of the space of processes. Containers may share a host's name, but not that."""
    space = ""
    with suppress(OSError):
        space = os.readlink("/proc/self/ns/pid")
    return digest([socket.gethostname(), space])


def _alive(claim: Path) -> bool:
    try:
        words, age = claim.read_text().split(), abs(time.time() - claim.stat().st_mtime)
    except FileNotFoundError:
        return True  # just released: its run is about to be read
    if len(words) != 4:
        return age < 1  # being written
    machine, number, birth, _ = words
    if machine != _machine():
        return age < STALE
    with suppress(psutil.Error, ValueError):
        process = psutil.Process(int(number))
        if abs(process.create_time() - float(birth)) < 2:
            return bool(process.status() != psutil.STATUS_ZOMBIE)
    return False

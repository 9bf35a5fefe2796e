"""See what a Python function reads during a run, mostly through Python's audit hooks."""

import contextlib
import functools
import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

from .identity import TRANSPARENT
from .reads import SESSION, UNSEEN, VARIABLE, Mark, Reads, Surroundings, is_data, mark_of

# After one of these events, another process or compiled code may read anything.
_UNSEEN = {"subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn", "os.fork"}
_UNSEEN |= {"socket.connect", "sqlite3.connect", "ctypes.dlopen"}
_LISTING = {"os.listdir", "os.scandir", "environment"}
_EVENTS = _UNSEEN | _LISTING | {"open", "os.rename", "os.putenv", "variable"}
_READING_CODE = ("importlib", "linecache", "numba", "llvmlite")  # to run or to quote it
_RELAYING = {*sys.stdlib_module_names, "multishift"}
_WRITING = os.O_WRONLY | os.O_TRUNC | os.O_EXCL
_FRESH = 2e9  # nanoseconds by which the clock of a file system may lag
_active: dict[int, "Listener"] = {}  # by thread


class Listener:
    """A context around one call. It also hears the threads that are started during the call."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._unseen = False  # whether the call has done something that cannot be followed
        self._others = {thread.ident for thread in threading.enumerate()}
        self._surroundings, self._began = surroundings, time.time_ns()
        self._marks: dict[str, Mark] = {}  # by name, at the first read
        self._written: set[str] = set()
        self._listed: set[str] = set()

    @property
    def blind(self) -> bool:
        """Whether code has run whose reads cannot be heard, such as a program."""
        return self._unseen or self._surroundings.opaque

    def __enter__(self) -> None:
        _install()
        _active[threading.get_ident()] = self

    def __exit__(self, *fault: object) -> None:
        del _active[threading.get_ident()]

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Take note of an event."""
        asker, subject = _asker(), arguments[0] if arguments else None
        if asker in _READING_CODE or isinstance(subject, int):
            return
        name = os.fsdecode(subject) if isinstance(subject, str | bytes | os.PathLike) else ""
        if event == "open":
            self._open(name, arguments[2] & _WRITING)
        elif event == "os.rename":
            self._open(os.fsdecode(arguments[1]), True)
        elif event == "os.putenv":
            self._written.add(VARIABLE + name)
        elif asker in TRANSPARENT:
            return
        elif event != "variable":
            self._unseen = True
            if event == "environment":
                self._listed = set(map(os.fsdecode, vars(os.environ)["_data"]))
        elif name in self._listed:  # a copy takes each, whether needed or not
            self._listed.remove(name)
        elif not SESSION.fullmatch(name):
            self._read(VARIABLE + name, None)

    def reads(self) -> Reads:
        """The digests of what the call has read. What it has also written to has none."""
        reads: Reads = {UNSEEN: None} if self._unseen else {}
        for name, mark in self._marks.items():
            if name in self._written:
                reads[name] = None
            elif self.blind and mark and mark[1] > self._began - _FRESH:
                continue  # code that is not watched may have written it
            elif mark and mark != self._surroundings.mark(name):
                reads[name] = "edited"
            else:
                reads[name] = self._surroundings.current(name)
        return reads

    def _open(self, path: str, writing: bool) -> None:
        full = os.path.abspath(path)
        if is_data(full) and not os.path.isdir(full):
            follows = Path.cwd() == self._surroundings.cwd
            name = self._surroundings.name_of(path if follows else full)
            if writing:
                self._written |= {name, self._surroundings.name_of(full)}
            else:
                self._read(name, mark_of(full))

    def _read(self, name: str, mark: Mark) -> None:
        if name not in self._written:
            self._marks.setdefault(name, mark)


def _asker() -> str:
    """The package on whose behalf Python's own library is acting."""
    frame: Any = sys._getframe(3)
    while frame:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package in _READING_CODE or package not in _RELAYING:
            return package
        frame = frame.f_back
    return ""


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS and _active:
        thread, listeners = threading.get_ident(), _active.copy()
        for owner, listener in listeners.items():
            if owner == thread or not (thread in listeners or thread in listener._others):
                with contextlib.suppress(OSError):  # as when the current folder is gone
                    listener._hear(event, arguments)


@functools.cache
def _install() -> None:
    """Install the hook for good. Python has no event for a variable, so two are added."""
    kind: Any = type(os.environ)
    get, iterate = kind.__getitem__, kind.__iter__

    def heard_get(self: Any, key: Any) -> Any:
        _hook("variable", (key,))
        return get(self, key)

    def heard_iterate(self: Any) -> Any:
        _hook("environment", ())
        return iterate(self)

    kind.__getitem__, kind.__iter__ = heard_get, heard_iterate
    sys.addaudithook(_hook)

"""Load a job's functions, and learn what they read."""

import contextlib
from pathlib import Path
from typing import Any

from multishift._core.types import Array, Function
from multishift._running.identity import Identity
from multishift._running.reads import Mark, Reads, Surroundings
from multishift._running.watching import Watch
from workflow.sources import Source

from .loading import imported, load_function


class Watched:
    """One serves all functions of a job, since a module that they share is imported only once."""

    def __init__(self, home: Path) -> None:
        self._surroundings = Surroundings(home, home)
        self._watch = Watch(self._surroundings)
        self._functions: dict[str, Function] = {}
        self._named: dict[str, Mark] = {}  # as they were before the first call

    def function(self, source: Source) -> Function:
        """The function, which is imported when it is first asked for."""
        if source.place not in self._functions:
            load = load_function if source.built_in else self._load
            self._functions[source.place] = load(source)
        return self._functions[source.place]

    def reads(self) -> Reads:
        """What the calls were seen to read, and what code that cannot be watched names.

        A file that is only named, and has changed during the calls, is taken for a log.
        """
        now = self._surroundings
        steady = [name for name, mark in self._named.items() if now.mark(name) == mark]
        return {name: now.current(name) for name in steady} | self._watch.reads()

    def _load(self, source: Source) -> Function:
        with self._watch, contextlib.chdir(source.home):
            function = load_function(source)
            identity = Identity(imported(source)[0])
        if identity.opaque:
            for name in self._surroundings.named_in(identity.texts, ()):
                self._named.setdefault(name, self._surroundings.mark(name))

        def call(x: Array) -> Any:
            with self._watch:
                return function(x)

        return call

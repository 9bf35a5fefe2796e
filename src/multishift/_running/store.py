"""A folder of runs, in sets. Each set has the runs of one simulator on one set of inputs."""

import fnmatch
import time
from os import listdir
from pathlib import Path

from .._core.files import PathLike
from .._inputs.inputs import Inputs
from .identity import Parts
from .journal import PATTERN, Entry, Reader, Writer, entry_of
from .reads import UNSEEN, Surroundings
from .run import Run
from .run_sets import RunSet, age, describe


class Changed(ValueError):
    """The store holds runs of another simulator, or on other inputs.

    Its arguments are what has changed, as a sentence, and whether the runs could be reused.

    Example:
        >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
        >>> try:
        ...     ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
        ... except jobs.Changed as error:
        ...     change, can_reuse = error.args
        >>> can_reuse
        True
    """

    def __str__(self) -> str:
        change, can_reuse = self.args
        if can_reuse:
            change += " If the values are still right, pass if_changed='reuse'."
        return (
            f"{change} To run every point anew, pass if_changed='rerun': the old runs stay in the "
            "store, apart from the new. Or name another store."
        )


class Store:
    """The runs in a folder, and this process's writer. With no path, nothing is written.

    Attributes:
        series: The set of runs that is in use.
        all: Every set of runs, by its name.
        writer: This process's file, once it has begun one.
    """

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else Path(path).expanduser().absolute()
        if self.path and self.path.exists() and not self.path.is_dir():
            raise ValueError(f"{path} is a file, but a store is a folder. Choose another name.")
        self.series = RunSet()
        self.all: dict[str, RunSet] = {}
        self.writer: Writer | None = None
        self._readers: dict[str, Reader] = {}
        self._ready = 0.0
        self.refresh()

    @classmethod
    def existing(cls, path: PathLike) -> "Store":
        """A store that has been written."""
        store = cls(path)
        if not store.history():
            raise ValueError(f"{path} is not a store of runs: it is not a folder with {PATTERN}.")
        return store

    @property
    def sound(self) -> bool:
        """False once a write has failed."""
        return not (self.writer and self.writer.fault)

    def named(self, name: str) -> RunSet:
        """The set of runs with this name, which is empty if it is new."""
        return self.all.setdefault(name, RunSet(name))

    def history(self) -> list[RunSet]:
        """Every set of runs in the files, with the one that was used last at the end."""
        return sorted((s for s in self.all.values() if s.headers), key=lambda s: age(s.last))

    def refresh(self, sparingly: bool = False) -> None:
        """Take in what other writers have added. `sparingly` keeps to a fifth of the time."""
        began = time.monotonic()
        if not self.path or (sparingly and began < self._ready) or not self.path.is_dir():
            return
        for name in sorted(fnmatch.filter(listdir(self.path), PATTERN)):
            if not (self.writer and name == self.writer.path.name):
                self._read(self._readers.setdefault(name, Reader(self.path / name)))
        spent = time.monotonic() - began
        if spent > 2e-4:  # a quicker look costs less than any run
            self._ready = began + min(5 * spent, 0.1)

    def use(self, series: RunSet, parts: Parts, inputs: Inputs) -> None:
        """Write to this set of runs from now on, as the simulator with these parts."""
        self.series = series
        self._header = {
            "series": series.name,
            "serial": 1 + max((other.last["serial"] for other in self.history()), default=0),
            "created": time.time(),
            "function": parts,
            "inputs": describe(inputs),
        }

    def accept(self, surroundings: Surroundings) -> None:
        """Let the runs hold for what the simulator would read now."""
        reads = surroundings.state_of(self.series.reads)
        if surroundings.opaque:
            reads[UNSEEN] = None
        accepted = {name: [now, *self.series.reads.get(name, ())] for name, now in reads.items()}
        self.note({"reads": reads, "accepted": accepted})

    def begin(self) -> None:
        """Open this writer's file, so that a fault shows before a run is paid for."""
        if self.path and not self.writer:
            self.writer = Writer(self.path, self._header)
            self.series.headers[self.writer.path] = self.writer.header

    def add(self, runs: list[Run]) -> None:
        """Write runs."""
        self.series.runs += runs
        if self.writer:
            self.writer.write(map(entry_of, runs), any(run.outcome.seconds > 1 for run in runs))

    def note(self, entry: Entry) -> None:
        """Write a line that is no run."""
        self.series.take(entry)
        self.begin()
        if self.writer:
            self.writer.write([entry])

    def close(self) -> None:
        """End this writer's file. Raises OSError if a write has failed."""
        if self.writer:
            self.writer.close()

    def _read(self, reader: Reader) -> None:
        entries = reader.new_entries()
        if reader.header:
            series = self.named(reader.header["series"])
            series.headers[reader.path] = reader.header
            for entry in entries:
                series.take(entry)

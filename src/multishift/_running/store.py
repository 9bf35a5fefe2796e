"""A folder of runs, in series: those of one simulator on one set of inputs."""

import contextlib
import time
from collections.abc import Callable, Iterator
from fnmatch import filter as matching
from os import listdir
from pathlib import Path

from .._core import checks
from .._core.files import PathLike
from .._surrogates.inputs.inputs import Inputs
from .code import digest
from .identity import Parts
from .journal import PATTERN, Entry, Reader, Writer, entry_of
from .reads import FILE, UNSEEN
from .run import Run
from .series import Differences, Series, age, changed_inputs, describe
from .simulator import Simulator

OLDEST_JUDGED = 5  # the format from which a header's digests are made as they are today


class Changed(ValueError):
    """The store holds runs of another function, or on other inputs."""

    def __init__(self, what: str, can_reuse: bool) -> None:
        super().__init__(what, can_reuse)

    def advice(self, option: str) -> str:
        """With `option` formatted for each choice."""
        what, can_reuse = self.args
        reuse = f"If the values are still right, pass {option.format('reuse')}. " * can_reuse
        return (
            f"{what} {reuse}To run every point anew, pass {option.format('rerun')}: the old runs "
            "stay in the store, apart from the new. Or name another store."
        )

    def __str__(self) -> str:
        return self.advice("if_changed={!r}")


class Store:
    """`series` is the one in use. With no path, nothing is written."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else Path(path).expanduser().absolute()
        if self.path and self.path.exists() and not self.path.is_dir():
            raise ValueError(f"{path} is a file, but a store is a folder. Choose another name.")
        self.series = Series()
        self.header: Entry = {}
        self.all: dict[str, Series] = {}
        self._readers: dict[str, Reader] = {}
        self._writer: Writer | None = None
        self._ready = 0.0
        self.refresh()

    @classmethod
    def existing(cls, path: PathLike) -> "Store":
        """One that has been written, with its latest series in use."""
        store = cls(path)
        if not store.history():
            raise ValueError(f"{path} is not a store of runs: it is not a folder with {PATTERN}.")
        store.series = store.history()[-1]
        return store

    @property
    def sound(self) -> bool:
        """False once a write has failed."""
        return not (self._writer and self._writer.fault)

    def history(self) -> list[Series]:
        """Every series, with the one that was used last at the end."""
        return sorted((s for s in self.all.values() if s.headers), key=lambda s: age(s.last))

    def refresh(self, sparingly: bool = False) -> None:
        """Take in what other writers have added. `sparingly` keeps to a fifth of the time."""
        began = time.monotonic()
        if not self.path or (sparingly and began < self._ready) or not self.path.is_dir():
            return
        for name in sorted(matching(listdir(self.path), PATTERN)):
            if not (self._writer and name == self._writer.path.name):
                self._read(self._readers.setdefault(name, Reader(self.path / name)))
        spent = time.monotonic() - began
        self._ready = began + min(5 * spent, 0.1) * (spent > 2e-4)

    def matches(self, simulator: Simulator, inputs: Inputs) -> Iterator[tuple[Series, list[str]]]:
        """The series in which no change is seen, the latest first, and what is in doubt there."""
        for series in reversed(self.history()):
            changed, doubtful = self._differences(series, simulator, inputs)
            if not changed:
                yield series, doubtful

    def choose(
        self,
        simulator: Simulator,
        inputs: Inputs,
        if_changed: str,
        objection: Callable[[Series], str],
    ) -> None:
        """Use the series of this simulator and these inputs, or begin one.

        Args:
            objection: Checks a series that is in doubt, and says what it has found wrong.
        """
        what = ""
        for series, doubtful in self.matches(simulator, inputs):
            what = objection(series) if doubtful and if_changed != "reuse" else ""
            if not what:
                self.use(series.last["series"], simulator.parts, inputs)
                if series is not self.history()[-1] or set(doubtful) - series.reads.keys():
                    with contextlib.suppress(OSError):  # a store that is only read may stay so
                        self.begin()  # the choice holds even if nothing is left to run
                return
        filled = [series for series in self.history() if series.successes()]
        if filled and if_changed != "rerun":
            usable = [s for s in filled if not changed_inputs(s.last["inputs"], inputs, False)]
            series = (usable or filled)[-1]
            if if_changed == "stop" or not usable:
                what = what or self._differences(series, simulator, inputs)[0][0]
                runs = f"the {series.successes():,} successful runs in {self.path}"
                subject = "function has"
                if changed_inputs(series.last["inputs"], inputs):
                    subject = "inputs have"
                elif series.last["format_version"] < OLDEST_JUDGED:
                    subject = "function may have"
                raise Changed(f"The {subject} changed since {runs}: {what}.", bool(usable))
            self.use(series.last["series"], simulator.parts, inputs)
            self.accept(simulator.surroundings.current, simulator.surroundings.opaque)
            return
        # Writers that begin at the same time must come to the same name.
        laws = [
            (each["name"], [f"{q:.6g}" for q in each["quantiles"]]) for each in describe(inputs)
        ]
        name = digest([simulator.parts, laws])
        while name in self.all:
            name = digest(name)
        self.use(name, simulator.parts, inputs)

    def use(self, name: str, parts: Parts, inputs: Inputs) -> None:
        """Write to the series of this name, as the simulator with these parts."""
        self.header = {
            "series": name,
            "serial": 1 + max((series.last["serial"] for series in self.history()), default=0),
            "created": time.time(),
            "function": parts,
            "inputs": describe(inputs),
        }
        self.series = self.all.setdefault(name, Series())

    def accept(self, current: Callable[[str], str | None], opaque: bool) -> None:
        """Let the runs hold for what the simulator would read now."""
        reads = {name: current(name) for name in [*self.series.reads, *[UNSEEN] * opaque]}
        accepted = {name: [now, *self.series.reads.get(name, ())] for name, now in reads.items()}
        self.note({"reads": reads, "accepted": accepted})

    def choose_latest(self, inputs: Inputs) -> None:
        """Use the last series on these inputs, whatever its function."""
        history = self.history()
        found = [series for series in history if not changed_inputs(series.last["inputs"], inputs)]
        if not found:
            raise ValueError(
                f"The runs in {self.path} belong to a design with other inputs: "
                f"{changed_inputs(history[-1].last['inputs'], inputs)}. Give the design that "
                "these runs were made for."
            )
        self.series = found[-1]

    def begin(self) -> None:
        """Open this writer's file, so that a fault shows before a run is paid for."""
        if self.path and not self._writer:
            self._writer = Writer(self.path, self.header)

    def add(self, runs: list[Run]) -> None:
        """Write runs."""
        self.series.runs += runs
        if self._writer:
            self._writer.write(map(entry_of, runs), any(r.outcome.seconds > 1 for r in runs))

    def note(self, entry: Entry) -> None:
        """Write a line that is no run."""
        self.series.take(entry)
        self.begin()
        if self._writer:
            self._writer.write([entry])

    def close(self, state: Callable[[], Parts] | None = None) -> None:
        """Note what the runs have made of the simulator. Raises OSError if a write has failed."""
        if self._writer:
            before = self.header["function"]
            after = state() if state else before
            own = (name for name in before | after if not name.startswith(FILE))
            left = {name: [after.get(name)] for name in own if before.get(name) != after.get(name)}
            if left:
                self.note({"accepted": left})
            self._writer.close()

    def _differences(self, series: Series, simulator: Simulator, inputs: Inputs) -> Differences:
        """What has changed is put in words. The header that is nearest counts."""
        reads = series.changed_reads(simulator.surroundings.current, {})
        found: list[Differences] = []
        for header in sorted(series.headers, key=age, reverse=True):
            old = header["format_version"] < OLDEST_JUDGED
            parts = series.changed_parts({} if old else header["function"], simulator.parts)
            what = changed_inputs(header["inputs"], inputs, simulator.sees_names)
            if not what and old:
                what = "an earlier multishift made them, and kept too little to rule that out"
            elif not what and parts[0] + reads[0]:
                names = [name.rstrip("'") for name in parts[0] + reads[0]]
                what = f"it differs in {checks.listing(names, 4)}"
            found.append(([what] if what else [], parts[1] + reads[1]))
        return min(found, key=lambda each: (len(each[0]), 0 if each[0] else len(each[1])))

    def _read(self, reader: Reader) -> None:
        known, entries = reader.header, reader.new_entries()
        if reader.header is None:
            return
        series = self.all.setdefault(reader.header["series"], Series())
        if not known:
            series.files.append(reader.path)
            series.headers.append(reader.header)
        for entry in entries:
            series.take(entry)

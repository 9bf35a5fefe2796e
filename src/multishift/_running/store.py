"""A folder of runs, in series: those of one function on one set of inputs."""

import contextlib
import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from fnmatch import filter as matching
from os import listdir
from pathlib import Path
from typing import Any

import numpy as np

from .._core import checks, random
from .._core.files import PathLike
from .._surrogates.inputs.inputs import Inputs
from .journal import PATTERN, Entry, Reader, Writer, entry_of, run_of
from .parts import Parts, differences, digest, is_doubtful, overwritten
from .run import WITHDRAWN, Run

CLOSE = 1e-6  # of a distribution's scale: its table of quantiles may differ between machines
_SCORES = np.array([-4, -2, -1, -0.3, 0.1, 0.7, 1.5, 3])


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


@dataclass
class Series:
    """Runs that may be fitted together.

    Attributes:
        files: Those of its writers.
        headers: Their first entries.
        designs: The stages of each design that was sampled.
        state: The function's parts that change as it runs, such as a counter or a cache.
        left: For each array or list that the runs write into, the digests that they left it with.
    """

    files: list[Path] = field(default_factory=list)
    headers: list[Entry] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    designs: list[list[Entry]] = field(default_factory=list)
    state: set[str] = field(default_factory=set)
    left: dict[str, set[str]] = field(default_factory=dict)

    @property
    def last(self) -> Entry:
        """The header of its latest writer."""
        return max(self.headers, key=_age)

    @property
    def names(self) -> list[str]:
        """Of its inputs."""
        return [each["name"] for each in self.last["inputs"]]

    @property
    def words(self) -> dict[str, list[str]]:
        """Of those that are a choice of words."""
        return {each["name"]: each["words"] for each in self.last["inputs"] if "words" in each}

    @property
    def current(self) -> list[Entry]:
        """Its headers. Those of format 1 see less of a function, and count only if all are."""
        return [header for header in self.headers if header["format_version"] > 1] or self.headers

    def changes(self, old: Parts, new: Parts) -> tuple[list[str], list[str]]:
        """The parts that have changed, and those of which it cannot be told."""
        certain, doubtful = [], []
        for name in differences(old, new, self.state):
            if name in self.left or is_doubtful(name, old, new):
                doubtful += [name] * (new.get(name) not in self.left.get(name, ()))
            else:
                certain.append(name)
        return certain, doubtful

    def tries(self) -> list[Run]:
        """By point, and then by time. Those of a file that was copied in twice count once."""
        runs = {(r.at, r.finished): r for r in self.runs if r.outcome.status != WITHDRAWN}
        return [runs[key] for key in sorted(runs)]

    def successes(self) -> int:
        """How many runs gave values to learn from."""
        return sum(run.outcome.usable for run in self.runs)


class Store:
    """`series` is the one in use. With no path, nothing is written."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else Path(path).expanduser().absolute()
        if self.path and self.path.exists() and not self.path.is_dir():
            raise ValueError(f"{path} is a file, but a store is a folder. Choose another name.")
        self.series = Series()
        self._all: dict[str, Series] = {}
        self._readers: dict[str, Reader] = {}
        self._header: Entry = {}
        self._before: Parts = {}
        self._doubts: list[str] = []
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
        return sorted((s for s in self._all.values() if s.headers), key=lambda s: _age(s.last))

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

    def choose(
        self,
        function: Parts,
        inputs: Inputs,
        if_changed: str,
        in_format_1: Callable[[], Parts] | None = None,
    ) -> str:
        """Use the series of this function and these inputs, or begin one. Returns its name.

        Args:
            in_format_1: Gives the function's parts as that format has them, if they are others.
        """

        def parts_for(header: Entry) -> Parts:
            return in_format_1() if in_format_1 and header["format_version"] == 1 else function

        described, history = describe(inputs), self.history()
        found, doubts = self._match(parts_for, inputs, strict=if_changed == "rerun")
        filled = [series for series in history if series.successes()]
        name = digest(
            [function, [(law["name"], [f"{q:.6g}" for q in law["quantiles"]]) for law in described]]
        )
        if found:
            name = found["series"]
        elif filled and if_changed != "rerun":
            usable = [s for s in filled if not _changed_inputs(s.last["inputs"], inputs, False)]
            if if_changed == "stop" or not usable:
                raise Changed(self._change((usable or filled)[-1], parts_for, inputs), bool(usable))
            name = usable[-1].last["series"]
        elif name in self._all:  # the inputs differ beyond those digits
            name = digest([name, described])
        self.series = self._all.setdefault(name, Series())
        self._header = {
            "series": name,
            "serial": 1 + max((series.last["serial"] for series in history), default=0),
            "created": time.time(),
            "function": function,
            "inputs": described,
        }
        self._before, self._doubts = function, doubts * (if_changed == "stop")
        if found and self._doubts:
            if parts_for(found) is function:  # so that the doubt stays until the user settles it
                self._header["function"] = found["function"]
            warnings.warn(
                f"The function differs in {checks.listing(doubts, 4)} from that of the runs in "
                f"{self.path}. The function's own calls may have caused that difference, so the "
                'stored runs are used. If you have changed the function, pass if_changed="rerun".',
                stacklevel=2,
            )
        if history and (
            not found or self.series is not history[-1] or (doubts and if_changed == "reuse")
        ):
            self.begin()  # the choice holds even if nothing is left to run
        elif found and parts_for(found) is not function:
            with contextlib.suppress(OSError):  # a store that is only read may stay as it is
                self.begin()
        return name

    def choose_latest(self, inputs: Inputs) -> None:
        """Use the last series on these inputs, whatever its function."""
        history = self.history()
        if not (found := [s for s in history if not _changed_inputs(s.last["inputs"], inputs)]):
            raise ValueError(
                f"The runs in {self.path} belong to a design with other inputs: "
                f"{_changed_inputs(history[-1].last['inputs'], inputs)}. Give the design that "
                "these runs were made for."
            )
        self.series = found[-1]

    def begin(self) -> None:
        """Open this writer's file, so that a fault shows before a run is paid for."""
        if self.path and not self._writer:
            self._writer = Writer(self.path, self._header)

    def add(self, runs: list[Run]) -> None:
        """Write them."""
        self.series.runs += runs
        if self._writer:
            self._writer.write(map(entry_of, runs), any(r.outcome.seconds > 1 for r in runs))

    def add_design(self, stages: list[Entry]) -> None:
        """Keep a design, which later calls then extend."""
        if stages not in self.series.designs:
            self.series.designs.append(stages)
            self.begin()
            if self._writer:
                self._writer.write([{"design": stages}])

    def close(self, function: Parts | None = None) -> None:
        """With the function's parts as they are now. Raises OSError if a write has failed."""
        if self._writer:
            before, after = self._before, function or self._before
            changed = differences(before, after, {*self.series.state, *self._doubts})
            left = {n: after[n] for n in changed if overwritten(before.get(n), after.get(n))}
            if changed:
                self._writer.write([{"state": [n for n in changed if n not in left], "left": left}])
            self._writer.close()

    def _match(
        self, function: Callable[[Entry], Parts], inputs: Inputs, strict: bool
    ) -> tuple[Entry | None, list[str]]:
        """The latest header of this function, and the parts that differ but may not matter."""
        matches = []
        for series in self.history():
            for header in series.current:
                certain, doubtful = series.changes(header["function"], function(header))
                if not (
                    certain or (strict and doubtful) or _changed_inputs(header["inputs"], inputs)
                ):
                    matches.append((header, doubtful))
        return max(matches, key=lambda match: (not match[1], _age(match[0])), default=(None, []))

    def _read(self, reader: Reader) -> None:
        known, entries = reader.header, reader.new_entries()
        if reader.header is None:
            return
        series = self._all.setdefault(reader.header["series"], Series())
        if not known:
            series.files.append(reader.path)
            series.headers.append(reader.header)
        for entry in entries:
            if "index" in entry:
                series.runs.append(run_of(entry))
            elif "design" in entry and entry["design"] not in series.designs:
                series.designs.append(entry["design"])
            series.state.update(entry.get("state", ()))
            for name, part in entry.get("left", {}).items():
                series.left.setdefault(name, set()).add(part)

    def _change(self, series: Series, function: Callable[[Entry], Parts], inputs: Inputs) -> str:
        what = _changed_inputs(series.last["inputs"], inputs)
        if not what:
            header = max(series.current, key=_age)
            names = series.changes(header["function"], function(header))[0]
            what = f"it differs in {checks.listing([name.rstrip(chr(39)) for name in names], 4)}"
        subject = "function has" if what.startswith("it differs in") else "inputs have"
        runs = f"the {series.successes():,} successful runs in {self.path}"
        return f"The {subject} changed since {runs}: {what}."


def describe(inputs: Inputs) -> list[Entry]:
    """Each input's name, and the label and a few quantiles that identify its distribution.

    A discrete one also has two sums over its values and any words, and a correlated one its row.
    """
    entries: list[Entry] = []
    for j, (name, law) in enumerate(zip(inputs.names, inputs.laws, strict=True)):
        entry: Entry = {
            "name": name,
            "law": law.label,
            "quantiles": law.at_scores(_SCORES).tolist(),
        }
        if atoms := law.atoms:
            marks = 1 + random.uniform(atoms.values.shape, 73)
            entry["sums"] = [math.fsum(marks * own) for own in (atoms.values, atoms.masses)]
        if law.words:
            entry["words"] = list(law.words)
        if inputs.correlation is not None and np.count_nonzero(row := inputs.correlation[j]) > 1:
            entry["correlation"] = row.tolist()
        entries.append(entry)
    return entries


def tolerances(inputs: Inputs) -> Any:
    """For each input, the relative difference up to which two values are the same."""
    return np.array([1e-12 if law.table is None else CLOSE for law in inputs.laws])


def _changed_inputs(stored: list[Entry], inputs: Inputs, names: bool = True) -> str:
    """The first difference in words, or nothing."""
    old = [law["name"] for law in stored]
    if len(old) != inputs.d or (names and old != list(inputs.names)):
        return f"they were {checks.listing(old)}, and are {checks.listing(inputs.names)}"
    for j, (was, new, law, scale, share) in enumerate(
        zip(stored, describe(inputs), inputs.laws, inputs.scales, tolerances(inputs), strict=True)
    ):
        now = law.at_scores(_SCORES)
        size = scale + (np.abs(now) if law.table is None else np.abs(now - now[4]))
        same = (np.abs(now - was["quantiles"]) <= share * size).all()
        same &= np.allclose(was.get("sums", 0), new.get("sums", 0), rtol=1e-11, atol=0)
        if not same or was.get("words") != new.get("words"):
            return f"{was['name']} was {was['law']}, and is {law.label}"
        own = np.eye(1, inputs.d, j)[0]
        before, after = (np.array(each.get("correlation", own)) for each in (was, new))
        if (change := np.abs(after - before)).max() > 1e-12:
            k = change.argmax()
            pair = f"{was['name']} and {old[k]}"
            return f"the correlation of {pair} was {before[k]:.12g}, and is {after[k]:.12g}"
    return ""


def _age(header: Entry) -> tuple[int, float]:
    """The serial comes first, since machines' clocks differ."""
    return header["serial"], header["created"]

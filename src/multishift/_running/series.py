"""The runs of one simulator on one set of inputs, and what a store knows of both."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._core import checks
from .._method import random
from .._surrogates.inputs.inputs import Inputs
from .code import digest
from .identity import FOUND, ORDER, SETTING, Parts
from .journal import Entry, run_of
from .reads import Reads
from .run import WITHDRAWN, Run

CLOSE = 1e-6  # of a distribution's scale: its table of quantiles may differ between machines
_SCORES = np.array([-4, -2, -1, -0.3, 0.1, 0.7, 1.5, 3])
Differences = tuple[list[str], list[str]]  # the names of what has changed, and of what may have


class Series:
    """Runs that may be fitted together.

    Attributes:
        files: Those of its writers.
        headers: Their first entries.
        references: Runs that were made again when the user vouched for the others.
        designs: The stages of each design that was sampled.
        reads: For each file, variable and program that the runs have read, its digests.
        accepted: More digests under which the runs hold: those that the user has vouched for, and
            those in which the runs themselves have left a counter, a cache or a work array.
    """

    def __init__(self) -> None:
        self.files: list[Path] = []
        self.headers: list[Entry] = []
        self.runs: list[Run] = []
        self.references: list[Run] = []
        self.designs: list[list[Entry]] = []
        self.reads: dict[str, set[str | None]] = {}
        self.accepted: dict[str, set[str | None]] = {}

    @property
    def last(self) -> Entry:
        """The header of its latest writer."""
        return max(self.headers, key=age)

    @property
    def names(self) -> list[str]:
        """The names of its inputs."""
        return [each["name"] for each in self.last["inputs"]]

    @property
    def words(self) -> dict[str, list[str]]:
        """The categories of each input that has some."""
        return {each["name"]: each["words"] for each in self.last["inputs"] if "words" in each}

    def take(self, entry: Entry) -> None:
        """Add a line of the journal."""
        if "index" in entry:
            self.runs.append(run_of(entry))
            return
        if "reference" in entry:
            self.references.append(run_of(entry["reference"]))
        if "design" in entry and entry["design"] not in self.designs:
            self.designs.append(entry["design"])
        for name, found in entry.get("reads", {}).items():
            self.reads.setdefault(name, set()).add(found)
        for name, digests in entry.get("accepted", {}).items():
            self.accepted.setdefault(name, set()).update(digests)

    def changed_parts(self, old: Parts, new: Parts) -> Differences:
        """How a simulator differs from that of a header."""
        changed: list[str] = []
        doubtful: list[str] = []
        for name in old | new:
            if new.get(name) not in {old.get(name), *self.accepted.get(name, ())}:
                # Many objects fill in a private attribute when they are first used.
                unset = {old.get(name), new.get(name)} & {None, digest(None)}
                lazy = unset and re.search(r"(^|\.)_[a-z]", name)
                weak = name in self.accepted or name.startswith((ORDER, FOUND, SETTING))
                (doubtful if weak or lazy else changed).append(name)
        return changed, doubtful

    def changed_reads(self, current: Callable[[str], str | None], more: Reads) -> Differences:
        """How all that the runs have read, and `more`, differs from what is there now."""
        changed, doubtful = [], []
        for name in self.reads | more:
            now = current(name)
            digests = {now, more.get(name, now), *self.reads.get(name, ())}
            if None in digests:
                doubtful.append(name)
            elif len(digests) > 1 and not digests <= self.accepted.get(name, set()):
                changed.append(name)
        return changed, doubtful

    def reference(self) -> Run | None:
        """The run that a check makes again. A value of 0 would hide a change of scale."""
        if self.references:
            return max(self.references, key=lambda run: run.finished)
        runs = (run for run in self.runs if run.outcome.informative)
        return max(runs, key=lambda r: (r.outcome.usable, np.any(r.outcome.value)), default=None)

    def tries(self) -> list[Run]:
        """By point, and then by time. Those of a file that was copied in twice count once."""
        runs = {(r.at, r.finished): r for r in self.runs if r.outcome.status != WITHDRAWN}
        return [runs[key] for key in sorted(runs)]

    def successes(self) -> int:
        """How many runs gave a value to learn from."""
        return sum(run.outcome.informative for run in self.runs)


def age(header: Entry) -> tuple[int, float]:
    """The order of headers. The serial comes first, since machines' clocks differ."""
    return header["serial"], header["created"]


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
        atoms = law.atoms
        if atoms:
            marks = 1 + random.uniform(atoms.values.shape, 73)
            entry["sums"] = [math.fsum(marks * own) for own in (atoms.values, atoms.masses)]
        if law.words:
            entry["words"] = list(law.words)
        if inputs.correlation is not None and np.count_nonzero(inputs.correlation[j]) > 1:
            entry["correlation"] = inputs.correlation[j].tolist()
        entries.append(entry)
    return entries


def tolerances(inputs: Inputs) -> Any:
    """For each input, the relative difference up to which two values are the same."""
    return np.array([1e-12 if law.table is None else CLOSE for law in inputs.laws])


def changed_inputs(stored: list[Entry], inputs: Inputs, names: bool = True) -> str:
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
        change = np.abs(after - before)
        if change.max() > 1e-12:
            k = change.argmax()
            pair = f"{was['name']} and {old[k]}"
            return f"the correlation of {pair} was {before[k]:.12g}, and is {after[k]:.12g}"
    return ""

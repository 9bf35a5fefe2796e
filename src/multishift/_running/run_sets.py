"""The runs of one simulator on one set of inputs, and what a store knows of both."""

import math
import re
from pathlib import Path

import numpy as np

from .._core import checks
from .._core.types import Array
from .._inputs.inputs import Inputs
from .._method import random
from .code import digest
from .identity import FOUND, ORDER, SETTING, Parts
from .journal import Entry, run_of
from .reads import Reads, Surroundings
from .run import WITHDRAWN, Run

# In place of a simulator's parts, a header may name a version that the user has vouched for.
VERSION = "the simulator"
_CLOSE = 1e-6  # of a distribution's scale: its table of quantiles may differ between machines
_SCORES = np.array([-4, -2, -1, -0.3, 0.1, 0.7, 1.5, 3])
Differences = tuple[list[str], list[str]]  # the names of what has changed, and of what may have


class RunSet:
    """Runs that may be fitted together. Users and the store's files call this a series.

    Attributes:
        name: The id that all its files share.
        headers: The first entry of each writer's file, by the file's path.
        references: Runs that were made again when the user vouched for the others.
        designs: The stages of each design that was sampled.
        reads: For each file, variable and program that the runs have read, its digests.
        accepted: More digests under which the runs hold. The user has vouched for them, or the runs
            themselves have left a counter, a cache or a work array in that state.
    """

    def __init__(self, name: str = "") -> None:
        self.name = name
        self.headers: dict[Path, Entry] = {}
        self.runs: list[Run] = []
        self.references: list[Run] = []
        self.designs: list[list[Entry]] = []
        self.reads: dict[str, set[str | None]] = {}
        self.accepted: dict[str, set[str | None]] = {}

    @property
    def last(self) -> Entry:
        """The header of the latest writer."""
        return max(self.headers.values(), key=age)

    @property
    def names(self) -> list[str]:
        """The names of the inputs."""
        return [entry["name"] for entry in self.last["inputs"]]

    @property
    def version(self) -> str | None:
        """The version of the simulator that was vouched for, until a later writer has used it."""
        return self.last["function"].get(VERSION) if self.headers else None

    def take(self, entry: Entry) -> None:
        """Add a line of the journal."""
        if "index" in entry:
            self.runs.append(run_of(entry))
            return
        if "reference" in entry:
            self.references.append(run_of(entry["reference"]))
        if "design" in entry and entry["design"] not in self.designs:
            self.designs.append(entry["design"])
        for name, read in entry.get("reads", {}).items():
            self.reads.setdefault(name, set()).add(read)
        for name, digests in entry.get("accepted", {}).items():
            self.accepted.setdefault(name, set()).update(digests)

    def changed_parts(self, old: Parts, new: Parts) -> Differences:
        """How a simulator's parts differ from the parts in a header."""
        changed, doubtful = [], []
        for name in old | new:
            was, now = old.get(name), new.get(name)
            if now == was or now in self.accepted.get(name, ()):
                continue
            # Many objects fill in a private attribute when they are first used.
            lazy = {was, now} & {None, digest(None)} and re.search(r"(^|\.)_[a-z]", name)
            if lazy or name in self.accepted or name.startswith((ORDER, FOUND, SETTING)):
                doubtful.append(name)
            else:
                changed.append(name)
        return changed, doubtful

    def changed_reads(self, surroundings: Surroundings, more: Reads) -> Differences:
        """How all that the runs have read, and `more`, differs from what is there now."""
        changed, doubtful = [], []
        for name in self.reads | more:
            now = surroundings.current(name)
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
        """The runs by point, and then by time. A file that was copied in twice counts once."""
        runs = {(r.at, r.finished): r for r in self.runs if r.outcome.status != WITHDRAWN}
        return [runs[key] for key in sorted(runs)]

    def successes(self) -> int:
        """How many runs gave a value to learn from."""
        return sum(run.outcome.informative for run in self.runs)


def age(header: Entry) -> tuple[int, float]:
    """The key that puts headers in order. The serial comes first, since machines' clocks differ."""
    return header["serial"], header["created"]


def describe(inputs: Inputs) -> list[Entry]:
    """Each input's name, and the label and a few quantiles that identify its distribution.

    A discrete input also has two sums over its values and any words, and a correlated one its row.
    """
    entries: list[Entry] = []
    for j, law in enumerate(inputs.laws):
        quantiles = law.at_scores(_SCORES).tolist()
        entry: Entry = {"name": inputs.names[j], "law": law.label, "quantiles": quantiles}
        atoms = law.atoms
        if atoms:
            marks = 1 + random.uniform(atoms.values.shape, 73)
            entry["sums"] = [math.fsum(marks * atoms.values), math.fsum(marks * atoms.masses)]
        if law.words:
            entry["words"] = list(law.words)
        if inputs.correlation is not None and np.count_nonzero(inputs.correlation[j]) > 1:
            entry["correlation"] = inputs.correlation[j].tolist()
        entries.append(entry)
    return entries


def allowances(inputs: Inputs, points: Array) -> Array:
    """For each coordinate of these points, the difference up to which another is the same."""
    tabulated = np.array([law.table is not None for law in inputs.laws])
    centre = tabulated * np.array([law.at_scores(0.0) for law in inputs.laws])
    return np.asarray(np.where(tabulated, _CLOSE, 1e-12) * (inputs.scales + abs(points - centre)))


def changed_inputs(header: Entry, inputs: Inputs, names_count: bool = True) -> str:
    """The first difference between a header's inputs and these in words, or nothing."""
    names = [entry["name"] for entry in header["inputs"]]
    if len(names) != inputs.d or (names_count and names != list(inputs.names)):
        return f"they were {checks.listing(names)}, and are {checks.listing(inputs.names)}"
    entries = describe(inputs)
    allowed = allowances(inputs, np.transpose([entry["quantiles"] for entry in entries]))
    for j, was in enumerate(header["inputs"]):
        now = entries[j]
        same = np.allclose(was["quantiles"], now["quantiles"], rtol=0, atol=allowed[:, j])
        same &= np.allclose(was.get("sums", 0), now.get("sums", 0), rtol=1e-11, atol=0)
        if not same or was.get("words") != now.get("words"):
            return f"{names[j]} was {was['law']}, and is {now['law']}"
        independent = np.eye(1, inputs.d, j)[0]
        before, after = was.get("correlation", independent), now.get("correlation", independent)
        change = abs(np.subtract(after, before))
        k = change.argmax()
        if change[k] > 1e-12:
            return (
                f"the correlation of {names[j]} and {names[k]} was {before[k]:.12g}, and is "
                f"{after[k]:.12g}"
            )
    return ""

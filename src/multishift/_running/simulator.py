"""The one judge of whether a simulator is the one that made a store's runs."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

from .._core import checks
from .._core.files import PathLike
from .._core.types import Function
from .._files.migrations import has_comparable_digests
from .._inputs.inputs import Inputs
from .code import digest, is_installed
from .identity import FOUND, Identity, Parts, innermost
from .program import Program
from .reads import ABSENT, FILE, PROGRAM, UNSEEN, Marks, Reads, Surroundings, files_of
from .run_sets import RunSet, age, changed_inputs

# A new version of these is no change, and a path is not looked for on the PATH.
_INTERPRETER = re.compile(r"python[\d.]*|(ba|da|z|k)?sh|[gm]?awk|env|echo|cat|.*/.*")
_UNKNOWN = "an earlier multishift made them, and kept too little to rule that out"


class Simulator:
    """A function or a program on its inputs, as it is when the runs begin.

    A simulator is known by its `parts`, which can be told beforehand, and by what its runs read.

    Args:
        here: The folder from which a function's files are named. The default is that of its code.

    Attributes:
        names_count: Whether to rename an input is to change the simulator.
        versions: The versions under which the user may have vouched for its runs.
    """

    def __init__(
        self,
        f: Function,
        inputs: Inputs,
        depends: Iterable[PathLike] | PathLike,
        here: Path | None = None,
    ) -> None:
        self._f, self._inputs = f, inputs
        self.names_count = True
        self.versions: list[str] = []
        self._files = files_of(depends, Path.cwd())
        if isinstance(f, Program):
            self._files |= f.files()
            self.surroundings = Surroundings(f.folder, f.folder)
        else:
            self.surroundings = Surroundings(here or _folder_of(f), Path.cwd())
        self.surroundings.guard(self._files.values())
        self._guesses: Reads = {}
        self._suspects: Marks = set()  # the guessed files that changed with the first run
        self._finished, self._guessed_for = 0, ""

    @cached_property
    def parts(self) -> Parts:
        """The digests of its code, its data and the files that it declares."""
        name_of, digest_of = self.surroundings.name_of, self.surroundings.file_digest
        files = {name_of(name): digest_of(path) for name, path in self._files.items()}
        return self._state() | files

    def altered_parts(self) -> dict[str, list[str | None]]:
        """The parts that the runs have changed, such as a counter, with their digests now."""
        before, after = self.parts, self._state()
        names = (name for name in before | after if not name.startswith(FILE))
        return {name: [after.get(name)] for name in names if before.get(name) != after.get(name)}

    def matches(self, history: list[RunSet]) -> Iterator[tuple[RunSet, list[str]]]:
        """The sets of runs in which no change is seen, the latest first, and what is in doubt."""
        for series in reversed(history):
            change, doubtful = self.differences(series)
            if not change:
                yield series, doubtful

    def differences(self, series: RunSet) -> tuple[str, list[str]]:
        """What has changed since these runs in words, and the names of what may have.

        Of the writers' headers, the one that is nearest to this simulator counts.
        """
        changed_reads, doubtful_reads = series.changed_reads(self.surroundings, {})
        verdicts = []
        for header in sorted(series.headers.values(), key=age, reverse=True):
            change = changed_inputs(header, self._inputs, self.names_count)
            parts = header["function"]
            if series.version in self.versions:
                parts = self.parts
            elif not has_comparable_digests(header):
                parts = {}
                change = change or _UNKNOWN
            changed, doubtful = series.changed_parts(parts, self.parts)
            names = [name.rstrip("'") for name in changed + changed_reads]
            if names and not change:
                change = f"it differs in {checks.listing(names, 4)}"
            verdicts.append((change, [] if change else doubtful + doubtful_reads))
        return min(verdicts, key=lambda verdict: (bool(verdict[0]), len(verdict[1])))

    def guess(self, first: bool) -> None:
        """Before any run, note what the simulator is likely to read unseen: all that it names.

        Args:
            first: Whether no run has yet been watched, and so none as it filled a cache.
        """
        self._guessed_for = f"{UNSEEN} of {digest(self.parts)}"
        if self.surroundings.opaque or (first and self._warm):
            names = self.surroundings.named_in(self._texts, self._files.values())
            if isinstance(self._f, Program) and not _INTERPRETER.fullmatch(self._texts[0]):
                names.add(PROGRAM + os.path.basename(self._texts[0]))  # even if it is the system's
            names.add(self._guessed_for)
            self._guesses = self.surroundings.state_of(names - self.parts.keys())
            self._marks_before = self.surroundings.marks(self._guesses)

    def check(self, series: RunSet, reads: Reads | None, width: int) -> Reads:
        """After a run, raise an error if it may have met a change. Returns its new `reads`.

        Args:
            reads: None if the run has failed, for to supply a missing file is no change.
            width: The most runs that are in flight.
        """
        surroundings, edited = self.surroundings, list[str]()
        # Guesses count once for each version, or a log that its runs have begun would count later.
        if reads is not None and self._guesses:
            self._finished += 1
            if self._finished == 1 and self._guessed_for not in series.reads:
                # A file that is only named, and changes at once, is taken for a log of the runs'.
                self._suspects = surroundings.marks(self._guesses) - self._marks_before
                reads = self._guesses | dict.fromkeys(dict(self._suspects)) | reads
            elif self._finished == width + 1:  # a log would have changed again by now
                edited += dict(self._suspects & surroundings.marks(self._guesses))
        new: Reads = {}
        for name, read in (reads or {}).items():
            if name not in series.reads and name != self._guessed_for:
                lost = read != ABSENT and surroundings.current(name) == ABSENT
                if read is None or lost:  # a scratch file, or one that only the worker has
                    name, read = UNSEEN, None
            if read not in series.reads.get(name, ()):
                new[name] = read
        surroundings.refuse_edits(*edited, *series.changed_reads(surroundings, new)[0])
        return new

    def _state(self) -> Parts:
        """The parts but for the files, as they are now."""
        surroundings = self.surroundings
        if isinstance(self._f, Program):
            self._texts, self._warm, surroundings.opaque = self._f.words, False, True
            return self._f.recipe(surroundings.portable)
        identity = Identity(self._f, surroundings.portable)
        self._texts, self._warm = list(identity.texts), identity.warm
        surroundings.opaque = identity.opaque
        if identity.looks:
            folders = surroundings.here, surroundings.cwd
            paths = {str(folder / text) for folder in folders for text in self._texts}
            files = map(surroundings.name_of, filter(os.path.isfile, paths))
            identity.parts[FOUND] = digest(sorted(files))
        return identity.parts


def _folder_of(f: Function) -> Path:
    module = sys.modules.get(getattr(innermost(f), "__module__", ""))
    file = getattr(module, "__file__", None)
    return Path(file).absolute().parent if file and not is_installed(file) else Path.cwd()

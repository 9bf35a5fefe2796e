"""The one judge of whether a simulator is the one that made a store's runs."""

import os
import sys
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from .._core.files import PathLike
from .._core.types import Function
from .code import digest, is_installed
from .identity import FOUND, Identity, Parts, innermost
from .program import Program
from .reads import ABSENT, UNSEEN, Reads, Surroundings, files_of, mark_of
from .run import RunError
from .series import Series


class Simulator:
    """A function or a program, as it is when the runs begin.

    It is known by its `parts`, which can be told beforehand, and by what its runs read.

    Attributes:
        sees_names: Whether to rename an input is to change the simulator.
    """

    def __init__(
        self, f: Function, depends: Iterable[PathLike] | PathLike, here: Path | None = None
    ) -> None:
        self.f, self.sees_names = f, True
        self._files = files_of(depends, Path.cwd())
        if isinstance(f, Program):
            self._files |= f.files()
            self.surroundings = Surroundings(f.folder, f.folder)
        else:
            self.surroundings = Surroundings(here or _folder_of(f), Path.cwd())
        self._marks = {path: mark_of(path) for path in self._files.values()}
        self._guesses: Reads = {}
        self._suspects: Reads = {}
        self._finished = 0

    @cached_property
    def parts(self) -> Parts:
        """The digests of its code, its data and the files that it declares."""
        return self.parts_now()

    def parts_now(self) -> Parts:
        """The same, after the runs may have changed its data."""
        surroundings = self.surroundings
        if isinstance(self.f, Program):
            parts = self.f.recipe(surroundings.portable)
            self._texts, self.opaque = self.f.words, True
        else:
            identity = Identity(self.f, surroundings.portable)
            parts, self._texts, self.opaque = identity.parts, [*identity.texts], identity.opaque
            if identity.looks:
                folders = surroundings.here, surroundings.cwd
                paths = {str(folder / text) for folder in folders for text in self._texts}
                found = map(surroundings.name_of, filter(os.path.isfile, paths))
                parts[FOUND] = digest(sorted(found))
        for name, path in self._files.items():
            parts[surroundings.name_of(name)] = surroundings.file_digest(path)
        return parts

    def guess(self, series: Series) -> None:
        """Before a run, note what it is likely to read unseen: all that its texts name.

        That is done once for each version, or a log that the runs have begun would count later.
        """
        version = f"{UNSEEN} of {digest(self.parts)}"
        if self.opaque and version not in series.reads:
            names = self.surroundings.named_in(self._texts, self._files.values())
            self._guesses = self._now({version, *names} - self.parts.keys())

    def check(self, series: Series, reads: Reads | None, width: int) -> Reads:
        """After a run, raise an error if it may have met a change. Returns its new `reads`.

        Args:
            reads: None if the run has failed, for to supply a missing file is no change.
            width: The most runs that are in flight.
        """
        edited = [str(path) for path, mark in self._marks.items() if mark_of(path) != mark]
        if reads is not None:
            self._finished += 1
            if self._finished == 1:
                # A file that is only named, and changes at once, is taken for a log of the runs'.
                self._suspects = dict(self._now(self._guesses).items() - self._guesses.items())
                reads = self._guesses | dict.fromkeys(self._suspects) | reads
            elif self._finished == width + 1:  # a log would have changed again by now
                edited += dict(self._suspects.items() & self._now(self._suspects).items())
        new: Reads = {}
        for name, found in (reads or {}).items():
            lost = found != ABSENT and self.surroundings.current(name) == ABSENT
            if name not in series.reads and (found is None or lost):
                name, found = UNSEEN, None  # a scratch file, or one that only the worker has
            if found not in series.reads.get(name, ()):
                new[name] = found
        edited += series.changed_reads(self.surroundings.current, new)[0]
        if edited:
            raise RunError(
                f"The runs in progress are not stored, since {edited[0]} was changed during the "
                "runs, or differs on a worker. Start again. If the simulator itself writes this "
                "file, remove it first."
            )
        return new

    def _now(self, names: Iterable[str]) -> Reads:
        return {name: self.surroundings.current(name) for name in names}


def _folder_of(f: Function) -> Path:
    module = sys.modules.get(getattr(innermost(f), "__module__", ""))
    file = getattr(module, "__file__", None)
    return Path(file).absolute().parent if file and not is_installed(file) else Path.cwd()

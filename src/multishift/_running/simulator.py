"""The one judge of whether a simulator is the one that made a store's runs."""

import os
import re
import sys
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from .._core.files import PathLike
from .._core.types import Function
from .code import digest, is_installed
from .identity import FOUND, Identity, Parts, innermost
from .program import Program
from .reads import ABSENT, PROGRAM, UNSEEN, Mark, Reads, Surroundings, files_of, mark_of
from .run import RunError
from .series import Series

Marks = set[tuple[str, Mark]]
# A new version of these is no change, and a path is not looked for on the PATH.
_INTERPRETER = re.compile(r"python[\d.]*|(ba|da|z|k)?sh|[gm]?awk|env|echo|cat|.*/.*")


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
        self._before: Marks = set()  # those of the guesses
        self._suspects: Marks = set()
        self._finished, self._version = 0, ""

    @cached_property
    def parts(self) -> Parts:
        """The digests of its code, its data and the files that it declares."""
        files = self._files.items()
        name_of, digest_of = self.surroundings.name_of, self.surroundings.file_digest
        return self.state() | {name_of(name): digest_of(path) for name, path in files}

    def state(self) -> Parts:
        """Its parts but for the files, as they are now. The runs may have changed some."""
        surroundings = self.surroundings
        if isinstance(self.f, Program):
            self._texts, self._warm, surroundings.opaque = self.f.words, False, True
            return self.f.recipe(surroundings.portable)
        identity = Identity(self.f, surroundings.portable)
        self._texts, self._warm = list(identity.texts), identity.warm
        surroundings.opaque = identity.opaque
        if identity.looks:
            folders = surroundings.here, surroundings.cwd
            paths = {str(folder / text) for folder in folders for text in self._texts}
            found = map(surroundings.name_of, filter(os.path.isfile, paths))
            identity.parts[FOUND] = digest(sorted(found))
        return identity.parts

    def guess(self, first: bool) -> None:
        """Before any run, note what it is likely to read unseen: all that its texts name.

        Args:
            first: Whether no run has yet been watched, and so none as it filled a cache.
        """
        self._version = f"{UNSEEN} of {digest(self.parts)}"
        if self.surroundings.opaque or (first and self._warm):
            names = self.surroundings.named_in(self._texts, self._files.values())
            if isinstance(self.f, Program) and not _INTERPRETER.fullmatch(self.f.words[0]):
                names.add(PROGRAM + os.path.basename(self.f.words[0]))  # even if it is the system's
            names = {self._version, *names} - self.parts.keys()
            self._guesses = {name: self.surroundings.current(name) for name in names}
            self._before = self._guessed_marks()

    def check(self, series: Series, reads: Reads | None, width: int) -> Reads:
        """After a run, raise an error if it may have met a change. Returns its new `reads`.

        Args:
            reads: None if the run has failed, for to supply a missing file is no change.
            width: The most runs that are in flight.
        """
        edited = [str(path) for path, mark in self._marks.items() if mark_of(path) != mark]
        # Guesses count once for each version, or a log that its runs have begun would count later.
        if reads is not None and self._guesses:
            self._finished += 1
            if self._finished == 1 and self._version not in series.reads:
                # A file that is only named, and changes at once, is taken for a log of the runs'.
                self._suspects = self._guessed_marks() - self._before
                reads = self._guesses | dict.fromkeys(dict(self._suspects)) | reads
            elif self._finished == width + 1:  # a log would have changed again by now
                edited += dict(self._suspects & self._guessed_marks())
        new: Reads = {}
        for name, found in (reads or {}).items():
            if name not in series.reads and name != self._version:
                lost = found != ABSENT and self.surroundings.current(name) == ABSENT
                if found is None or lost:  # a scratch file, or one that only the worker has
                    name, found = UNSEEN, None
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

    def _guessed_marks(self) -> Marks:
        return {(name, self.surroundings.mark(name)) for name in self._guesses}


def _folder_of(f: Function) -> Path:
    module = sys.modules.get(getattr(innermost(f), "__module__", ""))
    file = getattr(module, "__file__", None)
    return Path(file).absolute().parent if file and not is_installed(file) else Path.cwd()

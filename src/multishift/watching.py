"""Learn which files and variables a function reads, by the rules that a store follows.

This is for those who keep a function's values themselves, and must know when they are stale. It is
apart from `multishift.jobs`, so that such code need not depend on all of multishift. Its examples
assume `import numpy as np` and `from pathlib import Path`.
"""

from collections.abc import Iterable
from pathlib import Path

from ._core.files import PathLike
from ._core.types import Function
from ._running.identity import Identity
from ._running.listening import Listener
from ._running.reads import Marks, Reads, Surroundings, files_of

__all__ = ["Watch", "files_of"]


class Watch(Listener):
    """A context that notes what the code within it reads. It may be entered many times.

    Args:
        folder: The folder in which the code runs. Files are named from there, so that it may move.
        guarded: Files that must not be written to from now on. `check` says whether one was.

    Example:
        >>> _ = Path("k.txt").write_text("2")
        >>> watch = Watch(Path.cwd())
        >>> with watch:
        ...     k = np.loadtxt("k.txt")
        >>> state = watch.reads()
        >>> list(state)
        ['the file k.txt']
        >>> _ = Path("k.txt").write_text("3")
        >>> watch.current(state) == state
        False
    """

    def __init__(self, folder: Path, guarded: Iterable[PathLike] = ()) -> None:
        super().__init__(Surroundings(folder, folder))
        self._surroundings.guard(guarded)
        self._named: Marks = set()

    def add_named(self, f: Function) -> None:
        """Count all that a function names as read, if it has code that cannot be watched.

        Call this before the function, and outside the context. A named file that then changes is
        taken for a log.

        Args:
            f: A function that may start a program, or call a compiled solver.

        Example:
            >>> import os
            >>> _ = Path("k.txt").write_text("2")
            >>> watch = Watch(Path.cwd())
            >>> watch.add_named(lambda x: os.system("./solve k.txt"))
            >>> "the file k.txt" in watch.reads()
            True
        """
        with self:  # this imports the modules that the function would
            identity = Identity(f)
        if identity.opaque:
            names = self._surroundings.named_in(identity.texts, ())
            self._named |= self._surroundings.marks(names - dict(self._named).keys())

    def reads(self, without: Iterable[PathLike] = ()) -> Reads:
        """Return a hash of each file, variable and program that was read, by its name.

        It is None where a change cannot be seen.

        Args:
            without: The full paths of files to leave out.

        Example:
            >>> Watch(Path.cwd()).reads()
            {}
        """
        steady = dict(self._named & self._surroundings.marks(dict(self._named)))
        reads = self.current(steady) | super().reads()
        left_out = set(map(self._surroundings.name_of, without))
        return {name: reads[name] for name in reads if name not in left_out}

    def current(self, names: Iterable[str]) -> Reads:
        """Return the hashes that these would have if they were read now.

        Args:
            names: Names from `reads`, of this watch or of an earlier one.

        Example:
            >>> Watch(Path.cwd()).current(["the file k.txt"])
            {'the file k.txt': 'absent'}
        """
        return self._surroundings.state_of(names)

    def check(self) -> None:
        """Raise a `RuntimeError` if a guarded file was written to, even if that was undone.

        Example:
            >>> Watch(Path.cwd(), guarded=["k.txt"]).check()
        """
        self._surroundings.refuse_edits()

"""The files that a function reads, by their content."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path

from .._core.files import PathLike
from .run import RunError


def file_digest(path: Path) -> str:
    """Read piece by piece, since a mesh may be large."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_of(names: Iterable[PathLike] | PathLike, base: Path) -> dict[str, Path]:
    """Each file by the name that it was given. A folder stands for all that is not hidden in it."""
    found = {}
    for name in listed(names):
        path = base / Path(name).expanduser()
        if not path.exists():
            raise ValueError(f"There is no file {path}. Give its path from {base}.")
        for file in _within(path):
            found[(Path(name) / file.relative_to(path)).as_posix()] = file
    return found


def listed(names: Iterable[PathLike] | PathLike) -> list[str]:
    """One path or several, as a list."""
    return [os.fspath(n) for n in ([names] if isinstance(names, str | os.PathLike) else names)]


def _within(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield from [path] * path.is_file()
        return
    for child in sorted(path.iterdir()):
        if not child.name.startswith(".") and child.name != "__pycache__":
            yield from _within(child)


class Tracked:
    """Files as they were when the runs began."""

    def __init__(self, files: Mapping[str, Path]) -> None:
        self._files = files
        self._marks = {name: _mark(path) for name, path in files.items()}

    @cached_property
    def digests(self) -> dict[str, str]:
        """Of their content."""
        return {name: file_digest(path) for name, path in self._files.items()}

    def check(self) -> None:
        """Raise an error if one was written to, for a run may have seen an edit that was undone."""
        for name, path in self._files.items():
            if _mark(path) != self._marks[name]:
                raise RunError(
                    f"{path} was changed during the runs, so the runs in progress are not stored. "
                    "Start again. If the program itself writes this file, remove it first."
                )


def _mark(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns

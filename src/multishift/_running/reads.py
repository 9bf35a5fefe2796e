"""The files, variables and programs that a simulator reads, by names that hold on any machine."""

import ast
import contextlib
import functools
import hashlib
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._core.files import PathLike
from .code import digest, is_installed, syntax
from .fields import HERE
from .privacy import SECRET, masked, secrets
from .run import RunError

# By name, the digest of what was read, or None if it cannot be told whether that has changed.
Reads = dict[str, str | None]
Mark = tuple[int, int] | None
Marks = set[tuple[str, Mark]]
FILE, VARIABLE, PROGRAM = "the file ", "the variable ", "the program "
UNSEEN = "what cannot be seen"
ABSENT = "absent"
HOME = f"{{{HERE}}}/"
# These differ from one login, job or worker to the next, and say nothing about a model.
SESSION = re.compile(
    r"(SLURM|PBS|LSB|SGE|SSH|XDG|LC|LD|DASK|LOKY|CUDA|CONDA|MALLOC|MULTISHIFT)_.*|JOB_ID|PYTHON.*"
    r"|.*_THREADS|PATH|HOME|(OLD)?PWD|TE?MP(DIR)?|USER(NAME)?|LOGNAME|HOST(NAME)?|LANG(UAGE)?"
    r"|SHELL|SHLVL|TERM|COLUMNS|LINES|DISPLAY|VIRTUAL_ENV|_"
)
_SYSTEM = re.compile(
    r"/(proc|sys|dev|etc|s?bin|usr/(s?bin|lib|share))/"
    r"|.*/(\.cache/|__pycache__/|python[\d.]*$|runs-[^/]*\.jsonl$)"
)
_REMARK = re.compile(r"(?m)^\s*[#*%!/;]+\s.*")  # not #include, or *INCLUDE
_IMPORT = re.compile(r"(?m)^\s*(?:from +(\S+) +)?import +(.*)")
_LARGEST_TEXT = 2**24  # bytes of a file that is searched for the names of others


def listed(names: Iterable[PathLike] | PathLike) -> list[str]:
    """One path or several, as a list."""
    return [os.fspath(n) for n in ([names] if isinstance(names, str | os.PathLike) else names)]


def files_of(names: Iterable[PathLike] | PathLike, base: Path) -> dict[str, Path]:
    """Return the path of each file, by the name that it was given.

    Args:
        names: One file or folder, or several. A folder stands for all that is not hidden in it.
        base: The folder in which relative names are found.

    Raises:
        ValueError: If a name does not exist.

    Example:
        >>> from multishift.watching import files_of
        >>> Path("mesh").mkdir()
        >>> _ = Path("mesh/nodes.txt").write_text("1 0 0")
        >>> list(files_of("mesh", Path.cwd()))
        ['mesh/nodes.txt']
    """
    files = {}
    for name in listed(names):
        path = base / Path(name).expanduser()
        if not path.exists():
            raise ValueError(f"There is no file {path}. Give its path from {base}.")
        for file in _within(path):
            files[(Path(name) / file.relative_to(path)).as_posix()] = file
    return files


def _within(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
    for child in sorted(path.glob("[!.]*")):
        if child.name != "__pycache__":
            yield from _within(child)


def mark_of(path: PathLike) -> Mark:
    """A file's size and time, which any write changes. None if there is no such file."""
    with contextlib.suppress(OSError, ValueError):
        status = os.stat(path)
        return status.st_size, status.st_mtime_ns
    return None


def is_data(path: str) -> bool:
    """Whether a file is the user's, and not the system's or a library's."""
    return not (is_installed(path) or _SYSTEM.match(path))


@functools.cache
def _slow_digest(name: str, value: str) -> str:
    """A hash that is slow and short, so that a secret with an innocent name is hard to guess."""
    return hashlib.scrypt(os.fsencode(value), salt=name.encode(), n=2**14, r=8, p=1).hex()[:8]


class Surroundings:
    """What a simulator would read now.

    Attributes:
        here: The folder of its code, from which other files are named.
        cwd: The folder from which it reads relative paths.
        opaque: Whether it has code that cannot be watched, such as a program or a compiled solver.
    """

    def __init__(self, here: Path, cwd: Path) -> None:
        self.here, self.cwd, self.opaque = here, cwd, False
        self._digests: dict[object, str] = {}
        self._guarded: dict[PathLike, Mark] = {}

    def guard(self, files: Iterable[PathLike]) -> None:
        """Let `refuse_edits` refuse any write to these files from now on, even if it is undone."""
        self._guarded |= {file: mark_of(file) for file in files}

    def refuse_edits(self, *edited: object) -> None:
        """Raise an error if a guarded file was written to, or if anything is named as `edited`."""
        written = (file for file, mark in self._guarded.items() if mark_of(file) != mark)
        for name in *written, *edited:
            raise RunError(
                f"The runs in progress are not stored, since {name} was changed during the runs, "
                "or differs on a worker. Start again. If the simulator itself writes this file, "
                "remove it first."
            )

    def portable(self, text: str) -> str:
        """A text without what a moved folder or a renewed secret would change."""
        return masked(f"{text}/".replace(f"{self.here}/", HOME)[:-1], self._secrets)

    @functools.cached_property
    def _secrets(self) -> dict[str, str]:
        return secrets()

    def name_of(self, path: PathLike) -> str:
        """The name of a file. A relative path is kept, since it follows the current folder."""
        return FILE + (
            HOME + os.path.relpath(path, self.here) if os.path.isabs(path) else f"{path}"
        )

    def path_of(self, name: str) -> Path | None:
        """Where a file or a program is now."""
        if name.startswith(PROGRAM):
            path = "/" not in name and shutil.which(name.removeprefix(PROGRAM))
            return Path(path) if path else None
        if name.startswith(FILE + HOME):
            return Path(os.path.normpath(self.here / name.removeprefix(FILE + HOME)))
        return self.cwd / name.removeprefix(FILE)

    def mark(self, name: str) -> Mark:
        """The size and time of a file or a program."""
        return mark_of(self.path_of(name) or "")

    def marks(self, names: Iterable[str]) -> Marks:
        """Each of these names with its `mark`."""
        return {(name, self.mark(name)) for name in names}

    def state_of(self, names: Iterable[str]) -> Reads:
        """Each of these names with its `current` digest."""
        return {name: self.current(name) for name in names}

    def current(self, name: str) -> str | None:
        """The digest of a file, a program or a variable. A secret has none."""
        if name.startswith(VARIABLE):
            value = os.environ.get(name.removeprefix(VARIABLE))
            if value is None:
                return ABSENT
            return None if SECRET.search(name) else _slow_digest(name, self.portable(value))
        return None if name.startswith(UNSEEN) else self.file_digest(self.path_of(name))

    def file_digest(self, path: Path | None) -> str:
        """The digest of a file's content, or for Python of its syntax."""
        if not (path and os.path.isfile(path)):
            return ABSENT
        version = path, mark_of(path)
        if version not in self._digests:
            with path.open("rb") as file:
                self._digests[version] = hashlib.file_digest(file, "sha256").hexdigest()
            if path.suffix == ".py":
                with contextlib.suppress(SyntaxError, ValueError):
                    self._digests[version] = digest(syntax(ast.parse(path.read_bytes())))
        return self._digests[version]

    def named_in(self, texts: Iterable[str], files: Iterable[Path]) -> set[str]:
        """All that these texts and files name, and that the files so named name in turn.

        That is the best guess at what a program reads. A word in a file is looked for beside it.
        """
        driver = Path(sys.argv[0]).absolute()  # it holds the budget
        names, searched = set[str](), set[Path]()
        waiting = [(text, self.here, True) for text in texts] + list(map(_opened, files))
        while waiting:
            text, folder, starts_programs = waiting.pop()
            for word in _words(text, f"{self.here}/"):
                if word in os.environ and not SESSION.fullmatch(word):
                    names.add(VARIABLE + word)
                # The last is for $(dirname $0)/name.
                places = word, f"{folder / word}", f"{folder / word.lstrip(os.sep)}"
                programs = [PROGRAM + word] if starts_programs else []
                for name in *programs, *map(self.name_of, places):
                    path = self.path_of(name)
                    if path and path != driver and _has_data(str(path)):
                        names.add(name)
                        if path not in searched:
                            waiting.append(_opened(path))
                        searched.add(path)
        return names


def _has_data(path: str) -> bool:
    readable = os.path.isfile(path) and os.access(path, os.R_OK)
    return readable and os.path.getsize(path) > 0 and is_data(path)


def _opened(path: Path) -> tuple[str, Path, bool]:
    """A file's text without remarks, its folder, and whether a word in it may be a command."""
    text = path.read_text(errors="replace") if path.stat().st_size < _LARGEST_TEXT else ""
    text = "" if "\0" in text else _REMARK.sub("", text)
    imports = _IMPORT.findall(text)
    for package, taken in imports:
        for name in ["", *re.findall(r"[\w.]+", taken)]:
            module = f"{package}.{name}".strip(".").replace(".", "/")
            text += f" {module}.py {module}/__init__.py"
    return text, path.parent, not imports


def _words(text: str, here: str) -> set[str]:
    """A text's words and quotations, but no number, and no file to which output is sent."""
    text = re.sub(r">\s*\S+", "", text.replace(here, "\0").replace(HOME, "\0"))
    words = {text, *re.findall(r"\0?[\w./+~-]+", text), *re.findall(r"""["']([^"'\n]+)""", text)}
    return {word.replace("\0", here) for word in words if re.search("(?i)[a-df-z]", word[:255])}

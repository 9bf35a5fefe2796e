"""Digests of code, so that a job depends on exactly the modules that it imports."""

import ast
import contextlib
import hashlib
import importlib
import json
import os
import re
import stat
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PROJECT = (ROOT / "src", ROOT)
_LARGE = 2**20  # bytes; such a data file is read again only if its size or time has changed
# These import each of their names on first use, so a stage depends only on the names that it takes.
_LAZY = "multishift", "multishift.io"
_DEFINITION = re.compile(rb"\n(?:def |class |@)")


Roots = tuple[Path, ...]  # the folders whose modules count


def module_file(name: str, roots: Roots) -> Path | None:
    """The file of a module that lies under one of these folders."""
    for root in roots:
        base = os.path.join(root, *filter(None, name.split(".")))  # pathlib is slow at this
        for path in os.path.join(base, "__init__.py"), f"{base}.py":
            if os.path.isfile(path):
                return Path(path)
    return None


@dataclass(frozen=True)
class Source:
    """A script, notebook or function, as it was when the run began.

    Attributes:
        name: The same on every machine.
        digest: Of its file and all that it imports. Paths play no part.
        place: Where to find it on this machine.
        files: The digest of each of those files, by its path.
        data: The digest, size and time of each other file that it reads, by its path.
    """

    name: str
    digest: str
    place: str
    files: dict[str, str]
    data: dict[str, tuple[str, int, int]] = field(default_factory=dict)

    @classmethod
    def scan(cls, name: str, place: str, path: Path, roots: Roots = PROJECT) -> "Source":
        """Read `path`, and what it imports from under `roots`."""
        seen, waiting = {path}, [path]
        while waiting:
            found = set(_imports(waiting.pop(), roots)) - seen
            seen |= found
            waiting += found
        files = {str(file): _sha(_content(file)) for file in sorted(seen)}
        # Kept values are filed under this digest, so its formula must never change.
        digest = _sha(_content(path) + "".join(sorted(files.values())).encode())
        return cls(name, digest, place, files)

    @property
    def built_in(self) -> bool:
        """Whether it is one of our functions, which read no file and keep no state."""
        return self.place.startswith(f"{ROOT}\nworkflow.functions.")

    @property
    def home(self) -> Path:
        """The folder of the config that names this function or program."""
        return Path(self.place.rpartition("\n")[2])

    def module(self) -> Any:
        """Import a script, or another module of the workflow."""
        return importlib.import_module(self.name.removesuffix(".py").replace("/", "."))

    def reading(self, files: Mapping[str, Path]) -> "Source":
        """This source with some data files, whose names and bytes then count in the digest."""
        if not files:
            return self
        data = {str(path): _stamp(path) for path in files.values()}
        named = sorted((name, data[str(path)][0]) for name, path in files.items())
        return replace(self, digest=_sha(json.dumps([self.digest, named]).encode()), data=data)

    def check(self) -> None:
        """Refuse to go on if a file has changed, since results would bear the wrong digest."""
        for file in self.files | self.data:
            if not self._holds(file):
                raise RuntimeError(f"{file} was edited during the run. Start the run again.")

    def _holds(self, file: str) -> bool:
        try:
            now = os.stat(file)
        except OSError:
            return False
        if not stat.S_ISREG(now.st_mode):
            return False
        if file not in self.data:
            return _sha_as_of(file, now.st_ctime_ns, now.st_size) == self.files[file]
        digest, size, time = self.data[file]
        untouched = size > _LARGE and (size, time) == (now.st_size, now.st_mtime_ns)
        return untouched or _stamp(Path(file))[0] == digest

    def __repr__(self) -> str:
        return self.name


def _sha(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _stamp(path: Path) -> tuple[str, int, int]:
    status = path.stat()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest(), status.st_size, status.st_mtime_ns


def _read(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


_content = cache(_read)


@cache
def _sha_as_of(file: str, *change: int) -> str:
    """Each of a worker's jobs checks the same files. No edit can keep the time of change."""
    return _sha(_read(Path(file)))


@cache
def _imports(path: Path, roots: Roots, only: str = "") -> list[Path]:
    """The files under `roots` that a module or notebook imports, or that of `only` one name."""
    try:
        tree = _parsed(_code(path))
    except (SyntaxError, ValueError, KeyError):  # the job will say so, with the line
        return []
    files: list[Path | None] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            files += [module_file(alias.name, roots) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            where = (path.parents[node.level - 1],) if node.level else roots
            for alias in node.names:
                if only in ("", alias.name):
                    files += _files_of_name(node.module, alias.name, where)
    return [file for file in files if file and file.exists()]


def _files_of_name(module: str | None, name: str, roots: Roots) -> list[Any]:
    """Where `from module import name` leads: to a submodule, or else into the module."""
    submodule = module_file(f"{module or ''}.{name}", roots)
    if submodule or not module:
        return [submodule or roots[0] / "__init__.py"]
    file = module_file(module, roots)
    return (file and module in _LAZY and _imports(file, roots, name)) or [file]


def _code(path: Path) -> bytes:
    """The Python in a module or a notebook, and nothing for another file."""
    if path.suffix != ".ipynb":
        return _content(path) if path.suffix == ".py" else b""
    cells = json.loads(_content(path))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    return re.sub(r"(?m)^[%!].*", "", code).encode()


def _parsed(code: bytes) -> ast.AST:
    """Only up to the first definition after the last import, since parsing takes long."""
    end = _DEFINITION.search(code, max(code.rfind(b"import"), 0))
    if end:
        with contextlib.suppress(SyntaxError):  # that was within a text
            return ast.parse(code[: end.start()])
    return ast.parse(code)

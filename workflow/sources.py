"""Digests of code, so that a job depends on exactly the modules that it imports."""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROJECT = (ROOT / "src", ROOT)


def module_file(name: str, roots: tuple[Path, ...]) -> Path | None:
    """The file of a module that lies under one of these folders."""
    for root in roots:
        base = root.joinpath(*name.split("."))
        for path in (base / "__init__.py", base.parent / f"{base.name}.py"):
            if path.is_file():
                return path
    return None


@cache
def digest(path: Path, roots: tuple[Path, ...] = PROJECT) -> str:
    """Of a module or notebook and all that it imports from under `roots`. Paths play no part."""
    seen, waiting = {path}, [path]
    while waiting:
        found = set(_imports(waiting.pop(), roots)) - seen
        seen |= found
        waiting += found
    parts = sorted(hashlib.sha256(_content(file)).hexdigest() for file in seen)
    return hashlib.sha256(_content(path) + "".join(parts).encode()).hexdigest()


@cache
def _content(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


@cache
def _imports(path: Path, roots: tuple[Path, ...]) -> list[Path]:
    try:
        pieces = [_content(path)] if path.suffix == ".py" else []
        if path.suffix == ".ipynb":
            cells = json.loads(_content(path))["cells"]
            code = ("".join(c["source"]) for c in cells if c["cell_type"] == "code")
            lines = (line for cell in code for line in cell.splitlines())
            pieces = ["\n".join(x for x in lines if not x.startswith(("%", "!"))).encode()]
        trees = [ast.parse(piece) for piece in pieces]
    except (SyntaxError, ValueError, KeyError):  # the job will say so, with the line
        return []
    return [file for tree in trees for file in _files(tree, path, roots) if file]


def _files(tree: ast.AST, path: Path, roots: tuple[Path, ...]) -> Iterator[Path | None]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (module_file(alias.name, roots) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            where = (path.parents[node.level - 1],) if node.level else roots
            module = node.module or ""
            for alias in node.names:  # a submodule, or else a name in the module
                yield module_file(f"{module}.{alias.name}", where) or (
                    module_file(module, where) if module else where[0] / "__init__.py"
                )

"""Find the function that a config names, without running it."""

import ast
import os
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from multishift.watching import files_of
from workflow.sources import ROOT, Source, module_file

from .reading import blaming, suggestion

BUILT_IN = {
    "f1": "f1",
    "kink": "kink",
    "poisson_source": "poisson",
    "poisson_solution": "poisson",
    "corner_peak": "corner_peak",
    "ridge": "ridge",
}
# Those whose norm is known: in which basis, and below which alpha it is finite.
KNOWN_NORMS = {"f1": ("fourier", 2.5), "poisson_source": ("cosine", 1.5)}
SEPARATOR = "\n"


def locate(text: str | None, base: Path) -> str:
    """Turn a built-in name, file.py:name or module:name into "folder, module, name, base".

    The folder is the one to import from, and `base`, the config's, the one to run in. Files and
    modules are looked for there, in the current folder and in the checkout, and modules then
    among the installed ones.
    """
    forms = "Give file.py:name, module:name or a built-in."
    if not text:
        raise ValueError(f"this key is missing. {forms}")
    base = base.resolve()
    if text in BUILT_IN:
        return SEPARATOR.join([str(ROOT), f"workflow.functions.{BUILT_IN[text]}", text, str(base)])
    place, colon, name = (part.strip() for part in text.rpartition(":"))
    if not colon or not place or not name.isidentifier():
        hint = suggestion(text, list(BUILT_IN))
        raise ValueError(f"{text!r} names no function. {forms} {hint}")
    folders = [base, Path.cwd(), ROOT]
    if place.endswith(".py"):
        tried = [folder / Path(place.replace("\\", "/")).expanduser() for folder in folders]
        file = next((path.resolve() for path in tried if path.is_file()), None)
        if file is None:
            raise ValueError(f"there is no file {tried[0]}. Give its path from the config.")
        folder, module = file.parent, file.name
    else:
        folder, module = _folder_of(place, folders).resolve(), place
    located = SEPARATOR.join([str(folder), module, name, str(base)])
    source = source_file(located)
    if source:
        _check_defines(source, name)
    return located


def is_built_in(located: str | None) -> bool:
    """Whether a located function is one of ours, which cost microseconds."""
    return (located or "").startswith(f"{ROOT}{SEPARATOR}workflow.functions.")


def data_files(names: list[str], base: Path, key: str) -> dict[str, Path]:
    """The files that the paths under `key` stand for, by their names."""
    with blaming(key):
        return files_of(names, base.resolve())


def source_file(located: str) -> Path | None:
    """The file that defines a located function, unless it is compiled."""
    folder, module, *_ = located.split(SEPARATOR)
    return Path(folder, module) if module.endswith(".py") else module_file(module, (Path(folder),))


def scan_function(located: str, data: Mapping[str, Path] | None = None) -> Source:
    """A located function, with the digest of its code and of these files."""
    folder, module, name, _ = located.split(SEPARATOR)
    file = source_file(located)
    if not file:
        return Source(f"{module}:{name}", "", located, {}).reading(data or {})
    # In a library, follow its relative imports, but not those of every other one.
    library = Path(folder).name in ("site-packages", "dist-packages")
    source = Source.scan(f"{module}:{name}", located, file, () if library else (Path(folder),))
    packages = {} if library else package_files(source, Path(folder))
    return source.reading({**packages, **(data or {})})


def package_files(source: Source, root: Path) -> dict[str, Path]:
    """What Python runs on the way to its modules: each __init__.py with code, and its imports."""
    files, seen = set(map(Path, source.files)), set[Path]()
    while True:
        folders = {up for file in files for up in file.parents if root in up.parents} - seen
        if not folders:
            break
        seen |= folders
        for start in filter(_has_code, (folder / "__init__.py" for folder in folders)):
            files.update(map(Path, Source.scan("", "", start, (root,)).files))
    return {os.path.relpath(file, root): file for file in files if str(file) not in source.files}


def _has_code(file: Path) -> bool:
    """Whether a file exists, and holds more than docstrings and other bare constants."""
    try:
        return not all(
            isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            for node in ast.parse(file.read_bytes()).body
        )
    except (OSError, SyntaxError, ValueError):
        return file.is_file()


def _folder_of(module: str, folders: list[Path]) -> Path:
    """The folder to import a module from: one of these, or else where it is installed."""
    for folder in *folders, *map(Path, sys.path):
        if module_file(module, (folder,)):
            return folder
    # It may be compiled, or in a package that is installed as editable.
    top = module.partition(".")[0]
    spec = find_spec(top) if top.isidentifier() else None
    if spec and spec.origin and spec.has_location:
        origin = Path(spec.origin)
        folder = origin.parents[origin.name == "__init__.py"]
        if module_file(module, (folder,)) or any(folder.glob(module.replace(".", "/") + ".*")):
            return folder
    raise ValueError(
        f"there is no module {module!r}. Put it beside the config, or install it with "
        ".venv/bin/pip."
    )


def _check_defines(file: Path, name: str) -> None:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError) as error:
        raise ValueError(f"{file} is not valid Python: {error}.") from None
    words = {
        getattr(node, field, None) for node in ast.walk(tree) for field in ("id", "name", "asname")
    }
    if not words & {name, "*", "__getattr__"}:
        defined = [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
        hint = suggestion(name, defined) if defined else "Define it there."
        raise ValueError(f"{file} has no function {name!r}. {hint}")

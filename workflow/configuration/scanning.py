"""The functions and programs of a config, each with the digest of its code and data."""

import os
import re
from pathlib import Path
from typing import Any

from multishift._running.reads import files_of
from workflow.sources import Source

from .functions import data_files, package_files, scan_function
from .reading import ConfigError
from .schema import Config
from .values import slug

_HOME = "{here}/"
_SCRIPT = re.compile(r"(?i)\.(?:py|ipynb|sh|bash|awk|pl|rb|r|m|jl|js|jar|lua|tcl|edp|ps1|bat)$")


def key_of(experiment: str, key: str = "function") -> str:
    """Where `scan` puts an experiment's function or command, or its solution."""
    return f"{key} of {experiment}"


def scan(config: Config) -> dict[str, Source]:
    """Those of the comparison are found by their located names."""
    problems = config.comparison.problems.values() if config.comparison else ()
    sources = {problem.function: scan_function(problem.function) for problem in problems}
    base, results = Path(config.base), config.folder.resolve()
    for name, each in config.every.items():
        where = f"experiments.{name}.depends"
        for path in ((base / os.path.expanduser(n)).resolve() for n in each.depends):
            if results.is_relative_to(path):
                raise ConfigError(
                    f"{where}: {path} holds the study's own results, so every run would change "
                    "it. Name the files that are read."
                )
        if program := getattr(each, "program", None):
            sources[key_of(name)] = _scan_program(program, base)
        for key in "function", "solution":
            if located := getattr(each, key, None):
                files = data_files(each.depends, base, where)
                sources[key_of(name, key)] = scan_function(located, files)
    return sources


def _scan_program(arguments: dict[str, Any], base: Path) -> Source:
    """A Python script among its files brings the neighbours that it imports."""
    from multishift._running.program import Program

    program = Program(**arguments, folder=base)
    found = program.files() | files_of(_code_by_full_path(program), base)
    files = {os.path.normpath(name): path for name, path in found.items()}
    for name, path in list(files.items()):
        if path.suffix == ".py":
            script = Source.scan(name, "", path, (path.parent,))
            for module in [*script.files, *map(str, package_files(script, path.parent).values())]:
                place = Path(name).parent / os.path.relpath(module, path.parent)
                files.setdefault(os.path.normpath(place), Path(module))
    words = (word.removeprefix(_HOME) for word in program.words)
    named = [word for word in words if os.path.normpath(word) in files]
    label = slug(re.sub(r".*/", "", (named or program.words)[0]))
    digest = "".join(program.recipe().values())
    return Source(f"command:{label}", digest, str(base), {}).reading(files)


def _code_by_full_path(program: Any) -> list[str]:
    """Stores from before format 5 are found only by a digest that includes these files."""
    words = [word.removeprefix(_HOME) for word in program.words]
    leading = next((i for i, word in enumerate(words) if re.search(r"^-|\{", word)), len(words))
    homed = {
        i: word.rpartition("=")[2].removeprefix(_HOME)
        for i, word in enumerate(program.words)
        if _HOME in word
    }
    paths = {i: program.folder / os.path.expanduser(n) for i, n in (program.named | homed).items()}
    return [
        name
        for i, name in (program.named | homed).items()
        if os.path.isfile(paths[i])
        and (i < leading or _SCRIPT.search(name) or os.access(paths[i], os.X_OK))
    ]

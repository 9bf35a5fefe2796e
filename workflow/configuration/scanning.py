"""The functions and programs of a config, each with the digest of its code and data."""

import os
from pathlib import Path

import multishift as ms
from multishift.watching import files_of
from workflow.artifacts.migrations import code_by_full_path
from workflow.sources import Source

from .functions import data_files, package_files, scan_function
from .reading import ConfigError, Keys
from .schema import Config
from .values import slug


def key_of(experiment: str, key: str = "function") -> str:
    """Where `scan` puts an experiment's function or command, or its solution."""
    return f"{key} of {experiment}"


def scan(config: Config) -> dict[str, Source]:
    """A config's functions and programs by `key_of`, and the comparison's by located name."""
    problems = config.comparison.problems.values() if config.comparison else ()
    sources = {problem.function: scan_function(problem.function) for problem in problems}
    base, results = Path(config.base), config.folder.resolve()
    for name, experiment in config.every.items():
        where = f"experiments.{name}.depends"
        for path in ((base / os.path.expanduser(n)).resolve() for n in experiment.depends):
            if results.is_relative_to(path):
                raise ConfigError(
                    f"{where}: {path} holds the study's own results, so every run would change "
                    "it. Name the files that are read."
                )
        program = getattr(experiment, "program", None)
        if program:
            sources[key_of(name)] = _scan_program(program, base)
        for key in "function", "solution":
            located = getattr(experiment, key, None)
            if located:
                files = data_files(experiment.depends, base, where)
                sources[key_of(name, key)] = scan_function(located, files)
    return sources


def _scan_program(arguments: Keys, base: Path) -> Source:
    """A program with its files. A Python script among them brings the neighbours it imports."""
    program = ms.Program(**arguments, folder=base)
    read = program.files() | files_of(code_by_full_path(program), base)
    files = {os.path.normpath(name): path for name, path in read.items()}
    for name, path in list(files.items()):
        if path.suffix == ".py":
            script = Source.scan(name, "", path, (path.parent,))
            for module in [*script.files, *map(str, package_files(script, path.parent).values())]:
                place = Path(name).parent / os.path.relpath(module, path.parent)
                files.setdefault(os.path.normpath(place), Path(module))
    words = (word.removeprefix("{here}/") for word in program.words)
    named = [word for word in words if os.path.normpath(word) in files]
    label = slug(os.path.basename((named or program.words)[0]))
    digest = "".join(program.recipe().values())
    return Source(f"command:{label}", digest, str(base), {}).reading(files)

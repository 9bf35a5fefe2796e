"""`./run test`: every check of the project, in the order of their cost."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from workflow.sources import ROOT

from . import lowest

FLAGS = "--slow", "--slurm", "--lint", "--quick", "--lowest"  # all other words go to pytest
QUICK = ["-m", "workflow.commands", "--configfile", "config/quick.yaml"]
LINT_IMPORTS = "from importlinter.cli import lint_imports_command as lint; lint()"
LINTERS = (
    ["-m", "ruff", "check"],
    ["-m", "ruff", "format", "--check"],
    ["-m", "snakefmt", "--check", "Snakefile", "workflow/rules"],
    ["-c", LINT_IMPORTS, "--no-cache"],
)
STUDY = [*QUICK, "--lint"], QUICK, [*QUICK, "verify"]
# Whole files go to a process, so that their fixtures are built once. They go in the order of
# tests/conftest.py, with the long ones first.
IN_PARALLEL = ["-n2", "--dist=loadfile", "--no-loadscope-reorder"]
NOT_LIBRARY = "--ignore=tests/workflow_tests", "--ignore=tests/test_docs.py"


def run_checks(arguments: list[str]) -> int:
    """The tests run if all other checks pass. With a mark or pytest's options, only they run."""
    quick, lint = "--quick" in arguments, "--lint" in arguments
    marks = [mark for mark in ("slow", "slurm") if f"--{mark}" in arguments]
    others = [word for word in arguments if word not in FLAGS]
    usual = "not slow and not slurm and not long" if quick else "not slow and not slurm"
    pytest = ["-m", "pytest", "-m", " or ".join(marks) or usual, *others]
    if quick:
        pytest += NOT_LIBRARY
    if "--lowest" in arguments:
        return lowest.run(pytest)
    if others or marks:
        return _in_turn(pytest)
    with ThreadPoolExecutor() as pool:
        types = pool.submit(_in_turn, ["-m", "mypy"])  # on a core that the linters leave idle
        linted = _in_turn(*LINTERS, *(() if lint or quick else STUDY))
    status = linted or types.result()
    return status if status or lint else _in_turn(pytest + IN_PARALLEL)


def _in_turn(*commands: list[str]) -> int:
    """Run Python with each list of arguments, up to the first that fails."""
    for command in commands:
        print(f"== {' '.join(command[1:])}\n", end="", flush=True)  # one write: threads share it
        status = subprocess.call([sys.executable, *command], cwd=ROOT)
        if status:
            return status
    return 0

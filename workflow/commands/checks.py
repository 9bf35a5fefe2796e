"""`./run test`: every check of the project, in the order of their cost."""

import argparse
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from workflow.sources import ROOT

from . import lowest

QUICK = ["-m", "workflow.commands", "--configfile", "config/quick.yaml"]
LINT_IMPORTS = "from importlinter.cli import lint_imports_command as lint; lint()"
LINTERS = (
    ["-m", "ruff", "check"],
    ["-m", "ruff", "format", "--check"],
    ["-m", "snakefmt", "--check", "Snakefile", "workflow/rules"],
    ["-c", LINT_IMPORTS, "--no-cache"],
)
STUDY = [*QUICK, "--lint"], QUICK, [*QUICK, "verify"]
NOT_LIBRARY = "--ignore=tests/workflow_tests", "--ignore=tests/test_docs.py"


def run_checks(arguments: list[str]) -> int:
    """The tests run if all other checks pass. With a mark or pytest's options, only they run."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    for mark in "slow", "slurm":
        parser.add_argument(f"--{mark}", action="append_const", const=mark, dest="marks")
    for flag in "--lint", "--quick", "--lowest":
        parser.add_argument(flag, action="store_true")
    options, others = parser.parse_known_args(arguments)
    usual = "not slow and not slurm" + " and not long" * options.quick
    pytest = ["-m", "pytest", "-m", " or ".join(options.marks or [usual]), *others]
    pytest += NOT_LIBRARY * options.quick
    if options.lowest:
        return lowest.run(pytest)
    if others or options.marks:
        return _in_turn(pytest)
    with ThreadPoolExecutor() as pool:
        types = pool.submit(_in_turn, ["-m", "mypy"])  # on a core that the linters leave idle
        status = _in_turn(*LINTERS, *(() if options.lint or options.quick else STUDY))
    if (status := status or types.result()) or options.lint:
        return status
    return _in_turn([*pytest, "-n", "2", "--dist", "worksteal"])


def _in_turn(*commands: list[str]) -> int:
    for command in commands:
        print(f"== {' '.join(command[1:])}\n", end="", flush=True)  # one write: threads share it
        if status := subprocess.run([sys.executable, *command], cwd=ROOT).returncode:
            return status
    return 0

"""`./run test`: every check of the project, in the order of their cost."""

import subprocess
import sys

from .sources import ROOT

QUICK = ["--configfile", "config/quick.yaml"]
LAUNCHER = "workflow.commands.launcher"


def run_checks(options: list[str]) -> int:
    """Stop at the first check that fails. With options, run only pytest."""
    marks = [mark for mark in ("slow", "slurm") if f"--{mark}" in options]
    selection = " or ".join(marks) or "not slow and not slurm"
    others = [option for option in options if option not in ("--slow", "--slurm")]
    pytest = [
        "pytest",
        "-m",
        selection,
        *(others or ([] if marks else ["-n", "2", "--dist", "worksteal"])),
    ]
    everything = [
        ["ruff", "check"],
        ["ruff", "format", "--check"],
        ["snakefmt", "--check", "Snakefile", "workflow/rules"],
        [LAUNCHER, *QUICK, "--lint"],
        ["mypy"],
        [LAUNCHER, *QUICK, "--quiet", "all"],
        [LAUNCHER, "verify", *QUICK],
        pytest,
    ]
    for command in [pytest] if options else everything:
        print(f"== {' '.join(command)}", flush=True)
        if status := subprocess.run([sys.executable, "-m", *command], cwd=ROOT).returncode:
            return status
    return 0

"""`./run test --lowest`: the library's tests, with each requirement at its floor."""

import os
import shutil
import subprocess
import sys
import tomllib
from typing import Any

from workflow.sources import ROOT

VENV = ROOT / ".venv-lowest"
EXTRAS = "sklearn", "plot", "dev"  # what the library's tests use


def read_project() -> Any:
    """The table `project` of pyproject.toml."""
    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def pins(project: dict[str, Any]) -> list[str]:
    """Exactly the floors, so that one which cannot be installed with the others is an error."""
    extras = (each for name in EXTRAS for each in project["optional-dependencies"][name])
    return [each.replace(">=", "==") for each in (*project["dependencies"], *extras)]


def run(pytest: list[str]) -> int:
    """Bring the environment to the floors, and run Python there with the arguments `pytest`."""
    project = read_project()
    version = project["requires-python"].removeprefix(">=")
    oldest = sys.executable if sys.version.startswith(version) else shutil.which(f"python{version}")
    if not oldest:
        sys.exit(f"The lowest versions need Python {version}. Put python{version} on the PATH.")
    python = f"{VENV}/bin/python"
    install = [python, "-I", "-m", "pip", "install", "--quiet", "--no-compile", *pins(project)]
    if subprocess.call([oldest, "-m", "venv", VENV]) or subprocess.call([*install, "-e", ROOT]):
        sys.exit(
            f"Could not set up {VENV.name}; the cause is above. If a version is missing or "
            "conflicts with another, raise its floor in pyproject.toml."
        )
    # Two versions of Numba would overwrite each other's kernels.
    variables = os.environ | {"NUMBA_CACHE_DIR": str(VENV / "kernels")}
    # The workflow always runs on the lock file, so its tests are left out.
    command = [python, *pytest, "--ignore=tests/workflow_tests"]
    return subprocess.call(command, cwd=ROOT, env=variables)

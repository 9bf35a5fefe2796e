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


def pins(project: dict[str, Any]) -> list[str]:
    """Exactly the floors, so that one which cannot be installed with the others is an error."""
    extras = (each for name in EXTRAS for each in project["optional-dependencies"][name])
    return [each.replace(">=", "==") for each in (*project["dependencies"], *extras)]


def build() -> str:
    """The environment's Python. It is built anew when a floor changes or the checkout moves."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    recipe = "\n".join([str(ROOT), project["requires-python"], *pins(project)])
    python, stamp = VENV / "bin" / "python", VENV / "multishift-stamp"
    if python.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == recipe:
        return str(python)
    version = project["requires-python"].removeprefix(">=")
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    if not (oldest := sys.executable if ours == version else shutil.which(f"python{version}")):
        sys.exit(f"The lowest versions need Python {version}. Put python{version} on the PATH.")
    print(f"Setting up {VENV.name} from the floors in pyproject.toml.", file=sys.stderr)
    pip = [str(python), "-I", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for command in (
        [oldest, "-m", "venv", "--clear", str(VENV)],
        [*pip, "--no-compile", *pins(project), "-e", str(ROOT)],
    ):
        if subprocess.run(command, check=False).returncode:
            sys.exit(
                f"Could not set up {VENV.name}; the cause is above. If a version is missing or "
                "conflicts with another, raise its floor in pyproject.toml."
            )
    stamp.write_text(recipe, encoding="utf-8")
    return str(python)


def run(pytest: list[str]) -> int:
    """Python's arguments for pytest. The workflow always runs on the lock file, so is left out."""
    command = [build(), *pytest, "--ignore", "tests/workflow_tests"]
    # Two versions of Numba would overwrite each other's kernels.
    variables = os.environ | {"NUMBA_CACHE_DIR": str(VENV / "kernels")}
    return subprocess.run(command, cwd=ROOT, env=variables, check=False).returncode

"""Runs in a page's kernel before its examples, and gives them their surroundings."""

import os
import shlex
import subprocess
import sys
import warnings
from pathlib import Path

from IPython.display import Image, display
from tqdm import tqdm

_RUN = Path(__file__).resolve().parents[2] / "run"


def prepare() -> None:
    """No progress bars, no paths in warnings, and a `./run` that keeps its results here."""
    tqdm.display = lambda *_, **__: None
    warnings.formatwarning = lambda text, kind, *_: f"{kind.__name__}: {text}\n"
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    os.environ["MULTISHIFT_PYTHON"] = sys.executable
    Path("run").write_text(f'#!/bin/sh\nexec {shlex.quote(str(_RUN))} "$@" --directory .\n')
    Path("run").chmod(0o755)


def _shell(commands: str) -> None:
    """Prints in one piece, since a page would break lines between the pieces of `%%sh`."""
    bash = ["bash", "-eo", "pipefail", "-c", commands]
    done = subprocess.run(bash, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        raise RuntimeError(f"The commands failed:\n{done.stdout}")
    print(done.stdout.replace(f"{Path.cwd()}/", ""), end="")


def _show(picture: str) -> None:
    display(Image(filename=picture))

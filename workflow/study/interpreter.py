"""Snakemake starts jobs through a shell, and puts `sys.executable` there without quotes."""

import os
import shlex
import sys

_FULL = sys.executable
_FOLDER, _NAME = os.path.split(_FULL)


def make_python_one_word() -> list[str]:
    """If its path needs quotes, find it through PATH. Returns the variables that jobs then need."""
    if shlex.quote(_FULL) == _FULL:
        return []
    if sys.executable == _FULL:
        os.environ["PATH"] = os.pathsep.join([_FOLDER, os.environ.get("PATH", os.defpath)])
        sys.executable = _NAME
    return ["PATH"]

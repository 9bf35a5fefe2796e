"""Tasmanian, which only the comparison and the benchmarks use. Its build needs a compiler."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from .common import Unavailable

VERSION = "8.3"


def tasmanian() -> Any:
    """The module."""
    try:
        import Tasmanian
    except (ImportError, OSError):
        raise Unavailable(
            "Sparse grids were skipped: Tasmanian is not installed. ./run tasmanian installs it."
        ) from None
    return Tasmanian


def install() -> int:
    """Install it into this environment, and add the library links that its build can leave out."""
    pip = [sys.executable, "-m", "pip", "install", f"Tasmanian=={VERSION}"]
    status = subprocess.run(pip, check=False).returncode
    for library in Path(sys.prefix, "lib").glob("libtasmanian*.so.*.*"):
        stem, _, version = library.name.partition(".so.")
        for link in (f"{stem}.so", f"{stem}.so.{version.partition('.')[0]}"):
            if not library.with_name(link).exists():
                library.with_name(link).symlink_to(library.name)
    return status

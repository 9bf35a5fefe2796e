"""`./run peers` and `./run tasmanian`: install the peers that the lock file leaves out."""

import subprocess
import sys
from pathlib import Path

from .lowest import read_project


def requirements(name: str) -> list[str]:
    """The pins of the extra `peers`, or that of one package among them."""
    pins = read_project()["optional-dependencies"]["peers"]
    return [pin for pin in pins if name == "peers" or pin.lower().startswith(name)]


def install(name: str) -> int:
    """Install into this environment. One at a time, so that a missing compiler costs only one."""
    pip = [sys.executable, "-m", "pip", "install"]
    statuses = [subprocess.call([*pip, pin]) for pin in requirements(name)]
    # Tasmanian's build can leave out these links.
    for library in Path(sys.prefix, "lib").glob("libtasmanian*.so.*.*"):
        stem, _, version = library.name.partition(".so.")
        for link in (f"{stem}.so", f"{stem}.so.{version.partition('.')[0]}"):
            if not library.with_name(link).exists():
                library.with_name(link).symlink_to(library.name)
    return int(any(statuses))

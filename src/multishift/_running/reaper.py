"""A script that outlives the runner, and ends what the runner has left.

It reads lines that add (+) or remove (-) a run, and acts at the end of its input. A run is the id
of its process group. While a program starts it has no id yet, and is / and its folder in hex.
"""

import contextlib
import os
import signal
import sys
from collections.abc import Iterator

FOLDER_VARIABLE = "MULTISHIFT_RUN_FOLDER"


def name_of(folder: str) -> str:
    """The name of a run that is starting, which is one line whatever the path holds."""
    return "/" + os.fsencode(folder).hex()


def _started_in(folders: set[str]) -> Iterator[int]:
    """The processes that are in these folders, or have one in their environment.

    The variable is not yet set before the program is loaded, and the program may then move.
    """
    import psutil

    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if (
                name_of(process.cwd()) in folders
                or name_of(process.environ().get(FOLDER_VARIABLE, "")) in folders
            ):
                yield process.pid


def _end(process: int) -> None:
    for kill in os.killpg, os.kill:
        with contextlib.suppress(OSError):
            kill(process, signal.SIGKILL)


def main() -> None:
    """Follow the runs, and end those that are left. The argument is where psutil is installed."""
    sys.path += sys.argv[1:]
    runs: set[str] = set()
    for line in sys.stdin:
        if not line[1:].endswith("\n"):  # it is empty, or was cut short
            break
        (runs.add if line[0] == "+" else runs.discard)(line[1:-1])
    groups = set(filter(str.isdigit, runs))
    for group in groups:
        _end(int(group))
    if runs - groups:
        for process in _started_in(runs):
            _end(process)


if __name__ == "__main__":
    main()

"""The settings of a process that calls a user's function."""

import multiprocessing
import sys

THREAD_VARIABLES = [
    *(
        f"{each}_NUM_THREADS"
        for each in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR", "MULTISHIFT")
    ),
    "VECLIB_MAXIMUM_THREADS",
]


def usual_start_method() -> None:
    """Let a function's own `multiprocessing.Pool` start as it would in a script."""
    multiprocessing.set_start_method("fork" if sys.platform == "linux" else "spawn", force=True)

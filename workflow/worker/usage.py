"""What a process has used."""

import contextlib
import resource
import sys
from pathlib import Path

import psutil


def peak_mb(children: bool = False) -> float:
    """The most memory that this process has held, or the largest of its finished children."""
    who = resource.RUSAGE_CHILDREN if children else resource.RUSAGE_SELF
    peak = resource.getrusage(who).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def held_mb() -> float:
    """The memory that this process holds now."""
    return float(psutil.Process().memory_info().rss / 1e6)


def forget_peak() -> None:
    """Count from the present use, where Linux allows it."""
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")

"""What a process has used."""

import resource
import sys


def peak_mb(children: bool = False) -> float:
    """The most memory that this process has held, or the largest of its finished children."""
    who = resource.RUSAGE_CHILDREN if children else resource.RUSAGE_SELF
    peak = resource.getrusage(who).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)

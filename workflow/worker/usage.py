"""A worker's use of memory."""

import contextlib
import ctypes
import resource
import sys
from pathlib import Path

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGEST = 2**25  # bytes of a block that is kept; larger holes would add a fifth to the peak


def keep_freed_memory() -> None:
    """glibc hands large blocks back at once, and the kernel must clear them for the next array."""
    with contextlib.suppress(AttributeError):  # another C library
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGEST)
        mallopt(_M_TRIM_THRESHOLD, 2**31 - 1)


def peak_mb(who: int = resource.RUSAGE_SELF) -> float:
    """The most memory that this process has held, or that of those whom `getrusage` names."""
    return resource.getrusage(who).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def forget_peak() -> None:
    """Count the peak from the present use, where Linux allows it."""
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")

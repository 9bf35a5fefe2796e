"""How much memory a job may take."""

import contextlib
from pathlib import Path

import psutil

_VERSION_1 = "memory.limit_in_bytes"


def allowance() -> tuple[int, str]:
    """The bytes that this process could still get at best, and what sets that limit."""
    process = psutil.Process()
    total = psutil.virtual_memory().total
    limits = [(total, f"this machine has {size(total)}")]
    with contextlib.suppress(AttributeError):  # only Linux and FreeBSD tell
        used = process.memory_info()
        for kind, taken in (psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data):
            cap = process.rlimit(kind)[0]
            if cap > 0:
                said = (
                    f"the limit of this process is {size(cap)} (ulimit), with {size(taken)} in use"
                )
                limits.append((cap - taken, said))
    for cap in _group_limits():
        limits.append((cap, f"the limit of this job or container is {size(cap)}"))
    return min(limits)


def require(needed: float, what: str, cure: str) -> None:
    """Refuse work that cannot fit, before its memory is allocated."""
    if needed < 2**26:
        return
    left, limit = allowance()
    if needed > left:
        raise ValueError(f"{what} would take {size(needed)} of memory, but {limit}. {cure}")


def size(count: float) -> str:
    """A number of bytes as text, for a message."""
    unit, name = (1e9, "GB") if count >= 1e9 else (1e6, "MB") if count >= 1e6 else (1e3, "kB")
    return f"{count / unit:,.1f} {name}"


def _group_limits() -> list[int]:
    """The memory limits of Linux's control groups, which Slurm and containers use."""
    root = Path("/sys/fs/cgroup")
    limits = []
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.rpartition(":")[2].lstrip("/"))
            for level in (group, *group.parents):
                for file in root / level / "memory.max", root / "memory" / level / _VERSION_1:
                    with contextlib.suppress(OSError, ValueError):
                        limits.append(int(file.read_text()))
    return limits

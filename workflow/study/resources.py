"""Threads, memory and run time of each job, from its size. Every retry doubles the last two.

The constants are about twice the use that the logs of the paper study record. A user's function
is assumed to be as cheap as the built-in ones.
"""

import math

from .jobs import Job

_BASE_MB = 700  # Snakemake, and a worker with its imports
_BYTES = {  # for each lattice point
    "cbc": 300,
    "frequencies": 400,
    "shifts": 300,
    "baselines": 300,
    "sample": 0,
    "reconstruct": 1500,
    "errors": 1500,
}
LARGE_N = 2**16  # larger jobs are grouped by few, smaller ones by many


def _size(job: Job) -> tuple[int, int]:
    return job.params.get("d", 1), job.params.get("N") or max(job.params.get("budgets", [0]))


def _shift_count(job: Job) -> float:
    """A bound on S that holds on the paper's grids."""
    return math.log2(_size(job)[1]) ** 2 / 3


def threads(job: Job) -> int:
    """More than one only where the work is threaded and long."""
    threaded = job.rule in ("shifts", "baselines", "reconstruct")
    return 2 if threaded and _size(job)[1] > 2 * LARGE_N else 1


def memory_mb(job: Job, attempt: int) -> int:
    """Peak memory."""
    _, N = _size(job)
    need = _BYTES.get(job.rule, 0) * N
    if job.rule in ("sample", "reconstruct"):  # one Delta's values, and their file in memory
        need += int(32 * N * _shift_count(job))
    elif job.rule == "cbc" and job.params["alpha"] >= 2:  # integer arithmetic
        need += int(300 * N * job.params["alpha"])
    elif job.rule in ("errors", "compare"):
        need += 600 * job.params["test_points"] + 2500 * N * (job.rule == "compare")
    return int(100 * math.ceil((_BASE_MB + need / 1e6) / 100) * 2 ** (attempt - 1))


def runtime_minutes(job: Job, attempt: int) -> int:
    """Wall time, with an allowance for starting Python and compiling."""
    d, N = _size(job)
    seconds = 60 if job.files else 1e-6 * N * (d + 10)
    if job.rule in ("sample", "reconstruct"):
        seconds = 1e-6 * N * _shift_count(job) * d
    elif job.rule == "compare":
        seconds = 1e-3 * N
    return int(math.ceil((seconds + 45) / 60) * 2 ** (attempt - 1))


def bulky(job: Job) -> int:
    """1 for jobs that write or read hundreds of megabytes of samples."""
    return int(job.rule in ("sample", "reconstruct") and _size(job)[1] > LARGE_N // 2 + 100)


def group(job: Job) -> str:
    """The kind of cluster submission that a job belongs to."""
    if job.files:
        return "products"
    return "large" if _size(job)[1] > LARGE_N + 100 else "small"

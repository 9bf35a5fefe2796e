"""Threads, memory and run time of each rule's jobs. Every retry doubles the last two.

The constants are about twice the use that the logs of the paper study record. A user's function
is assumed to be as cheap as the built-in ones.
"""

import math
from typing import Any

Params = dict[str, Any]
_BASE_MB = 700  # Snakemake, and a worker with its imports
_BYTES = {  # for each lattice point
    "cbc": 300,
    "frequencies": 400,
    "shifts": 300,
    "baselines": 300,
    "compact": 300,
    "reconstruct": 1500,
    "errors": 1500,
    "compare": 2500,
    "suite_trial": 20_000,
}
LARGE_N = 2**16  # larger jobs are grouped by few, smaller ones by many


def _size(params: Params) -> int:
    return int(params.get("N") or params.get("budget") or max(params.get("budgets", [0])))


def _samples(params: Params) -> float:
    """N times a bound on S that holds on the paper's grids."""
    return _size(params) * math.log2(_size(params)) ** 2 / 3


def threads(rule: str, params: Params) -> int:
    """For the rules whose work is threaded: more than one only where it is long."""
    return 2 if _size(params) > 2 * LARGE_N else 1


def memory_mb(rule: str, params: Params) -> int:
    """Peak memory."""
    need: float = _BYTES.get(rule, 0) * _size(params) + 600 * params.get("test_points", 0)
    if rule in ("sample", "reconstruct"):  # one Delta's values, and their file in memory
        need += 32 * _samples(params)
    elif rule == "cbc" and params["alpha"] >= 2:  # integer arithmetic
        need += 300 * params["N"] * params["alpha"]
    elif params.get("method") in ("kriging", "lars"):  # dense matrices
        need += 40 * params["budget"] * (params["budget"] + 4096)
    return 100 * math.ceil((_BASE_MB + need / 1e6) / 100)


def seconds(rule: str, params: Params) -> float:
    """The time of the work itself."""
    if rule in ("sample", "reconstruct"):
        return float(1e-6 * _samples(params) * params["d"])
    if rule == "compare":
        return 1e-3 * _size(params)
    if rule == "suite_trial":
        dense = {"kriging": 2e-8, "lars": 1e-6}.get(params["method"], 0)
        return 20 + 1e-2 * _size(params) + dense * _size(params) ** 3
    return float(1e-6 * _size(params) * (params["d"] + 10)) if "N" in params else 10


def typical_seconds(rule: str, params: Params) -> float:
    """What a job adds to a local run, for the progress bar. `seconds` is generous, and unevenly."""
    share = 0.05 if "N" in params and rule not in ("sample", "reconstruct") else 0.35
    return 0.35 + share * seconds(rule, params) + 3e-6 * int(params.get("test_points", 0))


def runtime_minutes(rule: str, params: Params) -> int:
    """Wall time, with an allowance for starting Python and compiling."""
    return math.ceil((seconds(rule, params) + (45 if _size(params) else 95)) / 60)


def bulky(rule: str, params: Params) -> int:
    """1 if the samples take hundreds of megabytes."""
    return int(_size(params) > LARGE_N // 2 + 100)


def group(rule: str, params: Params) -> str:
    """The kind of cluster submission that a job belongs to."""
    return "large" if _size(params) > LARGE_N + 100 else "small"

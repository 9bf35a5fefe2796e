"""Threads, memory and run time of each rule's jobs. Every retry doubles the last two.

Times are at least twice what the logs of the paper's and the extended study record, and memory
is above it. The params include what the user has stated of one run: `run_seconds`,
`run_mb` and `run_threads`.
"""

import contextlib
import math
from typing import Any

Params = dict[str, Any]
_BASE_MB = 700  # Snakemake, and a worker with its imports
_BYTES = {  # for each lattice point
    "cbc": 50,
    "frequencies": 75,
    "shifts": 50,
    "baselines": 50,
    "compact": 50,
    "lemmas": 400,
    "sample": 40,
    "reconstruct": 300,
    "errors": 150,
    "compare": 2500,
    "suite_trial": 20_000,
    "learn": 20_000,
    "design": 2000,
    "pilot": 4000,
    "simulate": 4000,
    "surrogate_summary": 20_000,
    "surrogate_tails": 20_000,
}
LARGE_N = 2**16  # larger jobs are grouped by few, smaller ones by many
HUGE_N = 2**20  # past this, a grid point takes minutes and has a submission to itself
_BULKY = 2e9  # bytes of samples, past which only one job at a time should write them
_ENTRY_BYTES = 12  # for each nonzero entry of a frequency, in the copies that a stage holds
CALLING = ("sample", "probe", "pilot", "simulate")  # the rules that run a user's function
_LEARNING = ("learn", "surrogate_summary", "surrogate_tails")  # the rules that hold a surrogate
_UNSTATED_MINUTES = 60  # for a batch of runs whose time is unknown


def _size(params: Params) -> int:
    several = params.get("budgets") or params.get("sizes") or [0]
    return int(params.get("N") or params.get("budget") or max(several))


def _samples(params: Params) -> float:
    """N times a bound on S that holds on the paper's grids, and on the extended ones."""
    bits = math.log2(_size(params))
    return _size(params) * (bits / 2 if params.get("strategy") == "compact" else bits**2 / 3)


def batches(points: int, cost: Params) -> int:
    """How many jobs share so many runs.

    Each takes at most an hour, unless one run does. There are up to 64 while each still has a
    minute of work, and up to 8 while each has two seconds.
    """
    seconds = points * (cost["run_seconds"] or 0)
    if seconds:
        count = max(seconds / 3600, min(64, seconds / 60), min(8, seconds / 2))
    else:
        count = min(32, points / 8)
    return math.ceil(min(count, points / (cost["batch"] or 1)))


def runs(rule: str, params: Params) -> float:
    """At how many points a job calls the user's function. The pilot may need more than its one."""
    if rule == "sample":
        return float((1 + params["replicates"]) * _points_of_a_delta(params))
    if rule == "probe":
        return int(params["test_points"]) * (2 if params["solution"] else 1)
    if rule == "simulate":
        return len(range(params["before"] + params["part"] - 1, params["budget"], params["parts"]))
    return int(rule == "pilot")


def _points_of_a_delta(params: Params) -> float:
    """Snakemake asks again just before it submits a job, and then the shifts are known."""
    if params.get("run_seconds"):
        from workflow.artifacts.files import read  # a dry run would wait for xarray

        with contextlib.suppress(ValueError, OSError):
            return int(params["N"] * read(params["input"]["shifts"], "shifts").sizes["shift"])
    return _samples(params)


def _run_seconds(rule: str, params: Params) -> float:
    return runs(rule, params) * float(params.get("run_seconds") or 0)


def cpus(rule: str, params: Params) -> int | None:
    """The cores to ask of Slurm, since Snakemake cuts a job's threads to the profile's cores."""
    return params.get("run_threads") if rule in CALLING else None


def threads(rule: str, params: Params) -> int:
    """The threads of a rule whose work is threaded: more than one only where it is long."""
    threaded = rule == "reconstruct" or (rule == "sample" and params["function"].built_in)
    alone = threaded and _size(params) > HUGE_N // 2 and bulky(rule, params)
    return cpus(rule, params) or (2 if alone else 1)


def _in_integers(rule: str, params: Params) -> bool:
    """Whether CBC may need integer arithmetic."""
    return bool(rule == "cbc" and params["d"] > 2 and params["alpha"] >= 2)


def memory_mb(rule: str, params: Params) -> int:
    """Peak memory."""
    need: float = _BYTES.get(rule, 0) * _size(params) + 300 * params.get("test_points", 0)
    if rule in ("frequencies", "shifts", "baselines", "compact", "reconstruct", "errors"):
        need += _ENTRY_BYTES * min(params["d"], 7) * params["N"]
        if rule in ("reconstruct", "errors"):  # the coefficients, in a few copies
            need += 48 * params["N"] * params.get("replicates", 0)
    elif _in_integers(rule, params):
        need += 50 * params["N"] * params["alpha"]
    elif params.get("method") in ("kriging", "lars"):  # dense matrices
        need += 40 * params["budget"] * (params["budget"] + 4096)
    elif rule in (*_LEARNING, "suite_trial"):  # the processes' correlations
        need += 32 * min(_size(params), 4000) ** 2
    if rule in CALLING:
        need += 1e6 * (params.get("run_mb") or 0)
    return 100 * math.ceil((_BASE_MB + need / 1e6) / 100)


def seconds(rule: str, params: Params) -> float:
    """The time of multishift's own work."""
    if rule in _LEARNING:  # for a few outputs
        return 120 + 1e-2 * _size(params)
    if rule in ("sample", "reconstruct"):
        each = 5e-8 * params["d"] if rule == "sample" else 1e-7
        return float(each * _samples(params) * (1 + params["replicates"]) + 1e-6 * params["N"])
    if rule == "lemmas":
        return float(1 + 1e-7 * _size(params) * (params["d"] + 10))
    if rule == "compare":
        return 1e-3 * _size(params)
    if rule == "suite_trial":
        dense = {"kriging": 4e-8, "lars": 1e-6}.get(params["method"], 0)
        rounds = 5 if params["method"] == "adaptive" else 1
        return 20 + rounds * 1e-2 * _size(params) + dense * _size(params) ** 3
    if "N" not in params:
        return 10
    steps = 10 * params["d"] + 110 if _in_integers(rule, params) else params["d"] + 30
    return float(1e-7 * params["N"] * steps)


def typical_seconds(rule: str, params: Params) -> float:
    """What a job adds to a local run, for the progress bar. `seconds` is generous, and unevenly."""
    share = 0.15 if "N" in params and rule not in ("sample", "reconstruct") else 0.35
    own = share * seconds(rule, params) + 3e-6 * int(params.get("test_points", 0))
    if rule in ("pilot", "simulate") and not params["run_seconds"]:
        return 1 + runs(rule, params)
    if rule in ("design", "pilot", "simulate", *_LEARNING):
        own = 0.5 + 1e-3 * _size(params) * (rule not in CALLING)
    return 0.35 + own + _run_seconds(rule, params)


def runtime_minutes(rule: str, params: Params) -> int:
    """Wall time, with an allowance for starting Python and compiling, and for one timeout."""
    stated = 2 * _run_seconds(rule, params)
    if rule in ("pilot", "simulate"):
        if rule == "pilot":  # which goes on after a failure
            stated = max(stated, min(8 * stated, 3600))
        stated = (stated or 60 * _UNSTATED_MINUTES) + (params["timeout"] or 0)
    return math.ceil((stated + seconds(rule, params) + (45 if _size(params) else 95)) / 60)


def bulky(rule: str, params: Params) -> int:
    """1 if the samples take gigabytes."""
    return int(8 * (1 + params["replicates"]) * _samples(params) > _BULKY)


def group(rule: str, params: Params) -> str:
    """The kind of cluster submission that a job belongs to."""
    if rule == "probe":  # the usual test points serve small and large N
        return "huge" if params["test_points"] > HUGE_N + 100 else "small"
    size = _size(params) - 100  # a prime may lie above its power of two
    return "huge" if size > HUGE_N and "N" in params else "large" if size > LARGE_N else "small"


def doubt(rule: str, params: Params, granted: int, slurm: bool) -> str:
    """What a user should know before a job goes to a cluster with so many threads."""
    if rule == "simulate" and not params["run_seconds"]:
        return (
            f"A surrogate has no key runtime, so each batch asks for {_UNSTATED_MINUTES} minutes. "
            "State the time of one run, as in runtime: 20min."
        )
    asked = cpus(rule, params) or 0
    if not slurm and asked > granted:
        return f"A run has threads: {asked}, but gets {granted}. Add --cores {asked}."
    return ""

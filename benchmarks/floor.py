"""The least that a study can take: its function evaluations and FFTs, and nothing else."""

import multiprocessing
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.fft

from workflow.artifacts.files import read
from workflow.sources import Source
from workflow.worker.job import Job
from workflow.worker.loading import load_function
from workflow.worker.usage import keep_freed_memory


class Task(NamedTuple):
    """A number of values of a function in `size` variables, or FFTs of that length."""

    work: Source | str
    size: int
    times: int


def tasks_of(job: Job) -> Iterator[Task]:
    """Two real rows count as one complex FFT, and CBC gets the next smooth length."""
    params, rule = job.params, job.params["script"].name.rpartition("/")[2]
    if rule == "cbc.py":
        yield Task("real", scipy.fft.next_fast_len(params["N"] // 2, True), 2 * (params["d"] - 1))
    elif rule == "sample.py":
        shifts, deltas = (
            read(job.input["shifts"], "shifts").sizes["shift"],
            params["replicates"] + 1,
        )
        for _ in range(deltas):
            yield Task(params["function"], params["d"], params["N"] * shifts)
            yield Task("complex", params["N"], (shifts + 1) // 2)
    elif rule == "probe.py":
        for function in filter(None, (params["function"], params["solution"])):
            yield Task(function, params["d"], params["test_points"])
    elif rule == "errors.py":
        pairs = (read(job.input["fit"], "coefficients").sizes["replicate"] + 1) // 2
        yield Task("complex", params["test_points"], pairs * (2 if params["solution"] else 1))


def seconds(jobs: list[Job], cores: int) -> float:
    """Wall time on so many processes, which are started first. The jobs' inputs must exist."""
    tasks = [task for job in jobs for task in tasks_of(job)]
    tasks.sort(key=lambda task: -task.size * task.times)
    with multiprocessing.get_context("fork").Pool(cores, keep_freed_memory) as pool:
        began = time.perf_counter()
        pool.map(_do, tasks, chunksize=1)
        return time.perf_counter() - began


def _do(task: Task) -> None:
    if task.work == "real":
        row = np.ones(task.size)
        for _ in range(task.times):
            scipy.fft.rfft(row)
    elif isinstance(task.work, str):
        rows = np.ones((min(4, task.times), task.size), dtype=complex)  # as the fit takes them
        for done in range(0, task.times, 4):
            scipy.fft.fft(rows[: task.times - done])
    else:  # on one block of a lattice, which stays in cache
        f, step = load_function(task.work), min(task.times, 2**17 // task.size)
        x = np.arange(step)[:, None] * np.sqrt(np.arange(task.size) + 0.5) % 1
        for done in range(0, task.times, step):
            f(x[: task.times - done])

"""The function's values, in a folder with one file for each global shift Delta."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from multishift._method import random
from multishift._method.sampling.sampling import Nodes
from multishift._method.space.box import Box
from workflow.artifacts.files import read
from workflow.artifacts.sampled import Sampled
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Sample with Delta = 0 and with each random Delta."""
    design = read(job.input["shifts"], "shifts")
    sampled, function, d = Sampled(job), job.function, job.d
    box, tent = Box.of(job.bounds, d), job.basis == "cosine"
    deltas = [np.zeros(d), *random.uniform((job.replicates, d), job.seed)]
    g, shifts = design["g"].values, design["shifts"].values
    wanted = [Nodes(job.N, g, shifts + delta, tent, box) for delta in deltas]
    sampled.require_room(function, wanted)

    def provide(number: int) -> None:
        sampled.provide(function, f"delta_{number}.nc", wanted[number], deltas[number], design)

    threads = int(os.environ.get("MULTISHIFT_NUM_THREADS", 1))
    with ThreadPoolExecutor(threads) as pool:
        # A user's function is called from the main thread only.
        apply: Any = pool.map if function.built_in and threads > 1 else map
        list(apply(provide, range(len(wanted))))

"""The function's values, in a folder with one file for each global shift Delta."""

import numpy as np

from multishift._core import random
from multishift._method.sampling.sampling import Nodes
from multishift._method.space.box import Box
from workflow.artifacts.files import read
from workflow.artifacts.sampled import Sampled
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Sample with Delta = 0 and with each random Delta."""
    design, params = read(job.input["shifts"], "shifts"), job.params
    sampled, d = Sampled(job, params["function"]), params["d"]
    box, tent = Box.of(params["bounds"], d), params["basis"] == "cosine"
    deltas = [np.zeros(d), *random.uniform((params["replicates"], d), params["seed"])]
    for number, delta in enumerate(deltas):
        nodes = Nodes(params["N"], design["g"].values, design["shifts"].values + delta, tent, box)
        sampled.provide(f"delta_{number}.nc", nodes, delta, design)

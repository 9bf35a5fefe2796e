"""The function, and the solution if there is one, on a lattice that every N is tested on."""

from multishift._method import random
from multishift._method.sampling.sampling import Nodes
from multishift._method.solve.errors import probe_lattice
from multishift._method.space.box import Box
from workflow.artifacts.sampled import Sampled
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Write function.nc and solution.nc."""
    d = job.d
    size, g = probe_lattice(d, job.test_points)
    shift = random.uniform((d,), 8)
    nodes = Nodes(size, g, shift[None], job.basis == "cosine", Box.of(job.bounds, d))
    sampled = Sampled(job)
    for key in "function", "solution":
        if job.params[key]:
            sampled.provide(job.params[key], f"{key}.nc", nodes, shift)

"""The hyperbolic cross and its fibers."""

import numpy as np

from multishift._method.frequencies.cross import hyperbolic_cross, threshold
from multishift._method.frequencies.fibers import group_fibers
from multishift._method.space.packing import pack_frequencies
from workflow.artifacts.datasets import read_space
from workflow.artifacts.files import read, write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Choose M, list the cross and sort it into fibers."""
    lattice = read(job.input["cbc"], "cbc")
    space = read_space(lattice)
    M = threshold(space, job.N, job.M)
    fibers = group_fibers(hyperbolic_cross(space, M), lattice["g"].values, job.N)
    dataset = lattice.assign(
        **pack_frequencies(fibers.frequencies),
        fiber_length=("residue", fibers.lengths.astype(np.int16)),
        fiber_shape=("residue", fibers.shape),
        fiber_flipped=("residue", fibers.flipped.astype(np.int8)),
    ).assign_attrs(M=M, size=len(fibers.frequencies), R=fibers.R)
    write(job.output["frequencies"], "frequencies", dataset, job, lattice)

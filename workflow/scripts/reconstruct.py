"""Coefficients from samples."""

from pathlib import Path

import numpy as np

from multishift._core.simd import LANES
from multishift._files.stored.storage import replicates_dataset
from multishift._method.solve.fitting import fit_fibers
from multishift._method.solve.reconstruct import FiberSolver
from multishift._method.space.box import Box
from multishift._method.space.space import Space
from workflow.artifacts.datasets import read_fibers, read_shifts, read_values
from workflow.artifacts.files import read, write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Solve the fibers for each Delta. `multishift.load` opens the first, which is 0."""
    cross, design = (
        read(job.input["frequencies"], "frequencies"),
        read(job.input["shifts"], "shifts"),
    )
    solver, params = FiberSolver(read_fibers(cross), read_shifts(design)), job.params
    fits, deltas = [], []
    for number in range(1 + params["replicates"]):
        samples = read(Path(job.input["samples"], f"delta_{number}.nc"), "sample")
        values = read_values(samples)
        blocks = (values[s : s + LANES] for s in range(0, len(values), LANES))
        deltas.append(samples["delta"].values)
        fits.append(fit_fibers(solver, blocks, params["basis"], deltas[-1], estimate=not number))
    space = Space(params["d"], cross.attrs["alpha"], cross["gamma"].values)
    box, others = Box.of(params["bounds"], space.d), [fit.series for fit in fits[1:]]
    dataset = replicates_dataset(fits[0], others, space, box, values.size)
    dataset["delta"] = ("replicate", "variable"), np.array(deltas)
    write(job.output["fit"], "coefficients", dataset, job, design, samples)

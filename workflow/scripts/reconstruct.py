"""Coefficients from samples."""

from pathlib import Path

import numpy as np

from multishift._files.stored.storage import replicates_dataset
from multishift._method.solve.fitting import fit_fibers
from multishift._method.solve.reconstruct import FiberSolver
from multishift._method.space.box import Box
from multishift._method.space.space import Space
from workflow.artifacts.datasets import read_fibers, read_shifts
from workflow.artifacts.files import VALUES, read, read_values, write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Solve the fibers for each Delta. `multishift.load` opens the first, which is 0."""
    cross, design = (read(job.input[kind], kind) for kind in ("frequencies", "shifts"))
    solver, params = FiberSolver(read_fibers(cross), read_shifts(design)), job.params
    space = Space(params["d"], cross.attrs["alpha"], cross["gamma"].values)
    del cross  # the fibers have their own copy
    fits, deltas = [], []
    for number in range(1 + params["replicates"]):
        path = Path(job.input["samples"], f"delta_{number}.nc")
        samples = read(path, "sample", without=(*VALUES, "g", "shifts", "shift", "point"))
        deltas.append(delta := samples["delta"].values)
        fits.append(
            fit_fibers(solver, read_values(path), params["basis"], delta, estimate=not number)
        )
    box, others = Box.of(params["bounds"], space.d), [fit.series for fit in fits[1:]]
    dataset = replicates_dataset(fits[0], others, space, box, params["N"] * len(solver.shifts))
    dataset["delta"] = ("replicate", "variable"), np.array(deltas)
    write(job.output["fit"], "coefficients", dataset, job, design, samples)

"""Coefficients from samples."""

from pathlib import Path

import numpy as np

from multishift._method.shifts.gram import ShiftSet
from multishift._method.solve.fitting import fit_fibers
from multishift._method.solve.reconstruct import FiberSolver
from multishift._method.space.box import Box
from multishift._method.space.packing import pack_frequencies
from workflow.artifacts.datasets import read_fibers
from workflow.artifacts.files import VALUES, read, read_values, write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Solve the fibers for each Delta. `multishift.load` opens the first, which is 0."""
    cross, design = (read(job.input[kind], kind) for kind in ("frequencies", "shifts"))
    shifts = ShiftSet(
        design["shifts"].values, design["construction"].item(), design["group"].item()
    )
    solver = FiberSolver(read_fibers(cross), shifts)
    dataset = cross[["gamma"]]
    del cross  # the fibers have their own copy
    fits, deltas = [], []
    for number in range(1 + job.replicates):
        path = Path(job.input["samples"], f"delta_{number}.nc")
        samples = read(path, "sample", without=(*VALUES, "g", "shifts", "shift", "point"))
        delta = samples["delta"].values
        deltas.append(delta)
        fits.append(fit_fibers(solver, read_values(path), job.basis, delta, estimate=not number))
    first = fits[0]
    rows = np.concatenate([fit.series.coefficients for fit in fits])
    dataset = dataset.assign(
        bounds=(("variable", "end"), Box.of(job.bounds, job.d).bounds),
        **pack_frequencies(first.series.frequencies),
        coefficient_real=(("replicate", "frequency"), rows.real),
        coefficient_imag=(("replicate", "frequency"), rows.imag),
        error_estimate=first.error[0],
        delta=(("replicate", "variable"), deltas),
    )
    if first.noise is not None:
        dataset["coefficient_error"] = "frequency", first.noise[0]
    dataset.attrs = {
        "basis": job.basis,
        "n_samples": job.N * len(shifts),
        "real": int(all(fit.series.real for fit in fits)),
        "scalar": 1,
    }
    write(job.output["fit"], "coefficients", dataset, job, design, samples)

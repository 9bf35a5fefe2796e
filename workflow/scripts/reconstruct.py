"""Coefficients from samples."""

from pathlib import Path

import numpy as np
import xarray as xr

from multishift._io.frequency_files import pack_frequencies
from multishift._solve.reconstruct import FiberSolver
from multishift._series.series import CosineFold, undo_shift
from multishift._core.simd import LANES
from multishift._core.types import Array
from workflow.artifacts.files import Inputs, Params, read, write
from workflow.artifacts.datasets import read_fibers, read_shifts


def run(params: Params, inputs: Inputs, outputs: list[str]) -> None:
    """Solve the fibers for each Delta."""
    fibers = read_fibers(read(inputs["frequencies"][0], "frequencies"))
    solver = FiberSolver(fibers, read_shifts(read(inputs["shifts"][0], "shifts")))
    fits: list[Array] = []
    deltas, count = [], 1
    while len(fits) < count:
        samples = read(Path(inputs["samples"][0], f"delta_{len(fits)}.nc"), "sample")
        values, count = samples["values"].values, samples.attrs["files"]
        if "values_imag" in samples:
            values = values + 1j * samples["values_imag"].values
        blocks = (values[s : s + LANES] for s in range(0, len(values), LANES))
        deltas.append(samples["delta"].values)
        fits.append(undo_shift(fibers.frequencies, solver.fit(blocks).coefficients, deltas[-1]))
    frequencies, real = fibers.frequencies, all(len(parts) == 1 for parts in fits)
    if samples.attrs["basis"] == "cosine":
        fold = CosineFold(frequencies)
        frequencies, fits = fold.frequencies, [fold.coefficients(parts) for parts in fits]
    c = np.array([parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1] for parts in fits])
    dataset = xr.Dataset(pack_frequencies(frequencies), attrs={"real": int(real)})
    dataset["delta"] = ("replicate", "variable"), np.array(deltas)
    dataset["coefficient_real"] = ("replicate", "frequency"), c.real
    dataset["coefficient_imag"] = ("replicate", "frequency"), c.imag
    write(outputs[0], "coefficients", dataset, params, samples)

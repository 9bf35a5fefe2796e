"""Errors of the approximations, on an unrelated shifted lattice."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import xarray as xr

from multishift._method.series.series import Series, inverse_laplacian
from multishift._method.solve.errors import LatticeProbe, root_mean_square
from multishift._method.space.box import Box
from multishift._method.space.packing import unpack_frequencies
from workflow.arrays import Array
from workflow.artifacts.files import VALUES, read, read_values, write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Measure each replicate. The first has Delta = 0."""
    fit = read(job.input["fit"], "coefficients")
    folder = Path(job.input["exact"])
    real, box = bool(fit.attrs["real"]), Box.of(job.bounds, job.d)
    c = fit["coefficient_real"].values
    if not real or job.basis == "fourier":
        c = c + 1j * fit["coefficient_imag"].values
    series = Series(job.basis, unpack_frequencies(fit, job.d), c, real)
    test = read(folder / "function.nc", "sample", without=VALUES)
    (exact,) = next(read_values(folder / "function.nc"))
    dataset = xr.Dataset(attrs={"test_points": len(exact)})
    if job.solution:  # after the source's rows, so that they share blocks
        rows = np.vstack([c, inverse_laplacian(series, box.widths, 0.0).coefficients])
        series = replace(series, coefficients=rows)
    g, shift = test["g"].values, test["delta"].values
    probe = LatticeProbe(job.basis, series.frequencies, len(exact), g, box, shift)
    values = probe.values(series)
    l2, largest = _sizes(v - exact for v in islice(values, len(c)))
    dataset["l2"] = "replicate", l2
    dataset["linf"] = "replicate", largest, {"long_name": "lower bound on L-infinity"}
    dataset["norm"] = root_mean_square(exact)
    if job.solution:
        (exact,) = next(read_values(folder / "solution.nc"))
        # The paper takes the mean of u as known, so the error has mean zero.
        l2, largest = _sizes(e - e.mean() for e in (u - exact for u in values))
        dataset["l2_u"], dataset["linf_u"] = ("replicate", l2), ("replicate", largest)
        dataset["norm_u"] = root_mean_square(exact)
    write(job.output["errors"], "errors", dataset, job, fit)


def _sizes(errors: Iterable[Array]) -> Array:
    """A row of L2 norms and a row of maxima, with a column for each error."""
    return np.array([(root_mean_square(e), np.abs(e).max()) for e in errors]).T

"""The designs and fits of series as NetCDF files. The layout is in docs/storage.md."""

import numpy as np
import xarray as xr

from ..._core import checks
from ..._core.variables import floats
from ..._method.frequencies.fibers import fingerprints, group_fibers
from ..._method.planning.budget import BUDGET
from ..._method.planning.plan import Plan, generating_vector
from ..._method.series.series import Series
from ..._method.shifts.gram import ShiftSet
from ..._method.solve.cosine_solver import Convergence
from ..._method.solve.fitting import Fit
from ..._method.space.box import Box
from ..._method.space.indices import IndexSet
from ..._method.space.packing import pack_frequencies, unpack_frequencies
from ..._method.space.space import Space
from ..._surrogates.models.series import SeriesModel
from .output_files import pack_outputs, unpack_outputs

_TERMS = "output", "frequency"  # the dimensions of the coefficients


def pack_plan(plan: Plan) -> xr.Dataset:
    """The dataset of a design."""
    dataset = _common(plan.space, plan.box, plan.basis, plan.frequencies)
    dataset["g"] = "variable", plan.g
    dataset["shifts"] = ("shift", "variable"), plan.shifts.points
    return dataset.assign_attrs(
        N=plan.N, M=plan.M, strategy=plan.shifts.strategy, group=plan.shifts.group
    )


def pack_series(model: SeriesModel) -> xr.Dataset:
    """The dataset of a fit."""
    fit, series = model.fit, model.fit.series
    dataset = _common(model.space, model.box, series.basis, series.frequencies)
    dataset["coefficient_real"] = _TERMS, series.coefficients.real
    if np.iscomplexobj(series.coefficients):
        dataset["coefficient_imag"] = _TERMS, series.coefficients.imag
    if fit.noise is not None:
        dataset["coefficient_error"] = _TERMS, fit.noise
    dataset["error_estimate"] = "output", fit.error
    dataset.attrs.update(n_samples=model.n_samples, real=int(series.real), scalar=int(fit.scalar))
    report = fit.convergence
    if report:
        dataset.attrs.update(converged=int(report.converged), iterations=report.iterations)
    return dataset.assign(pack_outputs(model.outputs))


def _common(space: Space, box: Box, basis: str, frequencies: IndexSet) -> xr.Dataset:
    """The variables that a design and a fit share."""
    dataset = xr.Dataset(attrs={"alpha": space.alpha, "basis": basis})
    dataset["gamma"] = "variable", space.gamma
    dataset["bounds"] = ("variable", "end"), box.bounds
    return dataset.assign(pack_frequencies(frequencies))


def _unpack_common(dataset: xr.Dataset) -> tuple[Space, Box, str, IndexSet]:
    """The inverse of `_common`."""
    space = Space(dataset.sizes["variable"], dataset.attrs["alpha"], dataset["gamma"].values)
    box = Box.of(dataset["bounds"].values, space.d)
    basis = checks.choice("basis", dataset.attrs["basis"], checks.BASES)
    return space, box, basis, unpack_frequencies(dataset, space.d)


def unpack_first_replicate(dataset: xr.Dataset) -> SeriesModel:
    """The fit at the global shift 0 in a study's `reconstruct.nc`."""
    first = dataset.isel(replicate=0)
    if first.attrs["real"] and first.attrs["basis"] == "cosine":
        first = first.drop_vars("coefficient_imag")
    for name in first:
        if str(name).startswith(("coefficient_", "error_")):
            first[name] = first[name].expand_dims("output")
    return unpack_series(first)


def unpack_plan(dataset: xr.Dataset) -> Plan:
    """The inverse of `pack_plan`."""
    space, box, basis, frequencies = _unpack_common(dataset)
    attrs = dataset.attrs
    N = checks.integer("N", attrs["N"], 2, checks.MAX_N)
    g = generating_vector(dataset["g"].values, space.d, N)
    points = floats(dataset, "shifts", "shift", "variable")
    group = checks.integer("group", attrs["group"], 1, len(points))
    shifts, fibers = ShiftSet(points, str(attrs["strategy"]), group), None
    if basis == "fourier" or shifts.strategy != BUDGET:
        fibers = group_fibers(frequencies, g, N)
        frequencies, lengths = fibers.frequencies, fibers.lengths
        if fingerprints(frequencies).sum() or np.any(lengths[1:] != lengths[:0:-1]):
            raise ValueError("its frequencies are not symmetric")
    return Plan(space, box, basis, N, g, float(attrs["M"]), frequencies, shifts, fibers)


def unpack_series(dataset: xr.Dataset) -> SeriesModel:
    """The inverse of `pack_series`."""
    space, box, basis, frequencies = _unpack_common(dataset)
    attrs = dataset.attrs
    coefficients = floats(dataset, "coefficient_real", *_TERMS)
    if "coefficient_imag" in dataset:
        coefficients = coefficients + 1j * floats(dataset, "coefficient_imag", *_TERMS)
    series = Series(basis, frequencies, coefficients, bool(attrs["real"]))
    errors = floats(dataset, "error_estimate", "output")
    noise = floats(dataset, "coefficient_error", *_TERMS) if basis == "cosine" else None
    report = None
    if "converged" in attrs:
        report = Convergence(bool(attrs["converged"]), int(attrs["iterations"]))
    fit = Fit(series, errors, noise, bool(attrs["scalar"]), report)
    return SeriesModel(fit, space, box, int(attrs["n_samples"]), unpack_outputs(dataset, fit.row))

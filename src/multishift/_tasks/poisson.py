"""The steps of `solve_poisson`: sample the flux, check it against the source, and solve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._core import checks
from .._core.types import Array
from .._core.warning import warn
from .._inputs.inputs import Inputs
from .._method.frequencies.cross import weights_r
from .._method.planning.plan import Plan, budget_plan
from .._method.sampling.calling import call
from .._method.series.series import Series
from .._method.solve.fitting import Fit
from .._method.solve.neumann import Faces, mean_and_doubt, with_flux, without_flux
from .._method.space.box import Box
from .._method.space.indices import IndexSet
from .._method.space.space import Space
from .._outputs.curves import Names
from .._outputs.grids import conformed
from .._outputs.joining import Aligner
from .._running.options import Options
from .._running.program import Program
from .._running.runner import Runner
from .._surrogates.models.series import SeriesModel
from .series import fit_series, points_of

Flux = Callable[[Array, Array], Any]
_LEAST_TERMS = 2**14  # the flux's terms fall like k^-2, and cost no samples


@dataclass(frozen=True)
class Boundary:
    """The flux through the faces of the box.

    Attributes:
        plans: The plan of the two faces of each axis. In one dimension a face is a point, and has
            none.
        values: The flux at the points of each face, with the lower face of an axis first.
        names: The labels of its outputs.
    """

    plans: list[Plan | None]
    values: list[Array]
    names: Names

    @property
    def n_samples(self) -> int:
        """The samples on all faces."""
        return sum(map(len, self.values))


def sample_boundary(flux: Flux, space: Space, box: Box, budget: int, options: Options) -> Boundary:
    """Sample the flux. The faces share half of the budget."""
    d = space.d
    share = 1 if d == 1 else max(checks.MIN_BUDGET, budget // (4 * d))
    least = 2 * d * share + checks.MIN_BUDGET
    if budget < least:
        raise ValueError(
            f"budget = {budget} is too small for f and {2 * d} faces. Use at least {least}."
        )
    if not callable(flux) or isinstance(flux, Program):
        raise TypeError(
            f"flux must be a Python function of (x, normal), not a {type(flux).__name__}. For a "
            "constant flux c, pass lambda x, normal: np.full(len(x), c)."
        )
    plans = [_face_plan(space, box, axis, share) if d > 1 else None for axis in range(d)]
    faces = []  # each row has a point, and then its normal
    for axis, plan in enumerate(plans):
        inner = points_of(plan) if plan else np.empty((1, 0))
        for end, sign in zip(box.bounds[axis], (-1.0, 1.0), strict=True):
            normal = np.insert(np.zeros_like(inner), axis, sign, axis=1)
            faces.append(np.hstack([np.insert(inner, axis, end, axis=1), normal]))
    if not options.given:
        aligner = Aligner()
        values = [_called(flux, rows, options.vectorized, aligner) for rows in faces]
        return Boundary(plans, values, aligner.names)
    # A store keeps these runs in its folder `flux`, with the normals as inputs.
    laws = {f"x{j + 1}": tuple(side) for j, side in enumerate(box.bounds.tolist())}
    inputs = Inputs.of(laws | {f"normal{j + 1}": (-1, 1) for j in range(d)})
    options = replace(options, store=options.store and Path(options.store, "flux"))
    with Runner(partial(_split, flux), inputs, options) as runner:
        ledger = runner.run(np.vstack(faces))
        table = ledger.values(complete=True).values
    ends = np.cumsum(list(map(len, faces)))
    return Boundary(plans, np.split(table, ends[:-1]), ledger.outputs.names)


def solution(
    source: SeriesModel, mean: Array, boundary: Boundary | None, progress: bool | None
) -> SeriesModel:
    """The solution u with this mean. Without a boundary there is no flux."""
    fit, box, samples = source.fit, source.box, source.n_samples
    if mean.size not in (1, len(fit.error)):
        raise ValueError(
            f"mean has {mean.size} numbers, but the source has {len(fit.error)} outputs."
        )
    solved = without_flux(fit, source.space, box.widths, mean)
    if boundary:
        names = source.outputs.given or source.outputs.headings
        values = [conformed(face, boundary.names, names) for face in boundary.values]
        faces = []
        for axis, plan in enumerate(boundary.plans):
            lower = _face_fit(plan, values[2 * axis], progress)
            upper = _face_fit(plan, values[2 * axis + 1], progress)
            r = weights_r(plan.space, lower.series.frequencies) if plan else np.ones(1)
            faces.append(Faces(axis, (lower, upper), r))
        _check_balance(fit, faces, box)
        samples += boundary.n_samples
        solved = with_flux(solved, faces, box.widths, max(_LEAST_TERMS, 2 * samples))
    else:
        level, doubt = mean_and_doubt(fit)
        unbalanced = level[np.abs(level) > doubt]
        if unbalanced.size:
            raise ValueError(
                f"The source has mean {unbalanced[0]:.6g} over the box, but with no flux through "
                "the boundary a solution exists only for mean zero. Subtract its mean, or pass "
                "the flux."
            )
    return replace(source, fit=solved, n_samples=samples)


def _face_plan(space: Space, box: Box, axis: int, budget: int) -> Plan:
    face = Space(space.d - 1, space.alpha, np.delete(space.gamma, axis))
    return budget_plan(face, Box.of(np.delete(box.bounds, axis, axis=0), face.d), "cosine", budget)


def _face_fit(plan: Plan | None, values: Array, progress: bool | None) -> Fit:
    if plan:
        return fit_series(plan, values, np.zeros(plan.space.d), Options(progress=progress)).fit
    c, constant = values.reshape(-1, 1), IndexSet.from_dense(np.zeros((1, 0), dtype=int))
    series = Series("cosine", constant, c, not np.iscomplexobj(c))
    return Fit(series, np.zeros(len(c)), np.zeros(c.shape), values.ndim == 1)


def _split(flux: Flux, rows: Array) -> Any:
    return flux(*np.split(rows, 2, axis=-1))


def _called(flux: Flux, rows: Array, vectorized: bool, aligner: Aligner) -> Array:
    """The flux on one face, from a plain call."""
    x, normals = np.hsplit(rows, 2)
    normal = normals if vectorized else normals[0]
    try:
        values = call(lambda points: flux(points, normal.copy()), x.copy(), vectorized, aligner)
    except Exception as error:
        error.add_note("That function is the flux, which is called as flux(x, normal).")
        raise
    bad = np.argwhere(~np.isfinite(values))
    if bad.size:
        raise ValueError(
            f"The flux is not finite at x = {x[bad[0, 0]].tolist()}, where the normal is "
            f"{normals[0].tolist()}. It needs a value at every point of the boundary."
        )
    return values


def _check_balance(source: Fit, boundary: list[Faces], box: Box) -> None:
    """The divergence theorem: the integral of f equals that of the flux."""
    inside, doubt = mean_and_doubt(source)
    outflow, size = np.zeros(len(inside)), np.abs(inside)
    for faces in boundary:
        width = box.widths[faces.axis]
        for fit in faces.fits:
            if len(fit.error) != len(inside):
                raise ValueError(
                    f"The flux has {len(fit.error)} outputs, but the source has {len(inside)}. "
                    "Return a column for each."
                )
            level, unsure = mean_and_doubt(fit)
            outflow = outflow + level / width
            size = size + np.abs(level) / width
            doubt = np.hypot(doubt, unsure / width)
    volume, mismatch = box.widths.prod(), inside - outflow
    for i in np.flatnonzero(np.abs(mismatch) > doubt + 1e-9 * size):
        which = f" of output {i + 1}" if len(inside) > 1 else ""
        warn(
            f"The source and the flux{which} are incompatible, by a mismatch of "
            f"{mismatch[i] * volume:.4g}: the source integrates to {inside[i] * volume:.6g} over "
            f"the box, and the flux to {outflow[i] * volume:.6g} over its boundary. This solves "
            f"for the source less {mismatch[i]:.4g}. Check that the flux is the outward derivative."
        )

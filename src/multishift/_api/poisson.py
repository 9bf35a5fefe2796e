"""The steps of `solve_poisson`: sample the flux, check it against the source, and solve."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._core import checks
from .._core.types import Array
from .._method.frequencies.cross import weights_r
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
from .._running.options import Options, Running
from .._running.program import Program
from .._running.runner import Runner
from .._surrogates.inputs.inputs import Inputs
from .designs import Design, SeriesDesign
from .sampler import complete_values
from .series import SeriesApproximation

Flux = Callable[[Array, Array], Any]
_LEAST_TERMS = 2**14  # the flux's terms fall like k^-2, and cost no samples


@dataclass(frozen=True)
class Boundary:
    """The design of each axis's faces, the flux through every face, and its outputs' labels."""

    designs: list[SeriesDesign | None]
    values: list[Array]
    names: Names
    progress: bool | None

    @property
    def n_samples(self) -> int:
        """On all faces."""
        return sum(map(len, self.values))

    def faces(self, names: Names) -> list[Faces]:
        """A cosine series for each, with the outputs in the order of these labels."""
        values, faces = [conformed(each, self.names, names) for each in self.values], []
        for axis, design in enumerate(self.designs):
            ends = values[2 * axis : 2 * axis + 2]
            lower, upper = (_face_fit(design, each, self.progress) for each in ends)
            r = weights_r(design.space, lower.series.frequencies) if design else np.ones(1)
            faces.append(Faces(axis, (lower, upper), r))
        return faces


def face_budget(d: int, budget: int) -> int:
    """The faces share half of the budget. In one dimension a face is a point."""
    each = 1 if d == 1 else max(checks.MIN_BUDGET, budget // (4 * d))
    if budget < (least := 2 * d * each + checks.MIN_BUDGET):
        raise ValueError(
            f"budget = {budget} is too small for f and {2 * d} faces. Use at least {least}."
        )
    return each


def sample_boundary(
    flux: Flux,
    space: Space,
    box: Box,
    each: int,
    vectorized: bool,
    progress: bool | None,
    running: Running,
) -> Boundary:
    """With at most `each` samples on each face."""
    if not callable(flux) or isinstance(flux, Program):
        raise TypeError(
            f"flux must be a Python function of (x, normal), not a {type(flux).__name__}. For a "
            "constant flux c, pass lambda x, normal: np.full(len(x), c)."
        )
    d = space.d
    designs = [_face_design(space, box, axis, each) for axis in range(d)]
    places = []
    for axis, design in enumerate(designs):
        inner = design.points() if design else np.empty((1, 0))
        for end, sign in zip(box.bounds[axis], (-1.0, 1.0), strict=True):
            normal = np.insert(np.zeros_like(inner), axis, sign, axis=1)
            places.append((np.insert(inner, axis, end, axis=1), normal))
    values, names = _values(flux, places, box, vectorized, progress, Options.of(running))
    return Boundary(designs, values, names, progress)


def solution(
    source: SeriesApproximation, mean: Array, boundary: Boundary | None
) -> SeriesApproximation:
    """u, with this mean. Without a boundary there is no flux."""
    fit, box, samples = source._fit, source._box, source.n_samples
    if mean.size not in (1, len(fit.error)):
        raise ValueError(
            f"mean has {mean.size} numbers, but the source has {len(fit.error)} outputs."
        )
    solved = without_flux(fit, source.space, box.widths, mean)
    if boundary:
        faces = boundary.faces(source._outputs.given or source._outputs.headings)
        _check_balance(fit, faces, box)
        samples += boundary.n_samples
        solved = with_flux(solved, faces, box.widths, max(_LEAST_TERMS, 2 * samples))
    else:
        level, doubt = mean_and_doubt(fit)
        if (off := np.abs(level) > doubt).any():
            raise ValueError(
                f"The source has mean {level[off][0]:.6g} over the box, but with no flux through "
                "the boundary a solution exists only for mean zero. Subtract its mean, or pass "
                "the flux."
            )
    return SeriesApproximation(solved, source.space, box, samples)._labelled(source._outputs)


def _face_design(space: Space, box: Box, axis: int, budget: int) -> SeriesDesign | None:
    if space.d == 1:
        return None
    face = Space(space.d - 1, space.alpha, np.delete(space.gamma, axis))
    return Design.from_budget(face, budget, "cosine", np.delete(box.bounds, axis, axis=0))


def _face_fit(design: SeriesDesign | None, values: Array, progress: bool | None) -> Fit:
    if design:
        return design.fit(values, progress=progress)._fit
    c, constant = values.reshape(-1, 1), IndexSet.from_dense(np.zeros((1, 0), dtype=int))
    series = Series("cosine", constant, c, not np.iscomplexobj(c))
    return Fit(series, np.zeros(len(c)), np.zeros(c.shape), values.ndim == 1)


def _on_face(flux: Flux, normal: Array, x: Array) -> Any:
    return flux(x, normal.copy())


def _split(flux: Flux, rows: Array) -> Any:
    return flux(*np.split(rows, 2, axis=-1))


def _values(
    flux: Flux,
    places: list[tuple[Array, Array]],
    box: Box,
    vectorized: bool,
    progress: bool | None,
    options: Options,
) -> tuple[list[Array], Names]:
    """On each face. A store keeps these runs in its folder `flux`, with the normals as inputs."""
    d = len(box.bounds)
    if options.given:
        laws = {f"x{j + 1}": tuple(side) for j, side in enumerate(box.bounds.tolist())}
        inputs = Inputs.of(laws | {f"normal{j + 1}": (-1, 1) for j in range(d)})
        own = replace(options, store=options.store and Path(options.store, "flux"))
        with Runner(partial(_split, flux), inputs, own, vectorized, progress) as runner:
            ledger = runner.run(np.vstack([np.hstack(place) for place in places]))
            values = complete_values(ledger, "retry_failed=True")
        values = values[:, 0] if d == 1 and values.shape[1:] == (1,) else values
        return np.split(values, np.cumsum([len(x) for x, _ in places])[:-1]), ledger.outputs.names
    found, outputs = [], Aligner()
    for x, normals in places:
        try:
            normal = normals if vectorized else normals[0]
            found.append(call(partial(_on_face, flux, normal), x.copy(), vectorized, outputs))
        except Exception as error:
            error.add_note("That function is the flux, which is called as flux(x, normal).")
            raise
        if len(bad := np.flatnonzero(~np.isfinite(found[-1]).reshape(len(x), -1).all(axis=1))):
            raise ValueError(
                f"The flux is not finite at x = {x[bad[0]].tolist()}, where the normal is "
                f"{normals[0].tolist()}. It needs a value at every point of the boundary."
            )
    return found, outputs.names


def _check_balance(source: Fit, boundary: list[Faces], box: Box) -> None:
    """The divergence theorem: the integral of f equals that of the flux."""
    inside, doubt = mean_and_doubt(source)
    outflow, size = np.zeros(len(inside)), np.abs(inside)
    for faces in boundary:
        for fit in faces.fits:
            if len(fit.error) != len(inside):
                raise ValueError(
                    f"The flux has {len(fit.error)} outputs, but the source has {len(inside)}. "
                    "Return a column for each."
                )
            level, unsure = (each / box.widths[faces.axis] for each in mean_and_doubt(fit))
            outflow, size, doubt = outflow + level, size + np.abs(level), np.hypot(doubt, unsure)
    volume = box.widths.prod()
    for i in np.flatnonzero(np.abs(inside - outflow) > doubt + 1e-9 * size):
        which = f" of output {i + 1}" * (len(inside) > 1)
        warnings.warn(
            f"The source and the flux{which} are incompatible, by a mismatch of "
            f"{(inside - outflow)[i] * volume:.4g}: the source integrates to "
            f"{inside[i] * volume:.6g} over the box, and the flux to {outflow[i] * volume:.6g} "
            f"over its boundary. This solves for the source less {(inside - outflow)[i]:.4g}. "
            "Check that the flux is the outward derivative.",
            stacklevel=4,
        )

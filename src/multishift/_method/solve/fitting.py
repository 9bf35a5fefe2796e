"""From sampled values to a series with its error estimate, by either solver."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ..._core.progress import progress_bar
from ..._core.threads import ordered_map
from ..._core.types import Array
from ..sampling.sampling import Nodes
from ..sampling.spectra import half_spectrum, real_parts
from ..series.series import Series
from ..space.indices import IndexSet
from ..space.phases import characters
from .cosine_operator import CosineOperator
from .cosine_solver import Convergence, CosineSolver
from .reconstruct import FiberSolver

# On an equispaced grid the error is the residual for a steep spectrum, and about twice the
# residual for a flat one. The estimates for irregular points would overstate it.
_GRID_FACTOR = 1.45


@dataclass(frozen=True, eq=False)
class Fit:
    """A series, with each output's estimated L2 error.

    A cosine series also has `noise`, the standard error of each coefficient. `scalar` says that the
    values had no axis of outputs.
    """

    series: Series
    error: Array
    noise: Array | None
    scalar: bool
    convergence: Convergence | None = None

    @property
    def row(self) -> tuple[int, ...]:
        """The shape of the values at one point."""
        return () if self.scalar else self.error.shape


class _Layout:
    """Notes the form of the values as they pass, to put `real_parts` together again.

    Values whose squares could overflow or vanish are scaled by a power of two on the way.
    """

    def __init__(self) -> None:
        self.scalar = True
        self.real = True
        self.unit = np.ones(0)

    def watch(self, blocks: Iterable[Array]) -> Iterator[Array]:
        return map(self._scaled, blocks)  # a generator would hold each block while the next is made

    def _scaled(self, block: Array) -> Array:
        if not self.unit.size:
            self.scalar = block.ndim == 2
            largest = np.max([np.abs(row).max(axis=0) for row in block], axis=0)  # with no copy
            exponent = np.frexp(np.atleast_1d(largest))[1]
            self.unit = np.where(np.abs(exponent) > 200, np.ldexp(0.5, exponent), 1)
        self.real &= not np.iscomplexobj(block)
        return block if np.all(self.unit == 1) else block / self.unit

    def fit(
        self,
        basis: str,
        frequencies: IndexSet,
        coefficients: Array,
        squared_errors: Array,
        variances: Array,
        convergence: Convergence | None = None,
    ) -> Fit:
        """The fit, from one row for each real part."""
        unit = self.unit[:, None]
        series = Series(basis, frequencies, self._join(coefficients, 1j) * unit, self.real)
        noise = np.sqrt(self._join(variances, 1)) * unit if basis == "cosine" else None
        error = np.sqrt(self._join(squared_errors, 1)) * self.unit
        return Fit(series, error, noise, self.scalar, convergence)

    def _join(self, parts: Array, factor: complex) -> Array:
        outputs = len(self.unit)
        return parts if self.real else parts[:outputs] + factor * parts[outputs:]


def fit_fibers(
    solver: FiberSolver,
    blocks: Iterable[Array],
    basis: str,
    delta: Array,
    grid: bool = False,
    estimate: bool = True,
) -> Fit:
    """The paper's reconstruction.

    `grid` says that the points are equispaced. Without `estimate`, the errors are NaN.
    """
    layout = _Layout()
    fibers = solver.fibers
    coefficients, tail, gain = solver.fit(layout.watch(blocks), estimate)
    frequencies = fibers.frequencies
    if delta.any():  # the paper's D(-Delta), since the fibers were solved as if Delta were 0
        coefficients *= characters(frequencies, -delta[None])[:, 0]
    # A fiber that leaves no residual is given the mean tail of the others.
    known = ~np.isnan(tail[0])
    if known.any():
        tail[:, ~known] = tail[:, known].mean(axis=1, keepdims=True)
    if frequencies.d == 1 and len(solver.shifts) == 1:
        tail /= 4  # seen only at the cut-off, from where it falls: to 1 / (2 alpha) on average
    variances = np.repeat(tail, fibers.lengths, axis=1) * gain
    if basis == "cosine":
        fold = solver.fold
        frequencies = fold.frequencies
        coefficients = fold.coefficients(coefficients)
        variances = fold.variances(variances)
    squared = tail.sum(axis=1) + variances.sum(axis=1)
    if grid:
        squared = _GRID_FACTOR**2 * (tail * (1 - fibers.lengths / len(solver.shifts))).sum(axis=1)
    return layout.fit(basis, frequencies, coefficients, squared, variances)


def fit_cosine(
    frequencies: IndexSet, nodes: Nodes, blocks: Iterable[Array], grid: bool, progress: bool | None
) -> Fit:
    """Least squares for the cosine coefficients of a budget design."""
    layout = _Layout()
    spectra = list(
        ordered_map(lambda b: [half_spectrum(r) for r in real_parts(b)], layout.watch(blocks))
    )
    operator = CosineOperator(frequencies, nodes.N, nodes.g, nodes.shifts)
    nothing = np.zeros_like(spectra[0][0])  # the imaginary part of a block that came back real
    rows = []
    reports = []
    with progress_bar("Solving", None, "steps", progress) as bar:
        solver = CosineSolver(operator, bar.update)
        for part in zip_longest(*spectra, fillvalue=nothing):
            coefficients, residuals, report = solver.fit(part)
            if grid:
                residual = solver.mean_square(residuals)
                squared = _GRID_FACTOR**2 * residual
                variance = np.full(len(frequencies), residual / (4 * len(nodes)))
            else:
                squared, variance = solver.cross_validate(residuals)
            rows.append((coefficients, squared, variance))
            reports.append(report)
    report = Convergence(all(r.converged for r in reports), max(r.iterations for r in reports))
    coefficients, squared_errors, variances = map(np.array, zip(*rows, strict=True))
    return layout.fit("cosine", frequencies, coefficients, squared_errors, variances, report)

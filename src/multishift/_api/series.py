"""The design and the fit of the paper's method."""

from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._core.labelled import by_variable
from .._core.types import Array, Function
from .._inputs.inputs import Inputs
from .._method.planning.bounds import ErrorBounds, cross_bounds, subset_bounds
from .._method.planning.budget import BUDGET
from .._method.planning.plan import Plan
from .._method.shifts.gram import Certificate, certify
from .._method.solve.cosine_operator import CosineOperator
from .._method.solve.cosine_solver import Convergence, CosineSolver
from .._method.space.space import Space
from .._running.options import Options, Running
from .._surrogates.models.series import SeriesModel
from .._tasks.series import fit_series, points_of
from . import facts, plots
from .approximation import Approximation
from .design import Design
from .results import read_only, summarised


class SeriesApproximation(Approximation):
    """A Fourier or cosine series on a box.

    `approximate`, `solve_poisson` and `SeriesDesign.fit` return one. It is an `Approximation`
    whose inputs, `x1` to `xd`, are uniform on the box. Unlike a `Surrogate`, it may have complex
    values, does not keep its samples, and has no `interval`.

    Example:
        >>> fit = ms.approximate(lambda x: np.cos(np.pi * x[:, 0]), d=2, budget=100)
        >>> fit.frequencies[np.abs(fit.coefficients) > 1e-6].tolist()
        [[1, 0]]
    """

    _model: SeriesModel

    @property
    def space(self) -> Space:
        """The `Space` that ranked the frequencies."""
        return self._model.space

    @property
    def basis(self) -> str:
        """The basis of the series, either `"fourier"` or `"cosine"`."""
        return self._model.fit.series.basis

    @cached_property
    def frequencies(self) -> Array:
        """The frequency k of each term, in shape `(terms, d)`."""
        return read_only(self._model.fit.series.frequencies.dense())

    @property
    def coefficients(self) -> Array:
        """The coefficient `c_k` of each term, in shape `(terms,)`, or `(terms, m)` for m outputs.

        With the box mapped to the unit cube, a Fourier term is `c_k exp(2πi k·x)`. A cosine term
        is `c_k (√2)^n ∏_j cos(π k_j x_j)`, where n is the number of non-zero components of k.
        """
        return read_only(self._model.outputs.trailing(self._model.fit.series.coefficients))

    @property
    def convergence(self) -> Convergence | None:
        """How the iterative solver ended, as a `Convergence` with `converged` and `iterations`.

        Only the fit of a cosine design from `Design.from_budget` iterates. For any other design
        this is None.
        """
        return self._model.fit.convergence

    describe = facts.of_series
    plot_decay = plots.plot_weighted_decay

    def __repr__(self) -> str:
        outputs, errors = summarised(self._model)
        return (
            f"<Approximation: {self.basis} series on {self._model.box}{outputs}, "
            f"{len(self.coefficients):,} terms from {self.n_samples:,} samples, "
            f"estimated L2 error {errors}>"
        )


class SeriesDesign(Design):
    """A design for a Fourier or cosine series, from `Design.from_budget` or `from_lattice`.

    Its points are S shifted copies of one rank-1 lattice with N points, and its frequencies are
    fixed in advance. The letters N, g, M, R and S are those of Du and Dick's paper.

    Example:
        >>> design = ms.Design.from_lattice(ms.Space(d=2, alpha=1, gamma=1), N=31, M=3.5)
        >>> design.N, design.shifts.shape, design.strategy
        (31, (2, 2), 'polynomial')
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = self._stored = plan
        self._inputs = Inputs.of(plan.box.bounds)
        self._size = plan.N * len(plan.shifts)

    @property
    def space(self) -> Space:
        """The `Space` that the design was made for."""
        return self._plan.space

    @property
    def basis(self) -> str:
        """The basis of the series, either `"fourier"` or `"cosine"`."""
        return self._plan.basis

    @property
    def N(self) -> int:
        """The number of points of the lattice."""
        return self._plan.N

    @property
    def g(self) -> Array:
        """The generating vector of the lattice, in shape `(d,)`."""
        return read_only(self._plan.g)

    @property
    def M(self) -> float:
        """The limit below which r(k) lies for every frequency k of the design.

        A design from `from_budget` need not hold every k with r(k) < M.
        """
        return self._plan.M

    @cached_property
    def R(self) -> int:
        """The size of the largest fiber.

        A fiber is a set of frequencies, counted with all signs, that share a residue k·g mod N.
        """
        plan = self._plan
        if plan.fibers:
            return plan.fibers.R
        return int(np.bincount(plan.frequencies.signed().dot(plan.g) % plan.N).max())

    @property
    def strategy(self) -> str:
        """The name of the strategy that made the shifts.

        If you asked for `"adaptive"`, it is the strategy that won. For a design from
        `from_budget`, it is `"budget"`.
        """
        return self._plan.shifts.strategy

    @cached_property
    def frequencies(self) -> Array:
        """The frequencies whose coefficients a fit determines, in shape `(terms, d)`.

        They are listed with all signs, except that a cosine design from `from_budget` lists only
        k ≥ 0.
        """
        return read_only(self._plan.frequencies.dense())

    @property
    def shifts(self) -> Array:
        """The shifts of the lattice, in shape `(S, d)`."""
        return read_only(self._plan.shifts.points)

    @cached_property
    def certificate(self) -> Certificate:
        """How stable the fit is, as a `Certificate` with `lambda_min` and `condition`.

        Both are the worst over all fibers. For a cosine design from `from_budget` they are
        estimates, and `estimated` is true.
        """
        plan = self._plan
        if plan.fibers:
            return certify(plan.fibers, plan.shifts)
        operator = CosineOperator(plan.frequencies, plan.N, plan.g, plan.shifts.points)
        return CosineSolver(operator).conditioning()

    @cached_property
    def error_bounds(self) -> ErrorBounds:
        """The bounds of the paper's Theorems 2 to 4, as `ErrorBounds` with `l2` and `linf`.

        They hold for a function of norm 1 in `space`. Designs from `from_lattice` have them, and
        so do Fourier designs from `from_budget`.

        Raises:
            ValueError: For a cosine design from `from_budget`, which the theorems do not cover, or
                if the shifts do not separate the frequencies of some fiber.
        """
        if not self._plan.fibers:
            raise ValueError(
                "Theorems 2 to 4 do not cover this design, which couples its fibers. Use the fit's "
                "error_estimate, or a design from Design.from_lattice."
            )
        least = self.certificate.lambda_min
        if self.strategy == BUDGET:
            return subset_bounds(self.space, self._plan.frequencies, self.R, least)
        return cross_bounds(self.space, self.M, self.R, least)

    def points(self, delta: ArrayLike | None = None) -> Array:
        """Return the points in the box, one shifted lattice after another.

        Args:
            delta: The paper's global shift Δ, as d numbers that are added to every shift. They may
                be labelled `x1` to `xd`, in any order. The default is zero.

        Returns:
            An array of shape `(n_samples, d)`.

        Example:
            >>> design = ms.Design.from_lattice(ms.Space(d=2, alpha=1, gamma=1), N=31, M=3.5)
            >>> design.points(delta=[0.1, 0.2]).shape
            (62, 2)
        """
        return points_of(self._plan, _global_shift(delta, self.space.d))

    def fit(
        self,
        f: Function | ArrayLike,
        *,
        delta: ArrayLike | None = None,
        **running: Unpack[Running],
    ) -> SeriesApproximation:
        """Fit the series to a real or complex function with one output or several.

        Args:
            f: A function as for `approximate`, or a `Program`, or the values at `points(delta)` in
                shape `(n_samples,)` or `(n_samples, m)`. Every value must be finite. Values in a
                pandas or xarray object are matched to the points by their index or coordinates.
            delta: The global shift, as for `points`.
            **running: The options for running `f`, which `surrogate` describes. They are
                `vectorized`, `progress`, `store`, `workers`, `executor`, `timeout`,
                `retry_failed`, `if_changed`, `recheck`, `depends` and `batch`.

        Returns:
            A `SeriesApproximation`.

        Warns:
            UserWarning: If the basis is `"fourier"` and the function is not periodic, or if the
                solver for a cosine series does not converge.

        Example:
            >>> design = ms.Design.from_lattice(ms.Space(d=2), N=31)
            >>> fit = design.fit(lambda x: 2 + np.sin(2 * np.pi * x[:, 0]))
            >>> print(fit([0.25, 0.5]).round(3))
            3.0
        """
        shift = _global_shift(delta, self.space.d)
        return SeriesApproximation(fit_series(self._plan, f, shift, Options.of(running)))

    describe = facts.of_series_design

    def __repr__(self) -> str:
        return (
            f"<Design: {self.basis} basis on {self._plan.box}, {self.n_samples:,} samples "
            f"(N={self.N}, S={len(self.shifts)}, {self.strategy}), "
            f"{len(self._plan.frequencies):,} frequencies>"
        )


def _global_shift(delta: Any, d: int) -> Array:
    delta = by_variable(delta, d, "delta")
    shift = np.zeros(d) if delta is None else np.array(delta, dtype=float, ndmin=1)
    if shift.shape != (d,) or not np.isfinite(shift).all():
        raise ValueError(f"delta must be {d} finite numbers, not {delta!r}.")
    return shift % 1.0

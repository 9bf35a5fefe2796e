"""The designs, and the surrogate, which can return and extend its own design.

These classes create each other, so they share a file.
"""

import warnings
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks, memory
from .._core.absent import Absent, Explaining
from .._core.files import PathLike
from .._core.labelled import by_variable
from .._core.types import Array, Function
from .._method.planning.bounds import ErrorBounds, cross_bounds, subset_bounds
from .._method.planning.budget import BUDGET
from .._method.planning.plan import Plan, budget_plan, lattice_plan
from .._method.sampling.sampling import Nodes, given, sample
from .._method.series.periodicity import jumping_variables
from .._method.shifts.gram import Certificate, certify
from .._method.solve.cosine_operator import CosineOperator
from .._method.solve.cosine_solver import CosineSolver
from .._method.solve.fitting import Fit, fit_cosine, fit_fibers
from .._method.solve.reconstruct import FiberSolver
from .._method.space.box import Box
from .._method.space.space import Space
from .._outputs.joining import Aligner
from .._outputs.outputs import Outputs
from .._outputs.pairing import index_of, is_nested, paired
from .._outputs.returned import (
    has_labelled_rows,
    is_labelled,
    numbers,
    outputs_in,
)
from .._running.options import Options, Running
from .._running.runner import Runner
from .._surrogates.designs.given import given_layout, read_given
from .._surrogates.designs.layout import Layout, checked_budget
from .._surrogates.designs.stages import Listed
from .._surrogates.inputs.inputs import Inputs
from .._surrogates.learning.options import Learning, Untransformable
from .._surrogates.learning.results import learn_outputs
from .adaptive import chosen
from .analysis import Approximation
from .learned import LearnedOutputs
from .lost_runs import warn_about_failures, warn_about_outliers
from .named import read_only
from .sampler import complete_values, needs_runner, sampling
from .series import SeriesApproximation

if TYPE_CHECKING:
    from .._files.tables.placing import Target


_NO_BOUNDS = (
    "Theorems 2 to 4 do not cover this design, which {}. Use the fit's error_estimate, or a design "
    "from Design.from_lattice."
)


class Design(Explaining, ABC):
    """The points at which to run a function, and the way to fit its values.

    Use a design when you want to run the simulator yourself: take `points()`, run them anywhere,
    and pass the values to `fit`. A design never changes, and serves any number of functions.

    There are two kinds. `from_inputs` and `from_points` make a `SurrogateDesign`, whose fit is a
    `Surrogate`. `from_budget` and `from_lattice` make a `SeriesDesign`, whose fit is a Fourier or
    cosine series. Each kind lacks the attributes that only the other has, so `hasattr` tells them
    apart.

    Example:
        >>> design = ms.Design.from_inputs({"width": (1, 3), "depth": (2, 4)}, budget=20)
        >>> x = design.points()
        >>> fit = design.fit(x[:, 0] * x[:, 1])
        >>> round(fit.mean(), 3)
        6.0
    """

    def __new__(cls, *_: object, **__: object) -> Self:
        if cls is Design:
            raise TypeError(
                "Make a design with Design.from_inputs, from_points, from_budget or from_lattice."
            )
        return super().__new__(cls)

    @classmethod
    def from_lattice(
        cls,
        space: Space,
        N: int,
        g: ArrayLike | None = None,
        M: float | str = "bisect",
        t: float = 0.95,
        strategy: str = "adaptive",
        basis: str = "fourier",
        bounds: ArrayLike | None = None,
        seed: int = 0,
    ) -> "SeriesDesign":
        """Make a design by Du and Dick's algorithm, from a lattice of a given size.

        The design determines the coefficients of all frequencies k with r(k) < M. Frequencies that
        one lattice cannot tell apart form a fiber, and S shifted copies of the lattice separate
        them. R is the size of the largest fiber.

        Args:
            space: The `Space`, which gives d, alpha and gamma.
            N: The number of points of the lattice. It must be prime, unless you give `g`.
            g: A generating vector, of which the first d components are used. By default `cbc`
                constructs one.
            M: The limit on r(k). Give a number, `"bisect"` for about N frequencies, or `"theory"`
                for the formula in the paper's theorems.
            t: A number between 0 and 1 that limits the conditioning. The deterministic strategies
                give each fiber's Gram matrix a smallest eigenvalue of at least (1 - t) S, and a
                condition number of at most (1 + t) / (1 - t).
            strategy: How the shifts are chosen. Below, s numbers the shifts, h is a difference of
                two frequencies in a fiber, z is an integer vector that the algorithm constructs,
                and shifts pass if they meet the paper's test for `t`.

                - `"adaptive"` is Algorithm 3. It takes whichever of the next four gives the fewest
                  shifts.
                - `"polynomial"` uses (s, s², …, s^d) / p, for the smallest prime p > R that passes.
                - `"single"` uses s z / p, for the smallest prime p ≥ R that divides no h·z.
                - `"multi"` uses s z / p for consecutive primes p from R, as few as pass.
                - `"crt_bound"` uses the primes of Theorem 1. `"single"` and `"multi"` fall back on
                  these primes.
                - `"compact"` uses the fewest shifts that a search finds within the two limits of
                  `t`. It needs far fewer shifts, but comes close to both limits.
                - `"probabilistic"` uses the random shifts of Cai et al.
                - `"simplified"` uses the random shifts of Lemma 2.
            basis: `"fourier"` for a periodic function, or `"cosine"` for any function, by the tent
                transform of the paper's Section 7.
            bounds: The box, as for `from_budget`. The default is the unit cube.
            seed: The seed of the two random strategies.

        Returns:
            A `SeriesDesign` with N S points.

        Example:
            >>> design = ms.Design.from_lattice(ms.Space(d=2, alpha=1, gamma=1), N=31, M=3.5)
            >>> len(design.frequencies), design.R, design.n_samples
            (33, 2, 62)
        """
        box, basis = _domain(space, bounds, basis)
        N = checks.integer("N", N, 2, checks.MAX_N)
        strategy = checks.choice("strategy", strategy, checks.STRATEGIES)
        seed = checks.integer("seed", seed, 0, 2**64 - 1)
        return cls._of_plan(
            lattice_plan(space, box, basis, N, g, M, checks.slack(t), strategy, seed)
        )

    @classmethod
    def from_budget(
        cls, space: Space, budget: int, basis: str = "cosine", bounds: ArrayLike | None = None
    ) -> "SeriesDesign":
        """Make a design for a cosine or Fourier series, with at most `budget` points.

        It chooses the lattice size N, the shifts and the frequencies, so that the budget
        determines many coefficients. `approximate` uses this design.

        Args:
            space: The `Space`, which ranks the frequencies.
            budget: The largest number of points, at least 24.
            basis: `"cosine"` for any function, or `"fourier"` for a periodic one.
            bounds: The box, as one pair `(low, high)` for all variables or as d pairs, which may
                be labelled `x1` to `xd` in any order. The default is the unit cube.

        Returns:
            A `SeriesDesign`.

        Example:
            >>> design = ms.Design.from_budget(ms.Space(d=2), budget=100, bounds=(-1, 1))
            >>> design.points().shape
            (98, 2)
        """
        box, basis = _domain(space, bounds, basis)
        budget = checks.integer("budget", budget, checks.MIN_BUDGET, checks.MAX_BUDGET)
        return cls._of_plan(budget_plan(space, box, basis, budget))

    @staticmethod
    def from_inputs(inputs: Any, budget: int, *, correlation: Any = None) -> "SurrogateDesign":
        """Make a design for a surrogate, from the inputs' distributions.

        Args:
            inputs: The inputs' names and distributions, in any form that `surrogate` takes.
            budget: The number of points, at least 10. The design has exactly this many, unless all
                inputs are discrete and have fewer combinations. It then has every combination.
            correlation: Correlations between inputs, as for `surrogate`.

        Returns:
            A `SurrogateDesign`.

        Example:
            >>> design = ms.Design.from_inputs({"load": (500, 1500), "length": 2.0}, budget=20)
            >>> design.names, design.points().shape
            (('load', 'length'), (20, 2))
        """
        read = Inputs.of(inputs, correlation)
        return SurrogateDesign(Layout(read).extended(checked_budget(budget, read)))

    @staticmethod
    def from_points(x: Any, inputs: Any = None, *, correlation: Any = None) -> "SurrogateDesign":
        """Make a design for a surrogate, from points that you have chosen.

        Args:
            x: The points, as an array of shape `(n, d)`, or as a DataFrame or mapping whose column
                names are the inputs' names. A missing input is an error.
            inputs: The inputs' distributions. By default they are taken from the columns, as for
                `learn`.
            correlation: Correlations between inputs, as for `surrogate`.

        Returns:
            A `SurrogateDesign`.

        Example:
            >>> design = ms.Design.from_points({"load": np.linspace(500, 1500, 20)})
            >>> design.bounds.tolist()
            [[500.0, 1500.0]]
        """
        return SurrogateDesign(given_layout(read_given(x, inputs), correlation), index_of(x))

    @classmethod
    def _of_plan(cls, plan: Plan) -> "SeriesDesign":
        """A user's subclass gets an instance of itself."""
        if cls.__module__ == __name__:
            return SeriesDesign(plan)
        return cast(SeriesDesign, type(cls.__name__, (cls, SeriesDesign), {})(plan))

    @property
    @abstractmethod
    def inputs(self) -> Inputs:
        """The inputs with their names and distributions, as an `Inputs` object."""

    @property
    def names(self) -> tuple[str, ...]:
        """The d names of the inputs, in the order of the columns of the points."""
        return self.inputs.names

    @property
    def bounds(self) -> Array:
        """The box, or the support of each input's distribution, in shape `(d, 2)`."""
        return self.inputs.bounds

    @property
    @abstractmethod
    def n_samples(self) -> int:
        """The number of points."""

    @abstractmethod
    def points(self, delta: Any = None) -> Array:
        """Return the points at which to run the function.

        Args:
            delta: A global shift of all points. Only a `SeriesDesign` takes one.

        Returns:
            An array of shape `(n_samples, d)`.

        Example:
            >>> ms.Design.from_inputs([(0, 1), (0, 1)], budget=20).points().shape
            (20, 2)
        """

    @abstractmethod
    def fit(
        self,
        f: Function | ArrayLike,
        *,
        delta: Any = None,
        vectorized: bool = True,
        progress: bool | None = None,
        **running: Unpack[Running],
    ) -> Approximation:
        """Fit a function, or its values at `points()`.

        `SurrogateDesign.fit` and `SeriesDesign.fit` give the details for each kind of design.

        Args:
            f: A function or a `Program` to run at the points, or the values at the points, in
                shape `(n_samples,)` or `(n_samples, ...)`.
            delta: The global shift, as for `points`.
            vectorized: False if `f` takes one point of shape `(d,)` at a time.
            progress: Whether to show progress, as for `surrogate`.
            **running: The options for a costly function, which `surrogate` describes. They are
                `store`, `workers`, `executor`, `timeout`, `retry_failed`, `if_changed`, `recheck`,
                `depends` and `batch`.

        Returns:
            An `Approximation`.

        Example:
            >>> design = ms.Design.from_inputs({"load": (0, 10)}, budget=10)
            >>> round(design.fit(lambda x: 3 * x[:, 0]).mean(), 3)
            15.0
        """

    @abstractmethod
    def save(self, path: PathLike) -> None:
        """Write the design to a NetCDF file, which `load` reads.

        Args:
            path: The file to write. An existing file is replaced atomically.

        Example:
            >>> design = ms.Design.from_inputs({"load": (500, 1500)}, budget=20)
            >>> design.save("design.nc")
            >>> np.array_equal(ms.load("design.nc").points(), design.points())
            True
        """

    def _target(self, delta: Any = None) -> "Target":
        from .._files.tables.placing import Target

        return Target(self.inputs, self.n_samples, lambda: self.points(delta))

    def _in_order(self, values: Any, delta: Array | None) -> tuple[Any, Outputs]:
        """Values that have an index or names, as an array in the order of the points."""
        if is_nested(values) and (own := [name for name in self.names if name in values]):
            raise ValueError(
                f"The values hold the input {own[0]!r} as well as curves. Leave that input out, "
                "and give the runs in the order of points()."
            )
        if is_nested(values) or has_labelled_rows(values):
            return Outputs.flattened(values, self.n_samples)
        if is_labelled(values):
            from .._files.tables.values import values_of

            return values_of(values, self._target(delta))
        array = numbers(values, "The values")
        if array.ndim < 3:  # already flat, so it need not be copied
            return array, Outputs(array.shape[1:])
        return Outputs.flattened(array, self.n_samples)


class SeriesDesign(Design):
    """A design for a Fourier or cosine series, from `Design.from_budget` or `from_lattice`.

    Its points are S shifted copies of one rank-1 lattice with N points, and its frequencies are
    fixed in advance. The letters N, g, M, R and S are those of Du and Dick's paper.

    Example:
        >>> design = ms.Design.from_lattice(ms.Space(d=2, alpha=1, gamma=1), N=31, M=3.5)
        >>> design.N, design.shifts.shape, design.strategy
        (31, (2, 2), 'polynomial')
    """

    _absent = {
        "extended": "Only a design from Design.from_inputs (design --inputs on the command line) "
        "can be extended. This one chose its frequencies for its size."
    }

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @cached_property
    def inputs(self) -> Inputs:
        """The inputs `x1` to `xd`, which are uniform on the box, as an `Inputs` object."""
        return Inputs.of(self._plan.box.bounds)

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

    @property
    def n_samples(self) -> int:
        """The number of points, which is N times the number of shifts."""
        return self.N * len(self._plan.shifts)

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
            raise Absent(_NO_BOUNDS.format("couples its fibers"))
        plan, least = self._plan, self.certificate.lambda_min
        if self.strategy == BUDGET:
            return subset_bounds(plan.space, plan.frequencies, self.R, least)
        return cross_bounds(plan.space, plan.M, self.R, least)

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
        cure = "Pass the function to fit(), which samples it piece by piece."
        checks.dense_size("The points", self.n_samples, self.space.d, cure)
        memory.require(8 * self.n_samples * self.space.d, "The points", cure)
        return self._nodes(self._delta(delta)).points(0, self.n_samples)

    def fit(
        self,
        f: Function | ArrayLike,
        *,
        delta: ArrayLike | None = None,
        vectorized: bool = True,
        progress: bool | None = None,
        **running: Unpack[Running],
    ) -> SeriesApproximation:
        """Fit the series to a real or complex function with one output or several.

        Args:
            f: A function as for `approximate`, or a `Program`, or the values at `points(delta)` in
                shape `(n_samples,)` or `(n_samples, m)`. Every value must be finite. Values in a
                pandas or xarray object are matched to the points by their index or coordinates.
            delta: The global shift, as for `points`.
            vectorized: False if `f` takes one point of shape `(d,)` at a time.
            progress: Whether to show progress, as for `surrogate`.
            **running: The options for a costly function, which `surrogate` describes. They are
                `store`, `workers`, `executor`, `timeout`, `retry_failed`, `if_changed`, `recheck`,
                `depends` and `batch`.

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
        plan, shift, options = self._plan, self._delta(delta), Options.of(running)
        outputs, aligner = None, Aligner()
        if not callable(f):
            options.refuse_values()
            f, outputs = self._in_order(f, shift)
        elif needs_runner(f, options):
            with Runner(f, self.inputs, options, vectorized, progress) as runner:
                ledger = runner.run(self.points(shift))
                f = complete_values(ledger, "retry_failed=True")
                aligner.names = ledger.outputs.names
        nodes = self._nodes(shift)
        blocks = sample(f, nodes, vectorized, progress, aligner) if callable(f) else given(f, nodes)
        grid = self.strategy == BUDGET and plan.space.d == 1
        if plan.fibers:
            fit = fit_fibers(FiberSolver(plan.fibers, plan.shifts), blocks, plan.basis, shift, grid)
        else:
            fit = fit_cosine(plan.frequencies, nodes, blocks, grid, progress)
        _warn_about(fit)
        outputs = outputs or Outputs.of(fit.row, aligner.names)
        return SeriesApproximation(fit, plan.space, plan.box, self.n_samples)._labelled(outputs)

    def save(self, path: PathLike) -> None:
        from .._files.stored.storage import save_design

        save_design(path, self._plan)

    def _delta(self, delta: ArrayLike | None) -> Array:
        d = self.space.d
        delta = by_variable(delta, d, "delta")
        shift = np.zeros(d) if delta is None else np.array(delta, dtype=float, ndmin=1)
        if shift.shape != (d,) or not np.isfinite(shift).all():
            raise ValueError(f"delta must be {d} finite numbers, not {delta!r}.")
        return shift % 1.0

    def _nodes(self, delta: Array) -> Nodes:
        plan = self._plan
        return Nodes(plan.N, plan.g, plan.shifts.points + delta, plan.basis == "cosine", plan.box)

    def __repr__(self) -> str:
        plan = self._plan
        return (
            f"<Design: {self.basis} basis on {plan.box}, {self.n_samples:,} samples "
            f"(N={self.N}, S={len(plan.shifts)}, {self.strategy}), "
            f"{len(plan.frequencies):,} frequencies>"
        )


class SurrogateDesign(Design):
    """A design for a surrogate, from `Design.from_inputs` or `Design.from_points`.

    A surrogate learns its terms from the values. So this design has no `frequencies`, no `space`
    and no single lattice, and asking for its `error_bounds` raises `ValueError`. Unlike a
    `SeriesDesign`, it can be extended.

    Example:
        >>> ms.Design.from_inputs({"load": (500, 1500)}, budget=20)
        <Design: 20 samples of load ~ uniform(500, 1500)>
    """

    _absent = {"error_bounds": _NO_BOUNDS.format("learns its terms")} | dict.fromkeys(
        ("space", "N", "g", "M", "R", "strategy", "frequencies", "shifts", "certificate"),
        "A design from inputs is a stack of lattices, and its terms are learned from the values. "
        "It has names, inputs, bounds, n_samples, points(), fit() and extended().",
    )

    _index: Any = None  # that of a DataFrame of given points

    def __init__(self, layout: Layout, index: Any = None) -> None:
        self._layout, self._index = layout, index

    @property
    def inputs(self) -> Inputs:
        """The inputs with their names and distributions, as an `Inputs` object."""
        return self._layout.inputs

    @property
    def basis(self) -> str:
        """Always `"learned"`, because a surrogate learns its terms from the values."""
        return "learned"

    @property
    def n_samples(self) -> int:
        """The number of points."""
        return len(self._layout)

    def points(self, delta: None = None) -> Array:
        """Return the points at which to run the simulator.

        A fixed input has a column too. A category is given as its position in its `Choice`,
        counting from 0, and `design.inputs.columns(points)` gives the categories themselves.

        Args:
            delta: Must be left out, because this kind of design has no global shift.

        Returns:
            An array of shape `(n_samples, d)`.

        Example:
            >>> inputs = {"alloy": ms.Choice(["steel", "brass"]), "length": 2.5}
            >>> sorted(ms.Design.from_inputs(inputs, budget=10).points().tolist())
            [[0.0, 2.5], [1.0, 2.5]]
        """
        _refuse(delta)
        return self._layout.points.copy()

    def extended(self, budget: int) -> "SurrogateDesign":
        """Return a larger design that begins with the points of this one.

        No values are needed. If the points so far were given by you or chosen by a fit, the new
        ones fill the gaps between them. To let a fit choose the points, use `Surrogate.extended`.

        Args:
            budget: The number of points in all, including the present ones.

        Returns:
            A `SurrogateDesign`.

        Example:
            >>> design = ms.Design.from_inputs({"load": (500, 1500)}, budget=20)
            >>> np.array_equal(design.extended(30).points()[:20], design.points())
            True
        """
        if not (count := self._more(budget)):
            return self
        return SurrogateDesign(self._layout.extended(self.n_samples + count))

    def fit(
        self,
        f: Function | ArrayLike,
        *,
        delta: None = None,
        vectorized: bool = True,
        progress: bool | None = None,
        keep_outliers: bool = True,
        model: str = "auto",
        transform: str = "auto",
        **running: Unpack[Running],
    ) -> "Surrogate":
        """Fit a surrogate to a real function with one output or several.

        Args:
            f: The values at `points()`, in shape `(n_samples,)` or `(n_samples, ...)` or as a
                mapping, with NaN for a failed run. Values in a pandas or xarray object are matched
                to the points by their index or coordinates. `f` may also be a function or a
                `Program`, as for `surrogate`, which is then run at every point.
            delta: Must be left out, because this kind of design has no global shift.
            vectorized: False if `f` takes one point of shape `(d,)` at a time.
            progress: Whether to show progress, as for `surrogate`.
            keep_outliers: False leaves out a few runs that are far from the rest.
            model: `"auto"` for the ensemble, or `"series"` for the polynomial alone.
            transform: What to fit in place of each output, as for `surrogate`.
            **running: The options for a costly function, which `surrogate` describes. They are
                `store`, `workers`, `executor`, `timeout`, `retry_failed`, `if_changed`, `recheck`,
                `depends` and `batch`.

        Returns:
            A `Surrogate`.

        Warns:
            UserWarning: If runs failed, or are left out as outliers.

        Example:
            >>> design = ms.Design.from_inputs({"width": (1, 3), "depth": (2, 4)}, budget=20)
            >>> width, depth = design.points().T
            >>> fit = design.fit({"area": width * depth, "perimeter": 2 * (width + depth)})
            >>> fit.output_names, fit.mean().round(3).tolist()
            (('area', 'perimeter'), [6.0, 10.0])
        """
        _refuse(delta)
        causes, options = "", Learning(keep_outliers, model, transform)
        if callable(f):
            with sampling(f, self.inputs, vectorized, progress, running) as sampler:
                values = sampler.values(self._layout)
            causes, outputs = sampler.causes, sampler.outputs
        else:
            Options.of(running).refuse_values()
            checks.output_count(outputs_in(f, self.n_samples))
            if isinstance(first := self._layout.stages[0], Listed) and first.given:
                f = paired(f, self._index, self.names)
            values, outputs = self._in_order(f, None)
        learn = self._learn_from_runs if callable(f) else self._learn
        fit = learn(values, outputs, progress, options)
        warn_about_failures(fit._results, causes)
        warn_about_outliers(fit._results, fit.output_names)
        return fit

    def save(self, path: PathLike) -> None:
        from .._files.stored.surrogate_files import save_layout

        save_layout(path, self._layout)

    def _more(self, budget: int) -> int:
        """How many points a larger budget adds."""
        asked, budget = budget, checked_budget(budget, self.inputs)
        if self.inputs.combinations < np.inf and asked >= self.n_samples:
            left = self.inputs.combinations - len(np.unique(self._layout.points, axis=0))
            return int(min(asked - self.n_samples, left))
        if budget < self.n_samples:
            raise ValueError(
                f"The design has {self.n_samples:,} points already, and budget counts them too. "
                f"For {budget:,} more, use {self.n_samples + budget:,}."
            )
        return budget - self.n_samples

    def _learn_from_runs(
        self, values: Any, outputs: Outputs, progress: bool | None, options: Learning
    ) -> "Surrogate":
        """An error would lose the new runs, so an impossible transform falls back to "auto"."""
        try:
            return self._learn(values, outputs, progress, options)
        except Untransformable as fault:
            warnings.warn(f"{fault} This fit uses 'auto'.", stacklevel=3)
            return self._learn(values, outputs, progress, replace(options, transform="auto"))

    def _learn(
        self, given: Any, outputs: Outputs, progress: bool | None, options: Learning
    ) -> "Surrogate":
        values, n = numbers(given, "The values"), self.n_samples
        if values.ndim not in (1, 2) or len(values) != n or not values.size:
            stages = self._layout.stages
            new = len(stages) > 1 and values.shape[:1] == (stages[-1].count,)
            raise ValueError(
                f"The design has {n:,} points, but the values have shape {values.shape}. Pass "
                f"shape ({n},), or ({n}, m) for m outputs, in the order of points(), with NaN for "
                f"a failed run.{' Put the earlier values before the new ones.' if new else ''}"
            )
        results = learn_outputs(self._layout.sample, values, progress, options, outputs.groups)
        return Surrogate(results)._labelled(outputs)

    def __repr__(self) -> str:
        return f"<Design: {self.n_samples:,} samples of {self.inputs}>"


class Surrogate(LearnedOutputs):
    """A fast model of a simulator, learned from its runs.

    `surrogate` and `learn` return one, and so does the `fit` of a design from inputs or points. It
    is an `Approximation` that also keeps its runs, gives prediction intervals and can choose
    further runs. It has no `space`.

    Each output is an ensemble of a polynomial (a sparse polynomial chaos expansion) and Gaussian
    processes. With more than 20 outputs, only some, the anchors, are learned in that way, and the
    others are combinations of the anchors. Statistics and errors are taken under the inputs'
    distributions.

    Example:
        >>> fit = ms.surrogate(lambda x: x[:, 0] * x[:, 1], {"a": (1, 3), "b": (2, 4)}, 20)
        >>> fit.n_samples, fit.n_failed, fit.error_estimate < 1e-6
        (20, 0, True)
    """

    @property
    def design(self) -> SurrogateDesign:
        """The `SurrogateDesign` whose points were run."""
        return SurrogateDesign(Layout.of(self._results.sample))

    def extended(self, budget: int, *, threshold: Any = None) -> SurrogateDesign:
        """Return a larger design, with new points where they should improve this fit most.

        The new points can be run in parallel, and they avoid regions where runs have failed. They
        depend on rounding and may change between releases, so save the design.

        Args:
            budget: The number of points in all, including those that have been run.
            threshold: An output value, as for `surrogate`. The points are then chosen to improve
                the `probability` of a value beyond it.

        Returns:
            A `SurrogateDesign` that begins with this fit's points.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (0, 1)}, budget=15)
            >>> larger = fit.extended(20)
            >>> new = larger.points()[15:]
            >>> larger.fit(np.concatenate([fit.values, new[:, 0] ** 2])).n_samples
            20
        """
        design = self.design
        if not (count := design._more(budget)):
            return design
        points = chosen(self._results, self._results.sample.points, count, self._outputs, threshold)
        return SurrogateDesign(design._layout.with_points(points))


def _refuse(delta: object) -> None:
    if delta is not None:
        raise ValueError("A design from inputs has no global shift. Leave out delta.")


def _domain(space: Space, bounds: ArrayLike | None, basis: str) -> tuple[Box, str]:
    if not isinstance(space, Space):
        raise TypeError(f"The first argument must be a Space, such as Space(d=4), not {space!r}.")
    return Box.of(bounds, space.d), checks.choice("basis", basis, checks.BASES)


def _warn_about(fit: Fit) -> None:
    if fit.series.basis == "fourier" and (jumps := jumping_variables(fit.series, fit.error)):
        names = checks.listing([f"x{j + 1}" for j in jumps])
        warnings.warn(
            f"The function is not periodic in {names}, so its Fourier series converges slowly. "
            'Use basis="cosine".',
            stacklevel=3,
        )
    if fit.convergence and not fit.convergence.converged:
        warnings.warn(
            f"The cosine solver stopped after {fit.convergence.iterations} steps without "
            "converging. Check error_estimate; smaller weights give a better conditioned design.",
            stacklevel=3,
        )

"""The designs, and the surrogate that leads back to its own.

These classes make each other, so they share a file.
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
from .._core.types import Array, Function
from .._files.stored.labels import Labels
from .._method.planning.bounds import ErrorBounds, cross_bounds, subset_bounds
from .._method.planning.budget import BUDGET
from .._method.planning.plan import Plan, budget_plan, lattice_plan
from .._method.sampling.joining import Outputs
from .._method.sampling.returned import (
    has_labelled_rows,
    is_labelled,
    numbers,
    of_points,
    outputs_in,
)
from .._method.sampling.sampling import Nodes, given, sample
from .._method.series.periodicity import jumping_variables
from .._method.shifts.gram import Certificate, certify
from .._method.solve.cosine_operator import CosineOperator
from .._method.solve.cosine_solver import CosineSolver
from .._method.solve.fitting import Fit, fit_cosine, fit_fibers
from .._method.solve.reconstruct import FiberSolver
from .._method.space.box import Box
from .._method.space.labelled import by_variable
from .._method.space.space import Space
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
from .given import index_of, is_nested, paired, with_curves
from .learned import LearnedOutputs
from .lost_runs import warn_about_failures, warn_about_outliers
from .named import read_only
from .sampler import complete_values, needs_runner, sampling
from .series import SeriesApproximation

if TYPE_CHECKING:
    from .._files.tables.target import Target


_NO_BOUNDS = (
    "Theorems 2 to 4 do not cover this design, which {}. Use the fit's error_estimate, or a design "
    "from Design.from_lattice."
)


class Design(Explaining, ABC):
    """Where to run a function, and how to turn its values into an `Approximation`.

    Make one with `from_inputs`, `from_points`, `from_budget` or `from_lattice`. A design never
    changes, and serves any number of functions.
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
        """The paper's algorithm, on the frequencies with r(k) < M.

        Args:
            space: Gives d, alpha and gamma.
            N: The size of the lattice. It must be prime unless g is given.
            g: A generating vector, of which the first d components are used. Default: `cbc`.
            M: A number, "bisect" for about N frequencies, or "theory" for the theorems' formula.
            t: The deterministic strategies give lambda_min >= (1 - t) S and a condition number
                of at most (1 + t) / (1 - t).
            strategy: "adaptive" (Algorithm 3); its parts "polynomial", "single", "multi" and
                "crt_bound" (Theorem 1); the random "probabilistic" and "simplified"; or
                "compact", which keeps those two bounds with far fewer shifts, but comes close
                to both.
            basis: "fourier", or "cosine" for the tent transform of Section 7.
            bounds: d pairs (low, high), or one for all variables. Default: the unit cube.
            seed: Used by the two random strategies.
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
        """A design with at most `budget` samples, most of which pay for a coefficient.

        Args:
            space: Ranks the frequencies.
            budget: The most samples to use.
            basis: "cosine" for any function, or "fourier" for a periodic one.
            bounds: d pairs (low, high), or one for all variables. Default: the unit cube.
        """
        box, basis = _domain(space, bounds, basis)
        budget = checks.integer("budget", budget, checks.MIN_BUDGET, checks.MAX_BUDGET)
        return cls._of_plan(budget_plan(space, box, basis, budget))

    @staticmethod
    def from_inputs(inputs: Any, budget: int, *, correlation: Any = None) -> "SurrogateDesign":
        """A design with exactly `budget` samples, whose `fit` learns a surrogate.

        Args:
            inputs, correlation: As for `surrogate`.
            budget: The number of samples. Discrete inputs may have fewer combinations.
        """
        read = Inputs.of(inputs, correlation)
        return SurrogateDesign(Layout(read).extended(checked_budget(budget, read)))

    @staticmethod
    def from_points(x: Any, inputs: Any = None, *, correlation: Any = None) -> "SurrogateDesign":
        """A design of points that you have chosen, whose `fit` learns a surrogate.

        Args:
            x: Shape (n, d), or a DataFrame or mapping whose columns name the inputs.
            inputs, correlation: As for `learn`.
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
        """The inputs with their laws."""

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs' names, in the order of the columns of points."""
        return self.inputs.names

    @property
    def bounds(self) -> Array:
        """The box, or the support of each input's law, in shape (d, 2)."""
        return self.inputs.bounds

    @property
    @abstractmethod
    def n_samples(self) -> int:
        """The number of points."""

    @abstractmethod
    def points(self, delta: Any = None) -> Array:
        """The sample points, in shape (n_samples, d)."""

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
        """Approximate a function, or its values at `points()`. Each kind has the details.

        With `progress=None`, a bar shows on long work in a terminal or notebook.
        """

    @abstractmethod
    def save(self, path: PathLike) -> None:
        """Write a NetCDF file for `load`. An existing file is replaced atomically."""

    def _target(self, delta: Any = None) -> "Target":
        from .._files.tables.target import Target

        return Target(
            self.inputs, self.n_samples, lambda: self.points(delta), self.basis == "learned"
        )

    def _in_order(self, values: Any, delta: Array | None) -> tuple[Any, Labels]:
        """Values that have an index or names, as an array in the order of the points."""
        if is_nested(values) and (own := [name for name in self.names if name in values]):
            raise ValueError(
                f"The values have the input {own[0]!r} beside curves. Leave it out, and give the "
                "runs in the order of points()."
            )
        if is_nested(values) or not is_labelled(values):
            if not has_labelled_rows(values) and not is_nested(values):
                values = numbers(values, "The values")
            if getattr(values, "ndim", 3) < 3:
                return values, Labels()
            array, names = of_points(values, self.n_samples)
            return array, Labels.of(names)
        from .._files.tables.values import values_of

        read = values_of(values, self._target(delta))
        return read.array, with_curves(read.labels, values, read.array.shape)


class SeriesDesign(Design):
    """S shifted copies of one rank-1 lattice, and the frequencies that they determine."""

    _absent = {
        "extended": "Only a design from Design.from_inputs (design --inputs on the command line) "
        "can be extended. This one chose its frequencies for its size."
    }

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @cached_property
    def inputs(self) -> Inputs:
        """The inputs, which are uniform on the box."""
        return Inputs.of(self._plan.box.bounds)

    @property
    def space(self) -> Space:
        """The space that the design was made for."""
        return self._plan.space

    @property
    def basis(self) -> str:
        """Either "fourier" or "cosine"."""
        return self._plan.basis

    @property
    def N(self) -> int:
        """The number of points of the lattice."""
        return self._plan.N

    @property
    def g(self) -> Array:
        """The generating vector."""
        return read_only(self._plan.g)

    @property
    def M(self) -> float:
        """Every frequency has r(k) < M. A budget design need not hold all such k."""
        return self._plan.M

    @cached_property
    def R(self) -> int:
        """The most frequencies, with their signs, that share a residue k . g mod N."""
        plan = self._plan
        if plan.fibers:
            return plan.fibers.R
        return int(np.bincount(plan.frequencies.signed().dot(plan.g) % plan.N).max())

    @property
    def strategy(self) -> str:
        """What made the shifts: the winner under "adaptive", and "budget" for `from_budget`."""
        return self._plan.shifts.strategy

    @cached_property
    def frequencies(self) -> Array:
        """The unknowns, in shape (|A|, d). Only a cosine budget design leaves out the signs."""
        return read_only(self._plan.frequencies.dense())

    @property
    def shifts(self) -> Array:
        """The shifts, in shape (S, d)."""
        return read_only(self._plan.shifts.points)

    @property
    def n_samples(self) -> int:
        """N S."""
        return self.N * len(self._plan.shifts)

    @cached_property
    def certificate(self) -> Certificate:
        """The least eigenvalue and greatest condition number of the Gram matrices."""
        plan = self._plan
        if plan.fibers:
            return certify(plan.fibers, plan.shifts)
        operator = CosineOperator(plan.frequencies, plan.N, plan.g, plan.shifts.points)
        return CosineSolver(operator).conditioning()

    @cached_property
    def error_bounds(self) -> ErrorBounds:
        """`l2` and `linf` for a function of norm 1 in `space` (Theorems 2 to 4).

        They cover every design from `from_lattice`, and Fourier designs from `from_budget`.
        """
        if not self._plan.fibers:
            raise Absent(_NO_BOUNDS.format("couples its fibers"))
        plan, least = self._plan, self.certificate.lambda_min
        if self.strategy == BUDGET:
            return subset_bounds(plan.space, plan.frequencies, self.R, least)
        return cross_bounds(plan.space, plan.M, self.R, least)

    def points(self, delta: ArrayLike | None = None) -> Array:
        """The sample points in the box, in shape (n_samples, d), lattice after lattice.

        Args:
            delta: The paper's global shift: d numbers that are added to every shift.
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
        """Approximate a real or complex function with one output or several.

        Args:
            f: Maps points of shape (n, d) to values of shape (n,) or (n, m). Or the values at
                `points(delta)` themselves. Those of pandas and xarray are read as a file is, by
                their index or coordinates.
            delta: The global shift, as for `points`.
            vectorized: False if f takes one point of shape (d,) at a time.
            progress: Whether to show a progress bar; see `Design.fit`.
            running: `store`, `workers` and the other such options of `surrogate`.
        """
        plan, shift, options = self._plan, self._delta(delta), Options.of(running)
        labels, outputs = Labels(), Outputs()
        if not callable(f):
            options.refuse_values()
            f, labels = self._in_order(f, shift)
        elif needs_runner(f, options):
            with Runner(f, self.inputs, options, vectorized, progress) as runner:
                ledger = runner.run(self.points(shift))
                f, outputs.names = complete_values(ledger, "retry_failed=True"), ledger.names
        nodes = self._nodes(shift)
        blocks = sample(f, nodes, vectorized, progress, outputs) if callable(f) else given(f, nodes)
        grid = self.strategy == BUDGET and plan.space.d == 1
        if plan.fibers:
            fit = fit_fibers(FiberSolver(plan.fibers, plan.shifts), blocks, plan.basis, shift, grid)
        else:
            fit = fit_cosine(plan.frequencies, nodes, blocks, grid, progress)
        _warn_about(fit)
        labels = Labels.of(outputs.names) if outputs.names else labels
        return SeriesApproximation(fit, plan.space, plan.box, self.n_samples)._labelled(labels)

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
    """What `from_inputs` and `from_points` return. It has no frequencies, and no single lattice."""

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
        """The inputs with their laws."""
        return self._layout.inputs

    @property
    def basis(self) -> str:
        """Always "learned"."""
        return "learned"

    @property
    def n_samples(self) -> int:
        """The whole budget."""
        return len(self._layout)

    def points(self, delta: None = None) -> Array:
        """The sample points in shape (n_samples, d), with a column for each fixed input too.

        A word is its position from 0. `inputs.columns(points)` has the words, by name.
        """
        _refuse(delta)
        return self._layout.points.copy()

    def extended(self, budget: int) -> "SurrogateDesign":
        """A design with `budget` points in all, which begin with these.

        After given or chosen points, the new ones fill the gaps between them.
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
        keep_outliers: bool = False,
        model: str = "auto",
        transform: str = "auto",
        **running: Unpack[Running],
    ) -> "Surrogate":
        """Learn a real function with one output or several.

        Args:
            f: The values at `points()`, in shape (n,) or (n, ...) or as a mapping, with NaN for a
                failed run. Those of pandas and xarray are read by their index or coordinates. Or
                the function, which is then called at every point.
            delta: Must be left out.
            vectorized: False if f takes one point of shape (d,) at a time.
            progress: Whether to show a progress bar; see `Design.fit`.
            keep_outliers, model, transform: See `surrogate`.
            running: `store`, `workers` and the other such options of `surrogate`.
        """
        _refuse(delta)
        causes, options = "", Learning(keep_outliers, model, transform)
        if callable(f):
            with sampling(f, self.inputs, vectorized, progress, running) as sampler:
                values = sampler.values(self._layout)
            causes, labels = sampler.causes, sampler.labels
        else:
            Options.of(running).refuse_values()
            checks.output_count(outputs_in(f, self.n_samples))
            if isinstance(first := self._layout.stages[0], Listed) and first.given:
                f = paired(f, self._index, self.names)
            values, labels = self._in_order(f, None)
        learn = self._learn_from_runs if callable(f) else self._learn
        fit = learn(values, labels, progress, options)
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
        self, values: Any, labels: Labels, progress: bool | None, options: Learning
    ) -> "Surrogate":
        """An error would lose runs that were just made, so a wrong transform gives way."""
        try:
            return self._learn(values, labels, progress, options)
        except Untransformable as fault:
            warnings.warn(f"{fault} This fit uses 'auto'.", stacklevel=3)
            return self._learn(values, labels, progress, replace(options, transform="auto"))

    def _learn(
        self, given: Any, labels: Labels, progress: bool | None, options: Learning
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
        groups = labels.groups(values.size // n)
        results = learn_outputs(self._layout.sample, values, progress, options, groups)
        return Surrogate(results)._labelled(labels)

    def __repr__(self) -> str:
        return f"<Design: {self.n_samples:,} samples of {self.inputs}>"


class Surrogate(LearnedOutputs):
    """What `surrogate` and `learn` return, and the `fit` of a design from inputs or points.

    Each output is a blend of a sparse series of polynomials and of Gaussian processes. Many outputs
    are combinations of a few such. Means, variances and errors are taken under the inputs' laws.
    """

    @property
    def design(self) -> SurrogateDesign:
        """The design that was sampled."""
        return SurrogateDesign(Layout.of(self._results.sample))

    def extended(self, budget: int, *, threshold: Any = None) -> SurrogateDesign:
        """A design with `budget` points in all: these, and more where they should help it most.

        The new ones can be run side by side, and avoid regions where runs have failed. With a
        `threshold`, as for `surrogate`, they should help a `probability` most.
        """
        design = self.design
        if not (count := design._more(budget)):
            return design
        points = chosen(self._results, self._results.sample.points, count, self._labels, threshold)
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

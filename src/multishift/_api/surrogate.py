"""A surrogate and its design, each of which makes the other."""

from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.types import Array, Function
from .._files.tables.placing import Target
from .._outputs.outputs import Labelled
from .._outputs.pairing import paired
from .._outputs.returned import outputs_in
from .._running.options import Options, Running
from .._surrogates.designs.layout import Layout
from .._surrogates.designs.stages import Listed
from .._surrogates.learning.options import Learning
from .._surrogates.learning.regimes import regimes_of
from .._surrogates.models.learned import LearnedModel
from .._surrogates.polynomial.terms import as_index_set
from .._surrogates.predictors.transform import Transform
from .._tasks.loop import Round, run_rounds
from .._tasks.lost_runs import warn_about_runs
from .._tasks.rules import added_by, with_chosen_points
from .._tasks.sampler import sampling
from .._tasks.values import check_rows, in_order
from . import facts, plots
from .approximation import Approximation
from .design import Design
from .results import read_only, summarised


class Surrogate(Approximation):
    """A fast model of a simulator, learned from its runs.

    `surrogate` and `learn` return one, and so does the `fit` of a design from inputs or points. It
    is an `Approximation` that also keeps its runs, gives prediction intervals and can choose
    further runs.

    Each output is an ensemble of a polynomial (a sparse polynomial chaos expansion) and Gaussian
    processes. With more than 20 outputs, only some, the anchors, are learned in that way, and the
    others are combinations of the anchors. Statistics and errors are taken under the inputs'
    distributions.

    Example:
        >>> fit = ms.surrogate(lambda x: x[:, 0] * x[:, 1], {"a": (1, 3), "b": (2, 4)}, 20)
        >>> fit.n_samples, fit.n_failed, fit.error_estimate < 1e-6
        (20, 0, True)
    """

    _model: LearnedModel

    @property
    def design(self) -> "SurrogateDesign":
        """The `SurrogateDesign` whose points were run."""
        return SurrogateDesign(Layout.of(self._model.results.sample))

    @property
    def values(self) -> Array:
        """The function's values at `design.points()`, with NaN for a failed run.

        The shape is `(n_samples,)`, or `(n_samples, m)` for m outputs. Outliers are included, and
        an infinite value stays infinite.
        """
        return self._by_run(self._model.results.given)

    @property
    def left_out(self) -> Array:
        """The cross-validated prediction of each run, in the shape of `values`.

        Each comes from a fit that did not see that run. It is NaN where there is none.
        """
        return self._by_run(self._model.results.left_out)

    @property
    def outliers(self) -> Array:
        """A boolean array in the shape of `values`, true where the fit left out an outlier."""
        return self._by_run(self._model.results.outliers)

    @property
    def n_failed(self) -> int:
        """The number of runs, among `n_samples`, in which some output has no finite value."""
        return int(self._model.results.failed.sum())

    @property
    def noise(self) -> Any:
        """The standard deviation of the simulator's noise, as a number or in shape `(m,)`.

        It is 0 for an output in which the fit sees none.
        """
        return self._model.outputs.leading(self._model.scatter[0])

    @property
    def transform(self) -> tuple[str, ...]:
        """The transform under which each output was fitted, as a tuple of m names.

        Each is `"none"`, `"log"`, `"reciprocal"` or `"square"`. The members of an ensemble may fit
        different powers of the output. The name is then the one nearest to the power of the member
        with the largest weight.
        """
        results = self._model.results
        names = [predictor.transform.name for predictor in results.learned.predictors]
        if not results.mixture:
            return tuple(names)
        pairs = zip(results.mixture.own, results.mixture.powers, strict=True)
        return tuple(Transform(power).name if k < 0 else names[k] for k, power in pairs)

    @property
    def members(self) -> tuple[dict[str, float], ...]:
        """The weights of the members of each output's ensemble, as a tuple of m dictionaries.

        The key `"series"` is the polynomial, `"regimes"` is a fit on each side of a jump or a
        plateau, and `"mean"` is a constant. Other keys name the Gaussian processes. An output
        that is a combination of other outputs (the anchors) has only the key `"anchors"`.
        """
        results = self._model.results
        blends = [
            {member.name: weight for weight, member in predictor.parts}
            for predictor in results.learned.predictors
        ]
        if not results.mixture:
            return tuple(blends)
        return tuple({"anchors": 1.0} if k < 0 else blends[k] for k in results.mixture.own)

    @cached_property
    def frequencies(self) -> Array:
        """The degree of each term of the polynomial in each input, in shape `(terms, d)`.

        A categorical input with three or more categories has a column for each category.
        """
        inputs = self.inputs
        degrees = as_index_set(self._model.terms[0], len(inputs.axes)).dense()
        fixed = np.setdiff1d(np.arange(inputs.d), inputs.varying)
        places = np.searchsorted(inputs.varying[inputs.owners], fixed)
        return read_only(np.insert(degrees, places, 0, axis=1).astype(np.int64))

    @property
    def coefficients(self) -> Array:
        """The coefficients of the polynomial, in shape `(terms,)`, or `(terms, m)` for m outputs.

        They describe the polynomial alone, whatever its weight in the ensemble. Each multiplies a
        product of polynomials in one input each, whose degrees are a row of `frequencies`. The
        file that `save` writes holds the recurrences that define those polynomials.

        If more than 20 outputs were learned together, the first use of `coefficients` or
        `frequencies` fits a polynomial to each output, which takes time.
        """
        return read_only(self._model.outputs.trailing(self._model.terms[1]))

    def interval(self, x: Any, level: float = 0.95) -> tuple[Any, Any]:
        """Return a prediction interval for the value of a run at each point.

        Over points that follow the inputs' distributions, about the fraction `level` of the
        intervals hold the true value, including any noise. That is no promise for a single point.
        The intervals are wider away from the runs, where the noise is larger, where the fit
        predicts nearby runs badly, and where it is in doubt on which side of a jump a point lies.

        Args:
            x: Points of shape `(..., d)`, or points given by name, as for calling the fit.
            level: The probability that the intervals should cover, between 0 and 1.

        Returns:
            The lower and the upper ends, each in the shape of `fit(x)`.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=400)
            >>> low, high = fit.interval({"load": [1, 2]})
            >>> low.round(3), high.round(3)  # this fit is exact
            (array([3., 6.]), array([3., 6.]))
        """
        checks.level(level)
        model = self._model
        points, shape = model.read(x)
        low, high = model.interval(points, level)
        return model.outputs.trailing(low, shape), model.outputs.trailing(high, shape)

    def extended(self, budget: int, *, threshold: Any = None) -> "SurrogateDesign":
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
        layout = self.design._layout
        count = added_by(budget, layout)
        if not count:
            return self.design
        return SurrogateDesign(with_chosen_points(layout, count, self._model, threshold))

    def warn_about_runs(self, causes: str = "") -> None:
        """Warn again, as the fit did when it was made, of runs that failed or stand out.

        Args:
            causes: What you know of the failures, which is added to their warning.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=20)
            >>> fit.warn_about_runs()  # silent, because all runs are good
        """
        warn_about_runs(self._model, causes)

    describe = facts.of_surrogate
    plot_decay = plots.plot_ranked_decay
    plot_validation = plots.plot_validation

    def _by_run(self, table: Array | bool) -> Array:
        whole = np.broadcast_to(table, self._model.results.values.shape)
        return read_only(self._model.outputs.trailing(whole.T))

    def __repr__(self) -> str:
        results = self._model.results
        kinds = [member.kind for whole in results.predictors for _, member in whole.parts]
        processes = kinds.count("process")
        if results.anchors:
            made = f"{len(results.anchors.errors):,} anchors"
        elif any(map(regimes_of, results.predictors)):
            made = "fits to several regimes"
        elif set(kinds) == {"lookup"}:
            made = "every combination"
        else:
            made = f"{len(self.coefficients):,} terms"
            if processes:
                made += f" and {processes} Gaussian process{'es' if processes > 1 else ''}"
        wild = len(results.wild_runs)
        counts = {"failed": self.n_failed, "outliers" if wild > 1 else "outlier": wild}
        lost = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
        outputs, errors = summarised(self._model)
        return (
            f"<Approximation: surrogate of {checks.listing(self.names)}{outputs}, "
            f"{made} from {self.n_samples:,} samples{lost and f' ({lost})'}, "
            f"estimated RMS error {errors}>"
        )


class SurrogateDesign(Design):
    """A design for a surrogate, from `Design.from_inputs` or `Design.from_points`.

    A surrogate learns its terms from the values. So this design has no `frequencies`, no `space`,
    no single lattice and no `error_bounds`. Unlike a `SeriesDesign`, it can be extended.

    Example:
        >>> ms.Design.from_inputs({"load": (500, 1500)}, budget=20)
        <Design: 20 samples of load ~ uniform(500, 1500)>
    """

    def __init__(self, layout: Layout, index: Any = None) -> None:
        self._layout = self._stored = layout
        self._inputs = layout.inputs
        self._size = len(layout)
        self._index = index  # of the DataFrame that gave the points

    def points(self) -> Array:
        """Return the points at which to run the simulator.

        A fixed input has a column too. A category is given as its position in its `Choice`,
        counting from 0, and `design.inputs.columns(points)` gives the categories themselves.

        Returns:
            An array of shape `(n_samples, d)`.

        Example:
            >>> inputs = {"alloy": ms.Choice(["steel", "brass"]), "length": 2.5}
            >>> sorted(ms.Design.from_inputs(inputs, budget=10).points().tolist())
            [[0.0, 2.5], [1.0, 2.5]]
        """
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
        count = added_by(budget, self._layout)
        return SurrogateDesign(self._layout.extended(self.n_samples + count)) if count else self

    def fit(
        self,
        f: Function | ArrayLike,
        *,
        keep_outliers: bool = True,
        model: str = "auto",
        transform: str = "auto",
        **running: Unpack[Running],
    ) -> Surrogate:
        """Fit a surrogate to a real function with one output or several.

        Args:
            f: The values at `points()`, in shape `(n_samples,)` or `(n_samples, ...)` or as a
                mapping, with NaN for a failed run. Values in a pandas or xarray object are matched
                to the points by their index or coordinates. `f` may also be a function or a
                `Program`, as for `surrogate`, which is then run at every point.
            keep_outliers: False leaves out a few runs that are far from the rest.
            model: `"auto"` for the ensemble, or `"series"` for the polynomial alone.
            transform: What to fit in place of each output, as for `surrogate`.
            **running: The options for running `f`, which `surrogate` describes. They are
                `vectorized`, `progress`, `store`, `workers`, `executor`, `timeout`,
                `retry_failed`, `if_changed`, `recheck`, `depends` and `batch`.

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
        layout, n = self._layout, self.n_samples
        learning, options = Learning(keep_outliers, model, transform), Options.of(running)
        if callable(f):
            with sampling(f, self.inputs, options) as sampler:
                last = run_rounds(sampler, layout, None, learning)
            return Surrogate(last.finish())
        options.refuse_values()
        checks.output_count(outputs_in(f.values if isinstance(f, Labelled) else f, n))
        first = layout.stages[0]
        if isinstance(first, Listed) and first.given:
            f = paired(f, self._index, self.names)
        runs = in_order(f, Target(self.inputs, n, self.points))
        only_new = len(layout.stages) > 1 and runs.values.shape[:1] == (layout.stages[-1].count,)
        check_rows(runs, n, " Put the earlier values before the new ones." if only_new else "")
        return Surrogate(Round(layout, runs, learning, options.progress).finish())

    describe = facts.of_surrogate_design

    def __repr__(self) -> str:
        return f"<Design: {self.n_samples:,} samples of {self.inputs}>"

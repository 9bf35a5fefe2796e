"""The functions that do a whole job in one call."""

import os
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.files import PathLike
from .._core.types import Function
from .._inputs.inputs import Inputs
from .._method.planning.plan import Plan
from .._method.space.box import Box
from .._method.space.space import Space
from .._outputs.outputs import Outputs
from .._outputs.pairing import index_of, paired
from .._outputs.returned import outputs_in
from .._running.options import Options, Running
from .._running.store import Store
from .._surrogates.designs.given import complete_rows, given_layout, read_given
from .._surrogates.designs.layout import Layout, checked_budget
from .._surrogates.designs.rounds import first_round
from .._surrogates.learning.options import Learning
from .._surrogates.models.learned import LearnedModel
from .._tasks.loop import Round, Rule, run_rounds
from .._tasks.poisson import Flux, sample_boundary, solution
from .._tasks.rules import Adaptive, MoreLattices, UntilAccurate
from .._tasks.sampler import sampling
from .._tasks.values import check_rows
from .design import Design
from .series import SeriesApproximation, SeriesDesign
from .surrogate import Surrogate, SurrogateDesign


def surrogate(
    f: Function,
    inputs: Any,
    budget: int,
    *,
    correlation: Any = None,
    tol: float | None = None,
    adaptive: bool = False,
    threshold: Any = None,
    model: str = "auto",
    transform: str = "auto",
    keep_outliers: bool = True,
    **running: Unpack[Running],
) -> Surrogate:
    """Run a function at most `budget` times, and fit a fast model of it.

    `surrogate` chooses the points, runs `f` at them, and fits an ensemble of a polynomial (a sparse
    polynomial chaos expansion) and Gaussian processes. The result predicts `f` at new points,
    estimates its own error, and gives statistics and sensitivity indices without further runs.

    The arguments from `store` to `batch` are the options for a costly function. `approximate`,
    `solve_poisson` and `Design.fit` take them too. Without any of them, `f` is called only from
    your thread, and an exception in a vectorized `f` reaches you. With `store`, `workers`,
    `executor`, `timeout` or `batch`, a run that raises an exception counts as failed, and the other
    runs go on. `workers` and `timeout` are not available on Windows.

    Args:
        f: The simulator, as a function or a `Program`. A function maps points of shape `(n, d)` to
            real values of shape `(n,)`, or `(n, m)` for m outputs, or `(n, ...)` for a curve or a
            field. The columns of the points are the inputs in their order, including fixed ones.
            NaN or a masked value marks a failed run. So does infinity, but it still counts in
            probabilities and quantiles. To give the outputs names and coordinates,
            return a pandas or xarray object, or a mapping of numbers and curves.
        inputs: A mapping from each input's name to its distribution, which is one of these:

            - `(low, high)` for a uniform input.
            - A number, such as `1050.0`, for a fixed input. It still has a column in the points.
            - Any continuous or discrete SciPy distribution, either frozen, as in
              `scipy.stats.lognorm(1, scale=2230)`, or of the newer kind, as in
              `scipy.stats.Normal(mu=0, sigma=2)`.
            - The same by SciPy's names, as in `{"distribution": "norm", "loc": 0, "scale": 2}`.
            - A `Choice` among some numbers or categories.

            `inputs` may also be a list of distributions, which are then named `x1`, `x2` and so
            on, or the `inputs` of a design or a fit, or SALib's problem dictionary. SALib's groups
            are kept as `fit.inputs.groups`, which `sobol` accepts. `f` is called up to five
            standard deviations into the tails (6.5 with `threshold`), so truncate a distribution
            that reaches values which the simulator cannot take.
        budget: The largest number of runs, at least 10. The error estimate needs no further runs.
            If all inputs are discrete, the runs stop once every combination has been run.
        correlation: Correlations between inputs, as pairs like `{("width", "depth"): 0.7}` or as a
            DataFrame with the names on both axes. They define a Gaussian copula, so each number
            is the correlation of two inputs' normal scores (the inputs, transformed to standard
            normal variables). By default the inputs are independent.
        tol: A target for the relative error. `surrogate` then starts with few runs, and adds more
            until each output's `error_estimate` is at most `tol` times its standard deviation. A
            named curve is judged as a whole, by its pooled error.
        adaptive: Whether the fit chooses the points. The first two fifths of the budget go to a
            fixed design. The rest are added in batches where they should lower the error most,
            and each batch gives every worker the same number of runs.
        threshold: An output value whose `probability` you will ask for, as one number or a mapping
            from output names to numbers. The runs then go where it is uncertain on which side of
            the threshold the output lies. It needs `adaptive=True`, and cannot be used with `tol`.
        model: `"auto"` for the ensemble, or `"series"` for the polynomial alone. The polynomial is
            quicker to fit, and its statistics are exact in the cases that `Surrogate.mean` lists.
        transform: What to fit in place of each output, which is `"none"`, `"log"`, `"reciprocal"`
            or `"square"`. `"auto"` chooses. Predictions are always of the output itself.
        keep_outliers: True fits every finite value, and takes a few runs that are far from the rest
            as a second regime. False leaves such runs out, and a warning names them.
        **running: The options for running `f`, which are the arguments below. They are
            `vectorized`, `progress`, `store`, `workers`, `executor`, `timeout`, `retry_failed`,
            `if_changed`, `recheck`, `depends` and `batch`.
        vectorized: False if `f` takes one point of shape `(d,)` at a time.
        progress: Whether to show progress. By default, long work shows a bar with the runs done
            and the time left in a terminal or notebook. True also prints a few lines elsewhere.
        store: A folder to which each run is written as soon as it ends. A later call runs only the
            points that are missing, and a larger budget extends the stored design.
        workers: The number of local processes that run `f`. With `executor`, it is the largest
            number of calls that the executor is given at a time.
        executor: Any `concurrent.futures` executor, or a Dask client, on which to run `f`. It is
            not shut down afterwards.
        timeout: The time limit for one run, in seconds. A run that exceeds it is ended, and counts
            as failed.
        retry_failed: Whether to run the store's failed runs once more.
        if_changed: What to do if the store was filled by a different function, or with different
            inputs. Nothing is deleted in any case.

            - `"stop"` raises an error that names the change.
            - `"reuse"` takes the old values as those of the new function. The inputs'
              distributions must be the same.
            - `"rerun"` runs every point again, and sets the old runs aside. They are found again
              if you go back to the old function.
        recheck: Whether to make one stored run again, as a check, if f reads what cannot be seen.
            A program always may.
        depends: The files and folders that `f` reads. The store treats a change to one of them as
            a change of `f`.
        batch: The number of points for each call of a vectorized `f`. By default, when one of the
            options for a costly function is given, calls grow until one takes 50 ms, so a slow
            function gets one point at a time.

    Returns:
        A `Surrogate`.

    Warns:
        UserWarning: If runs fail, if a few look like outliers, or if the budget ends before `tol`
            is reached.

    Example:
        >>> def area(x):
        ...     width, depth = x.T
        ...     return width * depth
        >>> fit = ms.surrogate(area, {"width": (1, 3), "depth": (2, 4)}, budget=20)
        >>> print(fit({"width": 2.5, "depth": 3}).round(3))
        7.5
        >>> round(fit.mean(), 3)
        6.0
    """
    _check_callable(f, "from_inputs")
    inputs = Inputs.of(inputs, correlation)
    budget = checked_budget(budget, inputs)
    if threshold is not None and not (adaptive and tol is None):
        cure = (
            "Pass adaptive=True too, or leave out threshold and ask the fit for its probability()."
        )
        raise ValueError(
            "A threshold guides the runs of adaptive=True, and spends the whole budget. "
            + ("Leave out tol." if adaptive else cure)
        )
    rule: Rule | None = Adaptive(budget, threshold, tol is not None) if adaptive else None
    size = budget
    if tol is not None:
        rule = UntilAccurate(rule or MoreLattices(budget), tol, budget)
        size = min(budget, 40 + 4 * len(inputs.varying))
    learning = Learning(keep_outliers, model, transform)
    with sampling(f, inputs, Options.of(running)) as sampler:
        if adaptive:
            size = min(size, first_round(budget, sampler.workers))
        first = sampler.grown(Layout(inputs), size, budget)
        last = run_rounds(sampler, first, rule, learning)
    return Surrogate(last.finish())


def learn(
    x: Any,
    y: Any,
    inputs: Any = None,
    *,
    correlation: Any = None,
    model: str = "auto",
    transform: str = "auto",
    keep_outliers: bool = True,
    progress: bool | None = None,
) -> Surrogate:
    """Fit a surrogate to runs that you already have.

    The model is the same as that of `surrogate`. `multishift.sklearn.SurrogateRegressor` offers it
    as a scikit-learn regressor. The fit's statistics assume that the inputs follow their
    distributions, and they warn if the points contradict that. Without `inputs`, they raise
    `ValueError` if they would contradict the table, as when its columns depend on each other.

    Args:
        x: The points, as an array of shape `(n, d)`, or as a DataFrame, Dataset or mapping whose
            column names are the inputs' names.
        y: The values, as an array of shape `(n,)` or `(n, ...)`, a pandas or xarray object, or a
            mapping. NaN marks a failed run. If `x` and `y` both have a pandas index, their rows
            are paired by it.
        inputs: The inputs' distributions, in any form that `surrogate` takes. Columns of `x` that
            they do not name are ignored. By default, a column of text, of booleans or of the type
            `category` is a `Choice` with the table's frequencies. Any other is uniform on its range
            if it looks so, and otherwise distributed as in the table. The fit can then be evaluated
            outside the ranges too, and warns beyond 15% of one.
        correlation: Correlations between inputs, as for `surrogate`.
        model: `"auto"` for the ensemble, or `"series"` for the polynomial alone.
        transform: What to fit in place of each output, as for `surrogate`.
        keep_outliers: False leaves out a few runs that are far from the rest.
        progress: Whether to show progress, as for `surrogate`.

    Returns:
        A `Surrogate`.

    Warns:
        UserWarning: If runs are left out because they lack an input, failed or are outliers.

    Example:
        >>> flow, slope = np.random.default_rng(0).uniform(1, 2, (2, 30))
        >>> fit = ms.learn({"flow": flow, "slope": slope}, 3 * flow - slope)
        >>> print(fit({"flow": 1.5, "slope": 1.25}).round(3))
        3.25
    """
    learning = Learning(keep_outliers, model, transform)
    given = read_given(x, inputs)
    n = len(given.points)
    checks.output_count(outputs_in(y, n))
    runs = Outputs.flattened(paired(y, index_of(x), ()), n)
    check_rows(runs, n)
    whole = complete_rows(given.points, given.names)
    layout = given_layout(given._replace(points=given.points[whole]), correlation)
    runs = runs._replace(values=runs.values[whole])
    return Surrogate(Round(layout, runs, learning, progress).finish())


def approximate(
    f: Function,
    d: int,
    budget: int,
    *,
    alpha: float = 2.0,
    gamma: ArrayLike | None = None,
    bounds: ArrayLike | None = None,
    basis: str = "cosine",
    **running: Unpack[Running],
) -> SeriesApproximation:
    """Approximate a function on a box by a cosine or Fourier series.

    The terms of the series are fixed before `f` is sampled, by the budget and by `alpha` and
    `gamma`. This is `Design.from_budget` followed by the design's `fit`. If runs are costly, or if
    you do not know which variables matter, use `surrogate`, which learns its terms from the values.

    Args:
        f: A function or a `Program`. A function maps points of shape `(n, d)` to values of shape
            `(n,)`, or `(n, m)` for m outputs, or to labelled outputs, curves or fields as for
            `surrogate`. The values may be complex, and must all be finite.
        d: The number of variables.
        budget: The largest number of points at which `f` is evaluated, at least 24. The error
            estimate needs no further points.
        alpha: The smoothness of `f`, as for `Space`.
        gamma: The weights of the variables, as one number or d numbers, as for `Space`.
        bounds: The box, as one pair `(low, high)` for all variables or as d pairs. The default is
            the unit cube. `bounds` and `gamma` may be pandas or xarray objects that are labelled
            `x1` to `xd`, in any order.
        basis: `"cosine"` for any function, or `"fourier"` for a periodic one.
        **running: The options for running `f`, which `surrogate` describes. They are
            `vectorized`, `progress`, `store`, `workers`, `executor`, `timeout`,
            `retry_failed`, `if_changed`, `recheck`, `depends` and `batch`.

    Returns:
        A `SeriesApproximation`, which is an `Approximation`.

    Example:
        >>> def f(x):
        ...     return 2 + np.cos(np.pi * x[:, 0]) * np.cos(np.pi * x[:, 1])
        >>> fit = ms.approximate(f, d=2, budget=100)
        >>> fit([[0, 0], [0.25, 0.75]]).round(3)
        array([3. , 1.5])
    """
    _check_callable(f, "from_budget")
    design = Design.from_budget(Space(d, alpha, gamma), budget, basis, bounds)
    return design.fit(f, **running)


def solve_poisson(
    f: Function | SeriesApproximation,
    d: int | None = None,
    mean: ArrayLike = 0.0,
    budget: int | None = None,
    *,
    flux: Flux | None = None,
    alpha: float = 2.0,
    gamma: ArrayLike | None = None,
    bounds: ArrayLike | None = None,
    **running: Unpack[Running],
) -> SeriesApproximation:
    """Solve Poisson's equation ∇²u = f on a box, with Neumann boundary conditions.

    The outward derivative of u on the boundary is zero, or is given by `flux`. The source f is
    approximated by a cosine series with coefficients `c_k`. Without a flux, the coefficients of u
    are then `-c_k / (π² Σ_j (k_j / width_j)²)`, as in Section 7.4 of Du and Dick's paper.

    A solution exists only if the integral of f over the box equals the integral of the flux over
    the boundary. So without a flux, the mean of f must be zero.

    Args:
        f: The source, as a function like that of `approximate`. It may also be a cosine
            `Approximation` from any design, whose coefficients are then used as they are. In that
            case leave out `d`, `budget` and `bounds`.
        d: The number of variables.
        mean: The mean of u, which the equation leaves open. One number, or one for each output.
        budget: The largest number of samples, of `f` and `flux` together.
        flux: A function `flux(x, normal)` that gives the outward derivative of u. It gets points
            on the boundary and their outward unit normals, both of shape `(n, d)`, and returns as
            many outputs as `f`. The 2d faces of the box share half of `budget`, with at least 24
            samples each; in one dimension they take two samples in all. If `f` is an
            `Approximation`, the faces together get about as many samples as it had, and again at
            least 24 each.
        alpha: The smoothness of `f`, as for `Space`.
        gamma: The weights of the variables, as for `Space`.
        bounds: The box, as for `approximate`. The default is the unit cube.
        **running: The options for running `f`, which `surrogate` describes. They are
            `vectorized`, `progress`, `store`, `workers`, `executor`, `timeout`,
            `retry_failed`, `if_changed`, `recheck`, `depends` and `batch`. They apply to
            `flux` too, whose runs are kept in the store's folder `flux`.

    Returns:
        The solution u, as a `SeriesApproximation`.

    Raises:
        ValueError: If there is no flux, and the mean of f is further from zero than its error
            allows.

    Warns:
        UserWarning: If the integrals of f and of the flux differ by more than their errors allow.
            The warning gives the mismatch, and the result solves the equation for f minus the
            constant that removes the mismatch.

    Example:
        >>> def source(x):
        ...     return -np.pi**2 * np.cos(np.pi * x[:, 0])
        >>> u = ms.solve_poisson(source, d=2, mean=5, budget=100)  # u = 5 + cos(π x1)
        >>> u([[0, 0.5], [1, 0.5]]).round(3)
        array([6., 4.])
    """
    level = np.asarray(mean)
    if level.dtype.kind not in "fiuc" or level.ndim > 1 or not np.isfinite(level).all():
        raise ValueError(f"mean must be a finite number, or one for each output, not {mean!r}.")
    options = Options.of(running)
    boundary = None
    if budget is None and isinstance(f, SeriesApproximation) and f.basis == "cosine":
        if bounds is not None or d not in (None, f.space.d):
            raise ValueError("An approximation brings its own d and bounds: leave them out.")
        source = f._model
        if flux is not None:
            budget = max(2 * f.n_samples, 100 * f.space.d)
            boundary = sample_boundary(flux, f.space, source.box, budget, options)
    elif d is None or budget is None:
        raise TypeError("solve_poisson needs d and budget, unless f is a cosine approximation.")
    else:
        _check_callable(f, "from_budget")
        space = Space(d, alpha, gamma)
        if flux is not None:  # first, so that an error in the flux costs no run of f
            budget = checks.integer("budget", budget, checks.MIN_BUDGET, checks.MAX_BUDGET)
            boundary = sample_boundary(flux, space, Box.of(bounds, space.d), budget, options)
            budget -= boundary.n_samples
        design = Design.from_budget(space, budget, "cosine", bounds)
        source = design.fit(f, **running)._model
    return SeriesApproximation(solution(source, level, boundary, options.progress))


def _check_callable(f: object, constructor: str) -> None:
    if not callable(f):
        raise TypeError(
            f"f must be a function, not a {type(f).__name__}. To fit values, take the points "
            f"from Design.{constructor}(...).points() and pass the values to its fit()."
        )


def load(path: PathLike) -> SeriesDesign | SurrogateDesign | SeriesApproximation | Surrogate:
    """Read a design or a fit from a NetCDF file.

    The files hold only numbers and text, so loading one runs no code.

    Args:
        path: A file written by `Design.save` or `Approximation.save`. It may also be a study's
            `reconstruct.nc`, which gives the study's approximation at the global shift Δ = 0.

    Returns:
        The `Design` or `Approximation` that the file holds.

    Example:
        >>> ms.Design.from_inputs({"load": (500, 1500)}, budget=20).save("design.nc")
        >>> ms.load("design.nc").n_samples
        20
    """
    from .._files.stored.storage import read_stored

    if os.path.isdir(path):
        raise ValueError(
            f"{path} is a folder, not the file of a design or a fit. read_runs() and "
            "`multishift runs` open a store as a table."
        )
    stored = read_stored(path)
    if isinstance(stored, Plan):
        return SeriesDesign(stored)
    if isinstance(stored, Layout):
        return SurrogateDesign(stored)
    return Surrogate(stored) if isinstance(stored, LearnedModel) else SeriesApproximation(stored)


def read_runs(store: PathLike, *, all_series: bool = False) -> Any:
    """Read the runs in a store as a table.

    By default the table has the runs of the function that used the store last.

    Args:
        store: The store's folder.
        all_series: Whether to include the runs that `if_changed="rerun"` set aside. A further
            column, `series`, then tells the sets of runs apart.

    Returns:
        A pandas DataFrame with a row for each run, so a point that was tried again has several
        rows. Its columns are `index`, the inputs, `value` (or `value1`, `value2` and so on),
        `status`, `reason`, `seconds`, `folder`, `detail` and `finished`. Outputs that have names
        are repeated at the end under those names.

    Example:
        >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, budget=10, store="runs")
        >>> runs = ms.read_runs("runs")
        >>> len(runs), list(runs.columns[:4])
        (10, ['index', 'load', 'value', 'status'])
    """
    from .._running.tables import table_of, table_of_all  # pandas takes long to import

    history = Store.existing(store).history()
    return table_of_all(history) if all_series else table_of(history[-1], history[-1].tries())

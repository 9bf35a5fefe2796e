"""The functions that do a whole job in one call."""

import os
import warnings
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.files import PathLike
from .._core.types import Function
from .._method.planning.plan import Plan
from .._method.space.box import Box
from .._method.space.space import Space
from .._running.options import Running
from .._running.store import Store
from .._surrogates.designs.given import given_layout, read_given
from .._surrogates.designs.layout import Layout, checked_budget
from .._surrogates.designs.rounds import first_round
from .._surrogates.inputs.inputs import Inputs
from .._surrogates.learning.options import Learning
from .._surrogates.learning.results import Results
from .adaptive import adapted, check_threshold, next_batch
from .analysis import Approximation
from .designs import Design, SeriesDesign, Surrogate, SurrogateDesign
from .given import complete_rows, index_of, read_values
from .lost_runs import warn_about_failures, warn_about_outliers
from .poisson import Flux, face_budget, sample_boundary, solution
from .sampler import sampling
from .series import SeriesApproximation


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
    vectorized: bool = True,
    progress: bool | None = None,
    keep_outliers: bool = False,
    store: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    retry_failed: bool = False,
    if_changed: str = "stop",
    depends: Iterable[PathLike] | PathLike = (),
    batch: int | None = None,
) -> Surrogate:
    """Learn a stand-in for f, with its statistics, from at most `budget` runs.

    Args:
        f: Maps points of shape (n, d) to real values of shape (n,), or (n, ...) for several
            outputs. The columns are the inputs in their order, fixed ones too. NaN or a mask marks
            a failed run. An object of pandas or xarray, or a mapping of numbers and curves, gives
            the outputs their names and coordinates. Or a `Program`.
        inputs: A mapping from names to laws: a pair (low, high), a continuous or discrete law of
            SciPy, a `Choice`, or a number for a fixed input. Or a list of laws, or SALib's problem
            dictionary.
        budget: The most points at which f is evaluated, the error estimate included. If all inputs
            are discrete, it stops when every combination has been run.
        correlation: That of the inputs' normal scores, as pairs like `{("width", "depth"): 0.7}`
            or as a DataFrame with their names. It makes a Gaussian copula.
        tol: Start small, and add runs until every output's `error_estimate` is at most `tol`
            times its standard deviation. A named curve counts by its pooled error. It warns if the
            budget ends first.
        adaptive: Let the fit choose all but the first two fifths of the points, in batches that
            give each worker as many runs.
        threshold: With `adaptive`, put the runs where it is in doubt on which side of this an
            output lies, for `probability`. A number, or some by the outputs' names.
        model: "auto" blends a series of polynomials with Gaussian processes. "series" is the
            series alone, which is quicker and has exact statistics.
        transform: What to learn in place of each output: "none", "log", "reciprocal" or "square".
            "auto" chooses.
        vectorized: False if f takes one point of shape (d,) at a time.
        progress: Whether to show a progress bar; see `Design.fit`.
        keep_outliers: Fit every finite value. By default, a few runs that the others show no sign
            of and that spoil their fit are left out, and named in a warning.
        store: A folder in which each run is written as it ends. A later call runs only the
            points that it lacks, and a larger budget extends its design.
        workers: The number of local processes that run f. With an executor, the most calls
            that it is given at a time.
        executor: Any of `concurrent.futures`, or Dask's. It is not shut down.
        timeout: The seconds after which a run is ended, and counts as failed.
        retry_failed: Whether the store's failed runs are run once more.
        if_changed: What to do if the store was filled by another f or on other inputs: "stop",
            "reuse" its values, or "rerun" every point and set the old runs aside.
        depends: The files that f reads. A change to one counts as a change of f.
        batch: The points for each call of a vectorized f, with any of these options. By default
            a slow f gets one at a time.
    """
    if not callable(f):
        raise TypeError(
            f"f must be a function, not a {type(f).__name__}. To fit values, take the points "
            "from Design.from_inputs(...).points() and pass the values to its fit()."
        )
    read = Inputs.of(inputs, correlation)
    budget = checked_budget(budget, read)
    if tol is not None and checks.real("tol", tol) <= 0:
        raise ValueError(f"tol = {tol} must be positive, such as 1e-3. Or leave it out.")
    if threshold is not None:
        check_threshold(threshold, adaptive, tol)
    options = Learning(keep_outliers, model, transform)
    running = Running(
        store=store,
        workers=workers,
        executor=executor,
        timeout=timeout,
        retry_failed=retry_failed,
        if_changed=if_changed,
        depends=depends,
        batch=batch,
    )
    size = budget if tol is None else min(budget, 40 + 4 * len(read.varying))
    with sampling(f, read, vectorized, progress, running) as sampler:
        if adaptive:
            size = min(size, first_round(budget, sampler.workers))
        layout = sampler.grown(Layout(read), size, budget)
        if adaptive and tol is None:
            layout = adapted(sampler, layout, budget, progress, options, threshold)
        while True:
            values = sampler.values(layout)
            fit = SurrogateDesign(layout)._learn_from_runs(
                values, sampler.labels, progress, options
            )
            if tol is None or _is_enough(fit, tol, budget):
                break
            if adaptive:
                layout = next_batch(sampler, fit._results, budget)
            else:
                size = budget if 1.7 * len(layout) >= budget else int(1.5 * len(layout))
                layout = sampler.grown(layout, size, budget)
    warn_about_failures(fit._results, sampler.causes)
    warn_about_outliers(fit._results, fit.output_names)
    return fit


def learn(
    x: Any,
    y: Any,
    inputs: Any = None,
    *,
    correlation: Any = None,
    model: str = "auto",
    transform: str = "auto",
    keep_outliers: bool = False,
    progress: bool | None = None,
) -> Surrogate:
    """Learn a surrogate from runs that exist already.

    Args:
        x: The points in shape (n, d), or a DataFrame or mapping whose columns name the inputs. A
            run that lacks an input is left out, with a warning.
        y: The values in shape (n,) or (n, ...), an object of pandas or xarray, or a mapping, with
            NaN for a failed run. If x has an index and y the same, they are paired by it.
        inputs: As for `surrogate`. By default each is uniform on its column's range, and the fit
            may be evaluated a little beyond that. A column of words is a `Choice` of them.
        correlation, model, transform, keep_outliers, progress: See `surrogate`.
    """
    options = Learning(keep_outliers, model, transform)
    given = read_given(x, inputs)
    values, labels = read_values(y, index_of(x), len(given.points))
    whole = complete_rows(given.points, given.names)
    design = SurrogateDesign(given_layout(given._replace(points=given.points[whole]), correlation))
    fit = design._learn(values[whole], labels, progress, options)
    warn_about_failures(fit._results)
    warn_about_outliers(fit._results, fit.output_names)
    return fit


def _is_enough(fit: Surrogate, tol: float, budget: int) -> bool:
    reached = _relative_error(fit, tol)
    if fit.n_samples < budget:
        # Values that are all equal have more likely missed something than found a constant.
        flat = not (np.fmin.reduce(fit.values) < np.fmax.reduce(fit.values)).any()
        return reached <= tol and not flat
    if not reached <= tol:
        warnings.warn(
            f"The budget of {budget:,} runs ended at a relative error of {reached:.2g}, above "
            f"tol = {tol:g}. To go on, extend fit.design; fit.values holds these runs.",
            stacklevel=3,
        )
    return True


def _relative_error(fit: Surrogate, tol: float) -> float:
    """The worst output's. The exact variance takes longer, so it only settles a near case."""
    errors = fit._judged(fit._errors)
    rough = np.max(errors / (fit._judged(fit._moments()[0]) + 1e-300))
    if not tol / 2 < rough < 2 * tol:
        return float(rough)
    return float(np.max(errors / (fit._judged(fit._statistic("deviation")) + 1e-300)))


def approximate(
    f: Function,
    d: int,
    budget: int,
    *,
    alpha: float = 2.0,
    gamma: ArrayLike | None = None,
    bounds: ArrayLike | None = None,
    basis: str = "cosine",
    vectorized: bool = True,
    progress: bool | None = None,
    **running: Unpack[Running],
) -> SeriesApproximation:
    """Approximate f on a box, from at most `budget` of its values.

    Args:
        f: Maps points of shape (n, d) to values of shape (n,), or (n, m) for m outputs.
        d: The number of variables.
        budget: The most points at which f is evaluated, the error estimate included.
        alpha: The smoothness; see `Space`.
        gamma: The weights; see `Space`.
        bounds: d pairs (low, high), or one for all variables. Default: the unit cube.
        basis: "cosine" for any function, or "fourier" for a periodic one.
        vectorized: False if f takes one point of shape (d,) at a time.
        progress: Whether to show a progress bar; see `Design.fit`.
        running: `store`, `workers` and the other such options of `surrogate`.
    """
    if not callable(f):
        raise TypeError(
            f"f must be a function, not a {type(f).__name__}. To fit values, take the points "
            "from Design.from_budget(...).points() and pass the values to its fit()."
        )
    design = Design.from_budget(Space(d, alpha, gamma), budget, basis, bounds)
    return design.fit(f, vectorized=vectorized, progress=progress, **running)


def solve_poisson(
    f: Function | Approximation,
    d: int | None = None,
    mean: ArrayLike = 0.0,
    budget: int | None = None,
    *,
    flux: Flux | None = None,
    alpha: float = 2.0,
    gamma: ArrayLike | None = None,
    bounds: ArrayLike | None = None,
    vectorized: bool = True,
    progress: bool | None = None,
    **running: Unpack[Running],
) -> SeriesApproximation:
    """Solve Laplace(u) = f on a box, given u's outward derivative on its boundary (Section 7.4).

    With no flux, the cosine coefficients of u are -c_k / (pi^2 sum_j (k_j / width_j)^2). The
    other arguments are those of `approximate`.

    Args:
        f: The source. With no budget, it must be a cosine approximation, from any design, and its
            coefficients are used as they are.
        mean: The mean of u, which the equation leaves open.
        flux: Maps boundary points and their outward unit normals, both of shape (n, d), to the
            outward derivative. The faces get half of the budget, or with no budget as many samples
            as f had. It warns unless the flux and f have the same integral. With no flux, the mean
            of f must be zero.
    """
    level = np.asarray(mean)
    if level.dtype.kind not in "fiuc" or level.ndim > 1 or not np.isfinite(level).all():
        raise ValueError(f"mean must be a finite number, or one for each output, not {mean!r}.")
    if budget is None and isinstance(f, SeriesApproximation) and f.basis == "cosine":
        if bounds is not None or d not in (None, f.space.d):
            raise ValueError("An approximation brings its own d and bounds: leave them out.")
        if flux is None:
            return solution(f, level, None)
        each = face_budget(f.space.d, max(2 * f.n_samples, 100 * f.space.d))
        return solution(
            f, level, sample_boundary(flux, f.space, f._box, each, vectorized, progress, running)
        )
    if d is None or budget is None:
        raise TypeError("solve_poisson needs d and budget, unless f is a cosine approximation.")
    boundary = None
    if flux is not None:  # first, so that a fault in it costs no run of f
        space = Space(d, alpha, gamma)
        budget = checks.integer("budget", budget, checks.MIN_BUDGET, checks.MAX_BUDGET)
        box, each = Box.of(bounds, space.d), face_budget(space.d, budget)
        boundary = sample_boundary(flux, space, box, each, vectorized, progress, running)
        budget -= boundary.n_samples
    source = approximate(
        f,
        d,
        budget,
        alpha=alpha,
        gamma=gamma,
        bounds=bounds,
        vectorized=vectorized,
        progress=progress,
        **running,
    )
    return solution(source, level, boundary)


def load(path: PathLike) -> Design | Approximation:
    """Read a file of `Design.save` or `Approximation.save`, or a study's `reconstruct.nc`.

    The files hold only numbers and text.
    """
    from .._files.stored.loading import read_stored

    if os.path.isdir(path):
        raise ValueError(
            f"{path} is a folder, not the file of a design or a fit. read_runs() and "
            "`multishift runs` open a store as a table."
        )
    stored, labels = read_stored(path)
    if isinstance(stored, Layout):
        return SurrogateDesign(stored)
    if isinstance(stored, Results):
        return Surrogate(stored)._labelled(labels)
    if isinstance(stored, Plan):
        return SeriesDesign(stored)
    return SeriesApproximation(*stored)._labelled(labels)


def read_runs(store: PathLike, *, all_series: bool = False) -> Any:
    """A pandas DataFrame with a row for each run of the function that used the store last.

    Its columns are `index`, the inputs, `value` (or `value1`, ...), `status`, `reason`,
    `seconds`, `folder`, `detail` and `finished`. Outputs that have names follow once more under
    those. A point that was tried again has several rows.

    Args:
        store: Its folder.
        all_series: Add the runs that were set aside, and a column `series` that tells them apart.
    """
    import pandas as pd

    from .._core.headings import unused
    from .._running.tables import table_of

    history = Store.existing(store).history()
    if not all_series:
        return table_of(history[-1].tries(), history[-1].names, history[-1].words)
    column = unused("series", [name for series in history for name in series.names])
    tables = [
        table_of(s.tries(), s.names, s.words).assign(**{column: s.last["series"]}) for s in history
    ]
    return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)

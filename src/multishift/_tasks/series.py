"""Fit a Fourier or cosine series to a function or to its values."""

from typing import Any

from .._core import checks, memory
from .._core.types import Array
from .._core.warning import warn
from .._files.tables.placing import Target
from .._inputs.inputs import Inputs
from .._method.planning.budget import BUDGET
from .._method.planning.plan import Plan
from .._method.sampling.sampling import Nodes, given, sample
from .._method.series.periodicity import jumping_variables
from .._method.solve.fitting import Fit, fit_cosine, fit_fibers
from .._method.solve.reconstruct import FiberSolver
from .._outputs.joining import Aligner
from .._outputs.outputs import Outputs
from .._running.options import Options
from .._running.runner import Runner
from .._surrogates.models.series import SeriesModel
from .sampler import needs_runner
from .values import in_order


def points_of(plan: Plan, delta: Array | float = 0.0) -> Array:
    """All points of a plan under a global shift, if they fit in memory."""
    nodes, d = _nodes(plan, delta), plan.space.d
    cure = "Pass the function to fit(), which samples it piece by piece."
    checks.dense_size("The points", len(nodes), d, cure)
    memory.require(8 * len(nodes) * d, "The points", cure)
    return nodes.points(0, len(nodes))


def fit_series(plan: Plan, f: Any, delta: Array, options: Options) -> SeriesModel:
    """The series for a function, or for its values at the plan's points."""
    nodes, inputs = _nodes(plan, delta), Inputs.of(plan.box.bounds)
    outputs, aligner = None, Aligner()
    if not callable(f):
        options.refuse_values()
        values, outputs = in_order(f, Target(inputs, len(nodes), lambda: points_of(plan, delta)))
        blocks = given(values, nodes)
    elif needs_runner(f, options):
        with Runner(f, inputs, options) as runner:
            values, outputs = runner.run(points_of(plan, delta)).values(complete=True)
        blocks = given(values, nodes)
    else:
        blocks = sample(f, nodes, options.vectorized, options.progress, aligner)
    is_grid = plan.shifts.strategy == BUDGET and plan.space.d == 1
    if plan.fibers:
        solver = FiberSolver(plan.fibers, plan.shifts)
        fit = fit_fibers(solver, blocks, plan.basis, delta, is_grid)
    else:
        fit = fit_cosine(plan.frequencies, nodes, blocks, is_grid, options.progress)
    _warn_about(fit)
    outputs = outputs or Outputs.of(fit.row, aligner.names)
    return SeriesModel(fit, plan.space, plan.box, len(nodes), outputs)


def _nodes(plan: Plan, delta: Array | float) -> Nodes:
    return Nodes(plan.N, plan.g, plan.shifts.points + delta, plan.basis == "cosine", plan.box)


def _warn_about(fit: Fit) -> None:
    jumps = jumping_variables(fit.series, fit.error) if fit.series.basis == "fourier" else []
    if jumps:
        names = checks.listing([f"x{j + 1}" for j in jumps])
        warn(
            f"The function is not periodic in {names}, so its Fourier series converges slowly. "
            'Use basis="cosine".'
        )
    if fit.convergence and not fit.convergence.converged:
        warn(
            f"The cosine solver stopped after {fit.convergence.iterations} steps without "
            "converging. Check error_estimate; smaller weights give a better conditioned design."
        )

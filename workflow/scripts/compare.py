"""One method on one function: its best setting at each budget."""

import warnings
from collections.abc import Callable

from multishift import Space
from multishift._method import random
from multishift._method.sampling.sampling import Nodes
from multishift._method.series.evaluate import Evaluator
from multishift._method.solve.errors import LatticeProbe, probe_lattice, root_mean_square
from multishift._method.space.box import Box
from workflow.arrays import Function
from workflow.artifacts.files import Row, run_dataset, write
from workflow.rivals.common import Case, Setting, to_angles
from workflow.timing import measured
from workflow.worker.job import Job
from workflow.worker.loading import load_function

ROUNDING = 1e-13  # a method that gets here is not given larger budgets
CHEBYSHEV_SHARE = 10  # polynomials are summed point by point, so on fewer test points


def judge_of(f: Function, job: Job) -> Callable[[Setting], Row]:
    """A function that tries a setting. Its error is on a shifted lattice that no method knows."""
    box, shift = Box.of(None, job.d), random.uniform((job.d,), 8)
    N, g = probe_lattice(job.d, job.test_points)
    exact = f(Nodes(N, g, shift[None], job.basis == "cosine", box).points(0, N))

    def attempt(setting: Setting) -> Row:
        series, samples, seconds = measured(setting.fit, f)
        if setting.chebyshev:
            x = random.uniform((N // CHEBYSHEV_SHARE, job.d), 11)
            error = Evaluator(series).values(to_angles(x))[0] - f(x)
        else:
            probe = LatticeProbe(series.basis, series.frequencies, N, g, box, shift)
            error = next(probe.values(series)) - exact
        l2 = root_mean_square(error) / root_mean_square(exact)
        return {"samples": samples, "relative_l2": l2, "seconds": seconds, "setting": setting.name}

    return attempt


def run(job: Job) -> None:
    """The true error picks among the settings, which favours the methods that have many."""
    warnings.simplefilter("ignore", UserWarning)  # small budgets are meant to be too small
    f = load_function(job.function)
    method = getattr(job.rival.module(), job.method)
    case = Case(Space(job.d, job.alpha, job.gamma), job.basis, job.seed)
    attempt = judge_of(f, job)
    rows: list[Row] = []
    for budget in job.budgets:
        settings = list(method(case, budget))
        if not settings:
            continue
        if not rows:
            settings[0].fit(f)  # loads the compiled code, which is not to be timed
        best = min(map(attempt, settings), key=_rank)
        rows.append(
            {"problem": job.problem, "method": job.method, "d": job.d, "budget": budget} | best
        )
        if best["relative_l2"] < ROUNDING:
            break
    write(job.output["compare"], "compare", run_dataset(rows), job)


def _rank(row: Row) -> float:
    """Settings that agree to six digits tie, and the first wins on every machine."""
    return float(f"{max(row['relative_l2'], ROUNDING):.5e}")

"""One method on one function: its best setting at each budget."""

import importlib
import warnings
from collections.abc import Callable
from typing import Any

from multishift._method import random
from multishift._method.sampling.sampling import Nodes
from multishift._method.series.evaluate import Evaluator
from multishift._method.solve.errors import LatticeProbe, probe_lattice, root_mean_square
from multishift._method.space.box import Box
from multishift._method.space.space import Space
from workflow.arrays import Function
from workflow.artifacts.files import run_dataset, write
from workflow.rivals.common import Case, Setting, to_angles
from workflow.rivals.methods import METHODS
from workflow.timing import measured
from workflow.worker.job import Job
from workflow.worker.loading import load_function

ROUNDING = 1e-13  # a method that gets here is not given larger budgets
CHEBYSHEV_SHARE = 10  # polynomials are summed point by point, so on fewer test points


def judge_of(f: Function, basis: str, d: int, points: int) -> Callable[[Setting], dict[str, Any]]:
    """A function that tries a setting. Its error is on a shifted lattice that no method knows."""
    box, shift = Box.of(None, d), random.uniform((d,), 8)
    N, g = probe_lattice(d, points)
    exact = f(Nodes(N, g, shift[None], basis == "cosine", box).points(0, N))

    def attempt(setting: Setting) -> dict[str, Any]:
        series, samples, seconds = measured(setting.fit, f)
        if setting.chebyshev:
            x = random.uniform((N // CHEBYSHEV_SHARE, d), 11)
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
    params = job.params
    name, d, f = params["method"], params["d"], load_function(params["function"])
    method = getattr(importlib.import_module(f"workflow.rivals.{METHODS[name][0]}"), name)
    case = Case(Space(d, params["alpha"], params["gamma"]), params["basis"], params["seed"])
    attempt = judge_of(f, case.basis, d, params["test_points"])
    rows: list[dict[str, Any]] = []
    for budget in params["budgets"]:
        settings = list(method(case, budget))
        if not settings:
            continue
        if not rows:
            settings[0].fit(f)  # loads the compiled code, which is not to be timed
        best = min(map(attempt, settings), key=_rank)
        rows.append({"problem": params["problem"], "method": name, "d": d, "budget": budget} | best)
        if best["relative_l2"] < ROUNDING:
            break
    write(job.output["compare"], "compare", run_dataset(rows), job)


def _rank(row: dict[str, Any]) -> float:
    """Settings that agree to six digits tie, and the first wins on every machine."""
    return float(f"{max(row['relative_l2'], ROUNDING):.5e}")

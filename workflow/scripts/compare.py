"""One method on one function: its best setting at each budget."""

import importlib
import time
import warnings
from typing import Any

from multishift._method import random
from multishift._method.sampling.sampling import Nodes
from multishift._method.series.evaluate import Evaluator
from multishift._method.series.series import Series
from multishift._method.solve.errors import LatticeProbe, probe_lattice, root_mean_square
from multishift._method.space.box import Box
from multishift._method.space.space import Space
from workflow.arrays import Array, Function
from workflow.artifacts.files import run_dataset, write
from workflow.rivals.common import Case, Setting, to_angles, untimed, untimed_seconds
from workflow.rivals.methods import METHODS
from workflow.worker.job import Job
from workflow.worker.loading import load_function

ROUNDING = 1e-13  # a method that gets here is not given larger budgets
CHEBYSHEV_SHARE = 10  # polynomials are summed point by point, so on fewer test points


class Judge:
    """Relative L2 errors on a shifted lattice that no method knows."""

    def __init__(self, f: Function, basis: str, d: int, points: int) -> None:
        self.f, self.box, self.shift = f, Box.of(None, d), random.uniform((d,), 8)
        self.N, self.g = probe_lattice(d, points)
        self.x = Nodes(self.N, self.g, self.shift[None], basis == "cosine", self.box).points(
            0, self.N
        )
        self.exact = f(self.x)

    def error(self, series: Series, chebyshev: bool) -> float:
        """||f - series|| / ||f||."""
        if chebyshev:
            x = random.uniform((self.N // CHEBYSHEV_SHARE, len(self.g)), 11)
            error = Evaluator(series).values(to_angles(x))[0] - self.f(x)
        else:
            probe = LatticeProbe(
                series.basis, series.frequencies, self.N, self.g, self.box, self.shift
            )
            error = next(probe.values(series)) - self.exact
        return root_mean_square(error) / root_mean_square(self.exact)


def attempt(setting: Setting, f: Function, judge: Judge) -> dict[str, Any]:
    """Samples are counted as f sees them. The time is processor time, without that of f."""
    samples = 0

    def counted(x: Array) -> Any:
        nonlocal samples
        samples += len(x)
        with untimed():
            return f(x)

    began = time.process_time() - untimed_seconds()
    series = setting.fit(counted)
    seconds = time.process_time() - untimed_seconds() - began
    error = judge.error(series, setting.chebyshev)
    return {"samples": samples, "relative_l2": error, "seconds": seconds, "setting": setting.name}


def run(job: Job) -> None:
    """The true error picks among the settings, which favours the methods that have many."""
    warnings.simplefilter("ignore", UserWarning)  # small budgets are meant to be too small
    params = job.params
    name, d, f = params["method"], params["d"], load_function(params["function"])
    method = getattr(importlib.import_module(f"workflow.rivals.{METHODS[name][0]}"), name)
    case = Case(Space(d, params["alpha"], params["gamma"]), params["basis"], params["seed"])
    judge = Judge(f, case.basis, d, params["test_points"])
    rows: list[dict[str, Any]] = []
    for budget in params["budgets"]:
        settings = list(method(case, budget))
        if not settings:
            continue
        if not rows:
            settings[0].fit(f)  # loads the compiled code, which is not to be timed
        best = min((attempt(setting, f, judge) for setting in settings), key=_rank)
        rows.append({"problem": params["problem"], "method": name, "d": d, "budget": budget} | best)
        if best["relative_l2"] < ROUNDING:
            break
    write(job.output["compare"], "compare", run_dataset(rows), job)


def _rank(row: dict[str, Any]) -> float:
    """Settings that agree to six digits tie, and the first wins on every machine."""
    return float(f"{max(row['relative_l2'], ROUNDING):.5e}")

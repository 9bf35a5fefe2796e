"""`surrogate` on cases of the engineering suite, in processor time without the function's."""

import tracemalloc
from typing import Any

from workflow.suite import ours
from workflow.suite.case import Case
from workflow.suite.methods import installed
from workflow.suite.trial import Setting, Trial, attempt, best
from workflow.worker.usage import peak_mb

TEST_POINTS = 1024


def _quickest(case: Case, samples: int, rounds: int) -> Trial:
    (setting,) = ours.surrogate(case, samples)
    return min((attempt(case, setting) for _ in range(rounds)), key=lambda trial: trial.seconds)


def against_kriging(function: str, samples: int) -> dict[str, Any]:
    """The baseline is one fit of kriging: that of the setting which turns out most accurate."""
    case = Case(function, test_points=TEST_POINTS)
    found = {"seconds": _quickest(case, samples, 2).seconds, "peak_mb": peak_mb()}
    if not installed("kriging"):
        return found
    from workflow.suite.kriging import kriging

    trials = [attempt(case, setting) for setting in kriging(case, samples)]
    return found | {"baseline": best(trials).seconds}


def at_size(function: str, samples: int) -> dict[str, Any]:
    """The largest fit runs only once, so tracing its memory counts in its time."""
    case, large = Case(function, test_points=TEST_POINTS), samples > 10_000
    seconds = _quickest(case, 10_000 if large else samples, 1 if samples > 1000 else 2).seconds
    (setting,) = ours.surrogate(case, samples)
    tracemalloc.start()
    traced = attempt(case, Setting("", lambda f: setting.fit(f)._replace(interval=None)))
    seconds = traced.seconds if large else seconds
    allocated = tracemalloc.get_traced_memory()[1] / 1e6
    return {"seconds": seconds, "allocated_mb": allocated, "peak_mb": peak_mb()}

"""Time and judge a method: a function of a case and a budget, which yields its settings."""

import math
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

from .case import Case, Floats, Function


class Model(NamedTuple):
    """`predict` and the 95% `interval` take quantiles. `error_estimate` has the units of f."""

    predict: Function
    error_estimate: float = math.nan
    interval: Callable[[Floats], tuple[Floats, Floats]] | None = None


class Setting(NamedTuple):
    """One way to spend a budget. `fit` gets the function of x, and does all that is timed."""

    name: str
    fit: Callable[[Function], Model]


class Trial(NamedTuple):
    """Both errors are relative to the function's standard deviation."""

    samples: int
    error: float
    error_estimate: float
    seconds: float
    setting: str
    coverage: float = math.nan


def attempt(case: Case, setting: Setting) -> Trial:
    """Samples are counted as the function sees them, and its processor time is taken off."""
    calls: list[tuple[int, float]] = []

    def watched(x: Floats) -> Floats:
        entered = time.process_time()
        values = case(x)
        calls.append((len(x), time.process_time() - entered))
        return values

    began = time.process_time()
    model = setting.fit(watched)
    seconds = time.process_time() - began - sum(spent for _, spent in calls)
    samples, estimate = sum(n for n, _ in calls), float(model.error_estimate) / case.deviation
    coverage = case.coverage(model.interval) if model.interval else math.nan
    return Trial(samples, case.error(model.predict), estimate, seconds, setting.name, coverage)


def best(trials: Iterable[Trial]) -> Trial:
    """The one of least true error, which favours a method with several settings."""
    finite = [trial for trial in trials if math.isfinite(trial.error)]
    if not finite:
        raise ValueError("No setting gave a finite error. Raise the budget, or lower its limit.")
    return min(finite, key=lambda trial: trial.error)

"""Time and judge a method: a function of a case and a budget, which yields its settings."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from workflow.timing import measured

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
    """Fit one setting, and judge its model."""
    model, samples, seconds = measured(setting.fit, case)
    estimate = float(model.error_estimate) / case.deviation
    coverage = case.coverage(model.interval) if model.interval else math.nan
    return Trial(samples, case.error(model.predict), estimate, seconds, setting.name, coverage)


def best(trials: Iterable[Trial]) -> Trial:
    """The trial of least true error, which favours a method with several settings."""
    finite = [trial for trial in trials if math.isfinite(trial.error)]
    if not finite:
        raise ValueError("No setting gave a finite error. Raise the budget, or lower its limit.")
    return min(finite, key=lambda trial: trial.error)

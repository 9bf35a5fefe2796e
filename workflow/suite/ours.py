"""This package's two functions, with their defaults and no tuning."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import multishift as ms

from .case import Case, Function
from .trial import Model, Setting

REHEARSAL = 100  # samples of a first fit, which loads the compiled code and is not timed


def inputs_of(case: Case) -> list[Any]:
    """A case's inputs, in physical units and under their own distributions."""
    return [law.support() if law.dist.name == "uniform" else law for law in case.laws]


def model_of(case: Case, fit: ms.Surrogate) -> Model:
    """A surrogate as a model, with its error estimate and its intervals."""
    physical = case.physical
    return Model(
        lambda u: fit(physical(u)), fit.error_estimate, lambda u: fit.interval(physical(u))
    )


def with_options(case: Case, budget: int, f: Function, **options: Any) -> Model:
    """`surrogate` itself."""
    return model_of(case, ms.surrogate(f, inputs_of(case), budget, **options))


def _approximate(case: Case, budget: int, f: Function) -> Model:
    """`approximate` takes no distributions, so it fits the function of the quantiles."""
    fit = ms.approximate(lambda u: f(case.physical(u)), case.d, budget)
    return Model(fit, fit.error_estimate)


def rehearsed(
    fit: Callable[[Case, int, Function], Model], case: Case, budget: int
) -> Iterator[Setting]:
    """The one setting of a method."""
    fit(case, min(budget, REHEARSAL), case)
    yield Setting("default", partial(fit, case, budget))


surrogate = partial(rehearsed, with_options)
approximate = partial(rehearsed, _approximate)

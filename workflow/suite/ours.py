"""This package's two functions, with their defaults and no tuning."""

from collections.abc import Callable, Iterator
from functools import partial

import multishift as ms

from .case import Case, Function
from .trial import Model, Setting

REHEARSAL = 200  # samples of a first fit, which loads the compiled code and is not timed


def _surrogate(case: Case, budget: int, f: Function) -> Model:
    """In physical units, under the inputs' own laws."""
    inputs = [law.support() if law.dist.name == "uniform" else law for law in case.laws]
    fit = ms.surrogate(f, inputs, budget)
    return Model(lambda u: fit(case.physical(u)), fit.error_estimate)


def _approximate(case: Case, budget: int, f: Function) -> Model:
    """It takes no laws, so it fits the function of the quantiles."""
    fit = ms.approximate(lambda u: f(case.physical(u)), case.d, budget)
    return Model(fit, fit.error_estimate)


def _rehearsed(
    fit: Callable[[Case, int, Function], Model], case: Case, budget: int
) -> Iterator[Setting]:
    fit(case, min(budget, REHEARSAL), case)
    yield Setting("default", partial(fit, case, budget))


surrogate = partial(_rehearsed, _surrogate)
approximate = partial(_rehearsed, _approximate)

"""The parts of `surrogate` by themselves, and the whole on other points."""

from collections.abc import Iterator
from functools import partial

import multishift as ms
from multishift._surrogates.gaussian import growth
from multishift._surrogates.gaussian.newton import improved
from multishift._surrogates.gaussian.runs import TrainingSet
from multishift._surrogates.predictors.output import Output

from .case import TRAINING_SEED, Case, Function, sobol_points
from .ours import inputs_of, model_of, rehearsed, with_options
from .trial import Model, Setting

FIRST, MOST, STEPS = 300, 1000, 12  # runs to grow a process on, and runs and steps to go on with


def _process(which: int, case: Case, budget: int, f: Function) -> Model:
    """One of the three, on the default design."""
    sample = ms.Design.from_inputs(inputs_of(case), budget)._layout.sample
    runs = TrainingSet(Output(sample, f(sample.points)))
    order = runs.output.folds.order
    estimate = growth.grown(growth.start(case.d, runs.powers), runs.likelihood(order[:FIRST]))[
        which
    ]
    if budget > FIRST:
        estimate = improved(estimate, runs.likelihood(order[:MOST]), STEPS)
    process = runs.process(estimate.parameters, order)
    return Model(lambda u: process(case.physical(u)))


def _on_sobol_points(model: str, case: Case, budget: int, f: Function) -> Model:
    """Those of kriging."""
    x = case.physical(sobol_points(case.d, budget, TRAINING_SEED))
    return model_of(case, ms.learn(x, f(x), inputs_of(case), model=model))


def adaptive(case: Case, budget: int) -> Iterator[Setting]:
    """One plain fit is rehearsal enough for all its rounds."""
    next(rehearsed(with_options, case, budget))
    yield Setting("default", partial(with_options, case, budget, adaptive=True))


series = partial(rehearsed, partial(with_options, model="series"))
axes, directions, curved = (partial(rehearsed, partial(_process, which)) for which in range(3))
sobol = partial(rehearsed, partial(_on_sobol_points, "auto"))
sobol_series = partial(rehearsed, partial(_on_sobol_points, "series"))

"""The outputs of a surrogate one at a time, for the search of their tails."""

import numpy as np

from ..._core.types import Array
from ..predictors.subject import Subject
from .options import Learning
from .predictive import Parts, Predictive
from .results import Results, learn_outputs


def unsigned(results: Results) -> Results:
    """The fit of one output, learned again without a transform if that fixes its sign."""
    if results.mixture:
        limited = np.isfinite(results.mixture.limits).any() or results.mixture.powers[0] != 1
    else:
        parts = results.predictors[0].parts
        limited = any(f.transform.limited for weight, f in parts if weight and f.kind != "regimes")
    if not limited:
        return results
    values = np.where(results.outliers, np.nan, results.given)
    return learn_outputs(results.sample, values, False, Learning(transform="none"))


def crosses(results: Results, threshold: float) -> bool:
    """Whether the threshold is 0, or has the other sign than most values of this one output."""
    return bool(np.sign(np.nanmedian(results.values)) * threshold <= 0)


def subject_of(results: Results, shared: Parts) -> Subject:
    """The subject for results with one output. `shared` is that of `Predictive`."""
    inputs = results.sample.inputs
    predictive = Predictive(results, shared)

    def draw(x: Array, scores: Array, doubt: float) -> Array:
        axes = inputs.seen(x)
        return np.asarray(predictive.draws(axes, results.at(axes), scores, doubt)[0])

    values = np.where(results.outliers, np.nan, results.given)[:, 0]
    rows = np.flatnonzero(~np.isnan(values))
    runs = results.sample.points[rows], values[rows]
    return Subject(inputs, draw, predictive.random, results.output(0).complete, len(rows), *runs)

"""The outputs of a surrogate one at a time, for the search of their tails."""

import numpy as np

from ..._core.types import Array
from ..predictors.subject import Subject
from .options import Learning
from .predictive import Predictive
from .results import Results, learn_outputs


def unsigned(own: Results) -> Results:
    """The fit of one output, learned again without a transform if that fixes its sign."""
    if own.mixture:
        limited = np.isfinite(own.mixture.limits).any() or own.mixture.powers[0] != 1
    else:
        parts = own.predictors[0].parts
        limited = any(f.transform.limited for weight, f in parts if weight and f.kind != "regimes")
    if not limited:
        return own
    values = np.where(own.outliers, np.nan, own.given)
    return learn_outputs(own.sample, values, False, Learning(transform="none"))


def crosses(own: Results, threshold: float) -> bool:
    """Whether the threshold is 0, or has the other sign than most values of this one output."""
    return bool(np.sign(np.nanmedian(own.values)) * threshold <= 0)


def subject_of(own: Results, predictive: Predictive) -> Subject:
    """For results with one output."""
    inputs = own.sample.inputs

    def draw(x: Array, scores: Array, doubt: float) -> Array:
        axes = inputs.seen(x)
        return np.asarray(predictive.draws(axes, own.at(axes), scores, doubt)[0])

    rows = np.flatnonzero(~np.isnan(np.where(own.outliers, np.nan, own.given)[:, 0]))
    runs = own.sample.points[rows], own.given[rows, 0]
    return Subject(inputs, draw, predictive.random, own.output(0).complete, len(rows), *runs)

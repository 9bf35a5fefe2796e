"""The outputs of a surrogate one at a time, for the search of their tails."""

from functools import cache

import numpy as np

from ..._core.types import Array
from ..predictors.subject import Subject
from .bands import Band, Bands
from .options import Learning
from .results import Results, learn_outputs


def readings(results: Results, output: int, threshold: float | None = None) -> list[Results]:
    """The fit of one output, and a second that keeps its outliers if any is across the threshold.

    The first runs to fail often look like outliers, so the values cannot say which fit is right.
    """
    own = results.only(np.array([output]))
    if threshold is None:
        return [own]
    found, wild = [own], own.wild_runs
    if len(wild):
        fitted = own.at(own.sample.inputs.seen(own.sample.points[wild]))[0]
        if (np.sign(own.values[wild, 0] - threshold) != np.sign(fitted - threshold)).any():
            found.append(learn_outputs(own.sample, own.values, False, Learning(True)))
    return [_free_to_cross(each, threshold) for each in found]


def _free_to_cross(own: Results, threshold: float) -> Results:
    """A fit that cannot change its sign is learned again, if the threshold needs that."""
    if not np.sign(np.nanmedian(own.values)) * threshold <= 0:
        return own
    if own.mixture:
        limited = np.isfinite(own.mixture.limits).any() or own.mixture.powers[0] != 1
    else:
        limited = any(f.transform.limited for weight, f in own.predictors[0].parts if weight)
    if not limited:
        return own
    options = Learning(not np.any(own.outliers), transform="none")
    return learn_outputs(own.sample, own.values, False, options)


def subject_of(own: Results, shared: dict[object, Band]) -> Subject:
    """For results with one output. Those that rest on the same anchors have `shared` bands."""
    inputs, bands = own.sample.inputs, cache(lambda: Bands(own, shared))  # quantiles need none

    def band(x: Array, values: Array) -> tuple[Array, Array]:
        low, high = bands()(inputs.seen(x), values[None], 0.95)
        return low[0], high[0]

    rows, exact = np.flatnonzero(np.isfinite(own.values[:, 0])), own.output(0).complete
    runs = len(rows), own.sample.points[rows], own.values[rows, 0]
    return Subject(inputs, lambda x: own.at(inputs.seen(x))[0], None if exact else band, *runs)

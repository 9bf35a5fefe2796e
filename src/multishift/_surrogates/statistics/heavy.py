"""Whether an output's mean and variance exist, under inputs with heavy tails.

If an input's quantile grows like the power a of one over its tail's probability, and the output
like the power b of that input, then the output has no moment of the order 1 / (a b) or above.
"""

import itertools
import warnings

import numpy as np
from scipy.special import log_ndtr

from ..._core.types import Array, Map
from ..._inputs.inputs import Inputs

_FAR = np.array([4.0, 5.0, 6.0])  # normal scores at which a tail's power is measured
_STEADY = 0.95  # of that power, which is left further out. A lognormal tail keeps 0.83.
_POWERS = 0.08, 10  # a smaller one matters only beyond the 6th power, and a larger one is a step
_OUTERMOST = 3  # runs in a tail that are asked
_INWARDS = 10  # the fit's growth is measured from so many times less than the outermost run
_SURE = 20  # errors by which the fit must have moved there. If not, the runs' own values are asked.
_APART = 3  # times their usual distance from the median, by which those must stand out
_MARGIN = 0.9  # a moment that all but fails to exist cannot be told from one that does


def missing_moments(f: Map, inputs: Inputs, runs: Array, values: Array, errors: Array) -> Array:
    """Two rows, to be added to the outputs' means and to their deviations: 0, infinity or NaN.

    Args:
        f: From points with all their columns to a row of values for each output.
        values: At the points `runs`, with a column for each output.
    """
    powers = np.zeros((2, len(errors)))  # of each output's lower and upper tail
    for (j, law), side in itertools.product(enumerate(inputs.laws), (-1, 1)):
        median = law.at_scores(0.0)
        logs = np.log(np.abs(law.at_scores(side * _FAR) - median) + 1e-300)
        inner, power = np.diff(logs) / -np.diff(log_ndtr(-_FAR))
        if not max(_STEADY * inner, _POWERS[0]) < power < _POWERS[1]:
            continue
        rows = np.argsort(-side * runs[:, j])[:_OUTERMOST]
        x = runs[rows]
        reaches = x[:, j] - median
        levels = []
        for offset in 0, reaches[0] / _INWARDS, reaches[0]:
            x[:, j] = median + offset
            levels.append(f(x))
        near, far = np.abs(np.subtract(levels[1:], levels[0])).mean(axis=2)
        sure = far > _SURE * errors + 1e-9 * np.abs(levels[0]).max(axis=1)
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):  # for gaps
            offsets = values - np.nanmedian(values, axis=0)
            first, last = offsets[rows[[0, -1]]]
            seen = np.abs(last) > _APART * np.nanmedian(np.abs(offsets), axis=0)
            by_runs = seen * np.log(np.abs(first / last)) / np.log(reaches[0] / reaches[-1])
            growth = np.where(sure, np.log(far / near) / np.log(_INWARDS), by_runs)
            rise = np.where(sure, (levels[2] - levels[0])[:, 0], first)
            powers = np.fmax(powers, power * growth * [rise < 0, rise > 0])
    lower, upper = powers >= _MARGIN
    means = np.select([lower & upper, lower, upper], [np.nan, -np.inf, np.inf])
    return np.array([means, np.where(2 * powers.max(axis=0) >= _MARGIN, np.inf, 0)])

"""The weights of a blend, from its members' errors on left-out runs.

They are Breiman's stacked regressions (Machine Learning 24, 1996), averaged over random weights of
the runs, since a few runs carry most of the error.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from ..._core.types import Array
from ..._method import random
from ..predictors.output import Output
from ..predictors.predictor import Candidate

_DRAWS = 32
_LEAST = 0.04  # a smaller weight is not worth the time that its member takes to evaluate
_ALONE = 0.8  # with this weight the first member takes all, since its statistics are exact
_RELATIVE = 0.05  # how far relative errors count beside absolute ones, for values over decades


def weights_of(output: Output, candidates: Sequence[Candidate], predictions: Array) -> Array:
    """The candidates' weights, which sum to 1, from a row of left-out predictions for each."""
    _, folds, rows = output.folds
    scale = np.repeat([candidate.gains for candidate in candidates], list(map(len, folds)), axis=1)
    scale *= np.sqrt(output.sample.law_weights[rows])
    tables = [_normalized(output.misses(rows, predictions) * scale)]
    if output.keeps_sign and len(candidates) > 1:
        # On the scale that the last member has found the values to be even in.
        power = min(max(candidates[-1].predictor.transform.power, 0.01), 1)
        sizes = np.abs(output.values[rows])
        unit = sizes.max() + 1e-300
        even = np.abs(predictions / unit) ** power - (sizes / unit) ** power
        tables.append(_RELATIVE**0.5 * _normalized(even * scale))
    misses = np.hstack(tables)
    draws = np.sqrt(-np.log1p(-random.uniform((_DRAWS, len(rows)), 31)))
    weights = np.mean([_stacked(misses * draw) for draw in np.tile(draws, len(tables))], axis=0)
    weights *= weights >= (_ALONE if weights[0] >= _ALONE else _LEAST)
    return np.asarray(weights / weights.sum())


def _normalized(misses: Array) -> Array:
    """The misses, scaled so that the best row has the norm 1 and no other can overflow."""
    misses = np.nan_to_num(misses, nan=1e100).clip(-1e100, 1e100)
    least = np.linalg.norm(misses, axis=1).min() + 1e-100
    return np.asarray(np.clip(misses / least, -1e6, 1e6))


def _stacked(misses: Array) -> Array:
    """The weights that sum to 1 and give the least norm. They are a multiple of this solution."""
    system = np.vstack([misses.T, np.ones(len(misses))])
    weights = nnls(system, np.eye(1, len(system), len(system) - 1)[0], maxiter=1000)[0]
    return np.asarray(weights / weights.sum())

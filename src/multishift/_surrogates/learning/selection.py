"""Choose a predictor for one output on runs that it has not seen, and estimate its error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._core.types import Array
from ..designs.quadrature import law_points
from ..predictors.output import Folds, Output
from ..predictors.predictor import Candidate, Learner, Predictor
from ..predictors.transform import Transform

_TRUSTED = 1e-3  # below this relative error, a transformed predictor may go far beyond the values
_APART = 1.6  # the true error over the distance between the fits, as measured on 33 functions
_SPARED, _AMONG = 2, 40  # the worst runs that are spared: one for so many that are left out
_POINTS = 16381  # on which the fits are compared: enough to reach the tails


@dataclass(frozen=True, eq=False)
class Learned:
    """An output's predictor, its estimated error, and predictions of `rows` made without them."""

    predictor: Predictor
    error: float
    rows: Array
    predictions: Array


def select(learners: Sequence[Learner], output: Output, all_folds: bool = False) -> Learned:
    """The best that the learners offer. With `all_folds`, every run is predicted without itself."""
    values, folds = output.values[output.rows], Folds.of(output, all_folds)
    if output.constant:
        return Learned(learners[0](output, folds).predictor, 0.0, output.rows, values)
    rows, x, trials = np.concatenate(folds.held), output.sample.x, []
    for candidate in (learner(output, folds) for learner in learners):
        fits = zip(candidate.fits, folds.held, strict=True)
        trials.append((candidate, np.concatenate([fit(x[fold]) for fit, fold in fits])))
    best, predictions = min(trials, key=lambda trial: output.score(rows, trial[1]))
    predictor, error = best.predictor, _estimate(output, best, folds.held, predictions)
    if error < _TRUSTED:
        trusted = Transform.of(predictor.transform.power, values, trusted=True)
        predictor = replace(predictor, transform=trusted)
    return Learned(predictor, error * output.deviation, rows, predictions)


def _estimate(output: Output, best: Candidate, folds: list[Array], predictions: Array) -> float:
    """The root mean square error of its predictor, over the standard deviation.

    A fold's fit has fewer runs, so its errors are scaled by what the predictor should have gained
    since. The two worst runs count like the third, unless the full fit misses them too: they are
    mostly the outermost, which it need not extrapolate to. Where no runs fall, an error shows only
    in how far the fits differ.
    """
    rows, (final, fits, gains), sample = np.concatenate(folds), best, output.sample
    scaled = np.repeat(gains, list(map(len, folds))) * output.misses(rows, predictions)
    weights = sample.law_weights[rows]
    squares = weights * scaled**2
    cap = np.sort(squares)[-1 - min(_SPARED, len(rows) // _AMONG)]
    still = weights * output.misses(rows, final(sample.x[rows])) ** 2
    left_out = np.minimum(squares, np.maximum(cap, still)).sum() / weights.sum()
    inputs = sample.inputs
    x = law_points(inputs, _POINTS if len(inputs.varying) <= 64 else 1021)[:, inputs.varying]
    values = final(x) / output.deviation
    apart = [np.mean((fit(x) / output.deviation - values) ** 2) for fit in fits]
    return max(math.sqrt(left_out), _APART * math.sqrt(np.mean(gains**2 * apart)))

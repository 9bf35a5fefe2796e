"""Blend predictors of one output by how they do on runs that they have not seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._core.types import Array
from ..designs.quadrature import axis_points
from ..predictors.blend import Blend
from ..predictors.output import Folds, Output
from ..predictors.predictor import Candidate, Learner, Predictor
from ..predictors.transform import TRUSTED
from .weighing import weights_of

_NEAR_EXACT = 1e-5  # below this relative error no other kind is tried: a process gets no further
APART = 1.6  # the true error over the distance between the fits, as measured on 33 functions
_SPARED, _AMONG = 2, 40  # the worst runs that are spared: one for so many that are left out
_POINTS = 16381  # on which the fits are compared: enough to reach the tails
_FEWER_POINTS = 4093  # for predictors that are costly to evaluate


@dataclass(frozen=True, eq=False)
class Learned:
    """An output's predictor, its estimated error, and predictions of `rows` made without them.

    `first_error` is that of the first kind alone. `wild` has the runs that were left out as
    outliers.
    """

    output: Output
    candidate: Candidate
    predictor: Predictor
    error: float
    rows: Array
    predictions: Array
    first_error: float = 0.0
    wild: Array = field(default_factory=lambda: np.empty(0, dtype=int))


def learn(learner: Learner, output: Output, all_folds: bool = False) -> Learned:
    """With the first kind alone. With `all_folds`, every run is predicted without itself."""
    folds = Folds.of(output, all_folds)
    (only,) = learner(output, folds, math.inf)
    if not only.fits:  # it is exact
        return Learned(output, only, only.predictor, 0.0, output.rows, output.values[output.rows])
    return _learned(output, only, folds.held, _predictions(output, only, folds.held))


def blended(first: Learned, learners: Sequence[Learner]) -> Learned:
    """With what other kinds can add. The first stays a member, even with no weight."""
    output, folds = first.output, Folds.of(first.output)
    if not learners or first.error <= _NEAR_EXACT * output.deviation:
        return first
    own, rows, count = first.candidate, np.concatenate(folds.held), len(folds.held)
    candidates = [Candidate(own.predictor, own.fits[:count], own.gains[:count])]
    rival = output.score(rows, first.predictions[: len(rows)])
    candidates += [each for learner in learners for each in learner(output, folds, rival)]
    table = np.array([_predictions(output, each, folds.held) for each in candidates])
    weights = weights_of(output, candidates, folds.held, table)
    if weights[0] == 1:
        return first
    kept = [0, *(1 + np.flatnonzero(weights[1:]))]
    members, shares = [candidates[i] for i in kept], weights[kept].tolist()
    best = Candidate(
        Blend.of([each.predictor for each in members], shares),
        [Blend.of(fits, shares) for fits in zip(*(each.fits for each in members), strict=True)],
        weights @ [each.gains for each in candidates],
    )
    whole = _learned(output, best, folds.held, weights[kept] @ table[kept])
    return replace(whole, first_error=first.error)


def _predictions(output: Output, candidate: Candidate, folds: list[Array]) -> Array:
    fits = zip(candidate.fits, folds, strict=True)
    return np.concatenate([fit(output.sample.x[fold]) for fit, fold in fits])


def _learned(output: Output, best: Candidate, folds: list[Array], predictions: Array) -> Learned:
    predictor, error = best.predictor, _estimate(output, best, folds, predictions)
    if error < TRUSTED:
        weights, members = zip(*predictor.parts, strict=True)
        trusted = [replace(f, transform=output.transform(f.transform.power, True)) for f in members]
        predictor = Blend.of(trusted, weights)
    rows = np.concatenate(folds)
    error *= output.deviation
    return Learned(output, best, predictor, error, rows, predictions, error)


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
    count = 1021 if len(inputs.axes) > 64 else _FEWER_POINTS if final.cost else _POINTS
    x = axis_points(inputs, count)
    values = final(x) / output.deviation
    apart = [np.mean((fit(x) / output.deviation - values) ** 2) for fit in fits]
    return max(math.sqrt(left_out), APART * math.sqrt(np.mean(gains**2 * apart)))

"""Blend predictors of one output by how they do on runs that they have not seen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._core.types import Array
from ..designs.quadrature import axis_points
from ..predictors.blend import Blend
from ..predictors.output import Folds, Output
from ..predictors.predictor import Candidate, Learner, Predictor
from ..predictors.transform import TRUSTED, Transform
from .weighing import weights_of

_NEAR_EXACT = 1e-5  # below this relative error no other kind is tried: a process gets no further
APART = 1.6  # the true error over the distance between the fits, as measured on 33 functions
_SPARED, _AMONG = 2, 40  # the worst runs that are spared: one for so many that are left out
_WEAK, _WHOLE = 0.6, 0.8  # a fit with more relative error is shrunk, if to less than this share
_CHANCE = 3  # variances that the square of that share loses, since the same runs chose the fit
_OUTSIDE = 2.5  # times the error of the left-out runs, as the most that is believed of one regime
_POOR = 0.25  # with more relative error, a transformed fit may not go beyond the largest value
_CLEAR = 3  # errors between 0 and the smallest value, for a fit to be free to change its sign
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
    candidates = [own._replace(fits=own.fits[:count], gains=own.gains[:count])]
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
        own.hidden * weights[0],
    )
    whole = _learned(output, best, folds.held, weights[kept] @ table[kept])
    return replace(whole, first_error=first.error)


def shrunk(learned: Learned) -> Learned:
    """A poor fit is drawn towards the mean of the runs, as far as the left-out ones ask for that.

    The mean joins it as a member that is held at one value.
    """
    output, rows, best = learned.output, learned.rows, learned.candidate
    if learned.error < _WEAK * output.deviation:
        return learned
    weights = output.sample.law_weights[rows] / output.sample.law_weights[rows].sum()
    transform = output.transform(1.0)
    values, found = output.values[rows] / transform.unit, learned.predictions / transform.unit
    mean = float(weights @ values)
    products = weights * (values - mean) * (found - mean)
    slope = products.sum() / (weights @ (found - mean) ** 2 + 1e-300)
    slope *= max(1 - _CHANCE * (products @ products) / (products.sum() ** 2 + 1e-300), 0)
    if slope > _WHOLE:
        return learned
    flat = replace(best.predictor.parts[0][1], transform=Transform(1.0, transform.unit, mean, mean))

    def mixed(fit: Predictor) -> Predictor:
        shares, members = zip(*fit.parts, strict=True)
        return Blend.of([*members, flat], [*(np.array(shares) * max(slope, 0)), 1 - max(slope, 0)])

    best = best._replace(predictor=mixed(best.predictor), fits=list(map(mixed, best.fits)))
    folds = Folds.of(output).held
    whole = _learned(output, best, folds, _predictions(output, best, folds))
    return replace(whole, first_error=learned.first_error)


def _predictions(output: Output, candidate: Candidate, folds: list[Array]) -> Array:
    fits = zip(candidate.fits, folds, strict=True)
    return np.concatenate([fit(output.sample.x[fold]) for fit, fold in fits])


def _learned(output: Output, best: Candidate, folds: list[Array], predictions: Array) -> Learned:
    error, rows = _estimate(output, best, folds, predictions), np.concatenate(folds)
    if error < TRUSTED:
        # A fit that is right to far less than the smallest value can tell where the sign changes.
        sure = _CLEAR * error * output.deviation < np.nanmin(np.abs(output.values))
        predictor = _changed(best.predictor, lambda own: output.transform(own.power, True, sure))
    else:
        if error > _POOR:
            fits = [_changed(f, Transform.within_values) for f in (best.predictor, *best.fits)]
            best = best._replace(predictor=fits[0], fits=fits[1:])
            predictions = _predictions(output, best, folds)
            error = _estimate(output, best, folds, predictions)
        lift = _relative_noise(output, best.predictor, rows, predictions) / 2
        predictor = _changed(best.predictor, lambda own: own.lifted(lift))
        predictions = predictions * sum(
            w * np.exp((1 - f.transform.power) * lift) for w, f in predictor.parts
        )
    error *= output.deviation
    return Learned(output, best, predictor, error, rows, predictions, error)


def _changed(predictor: Predictor, change: Callable[[Transform], Transform]) -> Predictor:
    """With another transform for each member."""
    weights, members = zip(*predictor.parts, strict=True)
    return Blend.of([replace(f, transform=change(f.transform)) for f in members], weights)


def _relative_noise(output: Output, predictor: Predictor, rows: Array, predictions: Array) -> float:
    """The variance of the noise over the square of the values, on average.

    A fit to a power p of noisy values lies below their mean, by about (1 - p) / 2 times that.
    """
    values, fitted = output.values[rows], predictor(output.sample.x[rows])
    sizes = np.abs(values) / 2 + np.abs(fitted) / 2 + 1e-300
    products = (
        (values - fitted) / sizes * np.clip(values - predictions, -2 * sizes, 2 * sizes) / sizes
    )
    return max(
        float(np.average(products, weights=output.sample.law_weights[rows] * sizes / sizes.max())),
        0,
    )


def _estimate(output: Output, best: Candidate, folds: list[Array], predictions: Array) -> float:
    """The root mean square error of its predictor, over the standard deviation.

    A fold's fit has fewer runs, so its errors are scaled by what the predictor should have gained
    since. The two worst runs count like the third, unless the full fit misses them too: they are
    mostly the outermost, which it need not extrapolate to. Where no runs fall, an error shows only
    in how far the fits differ.
    """
    rows, (final, fits, gains, hidden), sample = np.concatenate(folds), best, output.sample
    scaled = np.repeat(gains, list(map(len, folds))) * output.misses(rows, predictions)
    weights = sample.law_weights[rows]
    squares = weights * scaled**2
    cap = np.sort(squares)[-1 - min(_SPARED, len(rows) // _AMONG)]
    still = weights * output.misses(rows, final(sample.x[rows])) ** 2
    left_out = max(np.minimum(squares, np.maximum(cap, still)).sum(), still.sum()) / weights.sum()
    inputs = sample.inputs
    count = 1021 if len(inputs.axes) > 64 else _FEWER_POINTS if final.cost else _POINTS
    x = axis_points(inputs, count)
    values = final(x) / output.deviation
    apart = [np.mean((fit(x) / output.deviation - values) ** 2) for fit in fits]
    distance = APART * math.sqrt(np.mean(gains**2 * apart))
    # The fits of one regime differ vastly only outside it, where they do not count.
    if not output.whole and distance > _OUTSIDE * math.sqrt(left_out):
        distance = 0.0
    return max(math.sqrt(left_out), distance, hidden)

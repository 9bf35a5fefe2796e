"""Blend predictors of one output by how they do on runs that they have not seen."""

import math
from collections.abc import Callable
from dataclasses import field, replace

import numpy as np
from scipy.optimize import nnls

from ..._core.types import Array, record
from ..._method import random
from ..designs.quadrature import axis_points
from ..predictors.blend import Blend
from ..predictors.output import Output
from ..predictors.predictor import Candidate, Learner, Predictor
from ..predictors.transform import TRUSTED, Transform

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
_DRAWS = 32  # of random weights of the runs
_LEAST = 0.04  # a smaller weight is not worth the time that its member takes to evaluate
_ALONE = 0.8  # with this weight the first member takes all, since its statistics are exact
_RELATIVE = 0.05  # how far relative errors count beside absolute ones, for values over decades


@record
class Learned:
    """An output's predictor with its estimated error.

    Attributes:
        rows, predictions: Some runs, and what fits that had not seen them predict there.
        first_error: The error of the first kind of predictor alone.
        wild: The runs that were left out as outliers.
    """

    output: Output
    candidate: Candidate
    predictor: Predictor
    error: float
    rows: Array
    predictions: Array
    first_error: float = 0.0
    wild: list[int] = field(default_factory=list)

    @property
    def misses(self) -> Array:
        """The sizes of the errors of the `predictions`, over the output's deviation."""
        return np.abs(self.output.misses(self.rows, self.predictions))

    @property
    def left_out(self) -> Array:
        """The `predictions` in their places among all runs, with NaN at the others."""
        left_out = np.full(len(self.output.values), np.nan)
        left_out[self.rows] = self.predictions
        return left_out


def learn(learner: Learner, output: Output) -> Learned:
    """Learn an output with one kind of predictor."""
    (only,) = learner(output, math.inf)
    if not only.fits:  # it is exact
        return Learned(output, only, only.predictor, 0.0, output.rows, output.values[output.rows])
    return _learned(output, only, output.predictions(only.fits))


def blended(first: Learned, learners: list[Learner]) -> Learned:
    """Blend in what other kinds can add. The first kind stays a member, even with no weight."""
    output = first.output
    if not learners or first.error <= _NEAR_EXACT * output.deviation:
        return first
    rival = output.score(first.rows, first.predictions)
    candidates = [first.candidate]
    for learner in learners:
        candidates += learner(output, rival)
    table = np.array([output.predictions(candidate.fits) for candidate in candidates])
    weights = _weights(output, candidates, table)
    if weights[0] == 1:
        return first
    kept = np.union1d(0, np.flatnonzero(weights))
    shares = weights[kept].tolist()
    # A row for each member: its predictor, and then its fits without a fold.
    members = [(candidates[i].predictor, *candidates[i].fits) for i in kept]
    predictor, *fits = (Blend.of(column, shares) for column in zip(*members, strict=True))
    gains = weights @ [candidate.gains for candidate in candidates]
    best = Candidate(predictor, fits, gains, first.candidate.hidden * weights[0])
    return replace(_learned(output, best, weights[kept] @ table[kept]), first_error=first.error)


def _weights(output: Output, candidates: list[Candidate], predictions: Array) -> Array:
    """The candidates' weights, which sum to 1, from a row of left-out predictions for each.

    They are Breiman's stacked regressions (Machine Learning 24, 1996), averaged over random weights
    of the runs, since a few runs carry most of the error.
    """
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


def shrunk(learned: Learned) -> Learned:
    """Draw a poor fit towards the mean of the runs, as far as the left-out ones ask for that.

    The mean joins it as a member that is held at one value.
    """
    output = learned.output
    if learned.error < _WEAK * output.deviation:
        return learned
    weights = output.sample.law_weights[learned.rows]
    weights /= weights.sum()
    unit = output.transform(1.0).unit
    values = output.values[learned.rows] / unit
    mean = float(weights @ values)
    predicted = learned.predictions / unit - mean
    products = weights * (values - mean) * predicted
    slope = products.sum() / (weights @ predicted**2 + 1e-300)
    slope *= max(1 - _CHANCE * (products @ products) / (products.sum() ** 2 + 1e-300), 0)
    if slope > _WHOLE:
        return learned
    slope = max(slope, 0)
    first = learned.candidate.predictor.parts[0][1]
    flat = replace(first, transform=Transform(1.0, unit, mean, mean))

    def mixed(fit: Predictor) -> Predictor:
        shares, members = zip(*fit.parts, strict=True)
        return Blend.of([*members, flat], [*np.multiply(shares, slope), 1 - slope])

    best = _mapped(mixed, learned.candidate)
    whole = _learned(output, best, output.predictions(best.fits))
    return replace(whole, first_error=learned.first_error)


def _mapped(change: Callable[[Predictor], Predictor], candidate: Candidate) -> Candidate:
    """The candidate with its predictor and all its fits changed alike."""
    predictor, fits, gains, hidden = candidate
    return Candidate(change(predictor), list(map(change, fits)), gains, hidden)


def _learned(output: Output, best: Candidate, predictions: Array) -> Learned:
    """The candidate with its estimated error, and with the transforms that this error allows."""
    error = _estimate(output, best, predictions)
    if error < TRUSTED:
        # A fit that is right to far less than the smallest value can tell where the sign changes.
        sure = _CLEAR * error * output.deviation < np.nanmin(np.abs(output.values))
        predictor = _changed(best.predictor, lambda old: output.transform(old.power, True, sure))
    else:
        if error > _POOR:
            best = _mapped(lambda fit: _changed(fit, Transform.within_values), best)
            predictions = output.predictions(best.fits)
            error = _estimate(output, best, predictions)
        lift = _relative_noise(output, best.predictor, predictions) / 2
        predictor = _changed(best.predictor, lambda old: old.lifted(lift))
        predictions = predictions * sum(
            weight * np.exp((1 - f.transform.power) * lift) for weight, f in predictor.parts
        )
    error *= output.deviation
    return Learned(output, best, predictor, error, output.folds.rows, predictions, error)


def _changed(predictor: Predictor, change: Callable[[Transform], Transform]) -> Predictor:
    """The predictor with another transform for each member."""
    weights, members = zip(*predictor.parts, strict=True)
    return Blend.of([replace(f, transform=change(f.transform)) for f in members], weights)


def _relative_noise(output: Output, predictor: Predictor, predictions: Array) -> float:
    """The variance of the noise over the square of the values, on average.

    A fit to a power p of noisy values lies below their mean, by about (1 - p) / 2 times that.
    """
    rows = output.folds.rows
    values = output.values[rows]
    fitted = predictor(output.sample.x[rows])
    sizes = np.abs(values) / 2 + np.abs(fitted) / 2 + 1e-300
    misses = np.clip(values - predictions, -2 * sizes, 2 * sizes)
    products = (values - fitted) / sizes * misses / sizes
    weights = output.sample.law_weights[rows] * sizes / sizes.max()
    return max(float(np.average(products, weights=weights)), 0)


def _estimate(output: Output, best: Candidate, predictions: Array) -> float:
    """The root mean square error of a candidate's predictor, over the standard deviation.

    A fold's fit has fewer runs, so its errors are scaled by what the predictor should have gained
    since. The two worst runs count like the third, unless the full fit misses them too: they are
    mostly the outermost, which it need not extrapolate to. Where no runs fall, an error shows only
    in how far the fits differ.
    """
    final, fits, gains, hidden = best
    rows = output.folds.rows
    sample = output.sample
    scaled = np.repeat(gains, list(map(len, output.folds.held))) * output.misses(rows, predictions)
    weights = sample.law_weights[rows]
    squares = weights * scaled**2
    cap = np.sort(squares)[-1 - min(_SPARED, len(rows) // _AMONG)]
    still = weights * output.misses(rows, final(sample.x[rows])) ** 2
    left_out = max(np.minimum(squares, np.maximum(cap, still)).sum(), still.sum()) / weights.sum()
    count = 1021 if sample.x.shape[1] > 64 else _FEWER_POINTS if final.cost else _POINTS
    x = axis_points(sample.inputs, count)
    values = final(x) / output.deviation
    apart = [np.mean((fit(x) / output.deviation - values) ** 2) for fit in fits]
    distance = APART * math.sqrt(np.mean(gains**2 * apart))
    # The fits of one regime differ vastly only outside it, where they do not count.
    if not output.whole and distance > _OUTSIDE * math.sqrt(left_out):
        distance = 0.0
    return max(math.sqrt(left_out), distance, hidden)

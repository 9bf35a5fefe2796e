"""The probability that an output lies beyond a threshold, and quantiles far out in its tails."""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from ..designs.quadrature import normal_draws
from ..designs.tails import FINE, LEAST, ROUGH
from ..predictors.predictor import NORMAL_95
from ..predictors.subject import CHANCES, Subject

_NEAR = 10  # the most extreme run is near if values beyond it are only so many times as likely
_UNSEEN = 3.0  # over n: an event that none of n random runs shows is less likely, at 95%
_JUDGES, _DRAWS = 1000, 32  # runs that check a probability, and draws of the fit at each
_DOUBT = 2.6  # standard errors of the fit. A small probability may hinge on one place, not on 95%.
_DECADES = 2  # of probability, over which one set of points gives quantiles


class Chance(NamedTuple):
    """A probability, the ends of its 95% interval, and whether any run is near its threshold."""

    p: float
    low: float
    high: float
    seen: bool


def chance(subject: Subject, threshold: float, sign: int) -> Chance:
    """Of values below the threshold for the sign 1, and above it for -1."""
    if subject.is_common(threshold, sign):
        p, low, high, seen = _rare(subject, float(np.nextafter(threshold, sign * -np.inf)), -sign)
        return Chance(1 - p, 1 - high, 1 - low, seen)
    return _rare(subject, threshold, sign)


def far_quantiles(subject: Subject, shares: Array, sign: int) -> tuple[Array, bool]:
    """The values with these probabilities beyond them, and whether a run is near the last."""
    shares, found = np.maximum(shares, LEAST), np.empty(len(shares))
    groups = np.floor(np.log10(shares / shares.min()) / _DECADES)
    for own in (groups == group for group in np.unique(groups)):
        tail = subject.tail(subject.margin(0.0, sign), FINE, shares[own].max())
        found[own] = sign * tail.quantile(shares[own])
    last = float(found[shares.argmin()])
    return found, _unseen(subject, last, sign) <= _NEAR * shares.min()


def _rare(subject: Subject, threshold: float, sign: int) -> Chance:
    """The interval ends at the probabilities for the two ends of the fit's band.

    So the fit may be off to the same side everywhere (Dubourg, Sudret and Bourinet, Struct.
    Multidiscip. Optim. 44, 2011). It cannot be off by more than counting the runs would be.
    """
    margin = subject.margin(threshold, sign)
    tail = subject.tail(margin, FINE)
    p, error = tail.probability(tail.values < 0)
    p, less, more = min(p, 1.0), 0.0, 0.0
    if not subject.exact:
        doubted = subject.tail(subject.margin(threshold, sign, -_DOUBT), ROUGH)
        more = doubted.probability((doubted.values < 0) & (margin(doubted.z) >= 0))[0]
        z = tail.z[tail.resampled(tail.values < 0, ROUGH)] if p else tail.z[[0]]
        if p * subject.runs < 1:  # no run vouches for so rare a draw of the noise
            z[:, len(subject.inputs.varying) :] = 0
        less = p * float(np.mean(subject.margin(threshold, sign, _DOUBT)(z) >= 0))
        # A count of the runs would give Wald's interval below, and Wilson's above.
        prior = NORMAL_95**2 / subject.runs
        wald = (prior * p * (1 - p)) ** 0.5
        wilson = (prior * (0.5 - p) + np.hypot(wald, prior / 2)) / (1 + prior)
        less, more = min(less, wald), min(more, wilson)
    low, high = p - np.hypot(less, NORMAL_95 * error), p + np.hypot(more, NORMAL_95 * error)
    factor = _surprise(subject, threshold, sign)
    p, low, high = min(p * factor, 1), low * min(factor, 1), high * max(factor, 1)
    beyond = _unseen(subject, threshold, sign)
    if not subject.exact and not (beyond <= _NEAR * p and p):
        return Chance(p, 0.0, min(max(high, beyond, _UNSEEN / subject.runs), 1), False)
    return Chance(p, max(low, 0), min(max(high, beyond), 1), True)


def _surprise(subject: Subject, threshold: float, sign: int) -> float:
    """The runs beyond the threshold over those that the fit expects there, less a standard error.

    The shape of the noise is taken to be the same everywhere, and the runs can show that it is not.
    """
    if not subject.random:
        return 1.0
    step = 1 + len(subject.values) // _JUDGES
    points, values = subject.points[::step], subject.values[::step]
    scores = normal_draws((CHANCES, _DRAWS * len(points)), 101)
    beyond = sign * subject.draw(np.tile(points, (_DRAWS, 1)), scores, 0.0) < sign * threshold
    chances = beyond.reshape(_DRAWS, -1).mean(axis=0)
    found = np.sum(sign * values < sign * threshold)
    expected, error = chances.sum() + 1, np.sqrt(chances @ (1 - chances) + 1)
    return float(np.clip(expected, found + 1 - error, found + 1 + error) / expected)


def _unseen(subject: Subject, threshold: float, sign: int) -> float:
    """If no run lies beyond the threshold, the probability of values beyond all runs."""
    if subject.exact or np.isinf(threshold) or (sign * subject.values < sign * threshold).any():
        return 0.0
    if not len(subject.values):
        return 1 / subject.runs
    tail = subject.tail(subject.margin(sign * (sign * subject.values).min(), sign), ROUGH)
    return tail.probability(tail.values < 0)[0]

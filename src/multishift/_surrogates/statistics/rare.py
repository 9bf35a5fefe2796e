"""The probability that an output lies beyond a threshold, and quantiles far out in its tails."""

import math

import numpy as np

from ..._core.types import Array
from ..designs.quadrature import evenly_drawn, normal_draws
from ..designs.tails import FINE, LEAST, ROUGH
from ..predictors.predictor import NORMAL_95
from ..predictors.subject import CHANCES, Subject

_NEAR = 10  # the most extreme run is near if values beyond it are only so many times as likely
_UNSEEN = 3.0  # over n: an event that none of n random runs shows is less likely, at 95%
_JUDGES, _DRAWS = 1000, 32  # runs that check a probability, and draws of the fit at each
_DOUBT = 2.6  # standard errors of the fit. A small probability may hinge on one place, not on 95%.
_DECADES = 2  # of probability, over which one set of points gives quantiles

# A probability, the ends of its 95% interval, and whether any run is near its threshold.
Chance = tuple[float, float, float, bool]


def chance(subject: Subject, threshold: float, sign: int) -> Chance:
    """The chance of values below the threshold for the sign 1, and above it for -1."""
    if subject.is_common(threshold, sign):
        p, low, high, seen = _rare(subject, math.nextafter(threshold, -sign * math.inf), -sign)
        return 1 - p, 1 - high, 1 - low, seen
    return _rare(subject, threshold, sign)


def far_quantiles(subject: Subject, shares: Array, sign: int) -> tuple[Array, bool]:
    """The values with these probabilities beyond them, and whether a run is near the last."""
    shares = np.maximum(shares, LEAST)
    quantiles = np.empty(len(shares))
    groups = np.floor(np.log10(shares / shares.min()) / _DECADES)
    for group in np.unique(groups):
        members = groups == group
        tail = subject.tail(0.0, sign, FINE, share=shares[members].max())
        quantiles[members] = sign * tail.quantile(shares[members])
    return quantiles, _unseen(subject, quantiles[shares.argmin()], sign) <= _NEAR * shares.min()


def _rare(subject: Subject, threshold: float, sign: int) -> Chance:
    """The `chance` of the rarer side. Its interval ends at those for the ends of the fit's band.

    So the fit may be off to the same side everywhere (Dubourg, Sudret and Bourinet, Struct.
    Multidiscip. Optim. 44, 2011). It cannot be off by more than counting the runs would be.
    """
    tail = subject.tail(threshold, sign, FINE)
    p, error = tail.probability(tail.values < 0)
    p = min(p, 1.0)
    less = more = 0.0
    if not subject.exact:
        doubted = subject.tail(threshold, sign, ROUGH, -_DOUBT)
        gained = (doubted.values < 0) & (subject.margin(doubted.z, threshold, sign) >= 0)
        z = tail.z[evenly_drawn(tail.weights * (tail.values < 0), ROUGH if p else 1)]
        if p * subject.runs < 1:  # no run vouches for so rare a draw of the noise
            z[:, len(subject.inputs.varying) :] = 0
        lost = subject.margin(z, threshold, sign, _DOUBT) >= 0
        # A count of the runs would give Wald's interval below, and Wilson's above.
        prior = NORMAL_95**2 / subject.runs
        wald = (prior * p * (1 - p)) ** 0.5
        wilson = (prior * (0.5 - p) + np.hypot(wald, prior / 2)) / (1 + prior)
        less = min(p * lost.mean(), wald)
        more = min(doubted.probability(gained)[0], wilson)
    factor = _surprise(subject, threshold, sign) if subject.random else 1.0
    low = (p - np.hypot(less, NORMAL_95 * error)) * min(factor, 1)
    high = (p + np.hypot(more, NORMAL_95 * error)) * max(factor, 1)
    p = min(p * factor, 1)
    beyond = _unseen(subject, threshold, sign)
    if subject.exact or (p and beyond <= _NEAR * p):
        return p, max(low, 0), min(max(high, beyond), 1), True
    return p, 0.0, min(max(high, beyond, _UNSEEN / subject.runs), 1), False


def _surprise(subject: Subject, threshold: float, sign: int) -> float:
    """The runs beyond the threshold over those that the fit expects there, less a standard error.

    The shape of the noise is taken to be the same everywhere, and the runs can show that it is not.
    """
    step = 1 + len(subject.values) // _JUDGES
    points = subject.points[::step]
    scores = normal_draws((CHANCES, _DRAWS * len(points)), 101)
    beyond = sign * subject.draw(np.tile(points, (_DRAWS, 1)), scores, 0.0) < sign * threshold
    chances = beyond.reshape(_DRAWS, -1).mean(axis=0)
    counted = np.sum(sign * subject.values[::step] < sign * threshold) + 1
    expected = chances.sum() + 1
    error = np.sqrt(chances @ (1 - chances) + 1)
    return float(np.clip(expected, counted - error, counted + error) / expected)


def _unseen(subject: Subject, threshold: float, sign: int) -> float:
    """The probability of values beyond all runs, or 0 if a run lies beyond the threshold."""
    values = sign * subject.values
    if subject.exact or np.isinf(threshold) or (values < sign * threshold).any():
        return 0.0
    if not len(values):
        return 1 / subject.runs
    tail = subject.tail(sign * values.min(), sign, ROUGH)
    return tail.probability(tail.values < 0)[0]

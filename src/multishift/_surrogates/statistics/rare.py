"""The probability that an output lies beyond a threshold, and quantiles far out in its tails."""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from ..designs.tails import FINE, LEAST, ROUGH
from ..predictors.predictor import NORMAL_95
from ..predictors.subject import Subject

_NEAR = 10  # the most extreme run is near if values beyond it are only so many times as likely
_UNSEEN = 3.0  # over n: an event that none of n random runs shows is less likely, at 95%
_DECADES = 2  # of probability, over which one set of points gives quantiles


class Chance(NamedTuple):
    """A probability, the ends of its 95% interval, and whether any run is near its threshold."""

    p: float
    low: float
    high: float
    seen: bool


def chance(subjects: list[Subject], threshold: float, sign: int) -> Chance:
    """Of values below the threshold for the sign 1, and above it for -1.

    It is that of the first fit, with an interval that holds those of all.
    """
    if subjects[0].is_common(threshold, sign):
        other = float(np.nextafter(threshold, -sign * np.inf))
        p, low, high, seen = _spanning([_rare(each, other, -sign) for each in subjects])
        return Chance(1 - p, 1 - high, 1 - low, seen)
    return _spanning([_rare(each, threshold, sign) for each in subjects])


def far_quantiles(subject: Subject, shares: Array, sign: int) -> tuple[Array, bool]:
    """The values with these probabilities beyond them, and whether a run is near the last."""
    shares, found = np.maximum(shares, LEAST), np.empty(len(shares))
    groups = np.floor(np.log10(shares / shares.min()) / _DECADES)
    for own in (groups == group for group in np.unique(groups)):
        tail = subject.tail(subject.margin(0.0, sign), FINE, shares[own].max())
        found[own] = sign * tail.quantile(shares[own])
    last = float(found[shares.argmin()])
    return found, _unseen(subject, last, sign) <= _NEAR * shares.min()


def _spanning(found: list[Chance]) -> Chance:
    return found[0]._replace(low=min(c.low for c in found), high=max(c.high for c in found))


def _rare(subject: Subject, threshold: float, sign: int) -> Chance:
    """The interval ends at the probabilities for the two ends of the fit's band.

    So the fit may be off to the same side everywhere (Dubourg, Sudret and Bourinet, Struct.
    Multidiscip. Optim. 44, 2011).
    """
    margin = subject.margin(threshold, sign)
    tail = subject.tail(margin, FINE)
    p, error = tail.probability(tail.values < 0)
    p, more, sure = min(p, 1.0), 0.0, 1.0
    if subject.band:
        doubted = subject.tail(subject.margin(threshold, sign, -1), ROUGH)
        more = doubted.probability((doubted.values < 0) & (margin(doubted.z) >= 0))[0]
        z = tail.z[tail.resampled(tail.values < 0, ROUGH)] if p else tail.z[:1]
        sure = float(np.mean(subject.margin(threshold, sign, 1)(z) < 0))
    low = p - np.hypot(p * (1 - sure), NORMAL_95 * error)
    high = p + np.hypot(more, NORMAL_95 * error)
    beyond = _unseen(subject, threshold, sign)
    if subject.band and not (beyond <= _NEAR * p and p):
        return Chance(p, 0.0, min(max(high, beyond, _UNSEEN / subject.runs), 1), False)
    return Chance(p, max(low, 0), min(max(high, beyond), 1), True)


def _unseen(subject: Subject, threshold: float, sign: int) -> float:
    """If no run lies beyond the threshold, the probability of values beyond all runs."""
    if not subject.band or (sign * subject.values < sign * threshold).any():
        return 0.0
    if not len(subject.values):
        return 1 / subject.runs
    tail = subject.tail(subject.margin(sign * (sign * subject.values).min(), sign), ROUGH)
    return tail.probability(tail.values < 0)[0]

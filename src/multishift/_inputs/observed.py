"""The distribution of an input for which the user gave only a column of runs."""

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import chdtrc, ndtr

from .._core.types import Array
from .laws import SCORES, Law

_DEGREES = 4  # of Neyman's smooth test, which sees a slope, a bell and a skew
_CHANCE = 0.002  # that a uniform column fails that test


def observed_law(column: Array, name: str, distinct: int) -> Law:
    """A uniform distribution if the column's `distinct` runs allow it, or else their own."""
    ordered = np.sort(column)
    n = len(column)
    low, high = ordered[[0, -1]].tolist()
    if low == high:
        return Law.of(low, name)
    moments = legvander(2 * (ordered[1:-1] - low) / (high - low) - 1, _DEGREES).sum(axis=0)
    weights = 2 * np.arange(_DEGREES + 1) + 1
    if chdtrc(_DEGREES, weights[1:] @ moments[1:] ** 2 * distinct / n**2) > _CHANCE:
        return Law.of((low, high), name)
    table = np.interp(ndtr(SCORES), (np.arange(n) + 0.5) / n, ordered)
    return Law(f"observed({low:.8g}, {high:.8g})", low, high, np.maximum.accumulate(table))


def observed_choice(cells: list[str] | Array, name: str) -> Law:
    """A choice among the categories or numbers in a column, each as likely as it is common."""
    values, counts = np.unique(cells, return_counts=True)
    return Law.of({"choice": values.tolist(), "p": counts / counts.sum()}, name)

"""Criteria for statements about trends. Two standard errors are taken as noise."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtri

from .data import quadratic, slope, slope_error

REPRODUCED, DIFFERS, FASTER, INCONCLUSIVE = "reproduced", "differs", "faster", "inconclusive"
Measurement = tuple[str, str]  # what was measured, and the verdict


class Estimate(NamedTuple):
    """A fitted number and its standard error."""

    value: float
    error: float

    def __str__(self) -> str:
        return f"{self.value:.2f} ± {self.error:.2f}"


def rate(x: Any, y: Any) -> Estimate:
    """The slope in logarithms."""
    return Estimate(slope(x, y), slope_error(x, y))


def curvature(N: Any, S: Any) -> Estimate:
    """The leading coefficient of a quadratic in log2 N."""
    coefficients, covariance = np.polyfit(np.log2(N), S, 2, cov=True)
    return Estimate(coefficients[0], covariance[0, 0] ** 0.5)


def of_fact(holds: Any) -> str:
    """The verdict on a statement that involves no noise."""
    return REPRODUCED if holds else DIFFERS


def of_slope(found: Estimate, stated: float, within: float) -> str:
    """`within` is a share of the stated slope. An error that falls more steeply is faster."""
    if abs(found.value - stated) > max(2 * found.error, within * abs(stated)):
        return FASTER if found.value < stated < 0 else DIFFERS
    return REPRODUCED if 2 * found.error < abs(stated) else INCONCLUSIVE


def of_order(low: Estimate, high: Estimate) -> str:
    """The verdict on the statement that the first is below the second."""
    gap = high.value - low.value
    return INCONCLUSIVE if abs(gap) <= 2 * math.hypot(low.error, high.error) else of_fact(gap > 0)


def of_quadratic_growth(N: Any, S: Any) -> Measurement:
    """A quadratic in log2 N against a N^b + c, which has as many parameters.

    On these grids R^2 cannot decide: the quadratic explains 90% even of S = N.
    """
    N, S = np.asarray(N, dtype=float), np.asarray(S, dtype=float)
    ours = np.std(np.polyval(quadratic(N, S), np.log2(N)) - S)
    powers = ((b, (N / N.max()) ** b) for b in np.arange(1, 201) / 100)
    rival, b = min((np.std(np.polyval(np.polyfit(x, S, 1), x) - S), b) for b, x in powers)
    factor = fdtri(len(N) - 3, len(N) - 3, 0.95) ** 0.5
    clear = max(ours, rival) > factor * min(ours, rival) + 1e-9
    text = f"misfit {ours:.2f} shifts, and {rival:.2f} for a N^{b:.2f} + c"
    return text, of_fact(ours < rival) if clear else INCONCLUSIVE


def of_forecast(fitted: Any, further: Any, within: float) -> Measurement:
    """The quadratic in log2 N of some pairs (N, S), as a forecast of how S grows at further ones.

    A new fit to all of them would bend to follow a power of N.
    """
    N, S = further
    forecast = np.maximum(np.polyval(quadratic(*fitted), np.log2(N)), 1)
    found, stated = rate(N, S), slope(N, forecast)
    text = f"slope {found} against N, up to {max(S)} shifts"
    text += f"; the quadratic of the paper's grid gives {stated:.2f} and {max(forecast):.0f}"
    return text, of_slope(found, stated, within)

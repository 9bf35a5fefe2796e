"""Tabulate the quantiles of a SciPy distribution, by its own formula or by inverting it.

SciPy inverts one point at a time, which can take minutes for a table, and its far tails are often
wrong. So each tail is followed outward for as long as it makes sense, and then held.
"""

import time
import warnings
from typing import Any

import numpy as np

from .._core.types import Array, Map
from .density import integrated
from .inversion import PATIENCE, interpolate, invert

_NEWER = {"ppf": "icdf", "isf": "iccdf", "sf": "ccdf"}  # names in SciPy's newer distributions
_NEEDED = 3.5  # the score up to which a tail must be known
_STRIDE = 16  # steps of the table to one of the coarse pass


def tabulate(law: Any, low: float, high: float, z: Array) -> Array:
    """The quantiles at the normal scores -z and z, in order. The z rise evenly from 0."""

    def enough(halves: list[Array]) -> bool:
        return min(map(len, halves), default=0) > int(np.searchsorted(z, _NEEDED))

    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        halves = _by_formula(law, low, high, z) if _has(law, "ppf") else []
        if not enough(halves):
            halves = _by_inversion(law, low, high, z)
    if not enough(halves):
        raise ValueError(
            "has quantiles that SciPy cannot compute. Check its parameters, and that its cdf "
            "increases from 0 to 1."
        )
    lower, upper = (np.pad(half, (0, len(z) - len(half)), mode="edge") for half in halves)
    table = np.maximum.accumulate(np.r_[-lower[::-1], upper[1:]].clip(low, high))
    if table[len(z) // 2] == table[-len(z) // 2]:
        raise ValueError("is too narrow for floating point. Give a number to fix the input.")
    return table


def _has(law: Any, name: str) -> bool:
    """Whether the distribution has its own formula for this function, not SciPy's general one."""
    from scipy.stats import rv_continuous

    if hasattr(law, "dist"):
        general = getattr(rv_continuous, f"_{name}")
        return getattr(type(law.dist), f"_{name}") is not general
    if hasattr(law, "components"):  # a mixture
        return name != "ppf" and all(_has(part, name) for part in law.components)
    try:
        getattr(law, _NEWER.get(name, name))(0.5, method="formula")
    except Exception:
        return False
    return True


def _method(law: Any, name: str) -> Map:
    """A function of the distribution, with NaN where it raises."""
    function = getattr(law, name if hasattr(law, "dist") else _NEWER.get(name, name))

    def single(x: float) -> float:
        try:
            if name == "pdf" and hasattr(law, "dist"):  # SciPy's pdf would pass it an array
                shapes, loc, scale = law.dist._parse_args(*law.args, **law.kwds)
                return float(law.dist._pdf((x - loc) / scale, *shapes) / scale)
            return float(function(x))
        except Exception:
            return np.nan

    def call(x: Array) -> Array:
        try:
            return np.asarray(function(x), dtype=float).reshape(x.shape)
        except Exception:  # also from a user's formula that takes one number only
            return np.array([single(number) for number in x.tolist()])

    return call


def _by_formula(law: Any, low: float, high: float, z: Array) -> list[Array]:
    """Both halves of the table as far as they are good, outward and so negated on the left."""
    ppf, isf, cdf, sf, pdf = (_method(law, name) for name in ("ppf", "isf", "cdf", "sf", "pdf"))
    return [
        _tail(lambda p: -ppf(p), lambda x: cdf(-x), lambda x: pdf(-x), -low, z),
        _tail(isf, sf, pdf, high, z),
    ]


def _tail(quantile: Map, beyond: Map, density: Map, end: float, z: Array) -> Array:
    """One half of the table. A coarse pass finds how far the formula holds, and how quick it is."""
    from scipy.special import ndtr

    p = ndtr(-z)
    coarse = np.empty(0)
    start = time.thread_time()
    for part in np.array_split(p[::_STRIDE], 24):
        x = np.concatenate([coarse, quantile(part)])
        coarse = _rising(x, end)
        late = time.thread_time() - start > PATIENCE / 2 and z[_STRIDE * (len(x) - 1)] > 5
        if late or len(coarse) < len(x):
            break
    slow = (time.thread_time() - start) * _STRIDE > 2 * PATIENCE
    coarse = _confirmed(coarse, p[::_STRIDE][: len(coarse)], beyond, density)
    if len(coarse) < 8:
        return coarse
    count = _STRIDE * (len(coarse) - 1) + 1
    if slow:
        return interpolate(z[:count:_STRIDE], coarse, z[:count], 8)
    x = quantile(p[:count])
    ceiling = np.repeat(coarse, _STRIDE)[_STRIDE - 1 :]  # the next coarse value
    return _rising(np.where(x <= ceiling + 1e-9 * np.abs(ceiling), x, np.nan), end)


def _rising(x: Array, end: float) -> Array:
    """The values before the first that is not finite, leaves the support, or turns back."""
    highest = np.maximum.accumulate(x)
    slack = 1e-13 * np.abs(x) + 1e-9 * np.abs(highest - x[0])
    good = (np.abs(x) < 1e300) & (x >= highest - slack) & (x <= end + slack)
    return highest[: np.argmin(np.append(good, False))]


def _confirmed(x: Array, p: Array, beyond: Map, density: Map) -> Array:
    """The values before a leap in the far tail that neither the cdf nor the density bears out."""
    steps = np.diff(x)
    before = np.maximum.accumulate(steps)
    for i in np.flatnonzero((steps[1:] > 1.5 * steps[:-1]) & (p[2:] < 1e-4)) + 2:
        if steps[i - 1] > 1e-6 * before[i - 1]:
            at = x[i : i + 1]
            shares = beyond(at)[0] / p[i], density(at)[0] * steps[i - 1] / (p[i - 1] - p[i])
            if not any(0.2 < share < 5 for share in shares):
                return x[:i]
    return x


def _by_inversion(law: Any, low: float, high: float, z: Array) -> list[Array]:
    """Both halves as in `_by_formula`, from the cdf or else from the density."""
    upper = z
    if _has(law, "cdf"):
        cdf = _method(law, "cdf")
        sf = _method(law, "sf")
        if not _has(law, "sf"):
            upper = z[z <= 7]  # further out, 1 - cdf is rounding
    else:
        loc = float(law.dist._parse_args(*law.args, **law.kwds)[1]) if hasattr(law, "dist") else 0
        cdf, sf = integrated(_method(law, "pdf"), low, high, loc)
    try:
        left, median, right = _quartiles(cdf, low, high)
    except (ValueError, RuntimeError):
        return []
    return [
        invert(lambda x: cdf(-x), -median, median - left, -low, z),
        invert(sf, median, right - median, high, upper),
    ]


def _quartiles(cdf: Map, low: float, high: float) -> list[float]:
    """The quartiles, by steps outward from an end of the support or from 0, and Brent's method."""
    from scipy.optimize import brentq

    def excess(x: float, p: float) -> float:
        return float(cdf(np.array([x]))[0]) - p

    origin = next(filter(np.isfinite, (low, high, 0.0)))
    ends = []
    for sign, end, p in (-1, low, 0.25), (1, high, 0.75):
        tries = (origin + sign * 2.0**k for k in range(1000))
        beyond = (x for x in tries if sign * excess(x, p) > 0)
        ends.append(end if np.isfinite(end) else next(beyond, np.nan))
    return [brentq(excess, *ends, (p,), 1e-300, 1e-15, 999) for p in (0.25, 0.5, 0.75)]

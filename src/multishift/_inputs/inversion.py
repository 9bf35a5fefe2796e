"""Invert the tail of a distribution at many scores, from few values of its probability."""

import time

import numpy as np

from .._core.types import Array, Map

PATIENCE = 2.0  # seconds of processor time for one tail, after which less accuracy must do
_GAP = 1 / 24  # between the scores of neighbouring nodes


def interpolate(z: Array, x: Array, at: Array, order: int) -> Array:
    """The polynomial through the nearest `order` nodes, kept between the two neighbours."""
    right = np.clip(np.searchsorted(z, at), 1, len(z) - 1)
    near = np.clip(right - order // 2, 0, len(z) - order) + np.arange(order)[:, None]
    offsets = z[near] - at
    rows = x[near] - x[right]
    for k in range(1, order):  # Neville's scheme
        rows = (offsets[k:] * rows[:-1] - offsets[:-k] * rows[1:]) / (offsets[k:] - offsets[:-k])
    return np.asarray(np.fmin(np.fmax(x[right] + rows[0], x[right - 1]), x[right]))


def invert(beyond: Map, median: float, step: float, end: float, z: Array) -> Array:
    """The x >= median with beyond(x) = Phi(-z), for as many of the rising z as can be reached."""
    from scipy.special import ndtri

    top = z[-1] + 0.25
    deadline = time.thread_time() + PATIENCE

    def score(x: Array) -> Array:
        return np.asarray(np.minimum(-ndtri(np.maximum(beyond(x), 0)), top))

    x, s = _outward(score, median, step, end, top)
    for _ in range(48):
        middle = (x[:-1] + x[1:]) / 2
        wide = (np.diff(s) > _GAP) & (x[:-1] < middle) & (middle < x[1:])
        if time.thread_time() > deadline:
            wide &= (np.diff(s) > 8 * _GAP) & (s[:-1] < 4)
        if not wide.any():
            break
        cells = np.flatnonzero(wide) + 1
        x = np.insert(x, cells, middle[wide])
        s = np.insert(s, cells, score(middle[wide]))
        good = s >= np.fmax.accumulate(s) - 1e-9
        x = x[good]
        s = np.maximum.accumulate(s[good])
    if len(x) < 8:
        return np.empty(0)
    z = z[z <= s[-1]]
    quantiles = interpolate(s, x, z, 8)
    right = np.clip(np.searchsorted(s, z), 1, len(s) - 1)
    low = x[right - 1]
    high = x[right]
    # Near a kink or a gap the polynomials disagree, and bisection decides.
    allowed = 1e-9 * (high - low) * np.exp(z**2 / 2) + 1e-14 * np.abs(quantiles)
    flat = np.convolve(np.diff(s, prepend=-1) <= 0, np.ones(9), "same")[right] > 0
    doubtful = np.flatnonzero(
        (np.abs(quantiles - interpolate(s, x, z, 6)) > allowed) | flat & (z < 6)
    )
    for part in np.array_split(doubtful, 1 + len(doubtful) // 64):
        for _ in range(44):
            if not part.size or time.thread_time() > deadline:
                break
            middle = (low[part] + high[part]) / 2
            short = score(middle) < z[part]
            low[part[short]] = middle[short]
            high[part[~short]] = middle[~short]
    return np.maximum.accumulate(np.clip(quantiles, low, high))


def _outward(score: Map, median: float, step: float, end: float, top: float) -> tuple[Array, Array]:
    """Nodes from the median outward, until the score reaches `top` or stops making sense."""
    x = [median]
    s = [0.0]
    step = max(step, float(np.spacing(abs(median))))
    while s[-1] < top and x[-1] < min(end, 1e300) and len(x) < 1000:
        ahead = min(x[-1] + step, end - (end - x[-1]) / 4 if np.isfinite(end) else end)
        ahead = ahead if ahead > x[-1] else end
        value = top if ahead == end else float(score(np.array([ahead]))[0])
        if not value >= s[-1] - 1e-9 or (value <= s[-1] and value > 5):
            break
        x.append(ahead)
        s.append(max(value, s[-1]))
        step *= 2
    return np.array(x), np.array(s)

"""Columns that repeat a coordinate, or hold those of another design."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from ..._core.types import Array
from .columns import Axes, Column
from .target import Target

_ROWS = 2048  # that are compared
_LEVELS = np.linspace(0.02, 0.98, 25)


def copies(pool: list[Column], points: Array, target: Target) -> dict[Column, int]:
    """The columns that repeat a coordinate, each with its axis."""
    rows = np.flatnonzero(points >= 0)
    few, found = rows[:8], {}
    x = np.array([column.values[few] for column in pool]).reshape(len(pool), len(few))
    for j in target.axes if len(rows) >= 8 else ():
        for i in np.flatnonzero(target.close(x, j, points[few]).all(axis=1)):
            expected, given = target.points[points[rows], j], pool[i].values[rows]
            if (np.abs(given - expected) <= 0.1 * target.tolerance(expected, j)).all():
                found[pool[i]] = j
    return found


def foreign(pool: list[Column], found: Axes, order: Array, target: Target) -> Axes:
    """Columns that stand for the axes which were not found, but with other numbers.

    Such a column spreads as the axis does, or is the axis on another scale, or has its shape and
    is unrelated to these points. Beside one of those, the shape is enough. If no axis was found,
    all must have such a column.
    """
    missing = [j for j in target.axes if j not in found]
    pool = [column for column in pool if len(column.finite) > 0.8 * len(order)]
    rows = np.flatnonzero((order >= 0) & np.all([np.isfinite(c.values) for c in pool], axis=0))
    if not missing or len(pool) < (1 if found else len(missing)) or len(rows) < 3:
        return {}
    rows = rows[:: 1 + len(rows) // _ROWS]
    theirs = np.array([column.values[rows] for column in pool])
    ours = target.points[order[rows]][:, missing].T
    with np.errstate(all="ignore"):
        correlation = np.abs(_standard(ours) @ _standard(theirs).T)
        like = correlation > 1 - 1e-6
        if found:
            like |= np.abs(_standard(_ranks(ours)) @ _standard(_ranks(theirs)).T) > 1 - 1e-4
        shapes = np.array([np.quantile(column.finite, _LEVELS) for column in pool])
        unrelated = (correlation.max(axis=0) < 0.9) & (len(rows) >= 20)
        alike = like.copy()
        for row, rough, j in zip(like, alike, missing, strict=True):
            axis = np.quantile(target.points[:: 1 + target.n // 2**16, j], _LEVELS)
            even = np.abs(_unit(shapes) - _unit(axis)).max(axis=1) < 0.004 + 0.6 / len(order) ** 0.5
            fills = np.abs(shapes - axis).max(axis=1) < 0.1 * np.ptp(axis)
            row |= even & (fills | unrelated)
            rough |= row | (even & (len(rows) >= 20))
    matched = maximum_bipartite_matching(csr_array(alike), perm_type="column")
    axes = {j: pool[i] for j, i in zip(missing, matched, strict=True) if i >= 0}
    return axes if like.any() and (found or len(axes) == len(missing)) else {}


def _unit(quantiles: Array) -> Array:
    return np.asarray((quantiles - quantiles[..., :1]) / (quantiles[..., -1:] - quantiles[..., :1]))


def _ranks(x: Array) -> Array:
    return np.argsort(np.argsort(x, axis=1), axis=1).astype(float)


def _standard(x: Array) -> Array:
    """Rows with mean 0 and length 1."""
    centred = x - x.mean(axis=1, keepdims=True)
    return np.asarray(np.nan_to_num(centred / np.linalg.norm(centred, axis=1, keepdims=True)))

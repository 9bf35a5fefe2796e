"""Find a design's coordinates among columns, by their numbers."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..._core.types import Array
from .columns import Axes, Column
from .target import Target

_PROBES = 48  # rows that a first comparison looks at


@dataclass(frozen=True)
class Located:
    """The column of each axis that was found, and each row's point by those, or -1.

    `order` is the guess at the rows' points that came nearest.
    """

    axes: Axes
    points: Array
    order: Array


def locate(
    named: Axes, pool: list[Column], orders: list[Array], target: Target, done: Array
) -> Located:
    """Find in the pool the axes that are not named.

    `orders` are guesses at each row's point, and the last is the rows' own. `done` marks the rows
    that have all their numbers.
    """
    rows = np.flatnonzero(done)[:: 1 + done.sum() // _PROBES]
    missing = [j for j in target.axes if j not in named]
    guesses = [_in_order(named, missing, pool, order, rows, target) for order in orders]
    best = int(np.argmax([agreement for _, agreement in guesses]))
    axes, order = guesses[best][0], orders[best]
    if pool and len(axes) < len(named) + len(missing):
        found = _in_any_order(named, missing, pool, rows, target)
        if named or not any(_mirrored(found, guess[rows], rows, target) for guess in orders):
            axes = max(axes, found, key=len)
    if not axes.keys() & target.axes:
        return Located({}, np.full(len(order), -1), order)
    x = {j: column.values for j, column in axes.items()}
    agree = np.all([target.close(x[j], j, order) | np.isnan(x[j]) & ~done for j in x], axis=0)
    points = np.where(agree, order, -1)
    agreed = (points[done] >= 0).all()
    exact = all(np.array_equal(x[j][done], target.points[order[done], j]) for j in x)
    if agreed and (exact or best < len(orders) - 1):
        return Located(axes, points, order)
    # Neighbours in the file can lie within the tolerance of each other, so agreement is no proof.
    nearest = target.nearest(x)
    once = np.count_nonzero(np.bincount(nearest[done & (nearest >= 0)])) == done.sum()
    if once or (not agreed and (nearest[done] >= 0).sum() > (points[done] >= 0).sum()):
        # An order that holds for all whole rows also places those without coordinates.
        points = np.where((nearest < 0) & (nearest == points)[done].all(), points, nearest)
    return Located(axes, points, order)


def _in_order(
    named: Axes, missing: list[int], pool: list[Column], order: Array, rows: Array, target: Target
) -> tuple[Axes, float]:
    """The columns that agree with these points in most rows, and the sum of those shares."""
    axes, points = dict(named), order[rows]

    def share(x: Array, j: int) -> Array:
        return np.asarray((target.close(x, j, points) & (points >= 0)).mean(axis=-1))

    agreement = sum(float(share(column.values[rows], j)) for j, column in named.items())
    x, free = np.array([column.values[rows] for column in pool]), np.ones(len(pool), dtype=bool)
    for j in missing if pool else ():
        if (likely := free & (share(x, j) > 0.7)).any():
            errors = np.median(np.fmin(np.abs(x - target.points[points, j]), 1e300), axis=1)
            i = int(np.argmin(np.where(likely, errors, np.inf)))
            axes[j], free[i] = pool[i], False
            agreement += float(share(x[i], j))
    return axes, agreement


def _in_any_order(
    named: Axes, missing: list[int], pool: list[Column], rows: Array, target: Target
) -> Axes:
    """The columns that hold the axes' values, and whose rows are points of the design."""
    rows = rows[:: 1 + len(rows) * len(pool) * len(missing) // 2**23]
    exact, inside, distance = _likeness(missing, pool, rows, target)
    pairs = zip(*linear_sum_assignment(np.where(inside, distance, 1e3)), strict=True)
    attempts = _leftmost(exact), _leftmost(inside), {i: c for i, c in pairs if inside[i, c]}
    found = named
    for attempt in attempts:
        axes = named | {missing[i]: pool[c] for i, c in attempt.items()}
        # Rounded numbers lie near some value of an axis by chance, but not near a whole point.
        sure = len(attempt) == len(missing) or all(exact[pair] for pair in attempt.items())
        if sure and len(axes) > len(found) and _are_points(axes, rows, target):
            found = axes
    return found


def _likeness(
    axes: list[int], pool: list[Column], rows: Array, target: Target
) -> tuple[Array, Array, Array]:
    """For each axis and column: whether it has the axis's values, or nearly, and how far off it is.

    Rounding keeps the order of values. So of all whole columns with as many digits, an axis is
    nearest to its own when both are sorted.
    """
    x, n = np.array([column.values[rows] for column in pool]), target.n
    picks = np.linspace(0, n - 1, min(n, 4 * len(rows))).astype(int)
    whole = all(len(column.values) == n for column in pool)
    ranked = np.array([np.sort(column.values)[picks] for column in pool if whole])
    exact, inside, distance = [], [], []
    for j in axes:
        axis, scale = np.sort(target.points[:, j]), target.inputs.scales[j]
        at = np.searchsorted(axis, x).clip(1, n - 1)
        gaps = np.fmin(np.minimum(np.abs(x - axis[at]), np.abs(x - axis[at - 1])), scale)
        exact.append(np.median(gaps, axis=1) < 1e-3 * scale / n)
        inside.append((gaps <= target.tolerance(axis[at], j)).mean(axis=1) > 0.8)
        apart = np.fmin(np.abs(ranked - axis[picks]), scale) if whole else gaps
        distance.append(apart.mean(axis=1) / scale)
    return np.array(exact), np.array(inside), np.array(distance)


def _are_points(axes: Axes, rows: Array, target: Target) -> bool:
    """Where points lie closer than the tolerance, any row is near one. It must then be its own."""
    if (target.nearest({j: c.values[rows] for j, c in axes.items()}) >= 0).mean() <= 0.8:
        return False
    if target.n * 4e-3 ** len(axes) < 0.1:
        return True
    found = target.nearest({j: column.values for j, column in axes.items()})
    return len(np.unique(found)) > 0.9 * min(len(found), target.n)


def _mirrored(axes: Axes, points: Array, rows: Array, target: Target) -> bool:
    """Points can be symmetric, so that an output such as 1 - x holds them in another order."""
    ends = target.inputs.bounds
    return any(
        target.close(ends[j].sum() - column.values[rows], j, points).all()
        for j, column in axes.items()
        if np.isfinite(ends[j]).all()
    )


def _leftmost(possible: Array) -> dict[int, int]:
    """For each axis in turn, the first column that it can still have."""
    free, found = np.ones(possible.shape[1], dtype=bool), {}
    for i, row in enumerate(possible):
        if (row & free).any():
            found[i] = int(np.argmax(row & free))
            free[found[i]] = False
    return found

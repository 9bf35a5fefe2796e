"""Shapley effects of any function, from paths between pairs of points.

A path takes on the inputs of its end one at a time, in a random order, and each is credited with
the variance that its step explains (Goda, Reliab. Eng. Syst. Saf. 213, 2021). Inputs that are still
to come follow those taken, as the copula says. Each path is also walked in the reverse order, which
cancels the chance in the order for a sum of functions of one input each.
"""

from collections.abc import Callable

import numpy as np

from ..._core import random
from ..._core.types import Array
from .aim import Aim

_LEAST = 1024  # pairs of points, however many inputs there are
_PIECE = 2**22  # values, or entries of matrices, that are held at a time

Form = Callable[[Array, Array, Array], Array]  # each output's weighted sum of a product


def sampled_effects(
    f: Callable[[Array], Array], form: Form, aim: Aim, factor: Array | None, work: int
) -> Array:
    """A row for each output, from about `work` values.

    Args:
        f: Gives rows of values, at the independent variables of `aim`.
        form: From two such tables and their weights.
        factor: Cholesky's, of the correlations of the inputs' scores, if there are any.
    """
    d = len(aim.laws)
    cloud = aim.doubled().cloud(max(work // (2 * d), _LEAST))
    weights, orders = cloud.weights(), np.argsort(random.uniform((len(cloud.x), d), 59), axis=1)
    step, sums = max(16, _PIECE // (d * max(d, len(f(cloud.x[:1, :d]))))), 0.0
    for rows in (slice(low, low + step) for low in range(0, len(weights), step)):
        start, end = np.hsplit(cloud.x[rows], 2)
        first, last, each = f(start), f(end), np.arange(len(end))
        for order in orders[rows], orders[rows, ::-1]:
            path = np.array([first, *map(f, _between(start, end, order, factor)), last])
            credits = []
            for place in np.argsort(order, axis=1).T:
                before, after = path[place, :, each].T, path[place + 1, :, each].T
                credits.append(form(last - (before + after) / 2, after - before, weights[rows]))
            sums = sums + np.transpose(credits)
    effects = np.maximum(sums, 0)
    return np.asarray(effects / (effects.sum(axis=1, keepdims=True) + 5e-324))


def _between(start: Array, end: Array, order: Array, factor: Array | None) -> list[Array]:
    """The points after each step but the last."""
    (n, d), path = start.shape, [start]
    ranks, each = np.argsort(order, axis=1), np.arange(n)
    if factor is None:
        return [np.where(ranks <= k, end, start) for k in range(d - 1)]
    linked = np.flatnonzero(np.count_nonzero(factor @ factor.T, axis=1) > 1)
    factor, inner = factor[np.ix_(linked, linked)], np.argsort(ranks[:, linked], axis=1)
    # In the path's order, the scores are `lower` times independent numbers, taken in turn.
    lower = np.linalg.cholesky((factor @ factor.T)[inner[:, :, None], inner[:, None]])
    gaps = np.take_along_axis((end - start)[:, linked] @ factor.T, inner, axis=1)
    steps = np.cumsum(lower * np.linalg.solve(lower, gaps[..., None])[:, None, :, 0], axis=2)
    steps = np.pad(steps[each[:, None], np.argsort(inner, axis=1)], ((0, 0), (0, 0), (1, 0)))
    back = np.linalg.inv(factor).T
    for k in range(d - 1):
        path.append(np.where(ranks <= k, end, start))
        taken = (ranks[:, linked] <= k).sum(axis=1)
        path[-1][:, linked] = start[:, linked] + steps[each, :, taken] @ back
    return path[1:]

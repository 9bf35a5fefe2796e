"""Shapley effects of any function, from paths between pairs of points.

A path takes on the inputs of its end one at a time, in a random order, and each is credited with
the variance that its step explains (Goda, Reliab. Eng. Syst. Saf. 213, 2021). Inputs that are still
to come follow those taken, as the copula says. Each path is also walked in the reverse order, which
cancels the chance in the order for a sum of functions of one input each.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from ..._core.types import Array
from ..._method import random
from ..inputs.inputs import Inputs
from .aim import Aim

_LEAST = 1024  # pairs of points, however many inputs there are
_SWEEPS = 4  # of Gibbs's sampler over the scores behind discrete inputs
_PIECE = 2**22  # values, or entries of matrices, that are held at a time

Form = Callable[[Array, Array, Array], Array]  # each output's weighted sum of a product


def sampled_effects(
    f: Callable[[Array], Array], form: Form, aim: Aim, inputs: Inputs, work: int
) -> Array:
    """A row for each output, from about `work` values.

    Args:
        f: Gives rows of values, at the independent variables of `aim`.
        form: From two such tables and their weights.
    """
    d = len(aim.laws)
    cloud = aim.doubled().cloud(max(work // (2 * d), _LEAST))
    weights, orders = cloud.weights(), np.argsort(random.uniform((len(cloud.x), d), 59), axis=1)
    step, sums = max(16, _PIECE // (d * max(d, len(f(cloud.x[:1, :d]))))), 0.0
    for rows in (slice(low, low + step) for low in range(0, len(weights), step)):
        start, end = np.hsplit(cloud.x[rows], 2)
        first, last, each = f(start), f(end), np.arange(len(end))
        for order in orders[rows], orders[rows, ::-1]:
            path = np.array([first, *map(f, _between(start, end, order, inputs)), last])
            credits = []
            for place in np.argsort(order, axis=1).T:
                before, after = path[place, :, each].T, path[place + 1, :, each].T
                credits.append(form(last - (before + after) / 2, after - before, weights[rows]))
            sums = sums + np.transpose(credits)
    effects = np.maximum(sums, 0)
    return np.asarray(effects / (effects.sum(axis=1, keepdims=True) + 5e-324))


def _between(start: Array, end: Array, order: Array, inputs: Inputs) -> list[Array]:
    """The points after each step but the last."""
    (n, d), ranks = start.shape, np.argsort(order, axis=1)
    path = [np.where(ranks <= k, end, start) for k in range(d - 1)]
    if inputs.factor is None:
        return path
    linked, laws = np.flatnonzero(inputs.linked), inputs.varying_laws
    factor, inner = inputs.factor[np.ix_(linked, linked)], np.argsort(ranks[:, linked], axis=1)
    # In the path's order, the scores are `lower` times independent numbers, taken in turn.
    lower = np.linalg.cholesky((factor @ factor.T)[inner[:, :, None], inner[:, None]])
    inverse, each, places = np.linalg.inv(lower), np.arange(n), np.argsort(inner, axis=1)
    first, last = (
        np.einsum("ijk,ik->ij", inverse, np.take_along_axis(x[:, linked] @ factor.T, inner, axis=1))
        for x in (start, end)
    )
    lower, back = lower[each[:, None], places], np.linalg.inv(factor).T
    discrete = [(i, atoms) for i, j in enumerate(linked) if (atoms := laws[j].atoms)]
    for k, point in enumerate(path):
        taken = np.arange(len(linked)) < (ranks[:, linked] <= k).sum(axis=1, keepdims=True)
        numbers = np.where(taken, last, first)
        # Of a discrete input only the value is known, so its score is drawn again within its cell.
        for turn, (i, atoms) in enumerate(discrete * _SWEEPS):
            line = inverse[each, :, places[:, i]] * taken
            length = np.linalg.norm(line, axis=1) + 1e-300
            score, now = (lower[:, i] * numbers).sum(axis=1), (line * numbers).sum(axis=1) / length
            low, high = now + (atoms.cells(score) - score) * length
            level = ndtr(low) + (ndtr(high) - ndtr(low)) * random.uniform((n,), 97, k, turn)
            numbers += (
                line * ((np.clip(ndtri(level).clip(-9, 9), low, high) - now) / length)[:, None]
            )
        point[:, linked] = np.einsum("ijk,ik->ij", lower, numbers) @ back
    return path

"""Shapley effects of any function, from paths between pairs of points.

A path takes on the inputs of its end one at a time, in a random order, and each is credited with
the variance that its step explains (Goda, Reliab. Eng. Syst. Saf. 213, 2021). Inputs that are still
to come follow those taken, as the copula says. Each path is also walked in the reverse order, which
cancels the chance in the order for a sum of functions of one input each.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from ..._core.types import Array, Map
from ..._inputs.inputs import Inputs
from ..._method import random
from .aim import Aim

_LEAST = 1024  # pairs of points, however many inputs there are
_SWEEPS = 4  # of Gibbs's sampler over the scores behind discrete inputs
_PIECE = 2**22  # values, or entries of matrices, that are held at a time

Form = Callable[[Array, Array, Array], Array]  # each output's weighted sum of a product


def sampled_effects(f: Map, form: Form, aim: Aim, inputs: Inputs, work: int) -> Array:
    """The Shapley effects in a row for each output, from about `work` values.

    Args:
        f: Gives rows of values, at the independent variables of `aim`.
        form: Takes two such tables and their weights.
    """
    d = len(aim.laws)
    cloud = aim.cloud(max(work // (2 * d), _LEAST), copies=2)
    weights = cloud.weights()
    orders = np.argsort(random.uniform((len(weights), d), 59))
    step = max(16, _PIECE // (d * max(d, len(f(cloud.x[:1, :d])))))
    sums = 0.0
    for low in range(0, len(weights), step):
        rows = slice(low, low + step)
        start, end = np.hsplit(cloud.x[rows], 2)
        first = f(start)
        last = f(end)
        pairs = np.arange(len(end))
        ranks = np.argsort(orders[rows])
        for steps in ranks, d - 1 - ranks:
            path = np.array([first, *map(f, _between(start, end, steps, inputs)), last])
            credits = []
            for place in steps.T:
                before = path[place, :, pairs].T
                after = path[place + 1, :, pairs].T
                credits.append(form(last - (before + after) / 2, after - before, weights[rows]))
            sums += np.transpose(credits)
    effects = np.maximum(sums, 0)
    return np.asarray(effects / (effects.sum(axis=1, keepdims=True) + 5e-324))


def _between(start: Array, end: Array, ranks: Array, inputs: Inputs) -> list[Array]:
    """The points after each step but the last. `ranks` has the step that takes on each input."""
    n, d = start.shape
    path = [np.where(ranks <= k, end, start) for k in range(d - 1)]
    if inputs.factor is None:
        return path
    linked = np.flatnonzero(inputs.linked)
    factor = inputs.factor[np.ix_(linked, linked)]
    order = np.argsort(ranks[:, linked])
    places = np.argsort(order)
    pairs = np.arange(n)
    # In the path's order, the scores are `lower` times independent numbers, taken in turn.
    lower = np.linalg.cholesky((factor @ factor.T)[order[:, :, None], order[:, None]])
    inverse = np.linalg.inv(lower)
    first, last = (
        np.einsum("ijk,ik->ij", inverse, (x[:, linked] @ factor.T)[pairs[:, None], order])
        for x in (start, end)
    )
    lower = lower[pairs[:, None], places]
    back = np.linalg.inv(factor).T
    laws = [inputs.laws[j] for j in inputs.varying[linked]]
    discrete = [(i, law.atoms) for i, law in enumerate(laws) if law.atoms]
    for k, point in enumerate(path):
        taken = np.sort(ranks[:, linked]) <= k
        numbers = np.where(taken, last, first)
        # Of a discrete input only the value is known, so its score is drawn again within its cell.
        for turn, (i, atoms) in enumerate(discrete * _SWEEPS):
            line = inverse[pairs, :, places[:, i]] * taken
            length = np.linalg.norm(line, axis=1) + 1e-300
            score = (lower[:, i] * numbers).sum(axis=1)
            now = (line * numbers).sum(axis=1) / length
            low, high = now + (atoms.cells(score) - score) * length
            level = ndtr(low) + (ndtr(high) - ndtr(low)) * random.uniform((n,), 97, k, turn)
            drawn = ndtri(level).clip(-9, 9).clip(low, high)
            numbers += line * ((drawn - now) / length)[:, None]
        point[:, linked] = np.einsum("ijk,ik->ij", lower, numbers) @ back
    return path

"""How a model's variance divides among its inputs, and the inputs' main effects."""

from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from ..._core import checks
from ..._core.types import Array
from ..._core.warning import warn
from ..._inputs.inputs import Inputs
from ..designs.quadrature import law_points
from ..predictors.decomposition import Decomposition, Doubt
from .model import Model

_POOR = 0.5  # an error above this fraction of the standard deviation
_EFFECT_POINTS = 1021
_SPREAD = 6.0  # 2 x 1.96 for an error like noise; the rest is measured, since it is not


def sobol_tables(model: Model, members: Array) -> tuple[Array, "partial[Array]"]:
    """The Sobol indices of some sets of inputs, which the rows of `members` mark.

    Returns:
        The first-order indices with the two ends of their intervals, then the same for the total
        indices, in shape (6, outputs, sets). Also a function that gives the second-order indices.
    """
    _check_independent(model.inputs, members)
    model.check_assumptions()
    warn_if_poor(model)
    sets = members[:, model.inputs.varying]
    exact = all(law.table is None for law in model.inputs.independent)
    explained = 1 - model.noise_shares[:, None]
    ends = np.cumsum([np.size(part.deviation) for part in model.parts])
    tables = []
    for part, scale in zip(model.parts, np.split(explained, ends[:-1]), strict=True):
        indices = part.shares(sets)
        floor = (1e-11 if exact else 1e-6) + part.slack(sets, indices)  # the quadrature's error
        # Rounding is all that the clip can remove.
        first, total = np.clip(indices, 0, 1).reshape(2, -1, len(sets)) * scale
        deviation = np.reshape(part.deviation, (-1, 1))
        rows = []
        for shares, is_total in (np.minimum(first, total), False), (total, True):
            limits = _margins(shares, deviation, part.doubts, floor, is_total)
            rows += [shares + 0 * deviation, *limits * sets.any(axis=1)]
        tables.append(rows)
    return np.hstack(tables), partial(_second_order, model.parts, sets, explained)


def pooled_mean(deviations: Array, table: Array) -> Array:
    """The mean of a table's rows, one for each output, weighted by the outputs' variances."""
    sizes = np.nan_to_num(deviations)
    weights = (sizes / (sizes.max() or 1)) ** 2
    return np.tensordot(weights[weights > 0] / (weights.sum() or 1), table[weights > 0], 1)


def main_effect(model: Model, j: int, levels: Array) -> Array:
    """The mean of each output, given that input j is at each of these quantiles."""
    inputs = model.inputs
    x = law_points(inputs, _EFFECT_POINTS)
    ties = np.eye(inputs.d)[j] if inputs.correlation is None else inputs.correlation[j]
    scores = {k: inputs.laws[k].scores(x[:, k]) for k in np.flatnonzero(ties).tolist()}
    means = []
    for score in ndtri(levels):
        for k in scores.keys() - {j}:
            x[:, k] = inputs.laws[k].at_scores(scores[k] + ties[k] * (score - scores[j]))
        x[:, j] = inputs.laws[j].at_scores(score)
        means.append(model.at(x).mean(axis=1))
    return np.transpose(means)


def warn_if_poor(model: Model, further: int = 0) -> None:
    """Warn of the outputs whose estimated error is a large part of their standard deviation."""
    deviations, means = model.rough_moments()
    errors, deviations, means = map(model.judged, (model.errors, deviations, np.abs(means)))
    poor = np.flatnonzero((errors > _POOR * deviations) & (errors > 1e-12 * means))
    if poor.size:
        i, called = poor[0], model.outputs.called
        share = np.count_nonzero(called == called[i]) ** -0.5  # of a pooled size
        warn(
            f"The fit explains little of the variance{model.outputs.mention(poor)}: its estimated "
            f"error is {errors[i] * share:.2g}, and its standard deviation "
            f"{deviations[i] * share:.2g}. Its Sobol indices may be far off, even in their order. "
            f"{model.poor_cure}",
            further,
        )


def _margins(
    shares: Array, deviation: Array, doubts: tuple[Doubt, ...], floor: Array | float, total: bool
) -> Array:
    """The ends of 95% intervals, for a row of shares and a column of deviations for some outputs.

    With an error e of relative size eps, a part f_u of the fit gains 2 <f_u, e> + |e_u|^2 in
    variance. A fit to n samples leaves the first term at about eps sqrt(S / n). The second is at
    most eps^2, and belongs mostly to interactions: it raises total indices, and lowers the others.
    """
    linear = unexplained = 0.0
    for error, samples in doubts:
        share = (error / (np.hypot(error, deviation) + 5e-324)) ** 2
        linear += share / samples  # NaN, where there is no estimate, gives NaN
        unexplained += share
    both = _SPREAD * np.sqrt(linear) * np.sqrt(np.maximum(shares * (1 - shares), 0) + linear)
    down = both + unexplained * shares * (0.5 if total else 1.5)
    up = both + unexplained * (1 - shares) * (1.5 + unexplained if total else 0.25)
    return np.array([shares - down - floor, shares + up + floor]).clip(0, 1)


def _second_order(parts: list[Decomposition], sets: Array, explained: Array) -> Any:
    tables = [part.pairs(sets).reshape(-1, len(sets), len(sets)) for part in parts]
    return np.concatenate(tables) * explained[..., None]


def _check_independent(inputs: Inputs, members: Array) -> None:
    """Check that no row of `members` separates two correlated inputs."""
    if inputs.correlation is None:
        return
    clusters = connected_components(inputs.correlation != 0)[1]
    for cluster in np.unique(clusters):
        linked = np.flatnonzero(clusters == cluster)
        if (members[:, linked].any(axis=1) != members[:, linked].all(axis=1)).any():
            names = [inputs.names[j] for j in linked]
            raise ValueError(
                f"Sobol indices need independent inputs, but {checks.listing(names)} are "
                "correlated. Use shapley(), or keep those in one group, as in "
                f"sobol(groups={{'together': {names}}})."
            )

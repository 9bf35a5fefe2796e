"""Points of inputs that are all discrete, where none may be run twice."""

import numpy as np

from ..._core.types import Array
from ..._inputs.inputs import Inputs
from ..._inputs.laws import Law
from .quadrature import normal_draws

MOST_LISTED = 2**17  # combinations, up to which statistics are sums over all of them
_DRAWS = 8  # for each point that is wanted. It decides the points, so it must never change.


def can_list(inputs: Inputs) -> bool:
    """Whether every combination, with its probability, is quick to list."""
    return inputs.combinations <= MOST_LISTED and inputs.correlation is None


def every_point(inputs: Inputs) -> tuple[Array, Array]:
    """All combinations, the last input varying fastest, and their probabilities if independent."""
    atoms = [law.atoms for law in inputs.varying_laws if law.atoms]
    places = np.indices([len(a.values) for a in atoms]).reshape(len(atoms), -1)
    x = np.tile(inputs.bounds[:, 0], (places.shape[1], 1))
    masses = np.ones(len(x))
    for j, column, rows in zip(inputs.varying, atoms, places, strict=True):
        x[:, j] = column.values[rows]
        masses *= column.masses[rows]
    return x, masses


def unrun(inputs: Inputs, runs: Array, wished: Array, count: int) -> Array:
    """Up to `count` distinct points that are not among the runs.

    The `wished` points come first. If all inputs are discrete, likely points follow, and then any.
    """
    parts = [runs, wished]
    if inputs.combinations < np.inf:
        size = _DRAWS * (count + len(runs))
        scores = normal_draws((2, size, len(inputs.varying)), 53, len(runs))
        parts.append(inputs.at_scores(scores[0]))
        if inputs.combinations <= size:
            x, masses = every_point(inputs)
            parts.append(x[np.argsort(-np.log(masses + 1e-300).round(9), kind="stable")])
        else:
            even = tuple(Law.on(law.atoms.evened(0)) if law.atoms else law for law in inputs.laws)
            parts.append(Inputs(inputs.names, even).at_scores(scores[1]))
    pool = np.concatenate(parts)
    first = np.sort(np.unique(pool, axis=0, return_index=True)[1])
    return pool[first[first >= len(runs)][:count]]

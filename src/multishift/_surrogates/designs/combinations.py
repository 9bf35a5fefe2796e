"""Points of inputs that are all discrete, where none may be run twice."""

import numpy as np

from ..._core.types import Array
from ..inputs.inputs import Inputs
from ..inputs.laws import Law
from .quadrature import normal_draws

MOST_LISTED = 2**17  # combinations, up to which statistics are sums over all of them
_DRAWS = 8  # for each point that is wanted. It decides the points, so it must never change.


def can_list(inputs: Inputs) -> bool:
    """Whether every combination, with its probability, is quick to list."""
    return inputs.combinations <= MOST_LISTED and inputs.correlation is None


def every_point(inputs: Inputs) -> tuple[Array, Array]:
    """With the last input varying fastest, and their probabilities if they are independent."""
    atoms = [law.atoms for law in inputs.varying_laws if law.atoms]
    places = np.unravel_index(np.arange(int(inputs.combinations)), [len(a.values) for a in atoms])
    x, masses = np.tile(inputs.bounds[:, 0], (len(places[0]), 1)), np.ones(len(places[0]))
    for j, own, rows in zip(inputs.varying, atoms, places, strict=True):
        x[:, j], masses = own.values[rows], masses * own.masses[rows]
    return x, masses


def unrun(inputs: Inputs, runs: Array, wished: Array, count: int) -> Array:
    """So many new points, or all that are left: the `wished` ones, then likely ones, then any."""
    shape = _DRAWS * (count + len(runs)), len(inputs.varying)
    scores = normal_draws((2, *shape), 53, len(runs))
    if inputs.combinations <= shape[0]:
        x, masses = every_point(inputs)
        x = x[np.argsort(-np.log(masses + 1e-300).round(9), kind="stable")]
    else:
        even = tuple(Law.on(law.atoms.evened(0)) if law.atoms else law for law in inputs.laws)
        x = Inputs(inputs.names, even).at_scores(scores[1])
    pool = np.concatenate([runs, wished, inputs.at_scores(scores[0]), x])
    first = np.sort(np.unique(pool, axis=0, return_index=True)[1])
    return np.asarray(pool[first[first >= len(runs)][:count]])

"""Points on no lattice: how much of the inputs each stands for, and the gaps between them.

Distances are taken between `Inputs.levels`, where the inputs are uniform on the unit cube.
"""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from ..._core.types import Array, Map
from ..._inputs.inputs import Inputs
from ..._method import random
from .quadrature import normal_points

_PROBES = 16381  # points of the distribution
_NEIGHBOURS = 8  # runs in a ball. Fewer would give weights that are mostly chance.
_MOST_WEIGHED = 5000  # with more runs, their balls would hold too few probes
_PLACE = 0.02  # of an even spacing: points that are closer give each other's values away
# These decide the points, so they must never change.
MOST_FILLED = 2000  # points at a time, since the time grows like their square
_CHOICES, _MORE = 12, 500  # candidates for each new point, and besides


def shares(inputs: Inputs, levels: Array) -> Array:
    """The inputs' density over the density of the points, at each point and up to a factor.

    It is the probability of a ball around the point that holds a few others.
    """
    n, d = levels.shape
    if not 2 * _NEIGHBOURS < n <= _MOST_WEIGHED:
        return np.ones(n)
    radii = KDTree(levels).query(levels, [_NEIGHBOURS + 1])[0][:, 0]
    z = normal_points(len(inputs.varying), _PROBES if n * d < 2**14 else 4093)
    probes = KDTree(ndtr(z) if inputs.plain else inputs.levels(inputs.at_scores(z)))
    counts = probes.query_ball_point(levels, radii, return_length=True) + 1.0
    return np.asarray(counts / counts.max())


def places(levels: Array) -> Array:
    """A number for each point, which those share that all but coincide."""
    cells = np.floor(levels * len(levels) ** (1 / levels.shape[1]) / _PLACE + 0.5**0.5)
    return np.unique(cells, axis=0, return_inverse=True)[1].ravel()


def in_gaps(inputs: Inputs, points: Array, count: int) -> Array:
    """`count` further points, which fill the largest gaps among these."""
    shape = _CHOICES * count + _MORE, len(inputs.varying)
    levels = random.uniform(shape, 37, len(points)) + 2.0**-54
    candidates = inputs.at_scores(ndtri(levels))
    if not inputs.plain:
        levels = inputs.levels(candidates)
    # Rounding makes the choice the same on every machine.
    return candidates[furthest(levels, inputs.levels(points), count, lambda d: d.round(12))]


def furthest(candidates: Array, taken: Array, count: int, worth: Map = np.asarray) -> list[int]:
    """The indices of `count` candidates, each the furthest from those and the points before it.

    Args:
        worth: Turns the candidates' squared distances into what is maximised.
    """
    squares = KDTree(taken).query(candidates)[0] ** 2
    chosen = []
    for _ in range(count):
        best = int(worth(squares).argmax())
        chosen.append(best)
        squares = np.minimum(squares, ((candidates - candidates[best]) ** 2).sum(axis=1))
        squares[best] = -1
    return chosen

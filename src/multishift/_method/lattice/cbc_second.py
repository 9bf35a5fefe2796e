"""The second component of CBC, whose criterion can be had without cancellation.

Up to a constant and a factor it is the sum of |h1 h2|^(-2 order) over the dual lattice, whatever
the weights. All its terms are positive, so doubles give it to many digits however small it is, and
any few of them bound it from below. The largest come from the continued fraction of g / N.
"""

import numpy as np
from numpy.polynomial import Polynomial

from ..._core.jit import kernel
from ..._core.types import Array

_ROUNDING = 1e-8  # more than a sum of 2^23 positive terms can lose


def second_components(order: int, orbit: Array, N: int, alive: Array) -> Array:
    """The candidates among `alive` whose criterion is the least, up to rounding."""
    folded = _folded(order, orbit, N)
    n = len(orbit)

    def criterion(i: int) -> float:
        parts = (folded[: n - i], folded[i:]), (folded[n - i :], folded[:i])
        return float(sum(np.einsum("i,i", *part) for part in parts)) * (1 + _ROUNDING)

    # Each bound gives way to the criterion itself, for as long as it might be the least.
    values = _lower_bounds(orbit[alive], N, 2 * order)
    least = criterion(alive[values.argmin()])
    hopeful = np.flatnonzero(values <= least)
    for k in hopeful[np.argsort(values[hopeful])]:
        values[k] = criterion(alive[k]) if values[k] <= least else np.inf
        least = min(least, values[k])
    return alive[hopeful[values[hopeful] <= least * (1 + _ROUNDING)]]


def _folded(order: int, residues: Array, N: int) -> Array:
    """N^order times the sum of h^(-2 order) over each class, as a derivative of the cotangent."""
    derivative = Polynomial([0, 1])
    for k in range(1, 2 * order):
        derivative = derivative.deriv() * Polynomial([1, 0, 1]) / k
    even = (
        np.asarray(derivative.coef[::2], float)
        * np.pi ** (2 * order)
        * float(N) ** np.arange(-order, 1)
    )
    return np.polyval(even[::-1], np.tan(np.pi / N * residues) ** -2 / N)


@kernel
def _lower_bounds(candidates: Array, N: int, power: int) -> Array:
    bounds = np.zeros(len(candidates))
    for i, g in enumerate(candidates):
        before = float(N)
        h1 = float(g)
        earlier = 0.0
        h2 = 1.0
        while h1:
            bounds[i] += (N / (h1 * h2)) ** power
            quotient = np.floor(before / h1)
            before, h1, earlier, h2 = h1, before - quotient * h1, h2, earlier + quotient * h2
    return bounds

"""The posterior of ridge regression, with a prior variance for each term."""

import numpy as np

from ..._core.types import Array
from .direct import DirectOperator
from .lattice import LatticeOperator

Operator = DirectOperator | LatticeOperator  # the matrix of points by terms
_TOLERANCE = 3e-4  # the part of the noise that conjugate gradients may leave unsolved
# Near exactness, conjugate gradients stop too early where terms are almost dependent. Up to this
# many samples, and below this noise, a factorisation takes over.
_DENSE, _NEAR_EXACT = 320, 1e-7
_STEPS, _MANY = 60, 2000  # of conjugate gradients, or half from that many samples: rounds resume it


def solve(
    matrix: Operator, weights: Array, size: Array, w: Array, noise: float, c: Array, residual: Array
) -> tuple[Array, Array]:
    """The posterior mean, corrected from c and its residual, and the posterior variances.

    Those are the variances for a random matrix: w tau / (w size + tau), where tau solves
    n tau = noise + sum(variances * size) (Tse and Hanly, IEEE Trans. Inf. Theory 45, 1999).
    """
    n = len(weights)
    signal = w * size
    tau = (noise + signal.sum()) / n
    for _ in range(100):
        share = signal / (signal + tau)
        squares = share @ share  # Newton's step, which falls towards the root
        before = tau
        tau = (noise + tau * (share @ (1 - share))) / (n - squares)
        if tau > 0.99 * before:
            break
    ridge = noise / w
    diagonal = n * size + ridge
    gradient = matrix.adjoint(weights * residual) - ridge * c
    spread = w * tau / (signal + tau)
    if isinstance(matrix, DirectOperator) and max(n, len(c) / 2) <= _DENSE and noise < _NEAR_EXACT:
        rows = matrix.dense(np.sqrt(weights))
        gram = rows @ rows.T
        gram[np.diag_indices(len(c))] = diagonal * (1 + 1e-13)
        return c + np.linalg.solve(gram, gradient), spread
    direction = gradient / diagonal
    norm = gradient @ direction
    for _ in range(_STEPS if n < _MANY else _STEPS // 2):
        if norm < _TOLERANCE * n * noise:
            break
        image = matrix.gram(direction, weights) + ridge * direction
        length = norm / (direction @ image)
        c = c + length * direction
        gradient = gradient - length * image
        scaled = gradient / diagonal
        previous = norm
        norm = gradient @ scaled
        direction = scaled + norm / previous * direction
    return c, spread

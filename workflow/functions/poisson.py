"""The paper's Poisson problem (Section 8.2). Its gamma_j = 2^((1 - j) / 10) are fixed."""

import numpy as np

from workflow.arrays import Array


def _factors(x: Array) -> tuple[Array, Array]:
    """The factors of u and their second derivatives, with a row for each variable."""
    gamma = 2.0 ** (-np.arange(x.shape[1])[:, None] / 10)
    columns = np.ascontiguousarray(x.T)
    bump = columns * (1 - columns)
    return (1 - gamma) / 630 + gamma * bump * bump, gamma * (2 - 12 * bump)


def poisson_solution(x: Array) -> Array:
    """u = prod_j (1/630 + gamma_j (x_j^2 (1 - x_j)^2 - 1/630))."""
    return np.asarray(_factors(x)[0].prod(axis=0))


def poisson_source(x: Array) -> Array:
    """The Laplacian of u, by the product rule: the first factor vanishes on the boundary."""
    product, laplacian = np.ones(len(x)), np.zeros(len(x))
    for factor, curvature in zip(*_factors(x), strict=True):
        laplacian = laplacian * factor + product * curvature
        product *= factor
    return laplacian

"""The correlation of two points as a function of their squared distance s, and kriging with it.

The correlation is (1 - w) / (1 + s / 2) + w m(sqrt(5 s / 2)), for a roughness w from 0 to 1. The
first part is analytic. The second is Matern's 5/2 kernel (1 + r + r^2 / 3) exp(-r), averaged over
an exponential distribution of r's scale. So both are positive definite in every dimension, and need
no exp.

Points are the columns of an array.
"""

import numpy as np
from numba.extending import register_jitable
from scipy.linalg import blas, lapack

from ..._core.jit import kernel
from ..._core.simd import blocked, load, splat, store
from ..._core.types import Array

BLOCK = 32  # points that share SIMD lanes


@register_jitable
def _shape(s: float, w: float) -> tuple[float, float, float]:
    """The correlation, and its derivatives in s and in w."""
    s = s if s > 0 else 0.0
    smooth = 1 / (1 + s / 2)
    r = np.sqrt(2.5 * s)
    t = 1 / (1 + r)
    gap = t * (1 + r * t * (1 + 2 / 3 * r * t)) - smooth
    slope = (w - 1) / 2 * smooth * smooth - w * (5 / 6) * t * t * t * (1 + 3 * r * t)
    return smooth + w * gap, slope, gap


def squares(a: Array, b: Array, out: Array | None = None) -> Array:
    """The squared distances, with a row for each point of a."""
    left = np.ones((len(a) + 2, a.shape[1]))
    right = np.ones((len(b) + 2, b.shape[1]))
    left[2:] = -2 * a
    left[0] = (a * a).sum(axis=0)
    right[2:] = b
    right[1] = (b * b).sum(axis=0)
    return np.matmul(left.T, right, out=out)


def correlations(a: Array, b: Array, roughness: float) -> Array:
    """The correlations, with a row for each point of a."""
    table = squares(a, b)
    correlate(table, roughness, table, False)
    return table


def slopes(a: Array, b: Array, roughness: float, weights: Array) -> Array:
    """The gradient of `weighted_sum`, in the shape of a."""
    table = squares(a, b)
    _differentiate(table.ravel(), roughness)
    table *= weights
    return np.asarray(2 * (a * table.sum(axis=1) - b @ table.T))


def weighted_sum(a: Array, b: Array, roughness: float, weights: Array) -> Array:
    """correlations(a, b) @ weights, without that table."""
    blocks = blocked(a.T, BLOCK)
    sums = np.zeros(len(blocks) * BLOCK)
    _sum(blocks, b.T.copy(), roughness, weights, np.empty(BLOCK), sums)
    return sums[: a.shape[1]]


def factored(z: Array, roughness: float, noise: float) -> tuple[Array, float]:
    """The upper Cholesky factor of the correlations, and the noise, raised until there is one."""
    while True:
        table = squares(z, z)
        correlate(table, roughness, table, True)
        table.flat[:: len(table) + 1] = 1 + noise
        factor, fault = lapack.dpotrf(table.T, overwrite_a=1)
        if not fault or noise > 1:
            return factor, noise
        noise *= 10


def kriged(factor: Array, values: Array) -> tuple[float, Array]:
    """The likeliest mean, and the weights."""
    solved = lapack.dpotrs(factor, np.column_stack([values - values[0], np.ones(len(values))]))[0]
    mean = solved[:, 0].sum() / solved[:, 1].sum()
    return float(values[0] + mean), solved[:, 0] - mean * solved[:, 1]


def whitened(factor: Array, known: Array, z: Array, roughness: float) -> Array:
    """The correlations of the `known` points with z, solved against their transposed factor."""
    table = correlations(z, known, roughness).T
    return np.asarray(blas.dtrsm(1.0, factor, table, trans_a=1, overwrite_b=1))


@kernel
def correlate(table: Array, w: float, out: Array, lower: bool) -> None:
    """The correlations for a table of squares, or for its `lower` triangle."""
    for i in range(len(table)):
        source = table[i]
        target = out[i]
        for j in range(i + 1 if lower else len(source)):
            target[j] = _shape(source[j], w)[0]


@kernel
def weigh_derivatives(
    table: Array, w: float, inverse: Array, a: Array, gaps: Array, sums: Array
) -> None:
    """Differentiate the correlations on lower triangles, and weigh by W = inverse - a a^T.

    `table` becomes the derivatives in s, `inverse` their product with W, and `gaps` the derivatives
    in w. `sums` gains the product of those with W, summed down each column.
    """
    for i in range(len(table)):
        row = table[i]
        weighted = inverse[i]
        gap = gaps[i]
        factor = a[i]
        for j in range(i + 1):
            _, row[j], gap[j] = _shape(row[j], w)
        for j in range(i + 1):
            weight = weighted[j] - factor * a[j]
            weighted[j] = weight * row[j]
            sums[j] += weight * gap[j]


@kernel
def _differentiate(table: Array, w: float) -> None:
    for i in range(len(table)):
        table[i] = _shape(table[i], w)[1]


@kernel
def _sum(blocks: Array, centres: Array, w: float, weights: Array, row: Array, sums: Array) -> None:
    m = centres.shape[1]
    for block in range(len(blocks)):
        totals = sums[block * BLOCK :]
        for c in range(len(centres)):
            s = splat(0.0, BLOCK)
            weight = weights[c]
            for k in range(m):
                step = load(blocks, (block * m + k) * BLOCK, BLOCK) - centres[c, k]
                s = s + step * step
            store(row, 0, s)
            for i in range(len(row)):
                totals[i] += weight * _shape(row[i], w)[0]

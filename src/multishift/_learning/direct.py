"""The terms' values at scattered points, made block by block and never stored."""

import numpy as np

from .._core.jit import kernel
from .._core.simd import load, splat, store, total
from .._core.threads import ordered_map
from .._core.types import Array

BLOCK = 64  # points in one row of the table
_TASK_WORK = 2**23  # terms times points in one piece of work
_FORWARD, _ADJOINT, _SQUARED = 1, 2, 4


def blocked(rows: Array) -> Array:
    """Rows of shape (n, d) as (blocks, d, BLOCK). The first row fills the last block."""
    padded = np.concatenate([rows, np.repeat(rows[:1], -len(rows) % BLOCK, axis=0)])
    return padded.reshape(len(padded) // BLOCK, BLOCK, rows.shape[1]).transpose(0, 2, 1).copy()


class DirectOperator:
    """The matrix of points by terms, for any polynomials with a three-term recurrence.

    Args:
        terms: See `terms`.
        coordinates: The `blocked` arguments of the polynomials.
        recurrences: For each axis and degree k, (a, b, c) in p_(k+1) = (a s + b) p_k + c p_(k-1).
        n: The number of points.
    """

    def __init__(self, terms: Array, coordinates: Array, recurrences: Array, n: int) -> None:
        self._terms, self._coordinates, self._recurrences = terms, coordinates, recurrences
        self._n = n

    def forward(self, c: Array, derivative: int = -1) -> Array:
        """sum_k c_k phi_k at each point, or its derivative along an axis that every term has."""
        return self._sweep(c, 1.0, _FORWARD, derivative)[0]

    def adjoint(self, r: Array) -> Array:
        """sum_i r_i phi_k(x_i) for each term."""
        return self._sweep(np.empty(0), r, _ADJOINT)[1]

    def gram(self, c: Array, weights: Array) -> Array:
        """adjoint(weights * forward(c)) in one pass."""
        return self._sweep(c, weights, _FORWARD | _ADJOINT)[1]

    def squares(self, weights: Array) -> Array:
        """sum_i weights_i phi_k(x_i)^2 for each term."""
        return self._sweep(np.empty(0), weights, _ADJOINT | _SQUARED)[1]

    def _sweep(
        self, c: Array, r: Array | float, mode: int, derivative: int = -1
    ) -> tuple[Array, Array]:
        blocks, terms = len(self._coordinates), self._terms
        values = np.zeros(blocks * BLOCK)
        values[: self._n] = r
        step = 1 + _TASK_WORK // (BLOCK * (len(terms) + 64))

        def piece(low: int) -> Array:
            part = self._coordinates[low : low + step], values[low * BLOCK : (low + step) * BLOCK]
            sums = np.zeros(len(terms))
            _sweep(*part, self._recurrences, terms, c, sums, mode, derivative)
            return sums

        sums = piece(0) if blocks <= step else sum(ordered_map(piece, range(0, blocks, step)))
        return values[: self._n], np.asarray(sums)


@kernel
def _sweep(
    coordinates: Array,
    values: Array,
    recurrences: Array,
    terms: Array,
    c: Array,
    sums: Array,
    mode: int,
    derivative: int,
) -> None:
    """Multiply `values` by the series, and then add their products with each term to `sums`."""
    d, (m, width) = len(recurrences), terms.shape
    extent = np.empty(2 * d)  # doubles, so that one allocator is compiled
    for j in range(d):
        extent[j] = 0
    for i in range(m):
        for e in range(width):
            if terms[i, e] & 1023 > extent[terms[i, e] >> 10]:
                extent[terms[i, e] >> 10] = terms[i, e] & 1023
    rows = 0
    for j in range(d):
        extent[d + j], rows = rows, rows + int(extent[j])
    table = np.empty((rows + 2) * BLOCK)
    origin = 8 - np.int64(table.ctypes.data) % 64 // 8  # rows fill whole cache lines
    store(table, origin, splat(1.0, BLOCK))
    for block in range(len(coordinates)):
        row = origin + BLOCK
        for j in range(d):
            s = load(coordinates, (block * d + j) * BLOCK, BLOCK)
            before = slope = slope_before = splat(0.0, BLOCK)
            p = splat(1.0, BLOCK)
            for k in range(int(extent[j])):
                a, back = splat(recurrences[j, k, 0], BLOCK), splat(recurrences[j, k, 2], BLOCK)
                factor = a * s + splat(recurrences[j, k, 1], BLOCK)
                if j == derivative:
                    slope, slope_before = factor * slope + back * slope_before + a * p, slope
                p, before = factor * p + back * before, p
                store(table, row, slope if j == derivative else p * p if mode & _SQUARED else p)
                row += BLOCK
        r = load(values, block * BLOCK, BLOCK)
        if mode & _FORWARD:
            series = splat(0.0, BLOCK)
            for i in range(m):
                product, e = splat(c[i], BLOCK), 0
                while e < width and terms[i, e] != 0:
                    row = int(extent[d + (terms[i, e] >> 10)]) + (terms[i, e] & 1023)
                    product, e = product * load(table, origin + row * BLOCK, BLOCK), e + 1
                series = series + product
            r = r * series
            store(values, block * BLOCK, r)
        if mode & _ADJOINT:
            for i in range(m):
                product, e = r, 0
                while e < width and terms[i, e] != 0:
                    row = int(extent[d + (terms[i, e] >> 10)]) + (terms[i, e] & 1023)
                    product, e = product * load(table, origin + row * BLOCK, BLOCK), e + 1
                sums[i] += total(product)

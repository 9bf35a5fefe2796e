"""The terms' values at scattered points, made block by block as they are needed.

Terms that differ only in their first factor form a group, which shares the product of the others.
So a term costs one multiply-add for each point, and the points run in SIMD lanes.
"""

import numpy as np

from ..._core.jit import kernel
from ..._core.simd import blocked, load, splat, store, total
from ..._core.threads import ordered_map
from ..._core.types import Array
from ..predictors.coordinates import scaled
from .polynomials import Polynomials
from .terms import BITS, LEVELS, axis_keys, top_degrees

BLOCK = 64  # points in one row of the table
_TASK_WORK = 2**22  # terms times points in one piece of work
_FORWARD, _ADJOINT, _SQUARED, _STORED = 1, 2, 4, 8  # the bits of a sweep's mode
_UNUSED = np.empty(0)  # the coefficients of a sweep that is not forward


def arguments(basis: tuple[Polynomials, ...], x: Array) -> Array:
    """The polynomials' coordinates of points of shape (n, d), in blocks."""
    return blocked(scaled(basis, x).T, BLOCK)


def stacked(basis: tuple[Polynomials, ...]) -> Array:
    """The recurrences of all axes in one array."""
    recurrences = np.zeros((len(basis), max(len(p.recurrence) for p in basis) + 1, 3))
    for rows, polynomials in zip(recurrences, basis, strict=True):
        rows[: len(polynomials.recurrence)] = polynomials.recurrence
    return recurrences


class DirectOperator:
    """The matrix of points by terms, for any polynomials with a three-term recurrence.

    Args:
        terms: See `terms`.
        coordinates: The `arguments` of the polynomials.
        recurrences: For each axis and degree k, (a, b, c) in p_(k+1) = (a s + b) p_k + c p_(k-1).
        n: The number of points.
    """

    def __init__(self, terms: Array, coordinates: Array, recurrences: Array, n: int) -> None:
        tails = terms[:, 1:] @ axis_keys(terms.shape[1])[1:]
        self._order = order = np.argsort(tails)
        tails = tails[order]
        starts = np.flatnonzero(np.concatenate([[True], tails[1:] != tails[:-1], [True]]))
        extent = top_degrees(terms, len(recurrences))
        first = np.cumsum(extent) - extent

        def rows(codes: Array) -> Array:
            return np.asarray((first[codes >> BITS] + codes % LEVELS) * BLOCK)

        groups = rows(terms.take(order[starts[: -1 if len(terms) else 0]], axis=0))
        self._layout = recurrences, extent, starts, groups, rows(terms[:, 0].take(order))
        self._coordinates = coordinates
        self._n = n
        self._rows = int(extent.sum()) + 2

    def forward(self, c: Array, derivative: int = -1) -> Array:
        """sum_k c_k phi_k at each point, or its derivative along an axis that every term has."""
        return self._sweep(_FORWARD, 1.0, c, derivative)[0]

    def adjoint(self, r: Array) -> Array:
        """sum_i r_i phi_k(x_i) for each term."""
        return self._sweep(_ADJOINT, r)[1]

    def gram(self, c: Array, weights: Array) -> Array:
        """adjoint(weights * forward(c)) in one pass."""
        return self._sweep(_FORWARD | _ADJOINT, weights, c)[1]

    def squares(self, weights: Array) -> Array:
        """sum_i weights_i phi_k(x_i)^2 for each term."""
        return self._sweep(_ADJOINT | _SQUARED, weights)[1]

    def dense(self, scale: Array) -> Array:
        """The matrix itself, for small sizes: a row for each term, times `scale` at each point."""
        return self._sweep(_ADJOINT | _STORED, scale)[1][:, : self._n]

    def _sweep(
        self, mode: int, r: Array | float, c: Array = _UNUSED, derivative: int = -1
    ) -> tuple[Array, Array]:
        """The values at the points, and a sum for each term, or if `_STORED` a row of products."""
        blocks = len(self._coordinates)
        m = len(self._order)
        values = np.zeros(blocks * BLOCK)
        values[: self._n] = r
        step = blocks if mode & _STORED else 1 + _TASK_WORK // (BLOCK * (m + 64))
        c = c.take(self._order) if mode & _FORWARD else c
        shape = (m, len(values)) if mode & _STORED else m

        def piece(low: int) -> Array:
            part = self._coordinates[low : low + step], values[low * BLOCK :]
            sums = np.zeros(shape)
            table = np.empty(self._rows * BLOCK)
            _sweep(*part, *self._layout, table, c, sums.ravel(), mode, derivative)
            return sums

        sums = np.empty(shape)
        pieces = range(0, blocks, step)
        sums[self._order] = piece(0) if blocks <= step else sum(ordered_map(piece, pieces))
        return values[: self._n], sums


@kernel
def _sweep(
    coordinates: Array,
    values: Array,
    recurrences: Array,
    extent: Array,
    starts: Array,
    groups: Array,
    leaves: Array,
    table: Array,
    c: Array,
    sums: Array,
    mode: int,
    derivative: int,
) -> None:
    """Multiply `values` by the series, and then add their products with each term to `sums`."""
    d = len(extent)
    width = groups.shape[1]
    origin = 8 - np.int64(table.ctypes.data) % 64 // 8  # rows fill whole cache lines
    store(table, origin, splat(1.0, BLOCK))
    for block in range(len(coordinates)):
        row = origin + BLOCK
        for j in range(d):
            s = load(coordinates, (block * d + j) * BLOCK, BLOCK)
            before = slope = slope_before = splat(0.0, BLOCK)
            p = splat(1.0, BLOCK)
            for k in range(extent[j]):
                a = recurrences[j, k, 0]
                back = recurrences[j, k, 2]
                factor = s * a + recurrences[j, k, 1]
                if j == derivative:
                    slope, slope_before = factor * slope + slope_before * back + p * a, slope
                p, before = factor * p + before * back, p
                store(table, row, slope if j == derivative else p * p if mode & _SQUARED else p)
                row += BLOCK
        r = load(values, block * BLOCK, BLOCK)
        for half in range(1, 3):
            if not mode & half:
                continue
            series = splat(0.0, BLOCK)
            for g in range(len(groups)):
                shared = r
                e = 1
                while e < width and groups[g, e] != 0:
                    shared = shared * load(table, origin + groups[g, e], BLOCK)
                    e = e + 1
                if half == _FORWARD:
                    inner = splat(0.0, BLOCK)
                    for i in range(starts[g], starts[g + 1]):
                        inner = inner + load(table, origin + leaves[i], BLOCK) * c[i]
                    series = series + shared * inner
                else:
                    for i in range(starts[g], starts[g + 1]):
                        product = shared * load(table, origin + leaves[i], BLOCK)
                        if mode & _STORED:
                            store(sums, i * len(values) + block * BLOCK, product)
                        else:
                            sums[i] += total(product)
            r = series
            if half == _FORWARD:
                store(values, block * BLOCK, r)

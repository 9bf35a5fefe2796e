"""Tasmanian's sparse grids: Fourier for periodic functions, and Clenshaw-Curtis for the others.

Tasmanian needs up to a fifth of a second to evaluate a large grid at one point. To measure errors
on enough points, its interpolant is rewritten as a series, which is checked against it.
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import scipy.fft

from multishift._method import random
from multishift._method.series.evaluate import Evaluator
from multishift._method.series.series import Series
from multishift._method.space.indices import IndexSet
from workflow.arrays import Array, Function
from workflow.timing import untimed

from .common import Case, Setting, to_angles

SHAPES = {"fourier": ("level", "iphyperbolic"), "cosine": ("level", "iptotal")}
# Tasmanian's set-up time grows with the square of the points on one Clenshaw-Curtis axis.
MAX_LEVEL = 12


def make_grid(basis: str, d: int, shape: str, depth: int) -> Any:
    """An isotropic grid on the unit cube."""
    import Tasmanian  # it may be missing, and the series below need only its points

    if basis == "fourier":
        return Tasmanian.makeFourierGrid(d, 1, depth, shape)
    grid = Tasmanian.makeGlobalGrid(
        d, 1, depth, shape, "clenshaw-curtis", liLevelLimits=[MAX_LEVEL] * d
    )
    grid.setDomainTransform(np.tile([0.0, 1.0], (d, 1)))
    return grid


@cache
def _size(basis: str, d: int, shape: str, depth: int) -> int:
    return int(make_grid(basis, d, shape, depth).getNumNeeded())


def deepest(basis: str, d: int, shape: str, samples: int) -> int:
    """The greatest depth whose grid has at most so many points."""
    size = partial(_size, basis, d, shape)
    low, high = 1, 2
    if shape == "level":
        growth = 3 if basis == "fourier" else 1.5  # at least; it spares building most that fail
        while low < MAX_LEVEL * d and growth * size(low) <= samples and size(low + 1) <= samples:
            low += 1
        return low
    while high <= samples and size(high) <= samples:
        low, high = high, max(high + 1, int((1 + 1 / d) * high))
    while high - low > 1 + low // 20:
        middle = (low + high) // 2
        low, high = (middle, high) if size(middle) <= samples else (low, middle)
    return low


def fourier_series(grid: Any, d: int) -> Series:
    """A Fourier grid's coefficients. Its basis functions near 0 give away their frequencies."""
    step = 2.0**-26
    angles = np.angle(grid.evaluateHierarchicalFunctions(step * np.eye(d)))
    frequencies = IndexSet.from_dense(np.rint(angles.T / (2 * np.pi * step)).astype(int))
    return Series("fourier", frequencies, grid.getHierarchicalCoefficients().T, True)


def chebyshev_series(x: Array, values: Array) -> Series:
    """The interpolant on a Clenshaw-Curtis sparse grid, by the combination technique."""
    d, fine = x.shape[1], 2**MAX_LEVEL
    # Node n of an axis is new on the level that brings degree n: the middle, the ends, and so on.
    steps = [fine >> level for level in range(2, MAX_LEVEL + 1)]
    nodes = np.concatenate([[fine // 2, 0, fine], *(np.arange(s, fine, 2 * s) for s in steps)])
    degrees = np.argsort(nodes)[np.rint(to_angles(x) * fine).astype(int)]
    levels = np.where(degrees < 2, degrees, np.frexp(degrees - 1)[1])
    code = random.words(d, 9).view(np.int64)
    keys = degrees @ code
    order = np.argsort(keys)
    keys = keys[order]
    first = np.unique(levels @ code, return_index=True)[1]
    weights = dict.fromkeys(map(tuple, levels[first].tolist()), 1)
    for j in range(d):  # inclusion and exclusion, one axis at a time
        above = {t: weights.get((*t[:j], t[j] + 1, *t[j + 1 :]), 0) for t in weights}
        weights = {t: weight - above[t] for t, weight in weights.items()}
    coefficients = np.zeros(len(x))
    for tensor, weight in weights.items():
        if weight:
            sizes = [2**level + 1 if level else 1 for level in tensor]
            axes = np.ix_(*(np.arange(size) * code[j] for j, size in enumerate(sizes)))
            rows = order[np.searchsorted(keys, sum(axes))]
            block = values[rows[np.ix_(*(np.argsort(nodes[:size]) for size in sizes))]]
            for j in np.flatnonzero(tensor).tolist():
                block = scipy.fft.dct(block, 1, axis=j) / (sizes[j] - 1)
                np.moveaxis(block, j, 0)[[0, -1]] /= 2
            coefficients[rows] += weight * block
    frequencies = IndexSet.from_dense(degrees)
    return Series(
        "cosine", frequencies, (coefficients * 2.0 ** (-frequencies.lengths / 2))[None], True
    )


def fit(case: Case, shape: str, depth: int, f: Function) -> Series:
    """Interpolate on one grid."""
    d, fourier = case.space.d, case.basis == "fourier"
    grid = make_grid(case.basis, d, shape, depth)
    x = grid.getNeededPoints()
    values = f(x)
    grid.loadNeededValues(np.array(values[:, None], dtype=float))
    with untimed():
        series = fourier_series(grid, d) if fourier else chebyshev_series(x, values)
        probes = random.uniform((3, d), 10)
        ours = Evaluator(series).values(probes if fourier else to_angles(probes))[0]
        if np.abs(ours - grid.evaluateBatch(probes)[:, 0]).max() > 1e-8 * np.abs(values).max():
            raise RuntimeError("The series does not agree with Tasmanian's interpolant.")
    return series


def sparse_grid(case: Case, samples: int) -> Iterator[Setting]:
    """The deepest grid of each shape that the budget pays for."""
    for shape in SHAPES[case.basis]:
        depth = deepest(case.basis, case.space.d, shape, samples)
        name = f"{shape}, depth {depth}"
        yield Setting(name, partial(fit, case, shape, depth), chebyshev=case.basis == "cosine")

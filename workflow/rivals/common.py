"""What the methods of the comparison share."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.fft

from multishift import Space
from multishift._method.frequencies.ranking import cheapest
from multishift._method.sampling.sampling import Nodes
from multishift._method.series.series import CosineFold, Series
from multishift._method.space.box import Box
from multishift._method.space.indices import IndexSet
from workflow.arrays import Array, Function


class Case(NamedTuple):
    """What a method is told about a function on the unit cube."""

    space: Space
    basis: str
    seed: int


class Setting(NamedTuple):
    """One way to spend a budget. `fit` does all the work that is timed.

    If `chebyshev`, its result is a cosine series in theta, where x = (1 - cos(pi theta)) / 2.
    """

    name: str
    fit: Callable[[Function], Series]
    chebyshev: bool = False


def largest_within(budget: int, size: int, cost: Callable[[int], int], least: int) -> int | None:
    """About the largest size within the budget, for a cost that grows roughly in proportion."""
    fits, too_large = 0, math.inf
    for attempt in range(16):
        if not fits < size < too_large:  # the cost jumps here, so bisect
            size = int(math.sqrt(max(fits, least) * min(too_large, 4 * size)))
        size = max(size, least)
        if not fits < size < too_large or (fits and attempt >= 7):
            break
        spent = cost(size)
        fits, too_large = (size, too_large) if spent <= budget else (fits, size)
        if 0.9 * budget < spent <= budget:
            break
        size = int(0.97 * size * budget / spent)
    return fits or None


def leading_frequencies(space: Space, count: int) -> IndexSet:
    """About `count` frequencies with all their signs, in rising r."""
    return cheapest(space, max(1, count), signs=2.0).signed()


def unshifted_cost(N: int, basis: str) -> int:
    """Under the tent transform, points n and N - n of an unshifted lattice coincide."""
    return N // 2 + 1 if basis == "cosine" else N


def lattice_spectrum(
    f: Function, basis: str, N: int, g: Array, shift: Array | None = None
) -> Array:
    """The DFT of f on one lattice. No point is evaluated twice."""
    count = unshifted_cost(N, basis) if shift is None else N
    shifts = np.zeros((1, len(g))) if shift is None else shift[None]
    values = f(Nodes(N, g, shifts, basis == "cosine", Box.of(None, len(g))).points(0, count))
    mirrored = np.concatenate([values, values[N - count : 0 : -1]])
    return np.asarray(scipy.fft.fft(mirrored, norm="forward"))


def series_from(basis: str, signed: IndexSet, sums: Array, counts: Array) -> Series:
    """Average the estimates of each Fourier coefficient, and under cosine of all its signs."""
    if basis == "fourier":
        known = np.flatnonzero(counts)
        return Series(basis, signed.take(known), (sums[known] / counts[known])[None], True)
    fold = CosineFold(signed)
    totals, numbers = np.bincount(fold.target, sums.real), np.bincount(fold.target, counts)
    known = np.flatnonzero(numbers)
    coefficients = totals[known] / numbers[known] / fold.scale[known]
    return Series(basis, fold.frequencies.take(known), coefficients[None], True)


def to_angles(x: Array) -> Array:
    """theta with x = (1 - cos(pi theta)) / 2."""
    return np.asarray(np.arccos(np.clip(1 - 2 * x, -1, 1)) / np.pi)

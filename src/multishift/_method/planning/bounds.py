"""The error bounds of Theorems 2 to 4, with a design's own lambda_min in place of 1 - t."""

import bisect
import math
from dataclasses import dataclass

import numpy as np

from ..frequencies.cross import cross_radius, survey, unit_costs, weights_r
from ..frequencies.tails import inverse_squares, log_sum_outside
from ..space.indices import IndexSet
from ..space.space import Space

_SINGULAR = 1e-12  # a smaller lambda_min may be rounding alone


@dataclass(frozen=True)
class ErrorBounds:
    """Bounds on the error of a fit, as `SeriesDesign.error_bounds` gives them.

    They hold for every function of norm 1 in the design's space. For another function, multiply
    them by its norm.

    Attributes:
        l2: The bound on the L2 error, as a root mean square over a uniformly random `delta`.
        linf: The bound on the largest error at any point, for any `delta`. It bounds the L2 error
            too.

    Example:
        >>> design = ms.Design.from_lattice(ms.Space(d=2, alpha=1, gamma=1), N=31, M=3.5)
        >>> round(design.error_bounds.l2, 2), round(design.error_bounds.linf, 2)
        (0.49, 5.44)
    """

    l2: float
    linf: float


def cross_bounds(space: Space, M: float, R: int, lambda_min: float) -> ErrorBounds:
    """The bounds for the whole cross r(k) < M. No step needs 0 to be alone in its fiber."""
    return _bounds(M, log_sum_outside(space, M, inverse_squares(space)), R, lambda_min)


def subset_bounds(space: Space, kept: IndexSet, R: int, lambda_min: float) -> ErrorBounds:
    """The bounds for any frequencies. The smallest r that they lack takes the place of M."""
    r = np.sort(weights_r(space, kept))
    costs = unit_costs(space)
    radii = r ** (1 / space.alpha)

    def count_below(M: float) -> int:
        return int(np.searchsorted(radii, cross_radius(space, M)))

    def lacks_some_below(M: float) -> bool:
        count = count_below(M)
        return survey(costs, cross_radius(space, M), count)[0] > count

    M = float(r[bisect.bisect_left(r, True, key=lacks_some_below) - 1])
    above = M * (1 + 4e-12 * space.alpha)
    if not lacks_some_below(above):
        M = survey(costs, cross_radius(space, above), len(r))[1] ** space.alpha
    outside = log_sum_outside(space, M, inverse_squares(space))
    share = np.exp(-2 * np.log(r[count_below(M) :]) - outside).sum()
    return _bounds(M, outside + math.log(max(1 - share, 0) + 1e-12), R, lambda_min)


def _bounds(M: float, log_tail: float, R: int, lambda_min: float) -> ErrorBounds:
    if lambda_min < _SINGULAR:
        raise ValueError(
            "These shifts do not separate the frequencies of some fiber, so the error has no "
            'bound. Use strategy="adaptive", or another seed.'
        )
    aliasing = math.sqrt(R) / lambda_min
    with np.errstate(over="ignore"):
        return ErrorBounds(
            math.hypot(1, aliasing) / M, float((1 + aliasing) * np.exp(log_tail / 2))
        )

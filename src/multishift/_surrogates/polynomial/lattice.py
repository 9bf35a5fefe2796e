"""Chebyshev terms at a layout's points, through the cosine operator and FFTs."""

import numpy as np
import scipy.fft

from ..._core.threads import ordered_map
from ..._core.types import Array
from ..._method.sampling.spectra import half_spectrum
from ..._method.solve.cosine_operator import CosineOperator
from ..designs.stages import Stage
from .direct import DirectOperator
from .terms import as_index_set


class LatticeOperator:
    """As `DirectOperator`, at a cost for each term that does not grow with the points.

    Args:
        terms: See `terms`.
        stages: Each has at most one block of shifts, and no bend.
        rows: The points that are used, in order.
    """

    def __init__(self, terms: Array, stages: tuple[Stage, ...], rows: Array) -> None:
        degrees = as_index_set(terms, len(stages[0].g))
        self._operators = [CosineOperator(degrees, s.N, s.g, s.shifts) for s in stages]
        self._ends = np.cumsum([0, *(stage.count for stage in stages)])
        self._rows, self._size = rows, len(terms)

    def forward(self, c: Array) -> Array:
        """sum_k c_k phi_k at each point."""

        def stage(i: int) -> Array:
            operator = self._operators[i]
            b = operator.forward(0, c)[..., : operator.S]
            values = scipy.fft.irfft((b[:, 0] + 1j * b[:, 1]).T, operator.N, norm="forward")
            return np.asarray(values.ravel()[: self._ends[i + 1] - self._ends[i]])

        return np.concatenate(list(ordered_map(stage, range(len(self._operators)))))[self._rows]

    def adjoint(self, r: Array) -> Array:
        """sum_i r_i phi_k(x_i) for each term."""
        everywhere = np.zeros(self._ends[-1])
        everywhere[self._rows] = r

        def stage(i: int) -> Array:
            operator, own = self._operators[i], everywhere[self._ends[i] : self._ends[i + 1]]
            rows = np.pad(own, (0, operator.S * operator.N - len(own))).reshape(operator.S, -1)
            return operator.N * operator.adjoint(0, half_spectrum(rows), self._size)

        return np.asarray(sum(ordered_map(stage, range(len(self._operators)))))

    def gram(self, c: Array, weights: Array) -> Array:
        """adjoint(weights * forward(c))."""
        return self.adjoint(weights * self.forward(c))

    def squares(self, weights: Array) -> Array:
        """The expectation of sum_i weights_i phi_k(x_i)^2, which is close for so many points."""
        return np.full(self._size, weights.sum())


class StackedOperator:
    """The rows of a direct operator, for the stages with a bend, above those of a lattice's."""

    def __init__(self, upper: DirectOperator, lower: LatticeOperator, split: int) -> None:
        self._upper, self._lower, self._split = upper, lower, split

    def forward(self, c: Array) -> Array:
        """sum_k c_k phi_k at each point."""
        return np.concatenate([self._upper.forward(c), self._lower.forward(c)])

    def adjoint(self, r: Array) -> Array:
        """sum_i r_i phi_k(x_i) for each term."""
        return np.add(self._upper.adjoint(r[: self._split]), self._lower.adjoint(r[self._split :]))

    def gram(self, c: Array, weights: Array) -> Array:
        """adjoint(weights * forward(c))."""
        return self.adjoint(weights * self.forward(c))

    def squares(self, weights: Array) -> Array:
        """As for the lattice, which has most of the rows."""
        return self._lower.squares(weights)

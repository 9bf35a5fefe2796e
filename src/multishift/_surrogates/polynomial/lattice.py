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
        stages: Each has at most one block of shifts. Those with a bend come first.
        rows: The points that are used, in order.
        bent: The operator for those of them that lie in a stage with a bend.
    """

    def __init__(
        self, terms: Array, stages: tuple[Stage, ...], rows: Array, bent: DirectOperator | None
    ) -> None:
        degrees = as_index_set(terms, len(stages[0].g))
        skipped = sum(stage.count for stage in stages if stage.bend)
        stages = tuple(stage for stage in stages if not stage.bend)
        self._operators = [CosineOperator(degrees, s.N, s.g, s.shifts) for s in stages]
        self._ends = np.cumsum([0, *(stage.count for stage in stages)])
        self._bent, self._split = bent, np.count_nonzero(rows < skipped)
        self._rows, self._size = rows[self._split :] - skipped, len(terms)

    def forward(self, c: Array) -> Array:
        """sum_k c_k phi_k at each point."""

        def stage(i: int) -> Array:
            operator = self._operators[i]
            b = operator.forward(0, c)[..., : operator.S]
            values = scipy.fft.irfft((b[:, 0] + 1j * b[:, 1]).T, operator.N, norm="forward")
            return np.asarray(values.ravel()[: self._ends[i + 1] - self._ends[i]])

        values = np.concatenate(list(ordered_map(stage, range(len(self._operators)))))[self._rows]
        return np.concatenate([self._bent.forward(c), values]) if self._bent else values

    def adjoint(self, r: Array) -> Array:
        """sum_i r_i phi_k(x_i) for each term."""
        everywhere = np.zeros(self._ends[-1])
        everywhere[self._rows] = r[self._split :]

        def stage(i: int) -> Array:
            operator, own = self._operators[i], everywhere[self._ends[i] : self._ends[i + 1]]
            rows = np.pad(own, (0, operator.S * operator.N - len(own))).reshape(operator.S, -1)
            return operator.N * operator.adjoint(0, half_spectrum(rows), self._size)

        sums = np.asarray(sum(ordered_map(stage, range(len(self._operators)))))
        return np.add(self._bent.adjoint(r[: self._split]), sums) if self._bent else sums

    def gram(self, c: Array, weights: Array) -> Array:
        """adjoint(weights * forward(c))."""
        return self.adjoint(weights * self.forward(c))

    def squares(self, weights: Array) -> Array:
        """The expectation of sum_i weights_i phi_k(x_i)^2, which is close for so many points."""
        return np.full(self._size, weights.sum())

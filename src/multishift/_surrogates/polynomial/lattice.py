"""Chebyshev terms at a layout's points, through the cosine operator and FFTs."""

import numpy as np
from scipy.fft import irfft

from ..._core.threads import ordered_map
from ..._core.types import Array
from ..._method.sampling.spectra import half_spectrum
from ..._method.solve.cosine_operator import CosineOperator
from ..designs.stages import Stage
from .direct import DirectOperator
from .terms import as_index_set

_Part = tuple[CosineOperator, slice, Array]


class LatticeOperator:
    """As `DirectOperator`, at a cost for each term that does not grow with the points.

    Args:
        terms: See `terms`.
        stages: Each has at most one block of shifts. Those with a bend come first.
        rows: The points that are used, in order.
        bent: The operator for the points that lie in a stage with a bend.
    """

    def __init__(
        self, terms: Array, stages: tuple[Stage, ...], rows: Array, bent: DirectOperator | None
    ) -> None:
        degrees = as_index_set(terms, len(stages[0].g))
        self._bent = bent
        self._size = len(terms)
        self._parts = []  # each stage's operator, its rows among ours, and their places in it
        low = 0
        for stage in stages:
            among = slice(*np.searchsorted(rows, [low, low + stage.count]))
            if not stage.bend:
                operator = CosineOperator(degrees, stage.N, stage.g, stage.shifts)
                self._parts.append((operator, among, rows[among] - low))
            low += stage.count

    def forward(self, c: Array) -> Array:
        """sum_k c_k phi_k at each point."""

        def on_stage(part: _Part) -> Array:
            operator, _, places = part
            b = operator.forward(0, c)[..., : operator.S]
            return np.take(irfft((b[:, 0] + 1j * b[:, 1]).T, operator.N, norm="forward"), places)

        first = self._bent.forward(c) if self._bent else np.empty(0)
        return np.concatenate([first, *ordered_map(on_stage, self._parts)])

    def adjoint(self, r: Array) -> Array:
        """sum_i r_i phi_k(x_i) for each term."""

        def on_stage(part: _Part) -> Array:
            operator, among, places = part
            values = np.zeros((operator.S, operator.N))
            values.ravel()[places] = r[among]
            return operator.N * operator.adjoint(0, half_spectrum(values), self._size)

        first = self._bent.adjoint(r[: self._parts[0][1].start]) if self._bent else 0
        return np.add(first, sum(ordered_map(on_stage, self._parts)))

    def gram(self, c: Array, weights: Array) -> Array:
        """adjoint(weights * forward(c))."""
        return self.adjoint(weights * self.forward(c))

    def squares(self, weights: Array) -> Array:
        """The expectation of sum_i weights_i phi_k(x_i)^2, which is close for so many points."""
        return np.full(self._size, weights.sum())

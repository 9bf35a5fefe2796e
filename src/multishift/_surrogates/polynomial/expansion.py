"""What is learned for one output."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core.types import Array
from ..predictors.transform import Transform
from .direct import DirectOperator, blocked
from .polynomials import Polynomials, arguments, stacked
from .terms import degrees_on


@dataclass(frozen=True, eq=False)
class Expansion:
    """transform.undo(sum_k c_k prod_j p_(j, k_j)(x_j)), over the inputs that vary."""

    basis: tuple[Polynomials, ...]
    terms: Array
    coefficients: Array
    transform: Transform

    def __call__(self, x: Array) -> Array:
        """The values at points of shape (n, d)."""
        return self.transform.undo(self._sum(blocked(arguments(self.basis, x)), len(x)))

    def gradient(self, x: Array) -> Array:
        """Shape (n, d)."""
        s, out = blocked(arguments(self.basis, x)), np.empty(x.shape)
        outer = self.transform.slope(self._sum(s, len(x)))
        for j, polynomials in enumerate(self.basis):
            on = degrees_on(self.terms, j) > 0
            operator = DirectOperator(self.terms[on], s, self._recurrences, len(x))
            inner = operator.forward(self.coefficients[on], j)
            out[:, j] = inner * polynomials.slope(x[:, j]) * outer
        return out

    @cached_property
    def _recurrences(self) -> Array:
        return stacked(self.basis)

    def _sum(self, s: Array, n: int) -> Array:
        return DirectOperator(self.terms, s, self._recurrences, n).forward(self.coefficients)

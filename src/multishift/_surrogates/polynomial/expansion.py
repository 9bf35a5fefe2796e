"""A sparse series of polynomials as a predictor."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._core.types import Array, record
from ..predictors.predictor import Predictor
from .direct import DirectOperator, arguments, stacked
from .polynomials import Polynomials
from .terms import blank_terms, degrees_on, keys


@record
class Expansion(Predictor):
    """transform.undo(sum_k c_k prod_j p_(j, k_j)(x_j)), over the inputs that vary."""

    kind = "series"

    basis: tuple[Polynomials, ...]
    terms: Array
    coefficients: Array

    def __call__(self, x: Array) -> Array:
        return self.transform.undo(self._sum(arguments(self.basis, x), len(x)))

    def gradient(self, x: Array) -> Array:
        s = arguments(self.basis, x)
        out = np.empty(x.shape)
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


def term_table(predictors: Sequence[Predictor], d: int) -> tuple[Array, Array]:
    """The terms of all their series, and a row of coefficients for each predictor."""
    members = ((i, f) for i, whole in enumerate(predictors) for _, f in whole.parts)
    series = {i: f for i, f in members if isinstance(f, Expansion) and f.name == f.kind}
    terms = np.concatenate([blank_terms(d), *(f.terms for f in series.values())])
    known, first = np.unique(keys(terms, d), return_index=True)
    table = np.zeros((len(predictors), len(known)))
    for i, f in series.items():
        unit = f.transform.unit if f.transform.power == 1 else 1
        table[i, np.searchsorted(known, keys(f.terms, d))] = f.coefficients * unit
    return terms[np.sort(first)], table.take(np.argsort(first), axis=1)

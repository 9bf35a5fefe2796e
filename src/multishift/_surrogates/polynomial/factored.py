"""The variance decomposition of a series times a product of functions in one input each."""

from collections.abc import Sequence

import numpy as np

from ..._core.types import Array
from ..predictors.decomposition import Decomposition
from .terms import BITS, LEVELS, keys


class Factored(Decomposition):
    """Decomposes unit * sum_k c_k prod_j q_(j, k_j), with q_j orthonormal but q_(j, 0) varying.

    E[f | x_u] replaces each q_(j, k) off u by its mean, which leaves an orthonormal series on u.

    Args:
        means: For each axis, the means of its q.
    """

    def __init__(self, terms: Array, c: Array, means: Sequence[Array], unit: float) -> None:
        self.d = len(means)
        self._terms = terms[:, : max(1, terms.any(axis=0).sum())]
        self._c = c
        self._first = np.array([row[0] for row in means])
        self._ratios = np.ones((self.d, LEVELS))
        for ratios, row in zip(self._ratios, means, strict=True):
            ratios[: len(row)] = row / row[0]
        mean = float(self._first.prod() * c @ self._ratios.ravel()[self._terms].prod(axis=1))
        self._square = mean**2
        self._variance = max(float(c @ c) - self._square, 0)
        self.mean = mean * unit
        self.deviation = self._variance**0.5 * abs(unit)

    def closed(self, members: Array) -> float:
        if not members.any() or not self._variance:
            return 0.0
        kept = members[self._terms >> BITS]
        factors = np.where(kept, 1, self._ratios.ravel()[self._terms]).prod(axis=1)
        groups = np.unique(keys(self._terms * kept, self.d), return_inverse=True)[1]
        sums = np.bincount(groups, self._c * factors) * self._first[~members].prod()
        return float(np.clip((sums @ sums - self._square) / self._variance, 0, 1))

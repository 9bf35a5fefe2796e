"""Least squares of many columns on a few features that are themselves predictions.

The features' errors on left-out runs join the system as rows with the right side 0. So the weights
do not magnify those errors, and average them away where features are alike.
"""

from functools import cached_property

import numpy as np

from ..._core.types import Array

_RANK = 1e-14  # of the largest singular value: less is rounding
_CHANCE = 1.0  # variances that a coefficient's square loses, as in Breiman's garrote
_RIDGE = 1e-9  # for a column that has fewer runs than there are features
_MOST_LEVERAGE = 0.99  # a run that a fit passes through would be missed infinitely


class AnchorRegression:
    """A regression on features and a constant. Rows are runs.

    Args:
        features: Their values at the runs.
        errors: What fits without a run give there, less those values. 0 where there is none.
        weights: Of the runs.
        judged: The share of the runs that have errors.
        tails: More errors, where no runs fall, weighted so that their squares sum to a mean.
    """

    def __init__(
        self, features: Array, errors: Array, weights: Array, judged: float, tails: Array
    ) -> None:
        total = weights.sum()
        self._root = root = np.sqrt(weights)[:, None]
        self._centre = weights @ features / total
        centred = features - self._centre
        rows = np.vstack([centred * root, errors / judged**0.5 * root, tails * total**0.5])
        sizes = np.hypot.reduce(rows) + 1e-300  # their squares could overflow
        _, values, turn = np.linalg.svd(rows / sizes, full_matrices=False)
        kept = values > _RANK * values.max(initial=0)
        self._turn = turn[kept].T / values[kept] / sizes[:, None]  # to an orthonormal system
        constant = np.full((len(weights), 1), total**-0.5)
        self._basis = np.hstack([constant, centred @ self._turn])
        self._weighted = self._basis * root
        self._errors = np.hstack([0 * constant, errors @ self._turn])

    def __call__(self, columns: Array) -> tuple[Array, Array, Array, Array]:
        """The offsets, the rows of weights, and two tables of predictions at the runs.

        The first has the weights of a fit without that run. The second has such features too.
        A value that is NaN is left out.
        """
        known = np.isfinite(columns)
        level = np.nanmean(columns, axis=0)
        y = np.where(known, columns - level, 0)
        c, variances, leverage = self._solved(y * self._root, known)
        residual = (y - self._basis @ c) * known
        noise = self._root[:, 0] ** 2 @ residual**2 / np.maximum(known.sum(axis=0) - len(c), 1)
        chance = _CHANCE * variances * noise
        loss = chance / np.maximum(c**2, chance + 1e-300)
        loss[0] = 0
        # Stein's degrees of freedom of the shrunken fit, over those of the whole one.
        freedom = np.mean((1 + loss) * (loss < 1), axis=0)
        c *= 1 - loss
        fitted = self._basis @ c
        leverage = np.minimum(leverage * freedom, _MOST_LEVERAGE)
        fitted += level - (y - fitted) * known * (leverage / (1 - leverage))
        weights = self._turn @ c[1:]
        offsets = level + self._basis[0, 0] * c[0] - self._centre @ weights
        return offsets, weights.T, fitted, fitted + self._errors @ c

    def _solved(self, y: Array, known: Array) -> tuple[Array, Array, Array]:
        """The coefficients, their variances for noise of variance 1, and the runs' leverages."""
        c = self._weighted.T @ y
        size = len(c)
        if known.all():
            return c, np.ones((size, 1)), (self._weighted**2).sum(axis=1, keepdims=True)
        # Columns that lack the same runs share one system.
        packed = np.ascontiguousarray(np.packbits(known, axis=0).T)
        patterns = packed.view(f"V{packed.shape[1]}")[:, 0]
        _, first, kinds = np.unique(patterns, return_index=True, return_inverse=True)
        lacking = (~known[:, first].T @ self._products).reshape(-1, size, size)
        inverses = np.linalg.inv(np.eye(size) * (1 + _RIDGE) - lacking)
        solved = 0 * c
        for _ in range(2):  # the second time takes back the ridge
            solved = np.einsum("jkl,lj->kj", inverses[kinds], c + _RIDGE * solved)
        leverage = self._products @ inverses.reshape(len(first), -1).T
        return solved, np.einsum("jkk->kj", inverses)[:, kinds], leverage[:, kinds]

    @cached_property
    def _products(self) -> Array:
        """The outer product of each run's weighted row with itself, flattened."""
        basis = self._weighted
        return np.reshape(basis[..., None] * basis[:, None], (len(basis), -1))

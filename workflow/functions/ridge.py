"""A kink along a slanted plane: not smooth, not periodic and not a product."""

import numpy as np

from workflow.arrays import Array


def ridge(x: Array) -> Array:
    """|sum_j (x_j - 1/2) / j - 1/10|."""
    return np.asarray(np.abs(((x - 0.5) / np.arange(1, x.shape[1] + 1)).sum(axis=1) - 0.1))

"""A periodic function with kinks, of smoothness just under 3/2."""

import numpy as np

from workflow.arrays import Array


def kink(x: Array) -> Array:
    """prod_j max(0, 1/5 - (x_j - 1/2)^2)."""
    return np.asarray(np.maximum(0, 0.2 - (x - 0.5) ** 2).prod(axis=1))

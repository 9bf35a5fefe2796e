"""Genz's corner peak: analytic, not periodic and not a product."""

import numpy as np

from workflow.arrays import Array


def corner_peak(x: Array) -> Array:
    """(1 + mean(x))^-(d + 1)."""
    return np.asarray((1 + x.mean(axis=1)) ** -(x.shape[1] + 1))

"""The function of example.yaml. Editing this file reruns sampling and what follows it."""

import numpy as np


def bump(x: np.ndarray) -> np.ndarray:
    """Takes points of shape (n, d) and returns values of shape (n,)."""
    scales = np.arange(1, x.shape[1] + 1)
    return 1 / (1 + (((x - 0.3) / scales) ** 2).sum(axis=1))

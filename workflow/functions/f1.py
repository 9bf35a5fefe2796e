"""The paper's periodic test function (Section 8.1), of smoothness just under 5/2."""

import numpy as np

from workflow.arrays import Array


def f1(x: Array) -> Array:
    """prod_j (x_j - 1/2)^2 sin(2 pi x_j - pi)."""
    product = np.ones(len(x))
    for centred in np.subtract(x.T, 0.5, order="C"):
        product *= centred * centred * np.sin(2 * np.pi * centred)
    return product

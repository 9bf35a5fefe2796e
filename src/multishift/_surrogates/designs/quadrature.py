"""Points for means under the inputs' distributions. No function is run at them."""

import numpy as np
from scipy.special import ndtri

from ..._core.types import Array
from ..._method import random
from ..inputs.inputs import Inputs
from .stages import generating_vector


def normal_points(d: int, N: int, low: int = 0, high: int | None = None) -> Array:
    """Points `low` to `high` - 1 of a lattice of prime size N, as normal scores."""
    n = np.arange(low, N if high is None else min(high, N))[:, None]
    offsets = (random.words(d, 17) % np.uint64(N)).astype(np.int64)
    t = ((n * generating_vector(d, N) + offsets) % N + 0.25) / N
    return np.asarray(ndtri(np.abs(1 - 2 * t)))  # the tent folds t onto the midpoints


def normal_draws(shape: tuple[int, ...], *seed: int) -> Array:
    """Seeded standard normal numbers, all finite."""
    return np.asarray(ndtri(random.uniform(shape, *seed) + 2.0**-54))


def law_points(inputs: Inputs, N: int, low: int = 0, high: int | None = None) -> Array:
    """The same points under the inputs' distributions."""
    return inputs.at_scores(normal_points(len(inputs.varying), N, low, high))


def axis_points(inputs: Inputs, N: int) -> Array:
    """The same as a predictor sees them."""
    return inputs.seen(law_points(inputs, N))

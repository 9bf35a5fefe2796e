"""Points for means under the inputs' distributions. No function is run at them."""

import numpy as np
from scipy.special import ndtri

from ..._core.types import Array
from ..._inputs.inputs import Inputs
from ..._method import random
from .stages import generating_vector


def normal_points(d: int, N: int, low: int = 0, high: float = np.inf) -> Array:
    """Points `low` to `high` - 1 of a lattice of prime size N, as normal scores."""
    n = np.arange(low, min(high, N))[:, None]
    offsets = (random.words(d, 17) % np.uint64(N)).astype(np.int64)
    t = ((n * generating_vector(d, N) + offsets) % N + 0.25) / N
    return np.asarray(ndtri(np.abs(1 - 2 * t)))  # the tent folds t onto the midpoints


def normal_draws(shape: tuple[int, ...], *seed: int) -> Array:
    """Seeded standard normal numbers, all finite."""
    return np.asarray(ndtri(random.uniform(shape, *seed) + 2.0**-54))


def law_points(inputs: Inputs, N: int, low: int = 0, high: float = np.inf) -> Array:
    """The `normal_points`, mapped to the inputs' distributions."""
    return inputs.at_scores(normal_points(len(inputs.varying), N, low, high))


def axis_points(inputs: Inputs, N: int) -> Array:
    """The `law_points`, on the inputs' axes."""
    return inputs.seen(law_points(inputs, N))


def evenly_drawn(masses: Array, count: int, offset: Array | float = 0.5) -> Array:
    """The indices of `count` items, drawn by their masses with systematic resampling."""
    sums = np.cumsum(masses)
    return np.asarray(np.searchsorted(sums, (np.arange(count) + offset) / count * sums[-1]))

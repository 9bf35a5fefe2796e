"""Fast component-by-component construction of a generating vector."""

import math

import numpy as np
from scipy.special import zeta

from ..._core import checks
from ..._core.types import Array
from ..primes import is_prime, nearest_prime, powers_of_a_root
from ..space.space import Space
from .cbc_exact import ExactCriterion
from .cbc_kernel import kernel_values
from .cbc_second import second_components
from .correlation import Correlation


def cbc(space: Space, N: int) -> Array:
    """Construct the generating vector of a rank-1 lattice, component by component.

    This is Du and Dick's Algorithm 1, in O(d N log N) operations after Nuyens and Cools. Each
    component, from 1 to (N - 1) / 2, minimises
    `P(g) = -1 + (1/N) Σ_n ∏_j (1 + gamma_j² ω({n g_j / N}))`, where ω is the kernel of the space
    in one variable. The smallest candidate wins a tie. For a fractional alpha above 1, ω has the
    order `floor(alpha)`, and the weights are `gamma^(floor(alpha) / alpha)`.

    Candidates that double precision cannot separate are compared in integer arithmetic, so the
    result does not depend on the FFT or the platform.

    Args:
        space: The `Space`, which gives d, alpha and gamma.
        N: The number of lattice points, which must be prime.

    Returns:
        The generating vector g, as integers in shape `(d,)`.

    Example:
        >>> ms.cbc(ms.Space(d=3), N=101).tolist()
        [1, 39, 27]
    """
    N = checks.integer("N", N, 2, checks.MAX_N)
    if not is_prime(N):
        raise ValueError(f"CBC needs a prime N, and {N} is not prime. Use N = {nearest_prime(N)}.")
    if N < 5 or space.d == 1:
        return np.ones(space.d, dtype=np.int64)
    order = space.alpha if space.alpha < 1 else math.floor(space.alpha)
    exponent = 2 * order / space.alpha
    weights = np.clip(space.gamma, 1e-150, 1e50) ** exponent * 2 * zeta(2 * order)
    orbit = _orbit(N)
    n = len(orbit)
    omega = kernel_values(order, orbit, N)
    correlation = Correlation(n)
    spectrum = correlation.right(omega)
    omega_norm = _norm(omega)
    exact = None

    def settled(alive: Array) -> bool:
        # The second component ties with its inverse, whatever the weights.
        inverses = len(chosen) == 1 and len(alive) == 2 and alive.sum() == n
        return len(alive) == 1 or inverses

    # The product is `constant + varying`, up to a factor. Only `varying` ranks the candidates.
    chosen = [0]
    constant = 1.0
    varying = np.zeros(n)
    for j in range(1, space.d):
        varying += np.roll(omega, -chosen[-1]) * weights[j - 1] * (varying + constant)
        size = _norm(varying)
        if size > 1e50:
            constant = constant / size
            varying = varying / size
            size = 1.0
        rounding = 8 * 2.0**-53 * (math.log2(N) + j + 4 ** min(order, 4)) * size * omega_norm
        alive = _least(correlation, varying, spectrum, rounding)
        if j == 1 and order >= 1 and not settled(alive):
            alive = second_components(int(order), orbit, N, alive)
        if not settled(alive):
            exact = exact or ExactCriterion(order, weights[:-1], orbit, N, correlation)
            alive = exact.minimisers(chosen, alive, settled)
        chosen.append(int(alive[np.argmin(orbit[alive])]))
    return orbit[chosen].astype(np.int64)


def _least(correlation: Correlation, varying: Array, spectrum: Array, rounding: float) -> Array:
    """The candidates whose criterion is within `rounding` of the smallest."""
    product = correlation.left(varying)
    product *= spectrum
    criterion = correlation.inverse(product)
    return np.flatnonzero(criterion <= criterion.min() + rounding).astype(np.int32)


def _norm(values: Array) -> float:
    return math.sqrt(np.einsum("i,i", values, values))


def _orbit(N: int) -> Array:
    """1..(N-1)/2 as the powers of a primitive root up to sign, so that products become sums."""
    powers = powers_of_a_root(N, (N - 1) // 2)
    return np.asarray(np.minimum(powers, N - powers), np.int32)

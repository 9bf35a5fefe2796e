"""The exact coefficients of the paper's functions on the unit cube: norms and truncation errors."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import comb, zeta

from multishift import Space
from multishift._method.frequencies.tails import Factor, log_sum_outside
from workflow.arrays import Array


@dataclass(frozen=True, eq=False)
class Energy:
    """The squared coefficients e(k) of a function of one variable, with k and -k together.

    From k = 2 on they are sum_i c_i k^-s_i at the multiples of `step`, and 0 between them.
    """

    zero: float
    one: float
    c: Array
    s: Array
    step: int = 1

    def at(self, power: float, k: Array) -> Array:
        """k^power e(k), for k >= 1."""
        distinct, same = np.unique(k, return_inverse=True)
        series = distinct[:, None] ** (power - self.s) @ self.c * (distinct % self.step == 0)
        return np.where(distinct == 1, self.one, series)[same]

    def beyond(self, power: float, k: Array) -> Array:
        """The sum of k^power e(k) from each k on."""
        s = self.s - power
        if s.min() <= 1:
            return np.full(len(k), np.inf)
        first, same = np.unique(np.ceil(np.maximum(k, 2) / self.step), return_inverse=True)
        sums = zeta(s, first[:, None]) @ (self.c * float(self.step) ** -s)
        return np.asarray(sums[same] + self.one * (k == 1))

    def factor(self, power: float) -> Factor:
        """k^power e(k), as `log_sum_outside` takes it."""
        zero = math.log(self.zero) if self.zero and not power else -math.inf
        return Factor(zero, partial(_log, self.at, power), partial(_log, self.beyond, power))

    def weighted(self, power: float, alpha: float, gamma: float) -> float:
        """The sum of k^power e(k) r(k)^2 over all k."""
        first = math.ceil(gamma ** (1 / alpha))  # r = 1 below it
        flat = self.zero * (not power) + self.at(power, np.arange(1.0, first)).sum()
        return float(flat + self.beyond(power + 2 * alpha, np.array([first]))[0] / gamma**2)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Squared coefficients prod_j e_j(k_j), times a sum of terms c prod_j k_j^(p_j)."""

    energies: list[Energy]
    terms: list[tuple[float, dict[int, int]]]  # c, and the p_j that are not 0

    def norm(self, space: Space) -> float:
        """The norm in the space. It is infinite from the function's own smoothness on."""
        sums = [
            {p: e.weighted(p, space.alpha, gamma) for p in (0, 2, 4)}
            for e, gamma in zip(self.energies, space.gamma, strict=True)
        ]
        products = (
            c * math.prod(of[powers.get(j, 0)] for j, of in enumerate(sums))
            for c, powers in self.terms
        )
        return math.sqrt(sum(products))

    def truncation(self, space: Space, M: float) -> float:
        """The L2 norm of the terms with r(k) >= M: no series on the cross has less error."""
        total = 0.0
        for c, powers in self.terms:
            factors = [e.factor(powers.get(j, 0)) for j, e in enumerate(self.energies)]
            total += c * math.exp(log_sum_outside(space, M, factors))
        return math.sqrt(total)


def exact_spectrum(target: str, basis: str, d: int) -> Spectrum | None:
    """The spectrum of a built-in function, by its full name, if it is known in this basis."""
    if (target, basis) == ("workflow.functions.f1:f1", "fourier"):
        # |c_k| = k / (pi^2 (k^2 - 1)^2), whose square is expanded in 1 / k^2.
        m, first = np.arange(40), (1 / 12 - 1 / (8 * np.pi**2)) / 2
        energy = Energy(0, 2 * first**2, 2 * comb(m + 3, 3) / np.pi**4, 6.0 + 2 * m)
        return Spectrum([energy] * d, [(1, {})])
    module, _, name = target.partition(":")
    if (module, basis) != ("workflow.functions.poisson", "cosine"):
        return None
    energies = [
        Energy(((1 + 20 * w) / 630) ** 2, 0, np.array([1152 * w**2 / np.pi**8]), np.array([8.0]), 2)
        for w in 2.0 ** (-np.arange(d) / 10)
    ]
    if name == "poisson_solution":
        return Spectrum(energies, [(1, {})])
    # The Laplacian multiplies each square by pi^4 (sum_j k_j^2)^2.
    mixed = [(2 * np.pi**4, {i: 2, j: 2}) for i, j in itertools.combinations(range(d), 2)]
    return Spectrum(energies, [(np.pi**4, {j: 4}) for j in range(d)] + mixed)


def _log(of: Callable[[float, Array], Array], power: float, k: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(of(power, k)))

"""Least squares for the cosine coefficients themselves, and its cross-validation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg

from ..._core.simd import LANES
from ..._core.threads import ordered_map
from ..._core.types import Array
from .. import random
from ..shifts.gram import Certificate
from .cosine_operator import CosineOperator, lane_energy

_TOLERANCE = 3e-3  # stop when |A^T r| is this small against |r|: more steps only fit the noise
_FOLD_TOLERANCE = 0.05
_ROUNDING = 2e-15  # a residual this small against the values is rounding
_MAX_STEPS = 400
_FOLD_WORK = 2**21  # samples times folds
_LANCZOS_STEPS = 60


@dataclass(frozen=True)
class Convergence:
    """How the iterative solver ended, as `SeriesApproximation.convergence` gives it.

    Only the fit of a cosine design from `Design.from_budget` uses this solver.

    Attributes:
        converged: Whether the solver met its tolerance for every output.
        iterations: The largest number of conjugate-gradient steps that any output took in the last
            stage, which solves for all unknowns.

    Example:
        >>> fit = ms.approximate(lambda x: np.cos(np.pi * x[:, 0]), d=2, budget=100)
        >>> fit.convergence.converged
        True
    """

    converged: bool
    iterations: int


def _dot(a: Array, b: Array) -> float:
    return float(np.einsum("i,i", a, b))  # not BLAS, whose sums depend on its threads


class CosineSolver:
    """Conjugate gradients on G = A^T A / S, which is near the identity for a good design.

    `tick` is called at each step.
    """

    def __init__(self, operator: CosineOperator, tick: Callable[[], object] = lambda: None) -> None:
        self.operator = operator
        self.tick = tick
        self.blocks = range(len(operator.tables))
        self.small = operator.size < 4096

    def fit(self, spectra: Sequence[Array]) -> tuple[Array, list[Array], Convergence]:
        """The coefficients of one real function and the spectra of its residual, from its spectra.

        The leading frequencies are solved for first. That saves steps, and leaves what the
        samples hardly determine at the smooth solution.
        """
        size = self.operator.size
        floor = _ROUNDING**2 * self.mean_square(spectra)
        c = np.zeros(0)
        counts = [size >> level for level in (12, 9, 6, 4, 2, 1) if size >> level > 16]
        for count in [*counts, size]:
            c = np.concatenate([c, np.zeros(count - len(c))])
            tolerance = _TOLERANCE if count == size else 0.03
            steps = 0
            while True:
                residuals, gradient = self._residuals(spectra, c)
                energy = self.mean_square(residuals)
                converged = _dot(gradient, gradient) <= max(1.1 * tolerance**2 * energy, floor)
                if converged or steps >= _MAX_STEPS:
                    break
                most = _MAX_STEPS - steps
                step, history = self._iterate(gradient, most, energy, tolerance, floor)
                c = c + step
                steps = steps + len(history)
        return c, residuals, Convergence(converged, steps)

    def conditioning(self) -> Certificate:
        """The extreme Ritz values of G, from the coefficients of conjugate gradients."""
        probe = random.uniform((self.operator.size,), 6) - 0.5
        a, b = np.transpose(self._iterate(probe, _LANCZOS_STEPS)[1])
        diagonal = 1 / a + np.r_[0, b[:-1] / a[:-1]]
        ritz = scipy.linalg.eigvalsh_tridiagonal(diagonal, np.sqrt(b[:-1]) / a[:-1])
        least = max(float(ritz[0]), 1e-300)
        return Certificate(least, float(ritz[-1]) / least, estimated=True)

    def mean_square(self, spectra: Sequence[Array]) -> float:
        """The mean square of the values that have these spectra."""
        return float(sum(lane_energy(spectrum).sum() for spectrum in spectra)) / self.operator.S

    def _residuals(self, spectra: Sequence[Array], c: Array) -> tuple[list[Array], Array]:
        """r = b - A c, and A^T r / S."""

        def work(block: int) -> tuple[Array, Array]:
            residual = spectra[block] - self.operator.forward(block, c)
            return residual, self.operator.adjoint(block, residual, len(c))

        residuals, parts = zip(*ordered_map(work, self.blocks, self.small), strict=True)
        return list(residuals), np.asarray(sum(parts) / self.operator.S)

    def gram(self, c: Array, without: int = -1) -> Array:
        """G c, leaving out the shift `without`."""

        def work(block: int) -> Array:
            spectrum = self.operator.forward(block, c)
            if without // LANES == block:
                spectrum[..., without % LANES] = 0
            return self.operator.adjoint(block, spectrum, len(c))

        return np.asarray(sum(ordered_map(work, self.blocks, self.small)) / self.operator.S)

    def _iterate(
        self,
        right: Array,
        most: int,
        energy: float = 0.0,
        tolerance: float = 0.0,
        floor: float = 0.0,
        without: int = -1,
    ) -> tuple[Array, list[Any]]:
        """Solve G x = right without the shift `without`. Returns x, and each step's coefficients.

        It stops when |right - G x|^2 <= max(floor, tolerance^2 * what is left of `energy`).
        """
        x = np.zeros_like(right)
        residual = right.copy()
        direction = right.copy()
        norm = _dot(right, right)
        floor = max(floor, 1e-16 * norm)  # what is left of the energy is lost in rounding by then
        history: list[Any] = []
        while norm > max(floor, tolerance**2 * energy) and len(history) < most:
            image = self.gram(direction, without)
            length = norm / _dot(direction, image)
            x += length * direction
            residual -= length * image
            energy -= length * norm if without < 0 else 0
            previous = norm
            norm = _dot(residual, residual)
            direction *= norm / previous
            direction += residual
            history.append((length, norm / previous))
            self.tick()
        return x, history

    def cross_validate(self, residuals: list[Array]) -> tuple[float, Array]:
        """Leave out one shifted lattice at a time, and predict it from the others.

        Returns the estimated squared L2 error, and the jackknife variance of each coefficient.
        Large designs leave out only a few, and scale the residual of all by what those show.
        """
        operator = self.operator
        S = self.operator.S
        energies = np.concatenate([lane_energy(residual) for residual in residuals])[:S]
        folds = min(S, max(4, _FOLD_WORK // (S * operator.N)))
        predicted = 0.0
        variances = np.zeros(operator.size)
        for shift in range(folds):
            block, lane = divmod(shift, LANES)
            held = np.zeros_like(residuals[block])
            held[..., lane] = residuals[block][..., lane]
            right = operator.adjoint(block, held, operator.size) / S
            change, _ = self._iterate(right, 60, _dot(right, right), _FOLD_TOLERANCE, without=shift)
            predicted += lane_energy(held + operator.forward(block, change))[lane]
            variances += change**2
        fitted = energies[:folds].sum()
        scale = energies.sum() / fitted if fitted else 0.0
        return float(predicted * scale / S), variances * scale

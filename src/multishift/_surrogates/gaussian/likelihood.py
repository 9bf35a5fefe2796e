"""Minus the logarithm of the likelihood of a process, with its gradient and its curvature.

The mean and the variance of the process are set to their best values, so they are no parameters.
The curvature is the average information (Gilmour, Thompson and Cullis, Biometrics 51, 1995). It
costs about as much as the gradient, and lets Newton's method converge in tens of steps.
"""

import numpy as np
from scipy.linalg import blas, lapack
from scipy.special import expit

from ..._core.types import Array, record
from . import kernel
from .features import Features

SCALARS = 3  # parameters before those of the features
_LEAST_POWER = 1e-5  # the formula divides by it


@record
class Parameters:
    """All that is learned of a process but its weights.

    Attributes:
        noise: The logarithm of the noise's variance over that of the process.
        roughness: The logit of the kernel's roughness.
        power: The power that the output is raised to.
    """

    noise: float
    roughness: float
    power: float
    features: Features

    @property
    def w(self) -> float:
        """The kernel's roughness, from 0 to 1."""
        return float(expit(self.roughness))

    @property
    def numbers(self) -> Array:
        """All parameters, in the order of the gradient."""
        return np.concatenate([[self.noise, self.roughness, self.power], *self.features.groups])

    def with_numbers(self, numbers: Array) -> "Parameters":
        """The inverse of `numbers`."""
        noise, roughness, power = numbers[:SCALARS].tolist()
        old = self.features
        features = Features.of(numbers[SCALARS:], len(old.scales), old.pairs, len(old.curvatures))
        return Parameters(noise, roughness, power, features)


class Likelihood:
    """The likelihood of values y at the columns of x. The power acts only on `positive` ones."""

    def __init__(self, x: Array, y: Array, positive: bool) -> None:
        self._x = x
        self._y = y
        self._positive = positive
        if positive:  # with a geometric mean of 1, every power has the same Jacobian
            self._y = np.log(y) - np.log(y).mean()
        self._squares, self._factor, self._inverse, self._gaps = np.zeros((4, len(y), len(y)))

    def __len__(self) -> int:
        return len(self._y)

    def __call__(self, parameters: Parameters) -> float:
        """Minus its logarithm, or infinity if rounding leaves no Cholesky factor."""
        n = len(self._y)
        self._at = parameters
        self._z = parameters.features(self._x)
        kernel.squares(self._z, self._z, self._squares)
        kernel.correlate(self._squares, parameters.w, self._factor, True)
        self._factor.flat[:: n + 1] = 1 + np.exp(parameters.noise)
        # To LAPACK, which reads by columns, these lower triangles are upper ones.
        if lapack.dpotrf(self._factor.T, overwrite_a=1, clean=0)[1]:
            return np.inf
        g = self._y
        self._by_power = np.zeros(n)
        if self._positive:
            power = parameters.power if abs(parameters.power) > _LEAST_POWER else _LEAST_POWER
            g = np.expm1(power * self._y) / power
            self._by_power = (self._y * (1 + power * g) - g) / power
        g, ones = (blas.dtrsv(self._factor.T, v, trans=1) for v in (g, np.ones(n)))
        self._ones = ones / np.sqrt(ones @ ones)
        self._residual = g - (g @ self._ones) * self._ones
        self._deviation = np.sqrt(self._residual @ self._residual / n) + 1e-150
        value = n * np.log(self._deviation) + np.log(self._factor.diagonal()).sum()
        return float(value) if np.isfinite(value) else np.inf

    def slopes(self, parameters: Parameters) -> Array:
        """The gradient of the process in its features at each run, up to a factor."""
        self(parameters)
        return kernel.slopes(self._z, self._z, parameters.w, self._weights())

    def derivatives(self, known: Array | None = None) -> tuple[Array, Array]:
        """The gradient and, unless it is `known`, the curvature. Ask once after each call."""
        at = self._at
        n = len(self._y)
        a = self._weights()
        noise = np.exp(at.noise)
        w = at.w
        by_power = self._by_power
        self._inverse[:] = self._factor
        lapack.dpotri(self._inverse.T, overwrite_c=1)
        by_noise = noise * (self._inverse.trace() - a @ a) / 2
        sums = np.zeros(n)
        kernel.weigh_derivatives(self._squares, w, self._inverse, a, self._gaps, sums)
        scalars = [by_noise, w * (1 - w) * sums.sum(), a @ by_power / self._deviation]

        table, p, q = at.features.derivatives(self._x, self._z)
        table = np.concatenate([table, np.ones((1, n))])
        spread = _times(self._inverse, table)
        spread = spread[-1] * table - spread
        gradient = np.concatenate([scalars, 2 * (table @ spread.T)[p, q]])
        if known is not None:
            return gradient, known

        # Each row is the covariance's derivative times the weights, and is then whitened.
        rows = np.empty((len(gradient), n))
        left = table[p]
        right = table[q]
        rows[0] = noise * a
        rows[2] = -by_power / self._deviation
        rows[1] = w * (1 - w) * blas.dsymv(1.0, self._gaps.T, a)
        single = _times(self._squares, table * a)
        changes = _times(self._squares, left * right * a)
        changes += left * (right * single[-1] - single[q]) - right * single[p]
        rows[SCALARS:] = 2 * changes
        rows = blas.dtrsm(1.0, self._factor.T, rows.T, trans_a=1, overwrite_b=1).T
        fitted = rows @ np.column_stack([self._ones, self._residual / (self._deviation * n**0.5)])
        curvature = rows @ rows.T - fitted @ fitted.T
        curvature[:2] *= 0.5**0.5  # these two scale a variance, and have half the information
        curvature[:, :2] *= 0.5**0.5
        return gradient, curvature

    def _weights(self) -> Array:
        return np.asarray(blas.dtrsv(self._factor.T, self._residual / self._deviation))


def _times(lower: Array, rows: Array) -> Array:
    """Each row times the symmetric matrix that has this lower triangle."""
    return np.asarray(blas.dsymm(1.0, lower.T, rows.T).T)

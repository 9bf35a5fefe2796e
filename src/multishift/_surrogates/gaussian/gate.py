"""The chance that a run falls in the second of two regimes.

This is probit classification with a Gaussian process, by expectation propagation (Rasmussen and
Williams, Gaussian Processes for Machine Learning, sections 3.6 and 5.5). The process's variance is
learned. It is large if the inputs decide the regime, and small if chance does.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.special import log_ndtr, ndtr

from ..._core.types import Array, record
from ..._method import random
from ..designs.sample import Sample
from ..predictors.transform import Transform
from . import kernel
from .features import Features
from .process import Process
from .scaling import Scaling

_RUNS = 400  # that are learned from at a time, since a step takes time like their cube
_STEPS, _SETTLING = 40, 8  # that move the parameters, and that then only update the sites
_DAMPING = 0.7  # of a site's update, since all sites move at once
# The mean and the deviation of normal priors, for the logarithms of the variance and the scales.
_VARIANCE, _SCALE = (7.0, 3.0), (-2.0, 1.2)
_MOST_VARIANCE = 14  # its logarithm. Beyond that, rounding swamps the posterior variance.
_OVERHEAD = 2000  # terms that take as long as a variance and a chance do, at any number of centres
_FAINT = 1e-3  # a run that takes less than this share from the latent variance is no centre


@record
class Gate(Process):
    """The regime is the second where a latent process, plus standard normal noise, is positive.

    Attributes:
        noise: One over the variance of the process.
        values: The precision of each centre's site, which stands in for its label.
    """

    @property
    def cost(self) -> int:
        return super().cost + _OVERHEAD + len(self.weights) ** 2 // 16

    def __call__(self, x: Array) -> Array:
        mean, variance = self.latent(x)
        return np.asarray(ndtr(mean / np.sqrt(1 + variance)))

    def latent(self, x: Array) -> Array:
        """Two rows: the posterior mean and variance of the process at each point."""
        return self._by_pieces(lambda piece: np.column_stack(self._moments(piece)[:2]), x).T

    def _moments(self, x: Array) -> tuple[Array, Array, Array]:
        """The mean, the variance, and the centres' weights in what the variance has lost."""
        covariances = kernel.correlations(self.place(x), self.z, 0.0) / self.noise
        solved = covariances @ self._inverse
        variance = 1 / self.noise - np.einsum("ij,ij->i", solved, covariances)
        return self.mean + covariances @ self.weights, np.maximum(variance, 0), solved

    def _gradient(self, x: Array) -> Array:
        mean, variance, solved = self._moments(x)
        width = np.sqrt(1 + variance)
        weights = self.weights + solved * (mean / width**2)[:, None]
        slopes = kernel.slopes(self.place(x), self.z, 0.0, weights / self.noise)
        inner = self.scaling.pulled_back(x, self.features.pulled_back(self.scaling(x), slopes))
        density = np.exp(-((mean / width) ** 2) / 2) / np.sqrt(2 * np.pi)
        return np.asarray((inner * density / width).T)

    @cached_property
    def _inverse(self) -> Array:
        return _inverted(kernel.correlations(self.z, self.z, 0.0) / self.noise, self.values)


def learn_gate(sample: Sample, rows: Array, second: Array) -> tuple[Gate, Array]:
    """The gate for these runs, and its chance at every run as if that run had been left out.

    Of many runs it first takes some at random, and then twice those that it is least sure of.

    Args:
        second: Marks the runs of the whole sample that are in the second regime.
    """
    keys = random.uniform(rows.shape, 73)
    share = np.mean(second[rows])
    keys *= np.where(second[rows], share, 1 - share) ** 0.5  # or a rare regime might be missed
    for _ in range(1 if len(rows) <= _RUNS else 3):
        used = rows[np.argsort(keys, kind="stable")[:_RUNS]]
        gate, left_out = _propagated(sample, used, np.where(second[used], 1.0, -1.0))
        chances = gate(sample.x)
        chances[used] = left_out
        keys = random.uniform(rows.shape, 79) / (chances * (1 - chances) + 1e-9)[rows]
    return gate, chances


def _propagated(sample: Sample, rows: Array, signs: Array) -> tuple[Gate, Array]:
    """A gate and its left-out chances. The parameters climb the evidence as the sites settle."""
    scaling = Scaling.of(sample)
    x = scaling(sample.x[rows])
    centre, width = np.transpose([_VARIANCE, *[_SCALE] * len(x)])
    logs = centre.copy()
    pace = np.zeros(len(centre))
    precisions, pulls = np.zeros((2, len(rows)))
    for step in range(_STEPS + _SETTLING):
        z = x * np.exp(logs[1:, None])
        correlations = kernel.correlations(z, z, 0.0)
        table = correlations * np.exp(logs[0])
        inverse = _inverted(table, precisions)
        weights = pulls - inverse @ (table @ pulls)
        variance = np.maximum(table.diagonal() - np.einsum("ij,ij->i", table @ inverse, table), 0)
        # The cavity is the posterior at a run without that run's own site.
        kept = np.maximum(1 - precisions * variance, 1e-9)
        mean = (table @ weights - variance * pulls) / kept
        variance = variance / kept
        root = np.sqrt(1 + variance)
        score = signs * mean / root
        hazard = np.exp(-(score**2) / 2 - log_ndtr(score)) / np.sqrt(2 * np.pi)
        bend = hazard * (score + hazard) / root**2
        new = bend / (1 - variance * bend)
        pulls += _DAMPING * (new * mean + signs * hazard / root * (1 + variance * new) - pulls)
        precisions += _DAMPING * (new - precisions)
        if _SETTLING // 2 <= step < _STEPS:
            table *= np.outer(weights, weights) - inverse
            correlations *= table
            by_scale = ((z @ correlations) * z).sum(axis=1) - z**2 @ correlations.sum(axis=1)
            slopes = np.r_[table.sum() / 2, by_scale] - (logs - centre) / width**2
            pace = 0.7 * pace + 0.3 * slopes**2
            logs += 0.1 * width * slopes / np.sqrt(pace + 1 / width**2)
            logs[0] = min(logs[0], _MOST_VARIANCE)
    shares = precisions * variance
    strong = shares >= min(_FAINT, shares.max())
    precisions = precisions[strong]
    pulls = pulls[strong]
    table = table[np.ix_(strong, strong)]
    weights = pulls - _inverted(table, precisions) @ (table @ pulls)
    features = Features.plain(logs[1:])
    noise = float(np.exp(-logs[0]))
    centres = sample.x[rows[strong]]
    gate = Gate(Transform(), scaling, features, 0.0, noise, centres, precisions, 0.0, weights)
    return gate, ndtr(mean / root)


def _inverted(table: Array, precisions: Array) -> Array:
    """The inverse of the covariances plus the sites' variances, some of which are infinite."""
    root = np.sqrt(precisions)
    factor = lapack.dpotrf(np.eye(len(root)) + root[:, None] * table * root)[0]
    half = root[:, None] * lapack.dtrtri(factor)[0]
    return np.asarray(half @ half.T)

"""The most probable parameters of a process, by Newton's method with Levenberg's damping.

The parameters come in groups, each with a normal prior. Those of the features' groups are learned
too, by MacKay's evidence rule (Neural Computation 4, 1992). So the inputs learn from each other how
to be scaled and warped, and a direction that the runs do not support fades away.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from ..._core.types import Array, record
from .likelihood import SCALARS, Likelihood, Parameters

# For each group: the mean and the precision of its prior, and the ends of its range.
_NOISE = -7, 0.1, -25, 5  # below that, the weights grow until rounding shows in the values
_ROUGHNESS = -4, 0.1, -20, 8  # nearly analytic
_POWER = 0.5, 2  # between none and the logarithm. The values decide its ends.
# A warp is mild unless the runs insist. Three times or a third of these precisions changed little.
_SCALE, _BEND, _TWIST = (-1.5, 1, -12, 5), (0, 5, -6, 6), (0, 200, -3, 3)
DIRECTION, CURVATURE = (0, 3, -1e3, 1e3), (0, 100, -1e3, 1e3)
_PRECISIONS = 0.3, 1e4  # the range of those that are learned for directions and curvatures
_ENOUGH = 0.05  # a step that gains less log likelihood is the last
_COSTLY = 10**7  # parameters times runs squared, from which a curvature serves for two steps
_TRIES = 6  # of ever shorter steps
_NOISE_STRIDE = 3  # how far the noise may move in a step, where any other parameter may move by 1


@record
class Estimate:
    """Parameters, with a row of `priors` for each group, and minus their last log likelihood."""

    parameters: Parameters
    priors: Array
    loss: float = np.inf


def first_priors(powers: tuple[float, float]) -> Array:
    """The priors for features without directions, and for a power within these ends."""
    return np.array([_NOISE, _ROUGHNESS, (*_POWER, *powers), _SCALE, _BEND, _TWIST], dtype=float)


def improved(estimate: Estimate, likelihood: Likelihood, steps: int) -> Estimate:
    """The estimate after at most this number of Newton's steps."""
    at = estimate.parameters
    priors = estimate.priors
    loss = likelihood(at)
    while loss == np.inf and at.noise < 0:
        at = replace(at, noise=at.noise + 2)
        loss = likelihood(at)
    groups = np.repeat(np.arange(len(priors)), [1] * SCALARS + list(map(len, at.features.groups)))
    numbers = at.numbers
    damping = 1.0
    information = None
    strides = np.r_[_NOISE_STRIDE, np.ones(len(numbers) - 1)]
    for step in range(steps if loss < np.inf else 0):
        stale = step % 2 and len(numbers) * len(likelihood) ** 2 >= _COSTLY
        gradient, information = likelihood.derivatives(information if stale else None)
        if step % 2:
            priors = _learned(priors, groups, numbers, information)
        mean, precision, low, high = priors[groups].T
        before = loss + precision @ (numbers - mean) ** 2 / 2
        gradient += precision * (numbers - mean)
        held = ((numbers <= low) & (gradient > 0)) | ((numbers >= high) & (gradient < 0))
        gradient[held] = 0
        curvature = information * np.outer(~held, ~held) + np.diag(precision)
        for _ in range(_TRIES):
            _, move, fault = lapack.dposv(curvature + np.diag(damping / strides**2), -gradient)
            if not fault and np.isfinite(move).all():
                new = np.clip(numbers + move / max(1, np.abs(move / strides).max()), low, high)
                trial = likelihood(at.with_numbers(new))
                gain = before - trial - precision @ (new - mean) ** 2 / 2
                if gain > 0:
                    break
            damping = 5 * damping + 1
        else:
            break
        move = new - numbers
        numbers = new
        loss = trial
        expected = -move @ (gradient + curvature @ move / 2)
        if gain > 0.6 * expected:
            damping /= 4
        elif gain < 0.25 * expected:
            damping = 2 * damping + 0.5
        if gain < _ENOUGH:
            break
    return Estimate(at.with_numbers(numbers), priors, loss)


def _learned(priors: Array, groups: Array, numbers: Array, curvature: Array) -> Array:
    """New priors, in which each number counts as far as the runs, not its prior, decide it.

    In the three groups with a number for each input, the first guess counts like one or two more.
    """
    precision = priors[groups, 1]
    factor, fault = lapack.dpotrf(curvature + np.diag(precision))
    if fault:
        return priors
    decided = 1 - precision * (lapack.dtrtri(factor)[0] ** 2).sum(axis=1)
    new = priors.copy()
    count = np.bincount(groups, decided)
    guess = np.array([_SCALE, _BEND, _TWIST])
    inputs = slice(SCALARS, SCALARS + 3)
    rest = slice(SCALARS + 3, None)
    sums = np.bincount(groups, decided * numbers)
    new[inputs, 0] = (sums[inputs] + guess[:, 0]) / (count[inputs] + 1)
    squares = np.bincount(groups, (numbers - new[groups, 0]) ** 2) + 1e-9
    new[inputs, 1] = (count[inputs] + 2) / (squares[inputs] + 2 / guess[:, 1])
    new[rest, 1] = np.clip(count[rest] / squares[rest], *_PRECISIONS)
    return new

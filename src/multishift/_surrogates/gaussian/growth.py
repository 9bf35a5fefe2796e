"""The three processes of an output. Each starts from the one before, and has more to learn."""

from dataclasses import replace

import numpy as np

from ..._core.types import Array
from .features import Features, all_pairs
from .likelihood import Likelihood, Parameters
from .newton import CURVATURE, DIRECTION, Estimate, first_priors, improved

_STEPS = 15, 25, 20  # for each of the three; more changed little
_RANK = 4  # directions. Three or six did as well.
_CURVATURES = 160  # the most numbers in them, since a step takes time like their square
_CURVED_INPUTS = 12  # whose products two directions can then have
_RUNS_FOR_EACH = 100  # curved direction, beyond those two
_YIELD = 0.7  # by which the inputs' own log scales fall, to leave the directions work
_FRESH_NOISE = -18  # a start with less is too stiff to move


def start(d: int, powers: tuple[float, float]) -> Estimate:
    """The first guess. Its noise is high, since the likelihood is smooth there."""
    power = float(np.clip(0.5, *powers))
    scales = np.full(d, -np.log(d) / 2)  # two random points lie about one correlation length apart
    return Estimate(Parameters(-7.0, -4.0, power, Features.plain(scales)), first_priors(powers))


def grown(estimate: Estimate, likelihood: Likelihood) -> list[Estimate]:
    """The three processes, from a start. With one input there is only the first."""
    plain = along_axes(estimate, likelihood)
    if len(plain.parameters.features.scales) == 1 or plain.loss == np.inf:
        return [plain]
    straight = _with_directions(plain, likelihood)
    return [plain, straight, _with_curvatures(straight, likelihood)]


def along_axes(estimate: Estimate, likelihood: Likelihood) -> Estimate:
    """Kriging with warped inputs."""
    return improved(estimate, likelihood, _STEPS[0])


def _with_directions(estimate: Estimate, likelihood: Likelihood) -> Estimate:
    """Add directions, which start as the gradient's principal axes (Constantine's subspace)."""
    features = estimate.parameters.features
    axes = _principal_axes(features.along_inputs(likelihood.slopes(estimate.parameters)))[:_RANK]
    lengths = np.linalg.norm(axes * np.exp(features.scales), axis=1, keepdims=True)
    features = replace(features, scales=features.scales - _YIELD, directions=axes * lengths)
    priors = np.vstack([estimate.priors, *[DIRECTION] * len(axes)])
    return improved(_restarted(estimate, features, priors), likelihood, _STEPS[1])


def _with_curvatures(estimate: Estimate, likelihood: Likelihood) -> Estimate:
    """Let the directions of most variation bend, in the inputs that matter most."""
    features = estimate.parameters.features
    slopes = likelihood.slopes(estimate.parameters)
    turn = _principal_axes(slopes[len(features.scales) :])
    sizes = (features.along_inputs(slopes) ** 2).sum(axis=1)
    pairs = all_pairs(np.argsort(-sizes, kind="stable")[:_CURVED_INPUTS])
    count = min(len(turn), _CURVATURES // pairs.shape[1], max(2, slopes.shape[1] // _RUNS_FOR_EACH))
    curvatures = np.zeros((count, pairs.shape[1]))
    directions = turn @ features.directions
    features = replace(features, directions=directions, pairs=pairs, curvatures=curvatures)
    priors = estimate.priors.copy()
    priors[-len(turn) :, 1] = 1 / (turn**2 @ (1 / priors[-len(turn) :, 1]))
    priors = np.vstack([priors, *[CURVATURE] * count])
    return improved(_restarted(estimate, features, priors), likelihood, _STEPS[2])


def _principal_axes(slopes: Array) -> Array:
    return np.linalg.eigh(slopes @ slopes.T)[1].T[::-1]


def _restarted(estimate: Estimate, features: Features, priors: Array) -> Estimate:
    noise = max(estimate.parameters.noise, _FRESH_NOISE)
    return Estimate(replace(estimate.parameters, noise=noise, features=features), priors)

"""The points at which further runs should best show where outputs cross their thresholds.

Most are chosen as for the whole fit, but for targets that are both likely and in doubt (Picheny and
others, J. Mech. Des. 132, 2010). The rest lie apart on a sphere, to find regions that no run hints
at.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import log_ndtr, ndtri

from ..._core.threads import serial_blas
from ..._core.types import Array
from ..designs.combinations import unrun
from ..designs.quadrature import evenly_drawn, normal_draws
from ..designs.scatter import furthest
from ..designs.tails import LEAST, ROUGH
from ..predictors.predictor import NORMAL_95
from ..predictors.subject import Subject
from .choice import SHYNESS, Adviser
from .results import Results
from .subjects import crosses, subject_of, unsigned

_FURTHEST = 6.5  # score of a run. A probability of 1e-8 in one input needs 5.6.
_DOUBTS = 1.0, 3.0  # times the band, since it may be too narrow where no run is
_TARGETS = 400  # for each of those
_STEP = 0.3  # deviations by which further candidates lie off the targets
_EXPLORING = 0.2  # of the points
_BEYOND = 1.0  # scores by which their sphere lies beyond the crossing
_SPHERE = 1000  # candidates on it
_PART = 100  # points that are chosen from one set of candidates
_MOST_OUTPUTS = 8  # that guide a batch


def boundary_points(results: Results, runs: Array, count: int, thresholds: Array) -> Array:
    """`count` points beside the `runs`. The outputs whose threshold is not NaN take turns."""
    outputs = np.flatnonzero(np.isfinite(thresholds) & np.isfinite(results.errors))
    margins = results.values[:, outputs] - thresholds[outputs]
    distances = np.abs(np.nanmean(margins, axis=0)) / (np.nanstd(margins, axis=0) + 1e-300)
    outputs = outputs[np.argsort(distances, kind="stable")[: min(_MOST_OUTPUTS, count)]]
    with serial_blas():
        for output, part in zip(outputs, np.array_split(range(count), len(outputs)), strict=True):
            runs = _extended(results.only([int(output)]), thresholds[output], runs, len(part))
    return runs[-count:]


def _extended(results: Results, threshold: float, runs: Array, count: int) -> Array:
    """The runs, and then `count` points for the threshold of one output."""
    if crosses(results, threshold):
        results = unsigned(results)
    # No run can take the noise away, and an infinite value has no distance.
    results = replace(results, infinite=0 * results.infinite)
    subject = subject_of(results, {})._replace(random=False)
    inputs = subject.inputs
    d = len(inputs.varying)
    targets, worth, p = _targets(subject, threshold)
    radius = max(_BEYOND - ndtri(max(p, LEAST)), d**0.5)
    adviser = Adviser(results, {0: 1.0})

    def normal(size: int) -> Array:
        return normal_draws((size, d), 71, size, len(runs))

    def new_points(z: Array) -> Array:
        points = inputs.at_scores(z.clip(-_FURTHEST, _FURTHEST), _FURTHEST)
        return unrun(inputs, runs, points, len(points))

    for batch in np.array_split(range(count), -(-count // _PART)):
        z = normal(_SPHERE)
        z *= radius / np.linalg.norm(z, axis=1, keepdims=True)
        if d == 1:  # the sphere is only two points
            z *= np.linspace(1, 1 - _BEYOND / radius, _SPHERE)[:, None]
        sphere = new_points(z)
        safer = partial(np.multiply, adviser.chances(sphere) ** SHYNESS)
        exploring = round(_EXPLORING * len(batch))
        apart = furthest(inputs.scores(sphere), inputs.scores(runs), exploring, safer)
        runs = np.concatenate([runs, sphere[apart]])

        moved = np.resize(targets, (2 * _TARGETS, d)) + _STEP * normal(2 * _TARGETS)
        candidates = new_points(np.vstack([targets, moved]))
        rest = len(batch) - exploring
        runs = adviser.extended(runs, candidates, rest, inputs.at_scores(targets), worth)
    return runs


def _targets(subject: Subject, threshold: float) -> tuple[Array, Array, float]:
    """Scores at which the side of the threshold is in doubt, their worth, and its probability.

    A target's worth is divided by the width of the fit's band there.
    """
    sign = -1 if subject.is_common(threshold, 1) else 1
    tail = subject.tail(threshold, sign, ROUGH)
    doubted = subject.tail(threshold, sign, ROUGH, -_DOUBTS[-1] * NORMAL_95)
    z = np.vstack([tail.z, doubted.z])
    masses = np.log(np.r_[tail.weights, doubted.weights] + 1e-300)
    low, values, high = (subject.at(z, doubt) for doubt in (-NORMAL_95, 0, NORMAL_95))
    width = np.maximum(high - values, values - low) + 1e-12 * np.ptp(values) + 1e-300
    distance = np.minimum(np.abs(values - threshold), 1e100 * width) / width * NORMAL_95
    rows = []
    for doubt in _DOUBTS:
        logs = log_ndtr(-distance / doubt) + masses
        # Where the fit is sure, few points are in doubt, and the next ones stand in for them.
        logs = np.minimum(logs, np.sort(logs)[-min(len(logs), _TARGETS // 4)])
        rows.append(evenly_drawn(np.exp(logs - logs.max()), _TARGETS))
    kept, counts = np.unique(rows, return_counts=True)
    worth = counts**0.5 * width[kept].min() / width[kept]
    return z[kept], worth, tail.probability(tail.values < 0)[0]

"""The points at which further runs should best show where outputs cross their thresholds.

Most are chosen as for the whole fit, but for targets that are both likely and in doubt (Picheny and
others, J. Mech. Des. 132, 2010). The rest lie apart on a sphere, to find regions that no run hints
at.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from scipy.special import log_ndtr, ndtri

from ..._core.threads import serial_blas
from ..._core.types import Array
from ..designs.combinations import unrun
from ..designs.quadrature import normal_draws
from ..designs.tails import LEAST, ROUGH
from ..kinds import guide
from ..predictors.predictor import NORMAL_95
from .bands import posteriors
from .choice import MEMBERS, SHYNESS, Plan, chances, greedy, risk_of
from .predictive import Predictive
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
    """So many beside the `runs`. `thresholds` has one for each output or NaN. They take turns."""
    outputs = np.flatnonzero(np.isfinite(thresholds) & np.isfinite(results.errors))
    margins = results.values[:, outputs] - thresholds[outputs]
    distances = np.abs(np.nanmean(margins, axis=0)) / (np.nanstd(margins, axis=0) + 1e-300)
    outputs = outputs[np.argsort(distances, kind="stable")[:_MOST_OUTPUTS]].tolist()
    with serial_blas():
        parts = np.array_split(np.arange(count), min(len(outputs), count))
        for output, part in zip(outputs, parts, strict=False):
            own = _Guide(results.only(np.array([output])), thresholds[output])
            for batch in np.array_split(part, -(-len(part) // _PART)):
                runs = np.concatenate([runs, own.points(runs, len(batch))])
    return runs[-count:]


class _Guide:
    """Of one output. Its targets are scores, each with its worth over the band's width there."""

    def __init__(self, own: Results, threshold: float) -> None:
        own = unsigned(own) if crosses(own, threshold) else own
        # No run can take the noise away, and an infinite value has no distance.
        own = replace(own, infinite=False)
        subject = subject_of(own, Predictive(own))._replace(random=False)
        self._inputs, sign = own.sample.inputs, -1 if subject.is_common(threshold, 1) else 1
        doubts = 0, -_DOUBTS[-1] * NORMAL_95
        tails = [subject.tail(subject.margin(threshold, sign, k), ROUGH) for k in doubts]
        z, weights = (np.concatenate(parts) for parts in zip(*(t[:2] for t in tails), strict=True))
        low, values, high = (subject.at(z, doubt) for doubt in (-NORMAL_95, 0, NORMAL_95))
        width = np.maximum(high - values, values - low) + 1e-12 * np.ptp(values) + 1e-300
        distance = np.minimum(np.abs(values - threshold), 1e100 * width) / width * NORMAL_95
        rows = []
        for doubt in _DOUBTS:
            logs = log_ndtr(-distance / doubt) + np.log(weights + 1e-300)
            # Where the fit is sure, few points are in doubt, and the next ones stand in for them.
            logs = np.minimum(logs, np.sort(logs)[-min(len(logs), _TARGETS // 4)])
            sums = np.cumsum(np.exp(logs - logs.max()))
            rows.append(np.searchsorted(sums, (np.arange(_TARGETS) + 0.5) / _TARGETS * sums[-1]))
        kept, counts = np.unique(rows, return_counts=True)
        self._targets, self._worth = z[kept], counts**0.5 * width[kept].min() / width[kept]
        p = max(tails[0].probability(tails[0].values < 0)[0], LEAST)
        self._radius = max(_BEYOND - float(ndtri(p)), z.shape[1] ** 0.5)
        self._risk = risk_of(own, [0])
        if own.predictors:
            self._parts = [(weight, each) for weight, _, each in posteriors(own, 0)[:MEMBERS]]
        else:
            self._parts = [(1.0, each) for each in [guide(own.output(0)).posterior()] if each]

    def points(self, runs: Array, count: int) -> Array:
        inputs = self._inputs
        apart = self._apart(runs, round(_EXPLORING * count))
        runs, count = np.concatenate([runs, apart]), count - len(apart)
        moved = np.resize(self._targets, (2 * _TARGETS, self._targets.shape[1]))
        moved = moved + _STEP * self._normal(len(moved), runs)
        candidates = self._new(runs, np.vstack([self._targets, moved]))
        own, targets = inputs.seen(candidates), inputs.seen(inputs.at_scores(self._targets))
        worth = self._worth * chances(self._risk, targets) ** 2
        plans = [Plan(f.outlook(inputs.seen(runs), own, targets), w, worth) for w, f in self._parts]
        chosen = greedy(plans, chances(self._risk, own) ** SHYNESS, count)
        return np.concatenate([apart, candidates[chosen]])

    def _apart(self, runs: Array, count: int) -> Array:
        """Each is the candidate that lies furthest from all points before it."""
        z = self._normal(_SPHERE, runs)
        z *= self._radius / np.linalg.norm(z, axis=1, keepdims=True)
        z *= np.linspace(1, 1 - _BEYOND / self._radius, _SPHERE)[:, None] ** (z.shape[1] == 1)
        points = self._new(runs, z)
        z, chosen = self._inputs.scores(points), []
        safe = chances(self._risk, self._inputs.seen(points)) ** SHYNESS
        squares = KDTree(self._inputs.scores(runs)).query(z)[0] ** 2
        for _ in range(count):
            chosen.append(best := int(np.argmax(squares * safe)))
            squares = np.minimum(squares, ((z - z[best]) ** 2).sum(axis=1))
            squares[best] = -1
        return points[chosen]

    def _new(self, runs: Array, z: Array) -> Array:
        """The points at these scores, and others in place of any that have been run."""
        points = self._inputs.at_scores(np.clip(z, -_FURTHEST, _FURTHEST), _FURTHEST)
        if self._inputs.combinations < np.inf:
            return unrun(self._inputs, runs, points, len(points))
        first = np.unique(np.concatenate([runs, points]), axis=0, return_index=True)[1]
        return points[np.sort(first[first >= len(runs)]) - len(runs)]

    def _normal(self, count: int, runs: Array) -> Array:
        shape = count, len(self._inputs.varying)
        return normal_draws(shape, 71, count, len(runs))

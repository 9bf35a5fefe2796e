"""The points at which further runs should lower a surrogate's error most.

Each is the candidate that takes most from the mean square error that the outputs' processes expect,
given all the points before it (Cohn, Neural Networks 9, 1996). So a batch spreads out.
"""

import numpy as np
from scipy.linalg import blas

from ..._core.threads import serial_blas
from ..._core.types import Array
from ..designs.combinations import unrun
from ..designs.quadrature import normal_draws
from ..designs.sample import MAX_SCORE
from ..kinds import guide
from ..predictors.output import Output
from ..predictors.predictor import Outlook
from .bands import posteriors
from .mixing import ScaledValues, pooled
from .results import Results

_CANDIDATES, _TARGETS = 2000, 1000  # the targets stand for the inputs. Half more changed little.
_PART = 400  # points that are chosen from one set of candidates
_MOST_OUTLOOKS = 4  # for the worst outputs, or for the members of one
_MOST_ANCHORS = 10  # the same for outputs that were learned together
_WIDER = 1.4  # half of the candidates' normal scores, to reach the edges and the tails
SHYNESS = 6  # a candidate's gain is multiplied by this power of its chance to succeed
_MEMBERS = 2  # of one output, at most: a third changed nothing


def chosen_points(results: Results, runs: Array, count: int, groups: Array) -> Array:
    """`count` points beside the `runs`, which begin with those that were learned from.

    `groups` are those of `learn_outputs`. The outputs of a curve count by their pooled error.
    """
    inputs = results.sample.inputs
    most = _MOST_ANCHORS if results.mixture else _MOST_OUTLOOKS
    end = len(runs) + count
    with serial_blas():
        errors = _harm(results, groups) + 1e-100
        worst = np.argsort(-errors, kind="stable")[:most].tolist()
        adviser = Adviser(
            results.learned, {i: (errors[i] / errors.max()) ** 2 for i in worst}, most
        )
        while len(runs) < end:
            scores = normal_draws((_TARGETS + _CANDIDATES, len(inputs.varying)), 41, len(runs))
            scores[-_CANDIDATES // 2 :] *= _WIDER
            points = inputs.at_scores(scores.clip(-MAX_SCORE, MAX_SCORE), MAX_SCORE)
            targets, candidates = np.split(points, [_TARGETS])
            if inputs.combinations < np.inf:
                candidates = unrun(inputs, runs, candidates, _CANDIDATES)
            runs = adviser.extended(runs, candidates, min(_PART, end - len(runs)), targets, 1.0)
    return runs[-count:]


class Adviser:
    """The posteriors of some outputs, and the risk that a run lacks one of them.

    Args:
        weights: How much the squared error of each of those outputs counts, by its number.
        most: The number of posteriors that there is time for.
    """

    def __init__(self, results: Results, weights: dict[int, float], most: int = _MEMBERS) -> None:
        sample = results.sample
        self._inputs = sample.inputs
        self._posteriors = [
            (weight * share, posterior)
            for i, weight in weights.items()
            for share, _, posterior in posteriors(results, i)[: min(_MEMBERS, most // len(weights))]
        ]
        lost = np.isnan(results.kept[:, list(weights)]).any(axis=1).astype(float)
        self._risk = guide(Output(sample, lost, power=1.0)) if lost.any() else None
        if not weights:  # every output is constant, as `lost` now is
            self._posteriors = [(1.0, guide(Output(sample, lost)).posterior())]

    def chances(self, points: Array) -> Array:
        """The chances that runs at these points succeed."""
        if not self._risk:
            return np.ones(len(points))
        return np.asarray(np.clip(1 - self._risk(self._inputs.seen(points)), 1e-3, 1))

    def extended(
        self, runs: Array, candidates: Array, count: int, targets: Array, worth: Array | float
    ) -> Array:
        """The runs, and then the `count` candidates that most lower the errors at the targets.

        Args:
            worth: How much the error at each target counts.
        """
        axes = list(map(self._inputs.seen, (runs, candidates, targets)))
        worth = worth * self.chances(targets) ** 2  # no run can mend a target that fails
        prospects = [
            _Prospect(posterior.outlook(*axes), weight, worth)
            for weight, posterior in self._posteriors
        ]
        safety = self.chances(candidates) ** SHYNESS
        chosen: list[int] = []
        for _ in range(count):
            gains = safety * sum(prospect.gains() for prospect in prospects)
            gains[chosen] = -1
            chosen.append(int(gains.argmax()))
            for prospect in prospects:
                prospect.take(chosen[-1])
        return np.concatenate([runs, candidates[chosen]])


class _Prospect:
    """An outlook, less what the chosen candidates will show. An error counts by its `worth`."""

    def __init__(self, outlook: Outlook, weight: float, worth: Array) -> None:
        self._variances, self._among, self._across = outlook
        self._least = 1e-6 * self._variances
        self._rows = np.empty((0, len(self._variances)))
        self._across *= worth / (np.abs(self._across).max() + 1e-300)
        self._across *= (weight / (self.gains().max() + 1e-300)) ** 0.5

    def gains(self) -> Array:
        """What a run at each candidate would take from the squared error."""
        return np.asarray(np.einsum("ij,ij->i", self._across, self._across) / self._variances)

    def take(self, i: int) -> None:
        """Condition the covariances on a run at candidate i."""
        root = self._variances[i] ** 0.5
        row = (self._among(i) - self._rows[:, i] @ self._rows) / root
        blas.dger(-1.0, self._across[i] / root, row, a=self._across.T, overwrite_a=1)
        self._rows = np.vstack([self._rows, row])
        self._variances = np.maximum(self._variances - row**2, self._least)


def _harm(results: Results, groups: Array) -> Array:
    """The relative error that each predictor causes, in all the outputs that rest on it."""
    mixture = results.mixture
    if not mixture:
        sizes = np.array([results.output(i).deviation for i in range(len(groups))])
        return results.errors / pooled(sizes, groups)
    table = ScaledValues(results.sample, results.kept)
    sizes = pooled(table.sizes, groups)
    sizes[~table.varies] = np.inf
    alone = mixture.own >= 0
    harm = np.zeros(len(results.learned.errors))
    harm[mixture.own[alone]] = (results.errors / sizes)[alone] ** 2
    runs = np.flatnonzero(np.isfinite(results.left_out).any(axis=1))[:_PART]
    weights = results.sample.law_weights[runs]
    fitted = results.learned_at(results.sample.x[runs])
    left_out = results.learned.left_out[runs].T
    left_out = np.where(np.isnan(left_out), fitted, left_out)
    for power, rows, outer, _ in mixture.slopes(fitted):
        misses = mixture.features(left_out, power) - mixture.features(fitted, power)
        outer = np.nan_to_num(outer * (mixture.units / sizes)[rows, None])
        through = (outer**2 * weights / weights.sum()) @ misses.T**2
        harm[: len(misses)] += (mixture.weights[rows] ** 2 * through).sum(axis=0)
    return np.sqrt(harm)

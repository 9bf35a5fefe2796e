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
from ..inputs.inputs import Inputs
from ..kinds import guide
from ..predictors.mixture import held, raised
from ..predictors.output import Output
from ..predictors.predictor import Outlook, Posterior, Predictor
from .bands import posteriors
from .mixing import Table, pooled
from .results import Results

_CANDIDATES, _TARGETS = 2000, 1000  # the targets stand for the inputs. Half more changed little.
_PART = 400  # points that are chosen from one set of candidates
_MOST_OUTLOOKS = 4  # for the worst outputs, or for the members of one
_MOST_ANCHORS = 10  # the same for outputs that were learned together
_WIDER = 1.4  # half of the candidates' normal scores, to reach the edges and the tails
SHYNESS = 6  # a candidate's gain is multiplied by this power of its chance to succeed
MEMBERS = 2  # of one output, at most: a third changed nothing


def chosen_points(results: Results, runs: Array, count: int, groups: Array) -> Array:
    """So many, beside the points `runs`, which begin with those that were learned from.

    `groups` are those of `learn_outputs`. The outputs of a curve count by their pooled error.
    """
    inputs, end = results.sample.inputs, len(runs) + count
    with serial_blas():
        parts, risk = _advisers(results, groups)
        while len(runs) < end:
            points = _drawn(inputs, runs)
            x = inputs.seen(points)
            chance = chances(risk, x)
            known, own, targets = inputs.seen(runs), x[_TARGETS:], x[:_TARGETS]
            plans = [  # no run can mend a target that fails
                Plan(posterior.outlook(known, own, targets), weight, chance[:_TARGETS] ** 2)
                for weight, posterior in parts
            ]
            chosen = greedy(plans, chance[_TARGETS:] ** SHYNESS, min(_PART, end - len(runs)))
            runs = np.concatenate([runs, points[_TARGETS:][chosen]])
    return runs[-count:]


def _advisers(
    results: Results, groups: Array
) -> tuple[list[tuple[float, Posterior]], Predictor | None]:
    """Posteriors, weighted by their outputs' relative errors, and the chance to lose a run."""
    most = _MOST_ANCHORS if results.mixture else _MOST_OUTLOOKS
    errors, results = _harm(results, groups) + 1e-100, results.learned
    if not len(errors):  # every output is constant
        flat = guide(Output(results.sample, np.zeros(len(results.values)))).posterior()
        return [(1.0, flat)] if flat else [], None
    worst = np.argsort(-errors, kind="stable")[:most].tolist()
    each = min(MEMBERS, most // len(worst))
    parts = [
        (weight * (errors[i] / errors.max()) ** 2, posterior)
        for i in worst
        for weight, _, posterior in posteriors(results, i)[:each]
    ]
    return parts, risk_of(results, worst)


def risk_of(results: Results, outputs: list[int]) -> Predictor | None:
    """The chance that a run lacks one of these outputs, if any does."""
    lost = np.asarray((np.isnan(results.values) | results.outliers)[:, outputs].any(axis=1), float)
    return guide(Output(results.sample, lost, power=1.0)) if lost.any() else None


def chances(risk: Predictor | None, x: Array) -> Array:
    """That runs at these points succeed."""
    return np.clip(1 - risk(x), 1e-3, 1) if risk else np.ones(len(x))


def _harm(results: Results, groups: Array) -> Array:
    """The relative error that each predictor causes, in all the outputs that rest on it."""
    learned, mixture = results.learned, results.mixture
    if not mixture:
        sizes = np.array([results.output(i).deviation for i in range(len(groups))])
        return np.asarray(results.errors / pooled(sizes, groups))
    table = Table(results.sample, results.kept)
    sizes = pooled(table.deviations * np.abs(table.units), groups)
    sizes[~table.varies] = np.inf
    own, basis = mixture.own >= 0, len(mixture.scales)
    harm = np.zeros(len(learned.errors))
    harm[mixture.own[own]] = (results.errors[own] / sizes[own]) ** 2
    runs = np.flatnonzero(np.isfinite(results.left_out).any(axis=1))[:_PART]
    fitted, weights = results.learned_at(results.sample.x[runs]), results.sample.law_weights[runs]
    left_out = np.where(np.isnan(learned.left_out[runs].T), fitted, learned.left_out[runs].T)
    for power, rows, outer, _ in mixture.slopes(fitted):
        ends = (
            held(each[:basis], mixture.scales, mixture.floors, power) for each in (left_out, fitted)
        )
        misses = np.subtract(*(raised(each, power) for each in ends))
        outer = np.nan_to_num(outer * (mixture.units / sizes)[rows, None])
        through = (outer**2 * weights / weights.sum()) @ misses.T**2
        harm[:basis] += (mixture.weights[rows] ** 2 * through).sum(axis=0)
    return np.sqrt(harm)


def _drawn(inputs: Inputs, runs: Array) -> Array:
    """The targets, and then the candidates."""
    shape = _TARGETS + _CANDIDATES, len(inputs.varying)
    scores = normal_draws(shape, 41, len(runs))
    scores[-_CANDIDATES // 2 :] *= _WIDER
    points = inputs.at_scores(np.clip(scores, -MAX_SCORE, MAX_SCORE), MAX_SCORE)
    if inputs.combinations == np.inf:
        return points
    return np.vstack([points[:_TARGETS], unrun(inputs, runs, points[_TARGETS:], _CANDIDATES)])


class Plan:
    """An outlook, less what the chosen candidates will show. An error counts by its `worth`."""

    def __init__(self, outlook: Outlook, weight: float, worth: Array) -> None:
        self._variances, self._among, self._across = outlook
        self._least, self._rows = 1e-6 * self._variances, np.empty((0, len(self._variances)))
        self._across *= worth / (np.abs(self._across).max() + 1e-300)
        self._across *= (weight / (self.gains().max() + 1e-300)) ** 0.5

    def gains(self) -> Array:
        return np.asarray(np.einsum("ij,ij->i", self._across, self._across) / self._variances)

    def take(self, i: int) -> None:
        root = self._variances[i] ** 0.5
        row = (self._among(i) - self._rows[:, i] @ self._rows) / root
        blas.dger(-1.0, self._across[i] / root, row, a=self._across.T, overwrite_a=1)
        self._rows = np.vstack([self._rows, row])
        self._variances = np.maximum(self._variances - row**2, self._least)


def greedy(plans: list[Plan], worth: Array, count: int) -> list[int]:
    """The candidates that gain most, times their `worth`, given those before."""
    chosen: list[int] = []
    for _ in range(count):
        gains = worth * sum(plan.gains() for plan in plans)
        gains[chosen] = -1
        chosen.append(int(np.argmax(gains)))
        for plan in plans:
            plan.take(chosen[-1])
    return chosen

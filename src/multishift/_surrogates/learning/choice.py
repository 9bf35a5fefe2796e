"""The points at which further runs should lower a surrogate's error most.

Each is the candidate that takes most from the mean square error that the outputs' processes expect,
given all the points before it (Cohn, Neural Networks 9, 1996). So a batch spreads out.
"""

import numpy as np
from scipy.linalg import blas
from scipy.special import ndtri

from ..._core import random
from ..._core.threads import serial_blas
from ..._core.types import Array
from ..designs.sample import MAX_SCORE
from ..inputs.inputs import Inputs
from ..kinds import guide
from ..predictors.output import Output
from ..predictors.predictor import Outlook, Posterior, Predictor
from .bands import posteriors
from .results import Results

_CANDIDATES, _TARGETS = 2000, 1000  # the targets stand for the inputs. Half more changed little.
_PART = 400  # points that are chosen from one set of candidates
_MOST_OUTLOOKS = 4  # for the worst outputs, or for the members of one
_WIDER = 1.4  # half of the candidates' normal scores, to reach the edges and the tails
_SHYNESS = 6  # a candidate's gain is multiplied by this power of its chance to succeed
_MEMBERS = 2  # of one output, at most: a third changed nothing


def chosen_points(results: Results, runs: Array, count: int) -> Array:
    """So many, beside the points `runs`, which begin with those that were learned from."""
    inputs, end = results.sample.inputs, len(runs) + count
    with serial_blas():
        parts, risk = _advisers(results)
        while len(runs) < end:
            points = _drawn(inputs, len(runs))
            x = points[:, inputs.varying]
            chance = np.clip(1 - risk(x), 1e-3, 1) if risk else np.ones(len(x))
            known, own, targets = runs[:, inputs.varying], x[_TARGETS:], x[:_TARGETS]
            plans = [
                _Plan(posterior.outlook(known, own, targets), weight, chance[:_TARGETS])
                for weight, posterior in parts
            ]
            chosen = _greedy(plans, chance[_TARGETS:] ** _SHYNESS, min(_PART, end - len(runs)))
            runs = np.concatenate([runs, points[_TARGETS:][chosen]])
    return runs[-count:]


def _advisers(results: Results) -> tuple[list[tuple[float, Posterior]], Predictor | None]:
    """Posteriors, weighted by their outputs' relative errors, and the chance to lose a run."""
    sizes = np.array([results.output(i).deviation for i in range(len(results.errors))])
    errors = results.errors / sizes + 1e-100
    worst = np.argsort(-errors, kind="stable")[:_MOST_OUTLOOKS].tolist()
    each = min(_MEMBERS, _MOST_OUTLOOKS // len(worst))
    parts = [
        (weight * (errors[i] / errors.max()) ** 2, posterior)
        for i in worst
        for weight, _, posterior in posteriors(results, i)[:each]
    ]
    lost = np.asarray((np.isnan(results.values) | results.outliers)[:, worst].any(axis=1), float)
    return parts, guide(Output(results.sample, lost, power=1.0)) if lost.any() else None


def _drawn(inputs: Inputs, seed: int) -> Array:
    """The targets, and then the candidates."""
    shape = _TARGETS + _CANDIDATES, len(inputs.varying)
    scores = ndtri(random.uniform(shape, 41, seed) + 2.0**-54)
    scores[-_CANDIDATES // 2 :] *= _WIDER
    return inputs.at_scores(np.clip(scores, -MAX_SCORE, MAX_SCORE))


class _Plan:
    """An outlook, less what the chosen candidates will show. No run can mend a failed target."""

    def __init__(self, outlook: Outlook, weight: float, chances: Array) -> None:
        self._variances, self._among, self._across = outlook
        self._least, self._rows = 1e-6 * self._variances, np.empty((0, len(self._variances)))
        self._across *= chances**2 / (np.abs(self._across).max() + 1e-300)
        self._across *= (weight / (self.gains().max() + 1e-300)) ** 0.5

    def gains(self) -> Array:
        return np.asarray(np.einsum("ij,ij->i", self._across, self._across) / self._variances)

    def take(self, i: int) -> None:
        root = self._variances[i] ** 0.5
        row = (self._among(i) - self._rows[:, i] @ self._rows) / root
        blas.dger(-1.0, self._across[i] / root, row, a=self._across.T, overwrite_a=1)
        self._rows = np.vstack([self._rows, row])
        self._variances = np.maximum(self._variances - row**2, self._least)


def _greedy(plans: list[_Plan], worth: Array, count: int) -> list[int]:
    chosen: list[int] = []
    for _ in range(count):
        gains = worth * sum(plan.gains() for plan in plans)
        gains[chosen] = -1
        chosen.append(int(np.argmax(gains)))
        for plan in plans:
            plan.take(chosen[-1])
    return chosen

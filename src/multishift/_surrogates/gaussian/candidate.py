"""The processes of one output, each with fits that have not seen a fold.

Learned directions can follow chance, which the leave-one-out formula cannot see. So the parameters
of a fold's fit have never met that fold. Two folds share theirs, which halves the time.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._core.types import Array
from ..designs.sample import LEAST_POINTS, Sample
from ..predictors.output import Output
from ..predictors.predictor import Candidate, Learner, Predictor
from . import growth
from .newton import Estimate, improved
from .process import Process
from .runs import TrainingSet

_MOST_INPUTS = 100  # a step takes time like their cube
_APART = 500  # runs, up to which the folds' parameters start afresh. Half as many would be too few.
_FIRST = 300  # runs on which the processes are grown, if there are more
_LADDER = 500, 1000  # runs on which they go on learning, before they meet a fold
_TUNING = 1000, 2000  # the most runs that parameters are learned from, in small and large designs
# The steps on further runs, times those runs, are about the second. A large design gets twice it.
_LEAST_STEPS, _STEP_RUNS = 4, 5000
_HOPELESS = 10  # times the error of the best other kind, on the first folds
_JUDGES = 500  # runs on which the processes are compared before each further round
_BEHIND = 1.15  # times the error of the best one, which ends a process's race
_PATIENCE = 1.5  # the same for the one with most to learn, after the first round
# The error of the full fit over that of a fold's is this factor times this power of the relative
# error, as measured: an error that is small already also falls quickly. It is at least a half.
_GAIN, _STEEPER = 0.93, 0.08
_HARDER = 0.5  # a run that a fit chose is missed about twice as far as any other point
_GUIDE = 1000  # the most runs of a guide


def learner(sample: Sample) -> Learner:
    """The learner of processes."""
    return _candidates


def guide(output: Output) -> Process:
    """A quick process, whose posterior serves a predictor that has none."""
    d = len(output.sample.inputs.axes)
    order = output.folds.order
    runs = TrainingSet(output)
    estimate = growth.start(d, runs.powers)
    if d <= _MOST_INPUTS and not output.constant:
        estimate = growth.along_axes(estimate, runs.likelihood(order[:_FIRST]))
    return runs.process(estimate.parameters, order[:_GUIDE])


def quick_predictions(output: Output) -> Array:
    """The predictions of a `guide` at every run, each as if that run had been left out."""
    if len(output.rows) < LEAST_POINTS or output.constant:
        return np.full(len(output.values), np.nanmedian(output.values))
    process = guide(replace(output, power=1.0))
    predictions = process(output.sample.x)
    predictions[output.folds.order[:_GUIDE]] = process.left_out()
    return predictions


def _candidates(output: Output, rival: float) -> list[Candidate]:
    if len(output.sample.inputs.axes) > _MOST_INPUTS or output.constant:
        return []
    race = _Race(output, rival)
    return race.apart() if len(output.rows) <= _APART else race.in_turn()


class _Race:
    """A race between one output's processes, which are known by their places in `growth.grown`."""

    def __init__(self, output: Output, rival: float) -> None:
        self._output = output
        self._runs = TrainingSet(output)
        self._order, self._held, _ = output.folds
        self._hopeless = _HOPELESS * rival
        self._pairs = [self._held[i : i + 2] for i in range(0, len(self._held), 2)]
        self._fits: dict[int, dict[int, Predictor]] = {}  # by process, and then by fold

    def apart(self) -> list[Candidate]:
        """Give each pair of folds a fresh start, and the full fit too."""
        for i, pair in enumerate(self._pairs):
            score = self._judged(self._grown(self._without(np.concatenate(pair))), i)
            if not i and score > self._hopeless:
                return []
        return [self._finished(*item) for item in self._grown(self._order).items()]

    def in_turn(self) -> list[Candidate]:
        """Let the parameters meet ever more runs, and judge them on a pair before they meet it."""
        n = len(self._order)
        starts = (n - np.cumsum([sum(map(len, pair)) for pair in self._pairs])).tolist()
        most = np.clip(n // 3, *_TUNING)
        met = min(_FIRST, starts[-1])
        step_runs = 2 * _STEP_RUNS if n >= _TUNING[1] else _STEP_RUNS
        estimates = self._grown(self._order[:met])
        for size in sorted({*(size for size in _LADDER if size < starts[-1]), *starts, n}):
            if met < min(size, most):
                leaders = self._leaders(estimates, met)
                met = min(size, most)
                if not leaders:
                    return []
                likelihood = self._runs.likelihood(self._order[:met])
                steps = max(_LEAST_STEPS, step_runs // met)
                estimates = {k: improved(estimates[k], likelihood, steps) for k in leaders}
                del likelihood  # its four matrices would stay beside those of the fits
            if size in starts and self._judged(estimates, starts.index(size)) > self._hopeless:
                return []
        return [self._finished(*item) for item in estimates.items()]

    def _leaders(self, estimates: dict[int, Estimate], met: int) -> list[int]:
        """The processes that go on: at most two, and at the end of a large design only one."""
        rows = self._order[:met]
        judges = [self._order[met : met + _JUDGES]]
        scores = {
            k: self._score([self._runs.process(estimate.parameters, rows)], judges)
            for k, estimate in estimates.items()
        }
        best = min(scores.values())
        if best > self._hopeless * len(self._order) / met:
            return []
        if met <= _FIRST:
            scores[max(scores)] = max(best, scores[max(scores)] * _BEHIND / _PATIENCE)
        count = 1 if len(self._order) > _TUNING[1] and met >= _LADDER[-1] else 2
        ranked = sorted(scores, key=scores.__getitem__)[:count]
        return [k for k in sorted(ranked) if not scores[k] > _BEHIND * best]

    def _grown(self, rows: Array) -> dict[int, Estimate]:
        start = growth.start(len(self._runs.scaling.coordinates), self._runs.powers)
        return dict(enumerate(growth.grown(start, self._runs.likelihood(rows))))

    def _without(self, rows: Array) -> Array:
        return self._order[~np.isin(self._order, rows)]

    def _judged(self, estimates: dict[int, Estimate], pair: int) -> float:
        """Fit without each fold of this pair. Returns the best score."""
        folds = self._pairs[pair]
        scores = []
        for k, estimate in estimates.items():
            fits = [self._runs.process(estimate.parameters, self._without(fold)) for fold in folds]
            self._fits.setdefault(k, {}).update(enumerate(fits, 2 * pair))
            scores.append(self._score(fits, folds))
        return min(scores)

    def _score(self, fits: Sequence[Predictor], folds: list[Array]) -> float:
        return self._output.score(np.concatenate(folds), self._output.predictions(fits, folds))

    def _finished(self, k: int, estimate: Estimate) -> Candidate:
        fits = [fit for _, fit in sorted(self._fits[k].items())]
        final = self._runs.process(estimate.parameters, self._order)
        score = self._score(fits, self._held) + 1e-300
        # The part of the error that stays at the runs is noise, which no run takes away.
        noise = min(1, self._score([final] * len(fits), self._held) / score) ** 0.5
        gain = np.clip(_GAIN * score**_STEEPER, 0.5, 1)
        gain *= 1 - _HARDER * self._output.sample.hardness
        gain = np.sqrt(noise + (1 - noise) * gain**2)
        return Candidate(final, fits, np.full(len(fits), gain))

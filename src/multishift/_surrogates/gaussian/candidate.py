"""The processes of one output, each with fits that have not seen a fold.

Learned directions can follow chance, which the leave-one-out formula cannot see. So the parameters
of a fold's fit have never met that fold. Two folds share theirs, which halves the time.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._core.types import Array
from ..designs.sample import Sample
from ..predictors.output import FOLDS, Folds, Output
from ..predictors.predictor import Candidate, Learner, Predictor
from . import growth
from .newton import Estimate, improved
from .runs import CENTRES, Runs
from .scaling import Scaling

_MOST_INPUTS = 100  # a step takes time like their cube
_FIRST = 300  # runs on which the processes are grown, if there are more
_LADDER = 500, 1000  # runs on which they go on learning, before they meet a fold
_TUNING = 1000, 2000  # the most runs that parameters are learned from, in small and large designs
_STEPS = 20, 4, 5000  # on further runs: at most, at least, and otherwise times those runs
_HOPELESS = 10  # times the error of the best other kind, on the first folds
_BEHIND = 1.2  # times that of the best process, which ends a costly race
_GAIN = 0.8  # the error of the full fit over that of a fold's, as measured
_GUIDE = 1000  # the most runs of a guide


def learner(sample: Sample) -> Learner:
    """The outputs share the inputs' scales."""
    return partial(_candidates, Scaling.of(sample.inputs.varying_laws))


def guide(output: Output) -> Predictor:
    """A quick process, whose posterior serves a predictor that has none."""
    runs, order = (
        Runs(Scaling.of(output.sample.inputs.varying_laws), output),
        Folds.of(output).order,
    )
    estimate = growth.start(output.sample.x.shape[1], runs.powers)
    if output.sample.x.shape[1] <= _MOST_INPUTS and not output.constant:
        estimate = growth.along_axes(estimate, runs.likelihood(order[:_FIRST]))
    return runs.process(estimate.parameters, order[:_GUIDE])


def _candidates(scaling: Scaling, output: Output, folds: Folds, rival: float) -> list[Candidate]:
    if len(scaling.coordinates) > _MOST_INPUTS or output.constant:
        return []
    race = _Race(Runs(scaling, output), folds, rival)
    return race.apart() if Folds.needed(len(folds.order)) == FOLDS else race.in_turn()


class _Race:
    """`_fits` has a list for each process that is still in it."""

    def __init__(self, runs: Runs, folds: Folds, rival: float) -> None:
        self._runs, self._order, self._rival = runs, folds.order, rival
        self._pairs = [folds.held[i : i + 2] for i in range(0, len(folds.held), 2)]
        self._fits: dict[int, dict[int, Predictor]] = {}

    def apart(self) -> list[Candidate]:
        """Where every run is in a fold, each pair of folds needs a fresh start."""
        for i, pair in enumerate(self._pairs):
            scores = self._judged(self._grown(self._without(np.concatenate(pair))), i)
            if not i and min(scores.values()) > _HOPELESS * self._rival:
                return []
        return self._finished(self._grown(self._order))

    def in_turn(self) -> list[Candidate]:
        """The parameters meet ever more runs, and are judged on each pair before they meet it."""
        n = len(self._order)
        starts = (n - np.cumsum([sum(map(len, pair)) for pair in self._pairs])).tolist()
        most, met = np.clip(n // 3, *_TUNING), min(_FIRST, starts[-1])
        estimates = self._grown(self._order[:met])
        for size in sorted({*(size for size in _LADDER if size < starts[-1]), *starts, n}):
            if met < min(size, most):
                met = min(size, most)
                likelihood, steps = self._runs.likelihood(self._order[:met]), _STEPS[2] // met
                steps = max(_STEPS[1], min(_STEPS[0], steps))
                estimates = {k: improved(each, likelihood, steps) for k, each in estimates.items()}
                del likelihood
            if size < starts[-1] or len(estimates) > 2:
                estimates = self._leaders(estimates, met)
            if size in starts:
                scores = self._judged(estimates, starts.index(size))
                if min(scores.values()) > _HOPELESS * self._rival:
                    return []
        return self._finished(estimates)

    def _leaders(self, estimates, met):
        judges, output = self._order[met : met + 500], self._runs.output
        scores = {
            k: output.score(
                judges, self._runs.process(e.parameters, self._order[:met])(output.sample.x[judges])
            )
            for k, e in estimates.items()
        }
        ranked = sorted(scores, key=scores.__getitem__)[
            : 1 if len(self._order) > CENTRES and met > 500 else 2
        ]
        return {k: estimates[k] for k in ranked if scores[k] <= _BEHIND * scores[ranked[0]]}

    def _grown(self, rows: Array) -> dict[int, Estimate]:
        start = growth.start(len(self._runs.scaling.coordinates), self._runs.powers)
        return dict(enumerate(growth.grown(start, self._runs.likelihood(rows))))

    def _without(self, rows: Array) -> Array:
        return self._order[~np.isin(self._order, rows)]

    def _judged(self, estimates: dict[int, Estimate], pair: int) -> dict[int, float]:
        output, scores, folds = self._runs.output, {}, self._pairs[pair]
        for k, estimate in estimates.items():
            fits = [self._runs.process(estimate.parameters, self._without(fold)) for fold in folds]
            self._fits.setdefault(k, {}).update(enumerate(fits, 2 * pair))
            found = [fit(output.sample.x[fold]) for fit, fold in zip(fits, folds, strict=True)]
            scores[k] = output.score(np.concatenate(folds), np.concatenate(found))
        return scores

    def _finished(self, estimates: dict[int, Estimate]) -> list[Candidate]:
        candidates = []
        for k, estimate in estimates.items():
            fits = [fit for _, fit in sorted(self._fits[k].items())]
            final = self._runs.process(estimate.parameters, self._order)
            candidates.append(Candidate(final, fits, np.full(len(fits), _GAIN)))
        return candidates

"""Where a surrogate samples: stages of shifted lattices, mapped to the inputs, or of points."""

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ..._core import checks
from ..._core.types import Array, record
from ..._inputs.inputs import Inputs
from . import scatter
from .combinations import unrun
from .sample import MAX_SCORE, Sample
from .stages import Listed, Stage

MAX_RUNS = 2**20
_WIDER, _LEAST_INPUTS = 1.1, 2.5  # so scores spread at most 1.7 times; these decide the points


def checked_budget(budget: int, inputs: Inputs) -> int:
    """A number of runs whose points fit in memory, and no more than there are different points."""
    most = inputs.combinations
    budget = checks.integer("budget", budget, int(min(checks.MIN_RUNS, most)), MAX_RUNS)
    budget = int(min(budget, most))
    checks.dense_size("The points and their work", 8 * budget, inputs.d, "Use a smaller budget.")
    return budget


@record
class Layout:
    """The points of a surrogate.

    A uniform input is cos(2 pi t) on its range, which turns the lattice's cosines into Chebyshev
    polynomials, or arcsin(b cos(2 pi t)) / arcsin(b) in a stage with a bend. Any other
    is sampled more widely than its distribution, and weighted back: its normal score is `widening`
    times that of the tent-transformed t. Correlated inputs get such scores before the copula mixes
    them. A discrete input has its probabilities evened out as much.
    """

    inputs: Inputs
    stages: tuple[Stage | Listed, ...] = ()

    @classmethod
    def of(cls, sample: Sample) -> "Layout":
        """The layout that has this sample."""
        layout = cls(sample.inputs, sample.stages)
        vars(layout)["sample"] = sample
        return layout

    def extended(self, budget: int) -> "Layout":
        """The layout with `budget` points in all. New points first fill the gaps of listed ones."""
        inputs = self.inputs
        layout = self
        if inputs.combinations == math.inf and any(isinstance(s, Listed) for s in self.stages):
            count = min(budget - len(self), scatter.MOST_FILLED)
            layout = self.with_points(scatter.in_gaps(inputs, self.points, count))
        if len(layout) == budget:
            return layout
        stage = Stage.of(len(inputs.varying), budget - len(layout), len(layout))
        if inputs.combinations == math.inf:
            return Layout(inputs, (*layout.stages, stage))
        wished = self._mapped([stage])[0]
        runs = self.points if self.stages else wished[:0]
        return self.with_points(unrun(inputs, runs, wished, stage.count))

    def with_points(self, points: Array) -> "Layout":
        """The layout with a further stage, of points that were chosen for it."""
        return Layout(self.inputs, (*self.stages, Listed(points, given=False)))

    def __len__(self) -> int:
        return sum(stage.count for stage in self.stages)

    @property
    def widening(self) -> float:
        """The factor on normal scores. It is less for many inputs, so that weights stay even."""
        others = sum(
            np.ptp(law.atoms.masses) > 1e-12 if law.atoms else not law.uniform
            for law in self.inputs.independent
        )
        return 1 + _WIDER / math.sqrt(max(others, _LEAST_INPUTS))

    def reach(self, runs: int) -> float:
        """The normal score up to which so many runs have samples."""
        return min(MAX_SCORE, -self.widening * float(ndtri(1 / runs)))

    @property
    def points(self) -> Array:
        """The sample's points, without the time that the weights of listed points take."""
        if "sample" in vars(self) or all(isinstance(stage, Stage) for stage in self.stages):
            return self.sample.points
        parts = [self._mapped([s])[0] if isinstance(s, Stage) else s.points for s in self.stages]
        return np.concatenate(parts)

    @cached_property
    def sample(self) -> Sample:
        """The points and their weights."""
        inputs = self.inputs
        lattices = [stage for stage in self.stages if isinstance(stage, Stage)]
        if len(lattices) == len(self.stages):
            return Sample(inputs, *self._mapped(lattices), self.reach(len(self)), self.stages)
        x = self.points
        given = [isinstance(stage, Listed) and stage.given for stage in self.stages]
        ours = ~np.repeat(given, [stage.count for stage in self.stages])
        weights = np.ones(len(x))
        for law, z in zip(inputs.independent, inputs.scores(x[ours]).T, strict=True):
            if law.table is not None and ours.any():
                weights[ours] *= np.exp(self._fitting(z))
                weights[ours] /= weights[ours].mean()
        widened = sum(stage.count for stage in lattices)
        reach = max(self.reach(max(widened, 2)), -float(ndtri(1 / len(x))))
        levels = inputs.levels(x)
        shares = scatter.shares(inputs, levels)
        return Sample(inputs, x, weights, shares, reach, self.stages, scatter.places(levels))

    def _fitting(self, z: Array) -> Array:
        """The logarithm of the weight that takes widened scores back to their distribution."""
        return np.asarray(-(z**2) * (1 - self.widening**-2) / 2)

    def _mapped(self, stages: list[Stage]) -> tuple[Array, Array, Array]:
        """The points of lattices, and their weights in a fit and in a mean.

        The weight in a mean undoes only half of the crowding at the ends of uniform inputs, in the
        exponent. All of it would leave few points that count when there are many inputs.
        """
        inputs = self.inputs
        wide = self.widening
        turns = np.concatenate([stage.turns() for stage in stages])
        bends = np.concatenate([np.full(stage.count, stage.bend) for stage in stages])
        x = np.tile(inputs.bounds[:, 0], (len(turns), 1))
        scores = np.zeros(turns.shape)
        fitting, crowding = np.zeros((2, len(turns)))  # logarithms of weights
        for t, z, j, law in zip(turns.T, scores.T, inputs.varying, inputs.independent, strict=True):
            if law.atoms:
                x[:, j] = law.atoms.evened(wide**-2).at_scores(ndtri(np.abs(1 - 2 * t)))
                fitting += (1 - wide**-2) * np.log(law.atoms.masses[law.atoms.nearest(x[:, j])])
            elif law.uniform:
                place, spacing = _uniform(t, bends)
                inward = (law.high - law.low) * (1 - place) / 2
                x[:, j] = np.clip(law.high - inward, law.low, law.high)
                crowding += np.log(spacing + 1e-12) / 2
            else:
                tail = ndtr(-MAX_SCORE / wide)
                z[:] = wide * ndtri(tail + (1 - 2 * tail) * np.abs(1 - 2 * t))
                x[:, j] = law.at_scores(z)
                fitting += self._fitting(z)
        if inputs.pairs:
            linked = inputs.varying[inputs.linked]
            x[:, linked] = inputs.at_scores(scores, MAX_SCORE)[:, linked]
        both = fitting + crowding
        return x, np.exp(fitting - fitting.max()), np.exp(np.maximum(both - both.max(), -300))


def _uniform(t: Array, bends: Array) -> tuple[Array, Array]:
    """The places in [-1, 1], and the spacing of points there, up to a constant."""
    place = np.cos(2 * np.pi * t)
    spacing = np.abs(np.sin(2 * np.pi * t))
    bent = np.flatnonzero(bends)
    b = bends[bent]
    sine = b * place[bent]
    place[bent] = np.arcsin(sine) / np.arcsin(b)
    spacing[bent] *= b / np.arcsin(b) / np.sqrt(1 - sine**2)
    return place, spacing

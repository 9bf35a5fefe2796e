"""Where a surrogate samples: stages of shifted lattices, mapped to the inputs, or of points."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ..._core import checks
from ..._core.types import Array
from ..inputs.inputs import Inputs
from ..inputs.laws import Law
from . import scatter
from .combinations import unrun
from .sample import MAX_SCORE, Sample
from .stages import Listed, Stage

MAX_RUNS = 2**20
_WIDER, _LEAST_INPUTS = 1.1, 2.5  # so scores spread at most 1.7 times; these decide the points


def checked_budget(budget: int, inputs: Inputs) -> int:
    """A number of runs whose points fit in memory, and no more than there are different points."""
    most = inputs.combinations
    budget = int(
        min(checks.integer("budget", budget, int(min(checks.MIN_RUNS, most)), MAX_RUNS), most)
    )
    checks.dense_size("The points and their work", 8 * budget, inputs.d, "Use a smaller budget.")
    return budget


@dataclass(frozen=True, eq=False)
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
        """The one that has this sample."""
        layout = cls(sample.inputs, sample.stages)
        vars(layout)["sample"] = sample
        return layout

    def extended(self, budget: int) -> "Layout":
        """To `budget` points in all. After listed points, the new ones first fill their gaps."""
        layout, inputs = self, self.inputs
        if inputs.combinations < math.inf:
            count = budget - len(self)
            wished = self._mapped([Stage.of(len(inputs.varying), count, len(self))])[0]
            runs = self.points if self.stages else wished[:0]
            return self.with_points(unrun(inputs, runs, wished, count))
        if any(isinstance(stage, Listed) for stage in self.stages):
            count = min(budget - len(self), scatter.MOST_FILLED)
            layout = self.with_points(scatter.in_gaps(self.inputs, self.points, count))
        if len(layout) == budget:
            return layout
        stage = Stage.of(len(self.inputs.varying), budget - len(layout), len(layout))
        return Layout(self.inputs, (*layout.stages, stage))

    def with_points(self, points: Array) -> "Layout":
        """With a stage of points that were chosen for it."""
        return Layout(self.inputs, (*self.stages, Listed(points, given=False)))

    def __len__(self) -> int:
        return sum(stage.count for stage in self.stages)

    @property
    def widening(self) -> float:
        """Less for many inputs, so that the weights stay even."""
        others = sum(map(_is_uneven, self.inputs.independent))
        return 1 + _WIDER / math.sqrt(max(others, _LEAST_INPUTS))

    def reach(self, runs: int) -> float:
        """The normal score up to which so many runs have samples."""
        return min(MAX_SCORE, -self.widening * float(ndtri(1 / runs)))

    @property
    def points(self) -> Array:
        """Those of the sample, without the time that the weights of listed points take."""
        if "sample" in vars(self) or all(isinstance(stage, Stage) for stage in self.stages):
            return self.sample.points
        parts = [self._mapped([s])[0] if isinstance(s, Stage) else s.points for s in self.stages]
        return np.concatenate(parts)

    @cached_property
    def sample(self) -> Sample:
        """The points and their weights."""
        lattices = [stage for stage in self.stages if isinstance(stage, Stage)]
        if len(lattices) == len(self.stages):
            x, weights, shares = self._mapped(lattices)
            return Sample(self.inputs, x, weights, shares, self.reach(len(x)), self.stages)
        x, marks = self.points, [isinstance(s, Listed) and s.given for s in self.stages]
        ours = ~np.repeat(marks, [stage.count for stage in self.stages])
        weights, levels = np.ones(len(x)), self.inputs.levels(x)
        for law, z in zip(self.inputs.independent, self.inputs.scores(x[ours]).T, strict=True):
            if law.table is not None and ours.any():
                weights[ours] *= np.exp(self._fitting(z))
                weights[ours] /= weights[ours].mean()
        widened = sum(stage.count for stage in lattices)
        reach = max(self.reach(max(widened, 2)), -float(ndtri(1 / len(x))))
        shares, places = scatter.shares(self.inputs, levels), scatter.places(levels)
        return Sample(self.inputs, x, weights, shares, reach, self.stages, places)

    def _fitting(self, z: Array) -> Array:
        """The logarithm of the weight that takes widened scores back to their distribution."""
        return np.asarray(-(z**2) * (1 - self.widening**-2) / 2)

    def _mapped(self, stages: list[Stage]) -> tuple[Array, Array, Array]:
        """The points of lattices, and their weights in a fit and in a mean.

        The weight in a mean undoes only half of the crowding at the ends of uniform inputs, in the
        exponent. All of it would leave few points that count when there are many inputs.
        """
        turns = np.concatenate([stage.turns() for stage in stages])
        x = np.tile(self.inputs.bounds[:, 0], (len(turns), 1))
        fitting, crowding = np.zeros(len(turns)), np.zeros(len(turns))
        wide = self.widening
        bends = np.concatenate([np.full(stage.count, stage.bend) for stage in stages])
        scores = np.zeros(turns.shape)
        for axis, (t, j) in enumerate(zip(turns.T, self.inputs.varying, strict=True)):
            law = self.inputs.independent[axis]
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
                z = wide * ndtri(tail + (1 - 2 * tail) * np.abs(1 - 2 * t))
                x[:, j], scores[:, axis] = law.at_scores(z), z
                fitting += self._fitting(z)
        if (linked := self.inputs.varying[self.inputs.linked]).size:
            x[:, linked] = self.inputs.at_scores(scores, MAX_SCORE)[:, linked]
        both = fitting + crowding
        return x, np.exp(fitting - fitting.max()), np.exp(np.maximum(both - both.max(), -300))


def _is_uneven(law: Law) -> bool:
    return bool(np.ptp(law.atoms.masses) > 1e-12 if law.atoms else law.table is not None)


def _uniform(t: Array, bends: Array) -> tuple[Array, Array]:
    """The places in [-1, 1], and the spacing of points there, up to a constant."""
    place, spacing = np.cos(2 * np.pi * t), np.abs(np.sin(2 * np.pi * t))
    bent = np.flatnonzero(bends)
    b, sine = bends[bent], bends[bent] * place[bent]
    place[bent] = np.arcsin(sine) / np.arcsin(b)
    spacing[bent] *= b / np.arcsin(b) / np.sqrt(1 - sine**2)
    return place, spacing

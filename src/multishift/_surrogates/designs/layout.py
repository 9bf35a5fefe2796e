"""Where a surrogate samples: stages of shifted lattices, mapped to the inputs, or of points."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ..._core import checks
from ..._core.types import Array
from ..inputs.inputs import Inputs
from . import scatter
from .sample import MAX_SCORE, Sample
from .stages import Listed, Stage

MIN_RUNS = 10
MAX_RUNS = 2**20
_WIDER, _LEAST_INPUTS = 1.1, 2.5  # so scores spread at most 1.7 times; these decide the points


def checked_budget(budget: int, inputs: Inputs) -> int:
    """A number of runs whose points fit in memory."""
    budget = checks.integer("budget", budget, MIN_RUNS, MAX_RUNS)
    checks.dense_size("The points and their work", 8 * budget, inputs.d, "Use a smaller budget.")
    return budget


@dataclass(frozen=True, eq=False)
class Layout:
    """The points of a surrogate.

    A uniform input is cos(2 pi t) on its range, which turns the lattice's cosines into Chebyshev
    polynomials, or arcsin(b cos(2 pi t)) / arcsin(b) in a stage with a bend. Any other
    is sampled more widely than its law, and weighted back: its normal score is `widening` times
    that of the tent-transformed t.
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
        layout = self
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
        others = sum(law.table is not None for law in self.inputs.laws)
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
        for law, column in zip(self.inputs.laws, x[ours].T, strict=True):
            if law.table is not None and ours.any():
                weights[ours] *= np.exp(self._fitting(law.scores(column)))
                weights[ours] /= weights[ours].mean()
        widened = sum(stage.count for stage in lattices)
        reach = max(self.reach(max(widened, 2)), -float(ndtri(1 / len(x))))
        shares, places = scatter.shares(levels), scatter.places(levels)
        return Sample(self.inputs, x, weights, shares, reach, self.stages, places)

    def _fitting(self, z: Array) -> Array:
        """The logarithm of the weight that takes widened scores back to their law."""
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
        for t, j in zip(turns.T, self.inputs.varying, strict=True):
            law = self.inputs.laws[j]
            if law.uniform:
                place, spacing = _uniform(t, bends)
                inward = (law.high - law.low) * (1 - place) / 2
                x[:, j] = np.clip(law.high - inward, law.low, law.high)
                crowding += np.log(spacing + 1e-12) / 2
            else:
                tail = ndtr(-MAX_SCORE / wide)
                z = wide * ndtri(tail + (1 - 2 * tail) * np.abs(1 - 2 * t))
                x[:, j] = law.at_scores(z)
                fitting += self._fitting(z)
        both = fitting + crowding
        return x, np.exp(fitting - fitting.max()), np.exp(np.maximum(both - both.max(), -300))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of version 0.6.0 holds its sample in another form."""
        vars(self).update(inputs=state["inputs"], stages=state["stages"])


def _uniform(t: Array, bends: Array) -> tuple[Array, Array]:
    """The places in [-1, 1], and the spacing of points there, up to a constant."""
    place, spacing = np.cos(2 * np.pi * t), np.abs(np.sin(2 * np.pi * t))
    bent = np.flatnonzero(bends)
    b, sine = bends[bent], bends[bent] * place[bent]
    place[bent] = np.arcsin(sine) / np.arcsin(b)
    spacing[bent] *= b / np.arcsin(b) / np.sqrt(1 - sine**2)
    return place, spacing

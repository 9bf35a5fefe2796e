"""Where a surrogate samples: shifted lattices, stacked in stages, and mapped to the inputs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ..._core import checks
from ..._core.types import Array
from ..inputs.inputs import Inputs
from .sample import MAX_SCORE, Sample
from .stages import Stage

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
    stages: tuple[Stage, ...] = ()

    @classmethod
    def of(cls, sample: Sample) -> "Layout":
        """The one that has this sample."""
        layout = cls(sample.inputs, sample.stages)
        vars(layout)["sample"] = sample
        return layout

    def extended(self, budget: int) -> "Layout":
        """With one more stage, to `budget` points in all."""
        stage = Stage.of(len(self.inputs.varying), budget - len(self), len(self))
        return Layout(self.inputs, (*self.stages, stage))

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

    @cached_property
    def sample(self) -> Sample:
        """The points and their weights.

        The weight in a mean undoes only half of the crowding at the ends of uniform inputs, in the
        exponent. All of it would leave few points that count when there are many inputs.
        """
        turns = np.concatenate([stage.turns() for stage in self.stages])
        x = np.tile(self.inputs.bounds[:, 0], (len(turns), 1))
        fitting, crowding = np.zeros(len(turns)), np.zeros(len(turns))
        wide = self.widening
        bends = np.concatenate([np.full(stage.count, stage.bend) for stage in self.stages])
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
                fitting -= z**2 * (1 - wide**-2) / 2
        both = fitting + crowding
        weights = np.exp(fitting - fitting.max()), np.exp(np.maximum(both - both.max(), -300))
        return Sample(self.inputs, x, *weights, self.reach(len(x)), self.stages)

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

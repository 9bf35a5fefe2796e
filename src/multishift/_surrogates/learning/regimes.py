"""An output with two regimes, such as a plateau and a slope, or the two sides of a jump."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.types import Array, record
from ..kinds import Gate
from ..predictors.predictor import Predictor
from .labelling import most_strays


class Side(NamedTuple):
    """One regime's predictor, which may have two regimes itself, and its estimated error.

    Attributes:
        values: At every run, with NaN for those of the other regime.
        left_out: In that shape, the predictions by fits that had not seen the run, or NaN.
    """

    predictor: Predictor
    error: float
    values: Array
    left_out: Array


@record
class Regimes(Predictor):
    """The expected value: the two sides, weighted by the gate's chance of the second.

    Each side is first held within the limits of `transform`, whose power is 1.
    """

    kind = "regimes"

    gate: Gate
    sides: tuple[Side, ...]

    @property
    def cost(self) -> int:
        return self.gate.cost + sum(side.predictor.cost for side in self.sides)

    def __call__(self, x: Array) -> Array:
        first, second = self.levels(x)
        return np.asarray(first + self.gate(x) * (second - first))

    def held(self, values: Array) -> Array:
        """The values of a side, held within the limits."""
        return self.transform.undo(values / self.transform.unit)

    def levels(self, x: Array) -> Array:
        """A row for each side, with its values within the limits."""
        return self.held(np.array([side.predictor(x) for side in self.sides]))

    def gradient(self, x: Array) -> Array:
        chance = self.gate(x)
        gradient = self.gate.gradient(x) * np.diff(self.levels(x), axis=0).T
        for side, weight in zip(self.sides, (1 - chance, chance), strict=True):
            free = self.transform.slope(side.predictor(x) / self.transform.unit) != 0
            gradient += side.predictor.gradient(x) * (weight * free)[:, None]
        return gradient


def regimes_of(predictor: Predictor) -> Regimes | None:
    """The member of this blend that has two regimes. If there is one, it has all the weight."""
    return next((f for _, f in predictor.parts if isinstance(f, Regimes)), None)


def stray_runs(predictors: Sequence[Predictor], x: Array) -> Array:
    """The runs, at the points x, of any rare regime whose gate cannot tell where it lies."""
    marks = np.zeros(len(x), dtype=bool)
    for regimes in filter(None, map(regimes_of, predictors)):
        second = np.isfinite(regimes.sides[1].values)
        rare = second.sum() <= most_strays(len(x))
        if rare and not regimes.gate.mean and regimes.gate(x[second]).mean() < 0.5:
            marks |= second
    return np.flatnonzero(marks)

"""All that learning knows of a design."""

from functools import cached_property

import numpy as np

from ..._core.types import Array, record
from ..._inputs.inputs import Inputs
from .stages import Listed, Stage

LEAST_POINTS = 5  # half of the smallest budget: fewer cannot be both learned from and left out
MAX_SCORE = 5.0  # no design goes further out in a distribution than so many normal deviations
# Variances of a direction of the inputs: one that fits can follow as it is, and one of rounding.
_THIN, _FLAT = 0.02, 1e-10
_EDGES = 0.22  # the hardness of a lattice in uniform inputs, as measured


@record
class Sample:
    """Points with their weights.

    Attributes:
        points: Shape (n, d), with a column for each fixed input too.
        weights: Of each point in a fit.
        law_weights: Of each point in a mean under the inputs' distributions.
        reach: The normal score up to which there are points.
        stages: Those of the design, in order.
        places: A number for each point, which those share that all but coincide, if any may.
    """

    inputs: Inputs
    points: Array
    weights: Array
    law_weights: Array
    reach: float
    stages: tuple[Stage | Listed, ...] = ()
    places: Array | None = None

    @cached_property
    def x(self) -> Array:
        """The points on the inputs' axes, which are all that a predictor sees."""
        return self.inputs.seen(self.points)

    @cached_property
    def stretch(self) -> Array | None:
        """A matrix that widens the directions in which correlated inputs hardly vary.

        It acts on the axes, each over its standard deviation. Most samples need none.
        """
        n, d = self.x.shape
        smooth = [not law.atoms for law in self.inputs.axes]
        if n <= 2 * d or not any(smooth) or (self.places is None and not self.inputs.pairs):
            return None
        x = self.x[:, smooth]
        x /= np.abs(x).max(axis=0) + 1e-300
        x = (x - x.mean(axis=0)) / (x.std(axis=0) + 1e-300)
        variances, axes = np.linalg.eigh(x.T @ x / n)
        thin = (variances < _THIN) & (variances > _FLAT)
        matrix = np.eye(d)
        matrix[np.ix_(smooth, smooth)] += (
            axes[:, thin] * (variances[thin] ** -0.5 - 1) @ axes.T[thin]
        )
        return matrix if thin.any() else None

    def count(self, marks: Array) -> Array:
        """The number of different places among the marked points, for each column of marks."""
        if self.places is not None and len(np.unique(self.places)) < len(marks):
            order = np.argsort(self.places)
            starts = np.unique(self.places[order], return_index=True)[1]
            marks = np.logical_or.reduceat(marks[order], starts)
        return np.asarray(marks.sum(axis=0))

    @property
    def hardness(self) -> float:
        """How far the runs lie in harder places than the inputs fall in: from 0 to 1.

        Added points went where most was left to learn, and lattices crowd at the ends of ranges.
        """
        uniform = sum(law.uniform for law in self.inputs.laws) / len(self.inputs.varying)
        hard = sum(
            stage.count * (_EDGES * uniform if isinstance(stage, Stage) else not stage.given)
            for stage in self.stages
        )
        return hard / len(self.points)

    @property
    def lattices(self) -> tuple[Stage, ...]:
        """The stages, if all are lattices. FFTs can use them."""
        lattices = tuple(stage for stage in self.stages if isinstance(stage, Stage))
        return lattices if len(lattices) == len(self.stages) else ()

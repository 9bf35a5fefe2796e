"""The runs themselves as a predictor."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..._core.types import Array, record
from ..._core.variables import floats
from ..designs.sample import Sample
from ..predictors.output import Output
from ..predictors.predictor import Candidate, Learner, Predictor
from ..predictors.transform import Transform


@record
class Lookup(Predictor):
    """A value for each of the `points`, which are all that the inputs can take."""

    kind = "lookup"

    points: Array
    values: Array

    def __call__(self, x: Array) -> Array:
        return np.asarray(self.values[self._tree.query(x)[1]])

    def gradient(self, x: Array) -> Array:
        return np.zeros(x.shape)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points)


def learner(sample: Sample) -> Learner:
    """The learner of outputs that are `complete`."""
    points, places = np.unique(sample.x, axis=0, return_inverse=True)

    def learn(output: Output, _: float) -> list[Candidate]:
        values = np.empty(len(points))
        values[places.ravel()[output.rows]] = output.values[output.rows]
        transform = Transform(unit=output.transform(1.0).unit)
        return [Candidate(Lookup(transform, points, values))]

    return learn


def pack(tables: Sequence[Lookup], d: int) -> dict[str, Any]:
    """NetCDF variables for lookups, which share their points."""
    return {
        "lookup_point": (("combination", "axis"), tables[0].points),
        "lookup_value": (("output", "combination"), np.array([f.values for f in tables])),
    }


def unpack(dataset: Any, d: int, transforms: list[Transform]) -> list[Lookup]:
    """The inverse of `pack`."""
    points = floats(dataset, "lookup_point", "combination", "axis")
    if points.shape[1] != d or not len(points):
        raise ValueError("the table does not suit the inputs")
    rows = floats(dataset, "lookup_value", "output", "combination")
    return [Lookup(transform, points, row) for transform, row in zip(transforms, rows, strict=True)]

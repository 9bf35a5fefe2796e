"""A weighted mean of predictors."""

from collections.abc import Sequence

import numpy as np

from ..._core.types import Array, record
from .predictor import Predictor


@record
class Blend(Predictor):
    """A mean whose weights sum to 1. Its transform is that of its heaviest member."""

    kind = "blend"

    members: tuple[Predictor, ...]
    weights: tuple[float, ...]

    @classmethod
    def of(cls, members: Sequence[Predictor], weights: Sequence[float]) -> Predictor:
        """The blend of these members, or the member itself if there is only one."""
        if len(members) == 1:
            return members[0]
        return cls(members[int(np.argmax(weights))].transform, tuple(members), tuple(weights))

    @property
    def parts(self) -> list[tuple[float, Predictor]]:
        return list(zip(self.weights, self.members, strict=True))

    @property
    def cost(self) -> int:
        return sum(member.cost for weight, member in self.parts if weight)

    def __call__(self, x: Array) -> Array:
        return np.asarray(sum(weight * member(x) for weight, member in self.parts if weight))

    def gradient(self, x: Array) -> Array:
        return np.asarray(sum(weight * f.gradient(x) for weight, f in self.parts if weight))

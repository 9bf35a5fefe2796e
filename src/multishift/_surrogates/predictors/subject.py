"""One output of a fit, as the search for its rare values sees it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from ..._inputs.inputs import Inputs
from ..designs.combinations import can_list, every_point
from ..designs.quadrature import normal_points
from ..designs.tails import Tail, tail_of

CHANCES = 3  # normal scores that decide a run beside its inputs: noise, regime and infinity
_USUAL = 251  # points that show which side of a threshold is the rarer


class Subject(NamedTuple):
    """A run is a function of normal scores: those of the inputs, and then those of chance.

    Attributes:
        draw: From points, `CHANCES` rows of scores and a doubt, to values. With a doubt, the fit is
            taken to be so many standard errors too low everywhere.
        random: Whether the scores of chance matter.
        exact: Whether the fit has no error.
        runs: How many it was fitted to.
        points, values: Those runs, if it has kept them.
    """

    inputs: Inputs
    draw: Callable[[Array, Array, float], Array]
    random: bool
    exact: bool
    runs: int
    points: Array
    values: Array

    def at(self, z: Array, doubt: float = 0.0) -> Array:
        """The values at rows of scores."""
        scores, chances = np.hsplit(z, [len(self.inputs.varying)])
        chances = chances.T if self.random else np.zeros((CHANCES, len(z)))
        return self.draw(self.inputs.at_scores(scores), chances, doubt)

    def is_common(self, threshold: float, sign: int) -> bool:
        """Whether most values lie beyond: below the threshold for the sign 1, and above for -1."""
        z = normal_points(len(self.inputs.varying) + CHANCES * self.random, _USUAL)
        return bool(np.mean(self.margin(z, threshold, sign) < 0) > 0.5)

    def margin(self, z: Array, threshold: float, sign: int, doubt: float = 0.0) -> Array:
        """The distances to the threshold, negative beyond it. A positive `doubt` raises them."""
        return sign * (self.at(z, sign * doubt) - threshold)

    def tail(
        self, threshold: float, sign: int, size: int, doubt: float = 0.0, share: float = 0.0
    ) -> Tail:
        """The `tail_of` the margin, or every combination of the inputs if those are few."""
        margin = partial(self.margin, threshold=threshold, sign=sign, doubt=doubt)
        if can_list(self.inputs) and not self.random:
            x, masses = every_point(self.inputs)
            z = self.inputs.scores(x)
            return Tail(z, masses, margin(z), exact=True)
        hints = self.inputs.scores(self.points[:: 1 + len(self.points) // size * 8])
        return tail_of(margin, np.pad(hints, ((0, 0), (0, CHANCES * self.random))), size, share)

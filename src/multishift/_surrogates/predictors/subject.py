"""One output of a fit, as the search for its rare values sees it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from ..designs.combinations import can_list, every_point
from ..designs.quadrature import normal_points
from ..designs.tails import Score, Tail, tail_of
from ..inputs.inputs import Inputs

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

    @property
    def d(self) -> int:
        """The number of scores."""
        return len(self.inputs.varying) + CHANCES * self.random

    def at(self, z: Array, doubt: float = 0.0) -> Array:
        """The values at rows of scores."""
        own, chances = np.hsplit(z, [len(self.inputs.varying)])
        chances = chances.T if self.random else np.zeros((CHANCES, len(z)))
        return self.draw(self.inputs.at_scores(own), chances, doubt)

    def is_common(self, threshold: float, sign: int) -> bool:
        """Whether most values lie beyond: below it for the sign 1, and above for -1."""
        return bool(np.mean(self.margin(threshold, sign)(normal_points(self.d, _USUAL)) < 0) > 0.5)

    def margin(self, threshold: float, sign: int, doubt: float = 0.0) -> Score:
        """It is negative beyond the threshold. A `doubt` above 0 makes it larger."""
        return lambda z: sign * (self.at(z, sign * doubt) - threshold)

    def tail(self, f: Score, size: int, share: float = 0.0) -> Tail:
        """As `tail_of`, or else every combination."""
        if can_list(self.inputs) and not self.random:
            x, masses = every_point(self.inputs)
            return Tail(z := self.inputs.scores(x), masses, f(z), exact=True)
        hints = self.inputs.scores(self.points[:: 1 + len(self.points) // size * 8])
        return tail_of(f, self.d, size, share, np.pad(hints, ((0, 0), (0, CHANCES * self.random))))

"""One output of a fit, as the search for its rare values sees it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from ..designs.combinations import can_list, every_point
from ..designs.quadrature import law_points
from ..designs.tails import Score, Tail, tail_of
from ..inputs.inputs import Inputs

_USUAL = 251  # points that show which side of a threshold is the rarer


class Subject(NamedTuple):
    """Its functions take points with all columns.

    Attributes:
        band: From points and the values there to the ends of their 95% intervals. None if exact.
        runs: How many it was fitted to.
        points, values: Those runs, if it has kept them.
    """

    inputs: Inputs
    at: Callable[[Array], Array]
    band: Callable[[Array, Array], tuple[Array, Array]] | None
    runs: int
    points: Array
    values: Array

    def is_common(self, threshold: float, sign: int) -> bool:
        """Whether most values lie beyond: below it for the sign 1, and above for -1."""
        values = self.at(law_points(self.inputs, _USUAL))
        return bool(np.mean(sign * values < sign * threshold) > 0.5)

    def margin(self, threshold: float, sign: int, doubt: float = 0.0) -> Score:
        """It is negative beyond the threshold. So many half-widths of the band are added."""

        def margin(z: Array) -> Array:
            values = self.at(x := self.inputs.at_scores(z))
            if doubt and self.band:
                ends = self.band(x, values)
                values = values + abs(doubt) * (ends[doubt * sign > 0] - values)
            return sign * (values - threshold)

        return margin

    def tail(self, f: Score, size: int, share: float = 0.0) -> Tail:
        """As `tail_of`, or else every combination."""
        if can_list(self.inputs):
            x, masses = every_point(self.inputs)
            return Tail(z := self.inputs.scores(x), masses, f(z), exact=True)
        hints = self.inputs.scores(self.points[:: 1 + len(self.points) // size * 8])
        return tail_of(f, len(self.inputs.varying), size, share, hints)

"""Match the rows of tables to the points of a design."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..._core.types import Array
from ..._inputs.inputs import Inputs

_TOLERANCE = 2e-3  # of an input's range: enough for a coordinate that was printed with 3 digits
_DIGITS = 1e-5  # of the coordinate itself, for a narrow range far from 0


@dataclass
class Target:
    """The n points of a design, which are computed only if a table needs them."""

    inputs: Inputs
    n: int
    make_points: Callable[[], Array]

    @cached_property
    def points(self) -> Array:
        """The points, in shape (n, d)."""
        return self.make_points()

    def agree(self, x: Array, places: Array) -> Any:
        """Marks the rows that have the coordinates of the point at their place."""
        close = places >= 0
        for column, axis, scale in zip(x.T, self.points.T, self.inputs.scales, strict=True):
            expected = axis[places]
            size = np.maximum(scale, abs(expected - np.median(axis[:999])))  # it grows in a tail
            close &= abs(column - expected) <= _TOLERANCE * size + _DIGITS * abs(expected)
        return close

    def locate(self, x: Array, guess: Array, numbered: bool) -> Array:
        """The place of each row's point, or -1.

        Args:
            x: The rows' coordinates, with NaN where a cell is missing.
            guess: Each row's place by an index if `numbered`, or else by its position. -1 is none.
        """
        whole = np.isfinite(x).all(axis=1)
        agreed = self.agree(x, guess)[whole].all()
        if agreed and (numbered or np.array_equal(x, self.points[guess])):
            return guess
        # Neighbours can lie within the tolerance of each other, so agreement is no proof.
        scales = np.where(self.inputs.scales, self.inputs.scales, np.inf)  # a fixed input has none
        tree = KDTree(self.points / scales, balanced_tree=False)
        reach = _TOLERANCE * (2 + (tree.maxes - tree.mins).max()) + _DIGITS * abs(tree.data).max()
        found = np.full(len(x), -1)
        nearest = tree.query(x[whole] / scales, p=np.inf, distance_upper_bound=reach)[1]
        found[whole] = nearest.clip(max=self.n - 1)
        found[whole & ~self.agree(x, found)] = -1
        # Points that coincide, or digits too few to tell them apart, leave it to the guess.
        return guess if agreed and np.bincount(found[whole] + 1).max() > 1 else found

    def are_coordinates(self, columns: list[Array], any_unit: bool) -> Any:
        """Marks the columns that have an input's values at all the points, in any order."""
        both = np.vstack([self.points[:, self.inputs.varying].T, *columns]).real
        shapes = np.quantile(np.nan_to_num(both, posinf=0, neginf=0), np.linspace(0, 1, 33), axis=1)
        if any_unit:
            shapes = (shapes - shapes[0]) / (shapes[-1] - shapes[0] + 1e-300)
        ours, theirs = np.split(shapes.T, [len(self.inputs.varying)])
        return (cdist(theirs, ours, "chebyshev") <= _TOLERANCE * np.ptp(ours, axis=1)).any(axis=1)

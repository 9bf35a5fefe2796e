"""The points of a design, which rows are matched to."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..._core.types import Array
from ..._surrogates.inputs.inputs import Inputs

_TREE_AXES = 8  # enough to tell any two points apart


class Target:
    """n points, which are computed only if a table needs them.

    `learned` says that it is a design from inputs, whose fit can do without failed runs.
    """

    def __init__(self, inputs: Inputs, n: int, points: Callable[[], Array], learned: bool) -> None:
        self.inputs, self.n, self._points, self.learned = inputs, n, points, learned
        self.axes: list[int] = inputs.varying.tolist()
        self._trees: dict[tuple[int, ...], KDTree] = {}

    @cached_property
    def points(self) -> Array:
        """In shape (n, d)."""
        return self._points()

    @property
    def affordable(self) -> bool:
        """Whether the points are few enough to compute on a mere suspicion."""
        return self.n * self.inputs.d <= 2**26

    @property
    def winds(self) -> bool:
        """Whether each coordinate both rises and falls, as it does with more than one shift."""
        if not self.affordable:
            return True
        steps = np.diff(self.points[:, self.axes], axis=0)
        return bool(((steps > 0).any(axis=0) & (steps < 0).any(axis=0)).all())

    def tolerance(self, expected: Array, j: int) -> Array:
        """Enough for coordinate j if it was printed with a few digits, far out in a tail too."""
        law, scale = self.inputs.laws[j], self.inputs.scales[j]
        if law.table is None:
            return np.full(expected.shape, 2e-3 * scale + 1e-5 * max(abs(law.low), abs(law.high)))
        size = np.maximum(scale, np.abs(expected - law.at_scores(0)))
        return np.asarray(2e-3 * size + 1e-5 * np.abs(expected))

    def close(self, x: Array, j: int, points: Array) -> Array:
        """Whether each x is coordinate j of its point."""
        expected = self.points[points, j]
        return np.asarray(np.abs(x - expected) <= self.tolerance(expected, j))

    def nearest(self, coordinates: dict[int, Array]) -> Array:
        """For each row, the point that has its coordinates on these axes, or -1."""
        axes = tuple(j for j in self.axes if j in coordinates)[:_TREE_AXES]
        scales = self.inputs.scales[list(axes)]
        if axes not in self._trees:
            self._trees = {axes: KDTree(self.points[:, axes] / scales, balanced_tree=False)}
        tree = self._trees[axes]
        with np.errstate(over="ignore"):
            x = np.stack([coordinates[j] for j in axes], axis=1) / scales
        found, known = np.full(len(x), -1), (np.abs(x) < 1e100).all(axis=1)
        reach = 4 * max(
            self.tolerance(self.points[:, j], j).max() / s
            for j, s in zip(axes, scales, strict=True)
        )
        found[known] = tree.query(x[known], distance_upper_bound=reach)[1]
        found[found == self.n] = -1
        _spread_over_twins(found, tree)
        for j, column in coordinates.items():
            found[~self.close(column, j, found)] = -1
        return found


def _spread_over_twins(found: Array, tree: KDTree) -> None:
    """The tent transform can fold two points onto one. Each then gets one of the rows there."""
    counts = np.bincount(found[found >= 0], minlength=tree.n)
    crowded = np.flatnonzero(counts > 1)
    if not crowded.size or counts.all():
        return
    rows = np.argsort(found, kind="stable")
    starts = np.searchsorted(found[rows], crowded)
    groups = tree.query_ball_point(tree.data[crowded], 1e-12)
    for point, start, twins in zip(crowded, starts, groups, strict=True):
        vacant = [twin for twin in twins if not counts[twin]][: counts[point] - 1]
        found[rows[start + 1 : start + 1 + len(vacant)]] = vacant
        counts[vacant] = 1

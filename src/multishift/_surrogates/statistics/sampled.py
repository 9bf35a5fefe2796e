"""Moments and Sobol indices of any function from its values, within their bounds by construction.

Every variance is a sum of squares with positive weights, and every index is a part of such a sum.
"""

import copy
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ..._core.types import Array
from ..inputs.discrete import Atoms
from ..inputs.inputs import Inputs
from ..predictors.decomposition import Decomposition
from .aim import Aim, Cloud, mean_and_variance
from .shapley import sampled_effects

_MOMENTS = 2**17  # points for the mean and the variance
_WORK = 2**22  # values for all indices of one kind: about a second
_TERMS = 2**30  # or costly terms in all those values, which is about as long
_LEAST_WORK = 2**19  # with fewer, sampling would add more error than a rough fit has
_PATHS = 4  # times fewer values for Shapley effects, whose paths take time to make
_ATOMS = 2  # times the nodes: a discrete input with no more values is summed over them
COARSE = 4  # times fewer values for indices that should be about twice as far off
SLACK = 1.5  # times their largest change, which may be small by chance
_PIECE = 2**21  # coordinates that are evaluated at a time

Curve = Callable[[Array], Array]  # a main effect, at normal scores


class _Table(NamedTuple):
    """What the values at all pairs of rows, for the other inputs, and columns, for a set, show.

    Attributes:
        effect: The mean of each column, about their own mean.
        alone: Its variance.
        joint: The variance of the set's interaction with the other inputs.
        means, weights: Of the rows.
    """

    effect: Array
    alone: float
    joint: float
    means: Array
    weights: Array

    @classmethod
    def of(cls, values: Array, rows: Array, columns: Array) -> "_Table":
        means = values @ columns
        effect = rows @ (values - means[:, None])
        joint = rows @ (values - means[:, None] - effect) ** 2 @ columns
        return cls(effect, float(columns @ effect**2), float(joint), means, rows)


class _Split(NamedTuple):
    """Variances: of each set alone, of the rest, and of the rest's part that needs each set."""

    alone: Array
    rest: float
    joint: Array

    @classmethod
    def of(cls, tables: list[_Table], effects: Array) -> "_Split":
        """`effects` has each set's effect at the rows, in a column."""
        others = effects.sum(axis=1)[:, None] - effects
        apart = [
            mean_and_variance(table.weights, table.means - other)[1]
            for table, other in zip(tables, others.T, strict=True)
        ]
        joint = np.array([table.joint for table in tables])
        rest = float(np.mean(joint + apart))
        alone = np.array([table.alone for table in tables])
        return cls(alone, rest, rest * (joint / (joint + apart + 1e-300)))

    @property
    def whole(self) -> float:
        return float(self.alone.sum() + self.rest + 1e-300)


class Sampled(Decomposition):
    """The variance is split into the main effects and their rest, and that rest again for groups.

    A main effect is resolved by a quadrature along its input, through every point of a cloud. So a
    sum of functions of one input each comes out exactly, however steep they are.

    Args:
        cost: That of a predictor.
    """

    def __init__(self, f: Callable[[Array], Array], unit: float, aim: Aim, cost: int = 0) -> None:
        self.d, self._f, self._aim = len(aim.laws), f, aim
        self._work = max(_LEAST_WORK, min(_WORK, _TERMS // (cost + 1)))
        cloud = aim.cloud(min(_MOMENTS, 4 * _PIECE // self.d))
        mean, variance = mean_and_variance(cloud.weights(), f(cloud.x))
        self.mean, self.deviation, self._middle = mean * unit, variance**0.5 * abs(unit), mean
        # Few inputs can be resolved to high degrees, and so need more nodes.
        self._nodes = max(48, 4096 // self.d**2)
        self._rows = max(128, min(self._work, 16 * self._work // self.d) // (self.d * self._nodes))

    def slack(self, sets: Array, shares: tuple[Array, Array]) -> float:
        """The largest change of any, from a count with fewer values."""
        changes = np.subtract(shares, self._coarse.shares(sets))
        return SLACK * float(np.abs(changes).max())

    @cached_property
    def _coarse(self) -> "Sampled":
        coarse = copy.copy(self)
        vars(coarse).pop("_main_effects", None)
        coarse._work, coarse._rows = self._work // COARSE, self._rows // COARSE
        coarse._nodes -= self._nodes // COARSE
        return coarse

    def shapley(self, inputs: Inputs) -> Array:
        aim = copy.copy(self._aim)
        aim.drop_if_even(lambda x: self._f(x) - self._middle)
        return sampled_effects(
            lambda x: self._f(x)[None],
            lambda a, b, w: (a * b) @ w,
            aim,
            inputs,
            self._work // _PATHS,
        )

    def closed(self, members: Array) -> float:
        return float(self.shares(members[None])[0][0])

    def shares(self, sets: Array) -> tuple[Array, Array]:
        split = self._main_effects[0]
        alone = sets @ split.alone
        first, total = np.zeros(len(sets)), sets @ split.joint
        if len(groups := np.flatnonzero(sets.sum(axis=1) > 1)):
            apart = sets[groups].sum(axis=0).max() == 1
            for rows in [groups] if apart else groups[:, None]:
                first[rows], total[rows] = self._of_groups(sets[rows], len(groups))
        return (alone + first) / split.whole, (alone + total) / split.whole

    def pairs(self, sets: Array) -> Array:
        second, count = np.zeros((len(sets),) * 2), len(sets) ** 2 // 2
        within = [self._of_groups(s[None], count)[0][0] if s.sum() > 1 else 0 for s in sets]
        for i, j in zip(*np.triu_indices(len(sets), 1), strict=True):
            if (sets[i] & sets[j]).any():
                second[i, j] = np.nan
            elif sets[i].any() and sets[j].any():
                both = self._of_groups((sets[i] | sets[j])[None], count)[0][0]
                second[i, j] = max(both - within[i] - within[j], 0)
        return np.asarray((second + second.T) / self._main_effects[0].whole)

    @cached_property
    def _main_effects(self) -> tuple[_Split, list[Curve]]:
        cloud, tables, curves = self._aim.cloud(self._rows), [], []
        for j, (law, end) in enumerate(zip(self._aim.laws, self._aim.ends, strict=True)):
            z, own = np.linspace(-end, end, self._nodes), np.arange(self.d) == j
            x, density = law.at_scores(z), np.exp(-(z**2) / 2)
            atoms = law.atoms if law.atoms and len(law.atoms.values) <= _ATOMS * len(z) else None
            if atoms:
                x, density = atoms.values, atoms.masses
            values = self._crossed(cloud.x, own, x[:, None])
            tables.append(_Table.of(values, cloud.weights(~own), density / density.sum()))
            effect = tables[-1].effect
            curves.append(partial(_steps, atoms, effect) if atoms else CubicSpline(z, effect))
        return _Split.of(tables, _along(curves, cloud)), curves

    def _of_groups(self, sets: Array, count: int) -> tuple[Array, Array]:
        """For sets that do not overlap: the rest's parts within each, and that need each."""
        main, curves = self._main_effects
        cloud = self._aim.cloud(max(64, int((self._work / count) ** 0.5)))
        effects, tables = _along(curves, cloud), []
        for own in sets:
            values = self._crossed(cloud.x, own, cloud.x[:, own])
            values -= effects[:, ~own].sum(axis=1)[:, None] + effects[:, own].sum(axis=1)
            tables.append(_Table.of(values, cloud.weights(~own), cloud.weights(own)))
        split = _Split.of(tables, np.column_stack([table.effect for table in tables]))
        scale = main.rest / split.whole
        return split.alone * scale, (split.alone + split.joint) * scale

    def _crossed(self, rows: Array, own: Array, columns: Array) -> Array:
        """f at each of the points `rows`, with each of `columns` in place of the inputs `own`."""
        parts = []
        for piece in np.array_split(rows, min(len(rows), 1 + rows.size * len(columns) // _PIECE)):
            x = np.repeat(piece[:, None], len(columns), axis=1)
            x[..., own] = columns
            parts.append(self._f(x.reshape(-1, self.d)).reshape(len(piece), -1))
        return np.concatenate(parts)


def _steps(atoms: Atoms, effect: Array, z: Array) -> Array:
    return np.asarray(effect[atoms.nearest(atoms.at_scores(z))])


def _along(curves: list[Curve], cloud: Cloud) -> Array:
    return np.column_stack([curve(z) for curve, z in zip(curves, cloud.z.T, strict=True)])

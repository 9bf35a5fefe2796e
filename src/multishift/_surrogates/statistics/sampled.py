"""Moments and Sobol indices of any function from its values, within their bounds by construction.

Every variance is a sum of squares with positive weights, and every index is a part of such a sum.
"""

import copy
import math
from functools import cached_property, partial

import numpy as np
from scipy.interpolate import CubicSpline

from ..._core.types import Array, Map
from ..._inputs.discrete import Atoms
from ..._inputs.inputs import Inputs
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


class _Effect:
    """What a table of values shows, whose columns vary a set of inputs and whose rows the others.

    Args:
        rows, columns: The weights of the rows and of the columns.

    Attributes:
        means: The mean of each row.
        effect: The mean of each column, about their own mean.
        alone: The variance of `effect`.
        joint: The variance of the set's interaction with the other inputs.
    """

    def __init__(self, values: Array, rows: Array, columns: Array) -> None:
        self.weights = rows
        self.means = values @ columns
        centred = values - self.means[:, None]
        self.effect = rows @ centred
        self.alone = columns @ self.effect**2
        self.joint = rows @ (centred - self.effect) ** 2 @ columns


class _Variances:
    """The parts of a variance, from the effects of sets that do not overlap.

    Args:
        at_rows: The effect of each set at the rows of the tables, in a column.

    Attributes:
        alone: The variance of each set alone.
        rest: The variance that those leave.
        joint: The part of the rest that needs each set.
        whole: The sum of `alone` and `rest`.
    """

    def __init__(self, effects: list[_Effect], at_rows: Array) -> None:
        others = at_rows.sum(axis=1) - at_rows.T
        apart = [
            mean_and_variance(effect.weights, effect.means - other)[1]
            for effect, other in zip(effects, others, strict=True)
        ]
        joint = np.array([effect.joint for effect in effects])
        self.alone = np.array([effect.alone for effect in effects])
        self.rest = np.mean(joint + apart)
        self.joint = self.rest * (joint / (joint + apart + 1e-300))
        self.whole = self.alone.sum() + self.rest + 1e-300


class Sampled(Decomposition):
    """A decomposition into the main effects and their rest, which is split again for groups.

    A main effect is resolved by a quadrature along its input, through every point of a cloud. So a
    sum of functions of one input each comes out exactly, however steep they are.

    Args:
        f: The function over its `unit`, at the independent variables of `aim`.
        cost: The number of costly terms that a value takes.
    """

    def __init__(self, f: Map, unit: float, aim: Aim, cost: int = 0) -> None:
        self.d = d = len(aim.laws)
        self._f = f
        self._aim = aim
        self._work = max(_LEAST_WORK, min(_WORK, _TERMS // (cost + 1)))
        cloud = aim.cloud(min(_MOMENTS, 4 * _PIECE // d))
        self._middle, variance = mean_and_variance(cloud.weights(), f(cloud.x))
        self.mean = self._middle * unit
        self.deviation = variance**0.5 * abs(unit)
        # Few inputs can be resolved to high degrees, and so need more nodes.
        self._nodes = max(48, 4096 // d**2)
        self._rows = max(128, min(self._work, 16 * self._work // d) // (d * self._nodes))

    def slack(self, sets: Array, shares: tuple[Array, Array]) -> float:
        """The largest change of any share, when it is counted again with fewer values."""
        changes = np.subtract(shares, self._coarse.shares(sets))
        return SLACK * float(np.abs(changes).max())

    @cached_property
    def _coarse(self) -> "Sampled":
        coarse = copy.copy(self)
        vars(coarse).pop("_main_effects", None)
        coarse._work //= COARSE
        coarse._rows //= COARSE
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

    def shares(self, sets: Array) -> tuple[Array, Array]:
        main = self._main_effects[0]
        alone = sets @ main.alone
        first = np.zeros(len(sets))
        total = sets @ main.joint
        groups = np.flatnonzero(sets.sum(axis=1) > 1)
        apart = sets[groups].sum(axis=0).max() == 1
        for rows in [groups] if apart else groups[:, None]:
            first[rows], total[rows] = self._of_groups(sets[rows], len(groups))
        return (alone + first) / main.whole, (alone + total) / main.whole

    def _all_closed(self, sets: Array) -> Array:
        """The closed shares for `pairs`, without the main effects, which cancel there."""
        count = math.isqrt(2 * len(sets)) ** 2 // 2  # n^2 / 2, for n sets and their pairs
        within = [self._of_groups(s[None], count)[0][0] if s.sum() > 1 else 0 for s in sets]
        return np.asarray(within / self._main_effects[0].whole)

    @cached_property
    def _main_effects(self) -> tuple[_Variances, list[Map]]:
        """The variances of the main effects, and each effect as a function of normal scores."""
        cloud = self._aim.cloud(self._rows)
        effects = []
        curves = []
        alone = np.eye(self.d, dtype=bool)
        for law, end, members in zip(self._aim.laws, self._aim.ends, alone, strict=True):
            z = np.linspace(-end, end, self._nodes)
            atoms = law.atoms if law.atoms and len(law.atoms.values) <= _ATOMS * len(z) else None
            x = atoms.values if atoms else law.at_scores(z)
            density = atoms.masses if atoms else np.exp(-(z**2) / 2)
            values = self._crossed(cloud.x, members, x[:, None])
            effects.append(_Effect(values, cloud.weights(~members), density / density.sum()))
            effect = effects[-1].effect
            curves.append(partial(_steps, atoms, effect) if atoms else CubicSpline(z, effect))
        return _Variances(effects, _along(curves, cloud)), curves

    def _of_groups(self, sets: Array, count: int) -> tuple[Array, Array]:
        """The parts of the rest that lie within each set, and that need each set.

        The sets do not overlap. Each gets one part in `count` of the work.
        """
        main, curves = self._main_effects
        cloud = self._aim.cloud(max(64, int((self._work / count) ** 0.5)))
        along = _along(curves, cloud)
        effects = []
        for members in sets:
            values = self._crossed(cloud.x, members, cloud.x[:, members])
            values -= along[:, ~members].sum(axis=1)[:, None] + along[:, members].sum(axis=1)
            effects.append(_Effect(values, cloud.weights(~members), cloud.weights(members)))
        parts = _Variances(effects, np.column_stack([effect.effect for effect in effects]))
        scale = main.rest / parts.whole
        return parts.alone * scale, (parts.alone + parts.joint) * scale

    def _crossed(self, rows: Array, members: Array, columns: Array) -> Array:
        """The values at each of the points `rows`, with each of `columns` for the `members`."""
        parts = []
        for piece in np.array_split(rows, min(len(rows), 1 + rows.size * len(columns) // _PIECE)):
            x = np.repeat(piece[:, None], len(columns), axis=1)
            x[..., members] = columns
            parts.append(self._f(x.reshape(-1, self.d)).reshape(len(piece), -1))
        return np.concatenate(parts)


def _steps(atoms: Atoms, effect: Array, z: Array) -> Array:
    """The main effect of a discrete input, at normal scores."""
    return effect[atoms.nearest(atoms.at_scores(z))]


def _along(curves: list[Map], cloud: Cloud) -> Array:
    """The main effects at the points of a cloud, in a column for each input."""
    return np.column_stack([curve(z) for curve, z in zip(curves, cloud.z.T, strict=True)])

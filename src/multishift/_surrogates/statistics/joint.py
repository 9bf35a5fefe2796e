"""Moments and Sobol indices of many outputs at once, in a time that hardly grows with their number.

Each output is written as a linear combination of a few of them, the skeleton. Every variance is
then a quadratic form in a small matrix, which comes from pairs of points that share some inputs
(Saltelli and others, Comput. Phys. Commun. 181, 2010).
"""

import copy
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from ..._core.types import Array
from ..._method import random
from ..designs.quadrature import normal_points
from ..inputs.inputs import Inputs
from ..inputs.laws import Law
from ..predictors.decomposition import Decomposition
from .aim import Aim
from .sampled import COARSE, SLACK
from .shapley import sampled_effects

_USUAL = 251  # points that show the usual values of the guides
_FITTING = 1024  # points at which the outputs are expressed by the skeleton
_SKETCH, _BONES = 80, 64  # rows from which a block's skeleton is chosen, and its most outputs
_DEPENDENT = 1e-8  # an output of which the others leave less adds nothing to the skeleton
_CLOSE = (
    0.02  # an output of which a block leaves more gets another. Its indices move by the square.
)
_WORK = 2**18  # values for all indices of one kind, or half as many of costly predictors
_PATHS = 2  # times as many for Shapley effects, whose paths are walked both ways
_MOMENTS = 4  # times fewer for the means and variances
_LEAST = 2048  # points for each index, or for the means, however many inputs there are
_PIECE = 2**22  # values that are held at a time
_ROUNDING = 1e-14  # of an output's size: a smaller deviation is none

Rows = Callable[[Array], Array]  # from points to a row of values for each of some outputs
Outputs = Callable[[Array], Rows]  # from a choice of outputs


class _Block(NamedTuple):
    """Some `outputs`, as `weights` times these `bones` of the skeleton. All are standardised."""

    outputs: Array
    bones: slice
    weights: Array


class Joint(Decomposition):
    """`mean`, `deviation` and every result have a first axis of outputs.

    Args:
        units: The size of each output, or NaN if it has no values.
        guides: Gives rows of values of about size 1, whose peaks and tails are aimed at.
        costly: Whether any predictor has a cost.

    Attributes:
        rest: The root mean square of what the skeleton leaves of each output.
    """

    def __init__(
        self, of: Outputs, units: Array, guides: Rows, laws: Sequence[Law], costly: bool
    ) -> None:
        self.d, self._count, self._rows = len(laws), len(units), np.arange(len(units))
        self._found: dict[tuple[bytes, int], tuple[Array, Array]] = {}
        self._effects: list[Array] = []  # a list, which views share
        self._aim, self._work = (
            Aim(distance := _distance(guides, laws), laws),
            _WORK // (1 + costly),
        )
        self._aim.drop_if_even(distance)
        cloud = self._aim.cloud(_FITTING)
        table, weights = of(self._rows)(cloud.x), cloud.weights()
        table /= units[:, None]
        table[np.isnan(units)] = 0
        middle = table @ weights
        table -= middle[:, None]
        table *= np.sqrt(weights)
        size = np.sqrt(np.einsum("ij,ij->i", table, table))
        size[size < _ROUNDING] = 0
        table /= np.where(size > 0, size, 1)[:, None]
        skeleton, self._blocks, rest = _skeleton(table, np.flatnonzero(size > 0))
        self._f, self._middle = of(skeleton), (middle * units)[skeleton, None]
        self._size, scale = (size * units)[skeleton, None], size * units
        cloud = self._aim.cloud(
            min(self._work // _MOMENTS, max(_LEAST, 4 * _PIECE // (self.d + len(skeleton))))
        )
        values, weights = self._at(cloud.x), cloud.weights()
        means, self.mean = values @ weights, middle * units
        for block in self._blocks:
            self.mean[block.outputs] += block.weights @ means[block.bones] * scale[block.outputs]
        values -= means[:, None]
        self._middle = self._middle + means[:, None] * self._size
        self.deviation = np.sqrt(np.maximum(self._form(values, values, weights), 0)) * np.abs(scale)
        self.rest = rest * np.abs(scale)

    def only(self, outputs: Array | slice) -> "Joint":
        """A view, which shares all work with this one."""
        view = copy.copy(self)
        for name in ("mean", "deviation", "rest", "_rows"):
            setattr(view, name, getattr(self, name)[outputs])
        return view

    def shapley(self, inputs: Inputs) -> Array:
        if not self._effects:
            work = _PATHS * self._work
            self._effects.append(sampled_effects(self._at, self._form, self._aim, inputs, work))
        return np.where(np.isnan(self.deviation)[:, None], np.nan, self._effects[0][self._rows])

    def closed(self, members: Array) -> Array:
        return self.shares(members[None])[0][:, 0]

    def shares(self, sets: Array) -> tuple[Array, Array]:
        first, total = self._shares(sets)
        return first[self._rows], total[self._rows]

    def slack(self, sets: Array, shares: tuple[Array, Array]) -> Array:
        """Each output's largest change, from a count with fewer values."""
        coarse = [each[self._rows] for each in self._shares(sets, COARSE)]
        return np.asarray(SLACK * np.abs(np.subtract(shares, coarse)).max(axis=(0, 2))[:, None])

    def pairs(self, sets: Array) -> Array:
        i, j = np.triu_indices(len(sets), 1)
        closed = self._shares(np.vstack([sets, sets[i] | sets[j]]))[0][self._rows]
        both = np.maximum(closed[:, len(sets) :] - closed[:, i] - closed[:, j], 0)
        second = np.zeros((len(closed), len(sets), len(sets)))
        second[:, i, j] = second[:, j, i] = np.where((sets[i] & sets[j]).any(axis=1), np.nan, both)
        return second

    def _shares(self, sets: Array, fewer: int = 1) -> tuple[Array, Array]:
        """Sampling could take them beyond their bounds, so they are held there."""
        if (key := (sets.tobytes(), fewer)) not in self._found:
            size = max(self._work // (len(sets) + 2), _LEAST) // fewer
            variances = np.array(list(self._variances(sets, size))).T
            shares = variances[:, 1:] / np.where(variances[:, :1] > 0, variances[:, :1], np.inf)
            total = np.clip(shares[:, 1::2], 0, 1)
            first = np.clip(shares[:, ::2], 0, total)
            if sets.sum(axis=0).max() <= 1:
                first /= np.maximum(first.sum(axis=1, keepdims=True), 1)
            self._found[key] = first, total
        return self._found[key]

    def _variances(self, sets: Array, size: int) -> Iterator[Array]:
        """The whole, and then for each set its own and all that it has a part in."""
        cloud, everything = self._aim.doubled().cloud(size), np.ones(self.d, dtype=bool)
        x, other = np.hsplit(cloud.x, 2)
        a, b = self._at(x), self._at(other)
        own, others = (cloud.weights(np.r_[half, ~half]) for half in (everything, ~everything))
        yield (self._form(a, a, own) + self._form(b, b, others)) / 2
        for members in sets:
            change = self._at(np.where(members, other, x)) - a
            yield self._form(b, change, cloud.weights())
            yield self._form(change, change, cloud.weights(np.r_[everything, members])) / 2

    def _at(self, x: Array) -> Array:
        return np.asarray((self._f(x) - self._middle) / self._size)

    def _form(self, left: Array, right: Array, weights: Array) -> Array:
        """For each output, the mean of a product, from the skeleton's rows of both factors."""
        found = np.zeros(self._count)
        for outputs, bones, own in self._blocks:
            matrix = (left[bones] * weights) @ right[bones].T
            found[outputs] = np.einsum("ij,ij->i", own @ matrix, own)
        return found


def _distance(f: Rows, laws: Sequence[Law]) -> Callable[[Array], Array]:
    """How far these outputs are from their usual values, in their standard deviations."""
    scores = normal_points(len(laws), _USUAL).T
    x = np.column_stack([law.at_scores(z) for law, z in zip(laws, scores, strict=True)])
    usual = f(x)
    middle, size = usual.mean(axis=1, keepdims=True), usual.std(axis=1, keepdims=True) + _ROUNDING
    return lambda x: np.linalg.norm((f(x) - middle) / size, axis=0)


def _skeleton(table: Array, left: Array) -> tuple[Array, list[_Block], Array]:
    """For the rows `left`, which have the norm 1. Also what is left of each row."""
    skeleton, blocks, rest = np.empty(0, dtype=int), [], np.zeros(len(table))
    sketch = table @ (random.uniform((table.shape[1], _SKETCH), 43) - 0.5)
    while len(left):
        upper, order = qr(sketch[left].T, mode="r", pivoting=True)
        sizes = np.abs(upper.diagonal())[:_BONES]
        bones = left[order[: np.count_nonzero(sizes > _DEPENDENT * sizes[0])]]
        basis, upper = qr(table[bones].T, mode="economic")
        along = (table if len(left) == len(table) else table[left]) @ basis
        rest[left] = np.sqrt(np.maximum(1 - np.einsum("ij,ij->i", along, along), 0))
        done = rest[left] < _CLOSE
        place = slice(len(skeleton), len(skeleton) + len(bones))
        blocks.append(_Block(left[done], place, solve_triangular(upper, along[done].T).T))
        skeleton, left = np.r_[skeleton, bones], left[~done]
    return skeleton, blocks, rest

"""Moments and Sobol indices of many outputs at once, in a time that hardly grows with their number.

Each output is written as a linear combination of a few of them, the skeleton. Every variance is
then a quadratic form in a small matrix, which comes from pairs of points that share some inputs
(Saltelli and others, Comput. Phys. Commun. 181, 2010).
"""

import copy
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from ..._core.types import Array, Map
from ..._inputs.inputs import Inputs
from ..._inputs.laws import Law, at_scores
from ..._method import random
from ..designs.quadrature import normal_points
from ..predictors.decomposition import Decomposition
from .aim import Aim
from .sampled import COARSE, SLACK
from .shapley import sampled_effects

_USUAL = 251  # points that show the usual values of the guides
_FITTING = 1024  # points at which the outputs are expressed by the skeleton
_SKETCH, _BONES = 80, 64  # rows from which a block's skeleton is chosen, and its most outputs
_DEPENDENT = 1e-8  # an output of which the others leave less adds nothing to the skeleton
# An output of which a block leaves more gets another block. Its indices move by the square of this.
_CLOSE = 0.02
_WORK = 2**18  # values for all indices of one kind, or half as many of costly predictors
_PATHS = 2  # times as many for Shapley effects, whose paths are walked both ways
_MOMENTS = 4  # times fewer for the means and variances
_LEAST = 2048  # points for each index, or for the means, however many inputs there are
_PIECE = 2**22  # values that are held at a time
_ROUNDING = 1e-14  # of an output's size: a smaller deviation is none


class _Block(NamedTuple):
    """Some `outputs`, as `weights` times these `bones` of the skeleton. All are standardised."""

    outputs: Array
    bones: slice
    weights: Array


class Joint(Decomposition):
    """The decomposition of many outputs. All its results have a first axis of outputs.

    Args:
        of: Takes some outputs' numbers, and gives the function from points to their rows of values.
        units: The size of each output, or NaN if it has no values.
        guides: Gives rows of values of about size 1, whose peaks and tails are aimed at.
        costly: Whether any predictor has a cost.

    Attributes:
        rest: The root mean square of what the skeleton leaves of each output.
    """

    def __init__(
        self,
        of: Callable[[Array], Map],
        units: Array,
        guides: Map,
        laws: list[Law],
        costly: bool,
    ) -> None:
        self.d = len(laws)
        self._count = len(units)
        self._rows = np.arange(len(units))
        self._known: dict[tuple[bytes, int], tuple[Array, Array]] = {}
        self._effects: list[Array] = []  # a list, which views share
        self._work = _WORK // (1 + costly)
        distance = _distance(guides, laws)
        self._aim = Aim(distance, laws)
        self._aim.drop_if_even(distance)

        # The skeleton is chosen on a few points, where all outputs are standardised.
        cloud = self._aim.cloud(_FITTING)
        table = of(self._rows)(cloud.x)
        weights = cloud.weights()
        table /= units[:, None]
        table[np.isnan(units)] = 0
        middle = table @ weights
        table -= middle[:, None]
        table *= np.sqrt(weights)
        size = np.sqrt(np.einsum("ij,ij->i", table, table))
        size[size < _ROUNDING] = 0
        table /= np.where(size > 0, size, 1)[:, None]
        skeleton, self._blocks, rest = _skeleton(table, np.flatnonzero(size > 0))
        self.mean = middle * units
        scale = size * units
        self._f = of(skeleton)
        self._middle = self.mean[skeleton, None]
        self._size = scale[skeleton, None]

        # The moments come from many points, at which only the skeleton is evaluated.
        most = max(_LEAST, 4 * _PIECE // (self.d + len(skeleton)))
        cloud = self._aim.cloud(min(self._work // _MOMENTS, most))
        values = self._at(cloud.x)
        weights = cloud.weights()
        means = values @ weights
        for outputs, bones, factors in self._blocks:
            self.mean[outputs] += factors @ means[bones] * scale[outputs]
        values -= means[:, None]
        self._middle += means[:, None] * self._size
        self.deviation = np.sqrt(np.maximum(self._form(values, values, weights), 0)) * np.abs(scale)
        self.rest = rest * np.abs(scale)

    def only(self, outputs: Array | slice) -> "Joint":
        """A view of some outputs, which shares all work with this decomposition."""
        view = copy.copy(self)
        for name in ("mean", "deviation", "rest", "_rows"):
            setattr(view, name, getattr(self, name)[outputs])
        return view

    def shapley(self, inputs: Inputs) -> Array:
        if not self._effects:
            work = _PATHS * self._work
            self._effects.append(sampled_effects(self._at, self._form, self._aim, inputs, work))
        return np.where(np.isnan(self.deviation)[:, None], np.nan, self._effects[0][self._rows])

    def shares(self, sets: Array, fewer: int = 1) -> tuple[Array, Array]:
        """The indices from so many times `fewer` values, held within their bounds."""
        key = sets.tobytes(), fewer
        if key not in self._known:
            size = max(self._work // (len(sets) + 2), _LEAST) // fewer
            variances = np.array(list(self._variances(sets, size))).T
            shares = variances[:, 1:] / np.where(variances[:, :1] > 0, variances[:, :1], np.inf)
            total = shares[:, 1::2].clip(0, 1)
            first = shares[:, ::2].clip(0, total)
            if sets.sum(axis=0).max() <= 1:
                first /= np.maximum(first.sum(axis=1, keepdims=True), 1)
            self._known[key] = first, total
        first, total = self._known[key]
        return first[self._rows], total[self._rows]

    def slack(self, sets: Array, shares: tuple[Array, Array]) -> Any:
        """Each output's largest change of a share, when it is counted again with fewer values."""
        changes = np.subtract(shares, self.shares(sets, COARSE))
        return SLACK * np.abs(changes).max(axis=(0, 2))[:, None]

    def _all_closed(self, sets: Array) -> Array:
        return self.shares(sets)[0]

    def _variances(self, sets: Array, size: int) -> Iterator[Array]:
        """The whole variance, and then for each set its own and all that it has a part in."""
        cloud = self._aim.cloud(size, copies=2)
        x, other = np.hsplit(cloud.x, 2)
        a = self._at(x)
        b = self._at(other)
        left = np.arange(2 * self.d) < self.d
        yield (self._form(a, a, cloud.weights(left)) + self._form(b, b, cloud.weights(~left))) / 2
        for members in sets:
            change = self._at(np.where(members, other, x)) - a
            yield self._form(b, change, cloud.weights())
            yield self._form(change, change, cloud.weights(left | np.tile(members, 2))) / 2

    def _at(self, x: Array) -> Array:
        """The standardised values of the skeleton."""
        return np.asarray((self._f(x) - self._middle) / self._size)

    def _form(self, left: Array, right: Array, weights: Array) -> Array:
        """For each output, the mean of a product, from the skeleton's rows of both factors."""
        means = np.zeros(self._count)
        for outputs, bones, factors in self._blocks:
            matrix = (left[bones] * weights) @ right[bones].T
            means[outputs] = np.einsum("ij,ij->i", factors @ matrix, factors)
        return means


def _distance(f: Map, laws: list[Law]) -> Map:
    """A function for how far outputs are from their usual values, in standard deviations."""
    usual = f(at_scores(laws, normal_points(len(laws), _USUAL)))
    middle = usual.mean(axis=1, keepdims=True)
    size = usual.std(axis=1, keepdims=True) + _ROUNDING
    return lambda x: np.linalg.norm((f(x) - middle) / size, axis=0)


def _skeleton(table: Array, left: Array) -> tuple[Array, list[_Block], Array]:
    """The skeleton and blocks for the rows `left`, whose norm is 1, and the rest of each row."""
    skeleton = left[:0]
    blocks = []
    rest = np.zeros(len(table))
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
        skeleton = np.r_[skeleton, bones]
        left = left[~done]
    return skeleton, blocks, rest

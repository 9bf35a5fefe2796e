"""The coordinates in which a process measures distance.

Points are the columns of an array, and each input is scaled so that most runs lie in [-1, 1].
"""

import numpy as np

from ..._core.types import Array, record

_LEAST_BEND = 1e-5  # the formula divides by it


@record
class Features:
    """Each warped input times its scale, and a few combinations of all of them.

    An input x is warped to u = (exp(b x) - 1) / sinh b + c (x^3 - x) / (1 + x^4 / 9).

    Attributes:
        scales: The logarithm of each input's scale.
        bends, twists: b and c.
        directions: A row of factors of the u for each combination.
        pairs: Two rows of inputs.
        curvatures: For each of the first combinations, the factors of those pairs' products.
    """

    scales: Array
    bends: Array
    twists: Array
    directions: Array
    pairs: Array
    curvatures: Array

    @classmethod
    def of(cls, numbers: Array, d: int, pairs: Array, curved: int) -> "Features":
        """Features from the numbers of their `groups`, with `curved` rows of curvatures."""
        rows, curvatures = np.split(numbers, [len(numbers) - curved * pairs.shape[1]])
        rows = rows.reshape(-1, d)
        curvatures = curvatures.reshape(curved, pairs.shape[1])
        return cls(rows[0], rows[1], rows[2], rows[3:], pairs, curvatures)

    @classmethod
    def plain(cls, scales: Array) -> "Features":
        """The inputs on these scales, with no warp and no directions."""
        d = len(scales)
        return cls.of(np.append(scales, np.zeros(2 * d)), d, np.zeros((2, 0), dtype=np.int64), 0)

    @property
    def groups(self) -> list[Array]:
        """All the numbers that are learned."""
        return [self.scales, self.bends, self.twists, *self.directions, *self.curvatures]

    def __call__(self, x: Array) -> Array:
        u = self._bent(x) + self.twists[:, None] * _twist(x)
        z = np.concatenate([u * np.exp(self.scales)[:, None], self.directions @ u])
        if self.curvatures.size:
            z[len(x) :][: len(self.curvatures)] += self.curvatures @ self._products(x)
        return z

    def pulled_back(self, x: Array, slopes: Array) -> Array:
        """The gradient in x of a function with this gradient in the features."""
        b = self._bends
        square = x * x
        twist = (3 * square - 1 - 4 / 9 * square * x * _twist(x)) / (1 + square * square / 9)
        warp = b * np.exp(b * x) / np.sinh(b) + self.twists[:, None] * twist
        gradient = self.along_inputs(slopes) * warp
        weights = self.curvatures.T @ slopes[len(x) :][: len(self.curvatures)]
        for inputs, partners in self.pairs, self.pairs[::-1]:
            np.add.at(gradient, inputs, weights * x[partners])
        return np.asarray(gradient)

    def along_inputs(self, z: Array) -> Array:
        """A gradient in the features as one in the warped inputs, without the curvatures."""
        d = len(self.scales)
        return np.asarray(z[:d] * np.exp(self.scales)[:, None] + self.directions.T @ z[d:])

    def derivatives(self, x: Array, z: Array) -> tuple[Array, Array, Array]:
        """A table, and for each number of the `groups` two of its rows, p and q.

        The squared distance of points i and j has the derivative 2 (p_i - p_j) (q_i - q_j).
        """
        b = self._bends
        bent = self._bent(x)
        twist = _twist(x)
        d = len(x)
        by_bend = x * (bent + 1 / np.sinh(b)) - bent / np.tanh(b)
        u = bent + self.twists[:, None] * twist
        table = np.concatenate([u, by_bend, twist, self.along_inputs(z), z, self._products(x)])
        axis = np.arange(d)
        rank = len(self.directions)
        curved, pairs = self.curvatures.shape
        p = [4 * d + axis, 3 * d + axis, 3 * d + axis]
        q = [4 * d + axis, d + axis, 2 * d + axis]
        p += [np.repeat(5 * d + np.arange(rank), d), np.repeat(5 * d + np.arange(curved), pairs)]
        q += [axis] * rank + [5 * d + rank + np.arange(pairs)] * curved
        return table, np.concatenate(p), np.concatenate(q)

    @property
    def _bends(self) -> Array:
        return np.where(np.abs(self.bends) < _LEAST_BEND, _LEAST_BEND, self.bends)[:, None]

    def _bent(self, x: Array) -> Array:
        b = self._bends
        return np.asarray(np.expm1(b * x) / np.sinh(b))

    def _products(self, x: Array) -> Array:
        return np.asarray(x[self.pairs[0]] * x[self.pairs[1]])


def all_pairs(inputs: Array) -> Array:
    """Two rows with every pair of these inputs, each with itself too."""
    return inputs.take(np.triu_indices(len(inputs)))


def _twist(x: Array) -> Array:
    square = x * x
    return np.asarray(x * (square - 1) / (1 + square * square / 9))

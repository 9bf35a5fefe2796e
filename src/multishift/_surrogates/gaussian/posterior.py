"""How far a process may be off, and how its errors at two points go together.

A process has one variance everywhere, but a simulator is rough in one place and smooth in another.
So the variance at a point is scaled by the leave-one-out errors of the runs around it, which have a
closed form (Dubrule, Math. Geol. 15, 1983).
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from ..._core.types import Array
from ..predictors.predictor import Outlook, Posterior
from . import kernel

_PIECE = 2**21  # points times centres that are held at a time
_NEAR = 3  # a run's say in the local variance falls like this power of its squared distance
_FAR = 0.05  # the share of the overall variance in the local one
# The features err too, so the variance between the runs says little. Over that of a left-out run,
# it counts as 1 from about the first of these, and then grows at the second's rate.
_LEVEL, _GROWTH = 0.02, 0.1
_REPEAT = 0.01  # of the squared distance to a run's neighbour, within which a point repeats it
_SAME = 1e-12  # a squared distance that is only rounding
MOST_RUNS = 3000  # that are taken into account, since the time grows like their cube


def factored(z: Array, roughness: float, noise: float) -> tuple[Array, float]:
    """The upper Cholesky factor of the correlations, and the noise, raised until there is one."""
    while True:
        table = kernel.squares(z, z)
        kernel.correlate(table, roughness, table, True)
        table.flat[:: len(table) + 1] = 1 + noise
        factor, fault = lapack.dpotrf(table.T, overwrite_a=1)
        if not fault or noise > 1:
            return factor, noise
        noise *= 10


def kriged(factor: Array, values: Array) -> tuple[float, Array]:
    """The likeliest mean, and the weights."""
    solved = lapack.dpotrs(factor, np.column_stack([values - values[0], np.ones(len(values))]))[0]
    mean = solved[:, 0].sum() / solved[:, 1].sum()
    return float(values[0] + mean), solved[:, 0] - mean * solved[:, 1]


def whitened(factor: Array, known: Array, z: Array, roughness: float) -> Array:
    """The correlations of the `known` points with z, solved against their transposed factor."""
    table = kernel.correlations(z, known, roughness).T
    return np.asarray(blas.dtrsm(1.0, factor, table, trans_a=1, overwrite_b=1))


class Covariances(Posterior):
    """The posterior of a process with these values at the features z.

    Args:
        place: Gives the features of points.
        steepness: Gives the output's change for one of the process, from features.

    Attributes:
        alone: The variance of each run, given all the others.
    """

    def __init__(
        self,
        place: Callable[[Array], Array],
        steepness: Callable[[Array], Array],
        z: Array,
        values: Array,
        roughness: float,
        noise: float,
    ) -> None:
        self._place = place
        self._steepness = steepness
        self._z = z
        self._roughness = roughness
        self._factor, self._noise = factored(z, roughness, noise)
        self.alone = 1 / (lapack.dtrtri(self._factor)[0] ** 2).sum(axis=1)
        self._surprises = kriged(self._factor, values)[1] ** 2 * self.alone
        squares = kernel.squares(z, z)
        self._core = np.where(squares > _SAME, squares, np.inf).min(axis=1).clip(max=1)

    def spread(self, x: Array, left_out: bool = False) -> Array:
        pieces = np.array_split(x, 1 + len(x) * len(self.alone) // _PIECE)
        return np.concatenate([self._spread(self._place(piece), left_out) for piece in pieces])

    def outlook(self, runs: Array, candidates: Array, targets: Array) -> Outlook:
        known, new, z = map(self._place, (runs[-MOST_RUNS:], candidates, targets))
        factor, noise = factored(known, self._roughness, self._noise)
        explained, seen = (whitened(factor, known, points, self._roughness) for points in (new, z))

        def among(i: int) -> Array:
            prior = kernel.correlations(new[:, [i]], new, self._roughness)[0]
            return np.asarray(prior - explained[:, i] @ explained)

        across = kernel.correlations(new, z, self._roughness) - explained.T @ seen
        across *= self._steepness(z) * self._local(kernel.squares(z, self._z)) ** 0.5
        return Outlook(np.maximum(1 - (explained**2).sum(axis=0), 0) + noise, among, across)

    def _spread(self, z: Array, left_out: bool) -> Array:
        explained = (whitened(self._factor, self._z, z, self._roughness) ** 2).sum(axis=0)
        variance = np.maximum(1 - explained, 0) + self._noise
        squares = kernel.squares(z, self._z)
        if left_out:
            rows = np.flatnonzero(squares.min(axis=1) < _SAME)
            nearest = squares[rows].argmin(axis=1)
            variance[rows] = self.alone[nearest]
            squares[rows, nearest] = np.inf
        ratio = variance / np.median(self.alone)
        variance *= 1 / (ratio + _LEVEL) + _GROWTH
        if not left_out:  # at a point that was run several times, the runs show all that is missed
            repeats = ((1 + np.abs(squares) / (_REPEAT * self._core)) ** -2).sum(axis=1)
            variance /= np.maximum(repeats, 1) ** 3
        return np.asarray(self._steepness(z) * np.sqrt(variance * self._local(squares)))

    def _local(self, squares: Array) -> Array:
        """The local variance. A run's say stops growing within the distance to its neighbour."""
        say = (np.abs(squares) + self._core) ** -_NEAR
        near = say @ self._surprises / (say.sum(axis=1) + 1e-300)
        return np.asarray((1 - _FAR) * near + _FAR * self._surprises.mean())

"""A Gaussian process as a predictor, with its posterior."""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ..._core.threads import ordered_map
from ..._core.types import Array, Map, record
from ..predictors.predictor import Outlook, Posterior, Predictor
from . import kernel
from .features import Features
from .kernel import factored, kriged, whitened
from .scaling import Scaling

_PIECE = 2**21  # terms in one piece of work, whose arrays then stay in cache
_PER_INPUT = 15  # terms that take as long as the features of one input
_NEAR = 3  # a run's say in the local variance falls like this power of its squared distance
_FAR = 0.05  # the share of the overall variance in the local one
# The features err too, so the variance between the runs says little. Over that of a left-out run,
# it counts as 1 from about the first of these, and then grows at the second's rate.
_LEVEL, _GROWTH = 0.02, 0.1
_REPEAT = 0.01  # of the squared distance to a run's neighbour, within which a point repeats it
_SAME = 1e-12  # a squared distance that is only rounding
_MOST_RUNS = 3000  # that are taken into account, since the time grows like their cube


@record
class Process(Predictor):
    """transform.undo(mean + sum_i weights_i k(x, centres_i)), with k taken in the features.

    Attributes:
        noise: The noise's variance over that of the process.
        values: The output at the centres, after the transform.
    """

    kind = "process"

    scaling: Scaling
    features: Features
    roughness: float
    noise: float
    centres: Array
    values: Array
    mean: float
    weights: Array

    @property
    def name(self) -> str:
        if self.features.curvatures.size:
            return "curved directions"
        return "directions" if self.features.directions.size else "axes"

    @property
    def cost(self) -> int:
        return len(self.weights) + _PER_INPUT * len(self.scaling.coordinates)

    def __call__(self, x: Array) -> Array:
        return self.transform.undo(self._by_pieces(lambda piece: self._level(self.place(piece)), x))

    def gradient(self, x: Array) -> Array:
        return self._by_pieces(self._gradient, x)

    def posterior(self) -> "_Covariances":
        return _Covariances(self)

    def left_out(self) -> Array:
        """The prediction at each centre from all the others."""
        return self.transform.undo(self.values - self.weights * self.posterior().alone)

    @cached_property
    def z(self) -> Array:
        """The features of the centres."""
        return self.place(self.centres)

    def _by_pieces(self, work: Map, x: Array) -> Array:
        step = max(kernel.BLOCK, _PIECE // self.cost)
        lows = range(0, max(len(x), 1), step)
        return np.concatenate(list(ordered_map(lambda low: work(x[low : low + step]), lows)))

    def place(self, x: Array) -> Array:
        """The features of points."""
        return self.features(self.scaling(x))

    def _level(self, z: Array) -> Array:
        return self.mean + kernel.weighted_sum(z, self.z, self.roughness, self.weights)

    def steepness(self, z: Array) -> Array:
        """The transform's slope within the values. Beyond them it may vanish or explode."""
        level = np.clip(self._level(z), self.values.min(), self.values.max())
        return np.abs(self.transform.slope(level) / self.transform.unit)

    def _gradient(self, x: Array) -> Array:
        scaled = self.scaling(x)
        z = self.features(scaled)
        slopes = kernel.slopes(z, self.z, self.roughness, self.weights)
        inner = self.scaling.pulled_back(x, self.features.pulled_back(scaled, slopes))
        return (inner * self.transform.slope(self._level(z))).T


class _Covariances(Posterior):
    """How far a process may be off, and how its errors at two points go together.

    A process has one variance everywhere, but a simulator is rough in one place and smooth in
    another. So the variance at a point is scaled by the leave-one-out errors of the runs around it,
    which have a closed form (Dubrule, Math. Geol. 15, 1983).

    Attributes:
        alone: The variance of each run, given all the others.
    """

    def __init__(self, process: Process) -> None:
        self._place = process.place
        self._steepness = process.steepness
        self._z = z = process.z[:, :_MOST_RUNS]
        self._roughness = process.roughness
        self._factor, self._noise = factored(z, process.roughness, process.noise)
        self.alone = 1 / (lapack.dtrtri(self._factor)[0] ** 2).sum(axis=1)
        self._surprises = kriged(self._factor, process.values[:_MOST_RUNS])[1] ** 2 * self.alone
        squares = kernel.squares(z, z)
        self._core = np.where(squares > _SAME, squares, np.inf).min(axis=1).clip(max=1)

    def spread(self, x: Array, left_out: bool = False) -> Array:
        pieces = np.array_split(x, 1 + len(x) * len(self.alone) // _PIECE)
        return np.concatenate([self._spread(self._place(piece), left_out) for piece in pieces])

    def outlook(self, runs: Array, candidates: Array, targets: Array) -> Outlook:
        known, new, z = map(self._place, (runs[-_MOST_RUNS:], candidates, targets))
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

"""One output's values at a sample, and the runs that are left out to judge what is learned."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._core import random
from ..._core.types import Array
from ..designs.sample import Sample
from .transform import Transform

FOLDS = 8  # a fold is an eighth of the runs, so a fit without it is nearly as good as the full one
# Up to so many runs, so many folds. About 500 left-out runs judge as well as more would.
_USED = ((320, FOLDS), (1500, 4), (4000, 2))


class Output:
    """The values of one output. Only `rows` succeeded."""

    def __init__(self, sample: Sample, values: Array) -> None:
        self.sample, self.values = sample, values
        self.rows = np.flatnonzero(np.isfinite(values))
        self._scales: dict[float, tuple[Transform, float, float]] = {}

    @property
    def constant(self) -> bool:
        """Whether all runs gave the same value."""
        return bool((self.values[self.rows] == self.values[self.rows[0]]).all())

    @cached_property
    def deviation(self) -> float:
        """Roughly the standard deviation."""
        transform, _, deviation = self.scale(1.0)
        return transform.unit * deviation

    def misses(self, rows: Array, predictions: Array) -> Array:
        """The errors of predictions, over `deviation`."""
        return np.asarray(predictions / self.deviation - self.values[rows] / self.deviation)

    def score(self, rows: Array, predictions: Array) -> float:
        """The root mean square of those errors, under the inputs' distributions."""
        squares = self.misses(rows, predictions) ** 2
        return float(np.sqrt(np.average(squares, weights=self.sample.law_weights[rows])))

    def scale(self, power: float) -> tuple[Transform, float, float]:
        """The transform to this power, and the mean and deviation of the values after it."""
        if power not in self._scales:
            values, weights = self.values[self.rows], self.sample.weights[self.rows]
            transform = Transform.of(power, values)
            g = transform.apply(values)
            mean = float(np.average(g, weights=weights))
            deviation = float(np.average((g - mean) ** 2, weights=weights)) ** 0.5
            self._scales[power] = transform, mean, deviation or 1.0
        return self._scales[power]


class Folds(NamedTuple):
    """`order` has the runs that succeeded, shuffled. The folds, `held`, come from its end."""

    order: Array
    held: list[Array]

    @classmethod
    def of(cls, output: Output, every: bool) -> "Folds":
        """With `every`, each run is in a fold, however many there are."""
        n = len(output.rows)
        order = output.rows[np.argsort(random.words(n, 19))]
        count = None if every else cls.needed(n)
        return cls(order, np.array_split(order[::-1], min(n, FOLDS))[:count])

    @staticmethod
    def needed(n: int) -> int:
        """How many of them judge a fit to n runs."""
        return next((count for most, count in _USED if n <= most), 1)

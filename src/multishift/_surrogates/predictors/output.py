"""One output's values at a sample, and the runs that are left out to judge what is learned."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from ..._method import random
from ..designs.sample import Sample
from .transform import Transform, over_decades, signed

FOLDS = 8  # a fold is an eighth of the runs, so a fit without it is nearly as good as the full one
# Up to so many runs, so many folds. About 500 left-out runs judge as well as more would.
_USED = ((320, FOLDS), (1500, 4), (4000, 2))


@dataclass(frozen=True, eq=False)
class Output:
    """The values of one output, with NaN where a run failed.

    Attributes:
        power: The user's choice of a transform, if any.
        aligned: Whether it gets about the same folds as other outputs that lack other runs.
        whole: Whether it has the runs of all regimes, and not just of one.
    """

    sample: Sample
    values: Array
    power: float | None = None
    aligned: bool = False
    whole: bool = True
    _scales: dict[float, tuple[Transform, float, float]] = field(default_factory=dict, init=False)

    @cached_property
    def rows(self) -> Array:
        """The runs that succeeded."""
        return np.flatnonzero(np.isfinite(self.values))

    def without(self, rows: Array) -> "Output":
        """As if these runs had failed."""
        values = self.values.copy()
        values[rows] = np.nan
        return replace(self, values=values)

    @property
    def constant(self) -> bool:
        """Whether all runs gave the same value."""
        return bool((self.values[self.rows] == self.values[self.rows[0]]).all())

    @property
    def complete(self) -> bool:
        """Whether every combination of the inputs has a value, and no second one that differs."""
        if len(self.rows) < (count := self.sample.inputs.combinations):
            return False
        runs = np.column_stack([self.sample.x, self.values])[self.rows]
        return len(np.unique(runs[:, :-1], axis=0)) == len(np.unique(runs, axis=0)) == count

    @cached_property
    def deviation(self) -> float:
        """Roughly the standard deviation."""
        transform, _, deviation = self.scale(1.0)
        return transform.unit * deviation

    @cached_property
    def signed(self) -> Array:
        """Marks the runs that a power other than 1 can learn from: none, or nearly all."""
        return signed(self.values)

    @cached_property
    def keeps_sign(self) -> bool:
        """Whether no prediction may have the other sign. A regime leaves that to the whole."""
        return self.whole and self.power != 1 and bool(over_decades(self.values[self.rows]))

    def usable(self, power: float, rows: Array) -> Array:
        """Those of these runs that this power can learn from."""
        return rows if power == 1 else rows[self.signed[rows]]

    def misses(self, rows: Array, predictions: Array) -> Array:
        """The errors of predictions, over `deviation`."""
        return np.asarray(predictions / self.deviation - self.values[rows] / self.deviation)

    def score(self, rows: Array, predictions: Array) -> float:
        """The root mean square of those errors, under the inputs' distributions."""
        squares = self.misses(rows, predictions) ** 2
        return float(np.sqrt(np.average(squares, weights=self.sample.law_weights[rows])))

    def transform(self, power: float, trusted: bool = False, free: bool = False) -> Transform:
        """To this power. If it is `free`, the power 1 does not keep the sign."""
        values = self.values[self.usable(power, self.rows)]
        return Transform.of(power, values, trusted, self.keeps_sign and not free)

    def scale(self, power: float) -> tuple[Transform, float, float]:
        """The transform to this power, and the mean and deviation of the values after it."""
        if power not in self._scales:
            rows, transform = self.usable(power, self.rows), self.transform(power)
            g, weights = transform.apply(self.values[rows]), self.sample.weights[rows]
            mean = float(np.average(g, weights=weights))
            deviation = float(np.average((g - mean) ** 2, weights=weights)) ** 0.5
            self._scales[power] = transform, mean, deviation or 1.0
        return self._scales[power]


class Folds(NamedTuple):
    """`order` has the runs that succeeded, shuffled. The folds, `held`, come from its end."""

    order: Array
    held: list[Array]

    @classmethod
    def of(cls, output: Output, every: bool = False) -> "Folds":
        """With `every`, each run is in a fold, however many there are.

        Runs at one place share a fold, since each would give the others away.
        """
        rows, places = output.rows, output.sample.places
        numbers, own = np.unique(rows if places is None else places[rows], return_inverse=True)
        keys = random.words(numbers[-1] + 1, 19)[numbers if output.aligned else slice(len(numbers))]
        ranks = np.argsort(np.argsort(keys))[own]
        order, count = rows[np.argsort(ranks, kind="stable")], own.max() + 1
        sizes = np.array_split(np.bincount(ranks)[::-1], min(count, FOLDS))
        held = np.split(order[::-1], np.cumsum([size.sum() for size in sizes])[:-1])
        return cls(order, held[: None if every else cls.needed(len(rows))])

    @staticmethod
    def needed(n: int) -> int:
        """How many of them judge a fit to n runs."""
        return next((count for most, count in _USED if n <= most), 1)

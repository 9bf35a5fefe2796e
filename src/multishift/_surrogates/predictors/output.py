"""One output's values at a sample, and the runs that are left out to judge what is learned."""

from collections.abc import Iterable
from dataclasses import field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._core.types import Array, Map, record
from ..._method import random
from ..designs.sample import Sample
from .transform import Transform, over_decades, signed

FOLDS = 8  # a fold is an eighth of the runs, so a fit without it is nearly as good as the full one
FEW_RUNS = 320  # up to which every fold is used
# Up to so many runs, so many folds. About 500 left-out runs judge as well as more would.
_USED = ((FEW_RUNS, FOLDS), (1500, 4), (4000, 2))


@record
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
        """The indices of the runs that succeeded."""
        return np.flatnonzero(np.isfinite(self.values))

    def without(self, rows: Array) -> "Output":
        """The same output, as if these runs had failed."""
        values = self.values.copy()
        values[rows] = np.nan
        return replace(self, values=values)

    @property
    def constant(self) -> bool:
        """Whether all runs gave the same value."""
        return bool(np.nanmin(self.values) == np.nanmax(self.values))

    @cached_property
    def folds(self) -> "Folds":
        """The runs that are left out to judge what is learned.

        Runs at one place share a fold, since each gives the others away.
        """
        rows = self.rows
        places = self.sample.places
        numbers, place = np.unique(rows if places is None else places[rows], return_inverse=True)
        keys = random.words(numbers[-1] + 1, 19)[numbers if self.aligned else slice(len(numbers))]
        ranks = np.argsort(np.argsort(keys))[place]
        order = rows[np.argsort(ranks, kind="stable")]
        sizes = np.array_split(np.bincount(ranks)[::-1], min(len(numbers), FOLDS))
        needed = next((count for most, count in _USED if len(rows) <= most), 1)
        held = np.split(order[::-1], np.cumsum([size.sum() for size in sizes[:needed]]))[:-1]
        return Folds(order, held, np.concatenate(held))

    def predictions(self, fits: Iterable[Map], held: list[Array] | None = None) -> Array:
        """The values at the runs of each fold, or of each of `held`, by the fit without them."""
        pairs = zip(fits, held or self.folds.held, strict=True)
        return np.concatenate([fit(self.sample.x[fold]) for fit, fold in pairs])

    @property
    def complete(self) -> bool:
        """Whether every combination of the inputs has a value, and no second one that differs."""
        count = self.sample.inputs.combinations
        if len(self.rows) < count:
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
        """The runs, among `rows`, that this power can learn from."""
        return rows if power == 1 else rows[self.signed[rows]]

    def misses(self, rows: Array, predictions: Array) -> Array:
        """The errors of predictions, over `deviation`."""
        return predictions / self.deviation - self.values[rows] / self.deviation

    def score(self, rows: Array, predictions: Array) -> float:
        """The root mean square of the `misses`, under the inputs' distributions."""
        squares = self.misses(rows, predictions) ** 2
        return float(np.sqrt(np.average(squares, weights=self.sample.law_weights[rows])))

    def transform(self, power: float, trusted: bool = False, free: bool = False) -> Transform:
        """The transform to this power. If it is `free`, the power 1 does not keep the sign."""
        values = self.values[self.usable(power, self.rows)]
        return Transform.of(power, values, trusted, self.keeps_sign and not free)

    def scale(self, power: float) -> tuple[Transform, float, float]:
        """The transform to this power, and the mean and deviation of the values after it."""
        if power not in self._scales:
            rows = self.usable(power, self.rows)
            transform = self.transform(power)
            g = transform.apply(self.values[rows])
            weights = self.sample.weights[rows]
            mean = float(np.average(g, weights=weights))
            deviation = float(np.average((g - mean) ** 2, weights=weights)) ** 0.5
            self._scales[power] = transform, mean, deviation or 1.0
        return self._scales[power]


class Folds(NamedTuple):
    """The folds of cross-validation.

    Attributes:
        order: The runs that succeeded, shuffled.
        held: The runs of each fold, which come from the end of `order`.
        rows: The runs of all folds, in turn.
    """

    order: Array
    held: list[Array]
    rows: Array

"""The statistics of any fit, under the inputs' distributions."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.primes import previous_prime
from .._core.threads import ordered_map
from .._core.types import Array
from .._method.sampling.curves import name_of, spans
from .._surrogates.designs.quadrature import law_points
from .._surrogates.predictors.decomposition import Decomposition, Doubt
from .._surrogates.statistics.intervals import margins
from .datasets import dataset_of
from .named import Named
from .sobol import SobolIndices, members

QUANTILE_POINTS = 131071
_BEYOND = 131  # points beyond a quantile, so that its probability is known to a tenth
_RESOLVED = 1e-3  # the probability beyond which lie so many of all the points
_PIECE = 2**22  # values or coordinates that are held at a time
_POOR = 0.5  # an error above this part of the standard deviation

Part = tuple[Decomposition, list[Doubt]]  # of one output or several, with the errors that lie in it


class Statistics(Named):
    """All that follows from the values and a decomposition of the variance."""

    _poor_cure: str

    @abstractmethod
    def __call__(self, x: Any) -> Any:
        """The values at points of shape (..., d)."""

    @abstractmethod
    def mean(self) -> Any:
        """The mean under the inputs' laws."""

    @abstractmethod
    def variance(self) -> Any:
        """The variance under the inputs' laws."""

    @abstractmethod
    def _decomposed(self) -> list[Part]:
        """In the order of the outputs, and over the inputs that vary."""

    @property
    def error_estimate(self) -> Any:
        """The estimated L2 (root mean square) error. NaN if there are no samples to spare."""
        return self._per_output(self._errors.copy())

    def quantile(self, q: ArrayLike) -> Any:
        """The quantiles at the probabilities q, in q's shape, and then that of the outputs.

        They come from 131,071 lattice points, or for a long curve from as few as leave 131
        beyond each. It warns for q below 0.001 or above 0.999.
        """
        levels = np.asarray(q)
        if levels.dtype.kind not in "fiu" or not ((levels >= 0) & (levels <= 1)).all():
            raise ValueError(f"q must be probabilities from 0 to 1, such as 0.95, not {q!r}.")
        self._warn_of_assumptions()
        tails = np.minimum(levels, 1 - levels)
        if tails.size and tails.min() < _RESOLVED * (1 - 1e-6):
            warnings.warn(
                f"The quantile at {levels.flat[tails.argmin()]:.12g} rests on "
                f"{int(tails.min() * QUANTILE_POINTS)} of {QUANTILE_POINTS:,} points, so it may "
                f"be far off, mostly towards the median. Keep q from {_RESOLVED} to "
                f"{1 - _RESOLVED}, or evaluate the fit at a larger sample of your own.",
                stacklevel=2,
            )
        count = max(self._usual_draws, _BEYOND / tails.min(initial=0.5).clip(1e-9))
        count = previous_prime(int(count)) if count < QUANTILE_POINTS else QUANTILE_POINTS
        draws, step = self._drawn(count), _PIECE // count

        def piece(low: int) -> Array:
            if np.iscomplexobj(rows := draws(slice(low, low + step))):
                raise TypeError("Complex values have no quantiles. Fit their real part or modulus.")
            return np.asarray(np.quantile(np.sort(rows), levels.ravel(), axis=1, method="hazen").T)

        rows = np.concatenate(list(ordered_map(piece, range(0, len(self._errors), step))))
        return self._outputs_last(rows, levels.shape)

    def sobol(self, groups: Mapping[str, Any] | None = None) -> SobolIndices:
        """Sobol indices with their intervals. They are 0 for a constant function.

        It warns if the fit explains little of the variance.

        Args:
            groups: Names for lists of inputs. Each group then takes the place of an input, and its
                first-order index holds the interactions within it.
        """
        marks = np.eye(self._inputs.d, dtype=bool)
        if groups is not None:
            marks = members(self.names, groups)
        self._warn_of_assumptions()
        self.warn_if_poor(stacklevel=2)
        sets, rows = marks[:, self._inputs.varying], list[list[Array]]()
        exact = all(law.table is None for law in self._inputs.laws)
        for part, doubts in self._parts:
            found = part.shares(sets)
            floor = (1e-11 if exact else 1e-6) + part.slack(sets, found)  # the quadrature's error
            # Rounding is all that the clip can remove.
            first, total = np.clip(found, 0, 1).reshape(2, -1, len(sets))
            deviation = np.reshape(part.deviation, (-1, 1))
            rows.append([])
            for shares, whole in (np.minimum(first, total), False), (total, True):
                ends = margins(shares, deviation, doubts, floor, whole)
                rows[-1] += [shares + 0 * deviation, *(end * sets.any(axis=1) for end in ends)]
        indices = SobolIndices._of(
            [self._per_output(np.concatenate(row)) for row in zip(*rows, strict=True)],
            self.names if groups is None else tuple(groups),
            partial(pairs_of, [part for part, _ in self._parts], sets, self._shape),
        )
        indices._deviations, indices._outputs = self._statistic("deviation"), self._labels.names
        return indices

    def to_xarray(self) -> Any:
        """A Dataset of `mean`, `std`, `error_estimate`, `sobol_first` and `sobol_total`.

        They lie on the outputs' coordinates, and the indices also along `input`. Outputs that share
        no grid lie along `output`: `fit["gain"].to_xarray()` has one curve on its own.
        """
        (first, total), m = self.sobol(), len(self._errors)
        results = {
            "mean": self._statistic("mean"),
            "std": self._statistic("deviation"),
            "error_estimate": self._errors.copy(),
            "sobol_first": first.reshape(m, -1),
            "sobol_total": total.reshape(m, -1),
        }
        headings = None if self._scalar else self.output_names
        return dataset_of(results, self._layout, headings, self.names)

    def warn_if_poor(self, stacklevel: int = 1) -> None:
        """Warn if the estimated error is more than half of the standard deviation."""
        deviations, means = self._moments()
        errors, deviations, means = map(self._judged, (self._errors, deviations, np.abs(means)))
        poor = np.flatnonzero((errors > _POOR * deviations) & (errors > 1e-12 * means))
        if poor.size:
            named = list(dict.fromkeys(self._called()[poor].tolist()))
            which = "" if self._scalar else f" of output {checks.listing(named)}"
            share = np.count_nonzero(self._called() == named[0]) ** -0.5  # of a pooled size
            warnings.warn(
                f"The fit explains little of the variance{which}: its estimated error is "
                f"{errors[poor[0]] * share:.2g}, and its standard deviation "
                f"{deviations[poor[0]] * share:.2g}. Its Sobol indices may be far off, even in "
                f"their order. {self._poor_cure}",
                stacklevel=stacklevel + 1,
            )

    def _called(self) -> Array:
        """What a warning calls each output."""
        if given := self._labels.given:
            return np.repeat(list(map(name_of, given)), [at.stop - at.start for at in spans(given)])
        return np.array(self._labels.outputs or range(len(self._errors)))

    @cached_property
    def _parts(self) -> list[Part]:
        return self._decomposed()

    def _statistic(self, name: str) -> Array:
        """Each output's "mean" or "deviation"."""
        return np.hstack([getattr(part, name) for part, _ in self._parts])

    def _moments(self) -> tuple[Array, Array]:
        """Each output's standard deviation and mean, roughly at least."""
        return self._statistic("deviation"), self._statistic("mean")

    @property
    def _usual_draws(self) -> int:
        """The points for a quantile, unless it lies so far out that it needs more."""
        return QUANTILE_POINTS

    def _drawn(self, count: int) -> Callable[[slice], Array]:
        """From a range of outputs to a row of values for each, at so many points."""
        if len(self._errors) * QUANTILE_POINTS <= _PIECE:
            return self._rows_drawn.__getitem__
        return lambda outputs: self._only(np.arange(len(self._errors))[outputs], False)._at(count)

    @cached_property
    def _rows_drawn(self) -> Array:
        return self._at(QUANTILE_POINTS)

    def _at(self, count: int, f: Callable[[Array], Array] | None = None) -> Array:
        """Rows of f at so many lattice points. By default it has one for each output."""
        step = _PIECE // self._inputs.d
        pieces = (law_points(self._inputs, count, low, low + step) for low in range(0, count, step))
        return np.hstack([f(x) if f else np.reshape(self(x), (len(x), -1)).T for x in pieces])

    def _warn_of_assumptions(self) -> None:
        """For the caller of a statistic."""
        if self._doubt:
            cure = "Give the true distributions as inputs, or evaluate the fit at your own sample."
            warnings.warn(f"{self._doubt} {cure}", stacklevel=3)

    @cached_property
    def _doubt(self) -> str:
        """Why the statistics may not be what the user means."""
        return ""


def pairs_of(parts: list[Decomposition], sets: Array, shape: tuple[int, ...]) -> Array:
    """The second-order indices, for outputs in this shape."""
    tables = [part.pairs(sets).reshape(-1, len(sets), len(sets)) for part in parts]
    return np.concatenate(tables).reshape(*shape, len(sets), len(sets))

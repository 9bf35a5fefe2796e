"""The statistics of any fit, under the inputs' distributions."""

import warnings
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._core import checks
from .._core.threads import serial_blas
from .._core.types import Array
from .._surrogates.predictors.decomposition import Decomposition, Doubt
from .._surrogates.statistics.intervals import margins
from .datasets import dataset_of
from .distribution import Distribution
from .sobol import SobolIndices, check_independent, members, pooled_mean

_POOR = 0.5  # an error above this part of the standard deviation

Part = tuple[Decomposition, list[Doubt]]  # of one output or several, with the errors that lie in it


class Statistics(Distribution):
    """All that follows from a decomposition of the variance."""

    _poor_cure: str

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

    def shapley(self) -> Any:
        """Each input's share of the variance, in shape (d,) or (..., d). They sum to 1.

        Shapley effects divide an interaction, or the effect of correlated inputs, evenly among the
        inputs that take part. So an input gets a share if it only follows one that matters. They
        are 0 for a constant function. It warns if the fit explains little of the variance.
        """
        inputs = self._inputs
        self._warn_of_assumptions()
        self.warn_if_poor(stacklevel=2)
        if steps := [
            inputs.names[j] for j in inputs.varying[inputs.linked] if inputs.laws[j].atoms
        ]:
            warnings.warn(
                f"{checks.listing(steps)} is discrete and correlated. Its Shapley effect is that "
                "of the normal score behind it, which tells more of the other inputs than its "
                "value does. The sum over inputs that are correlated with each other is right.",
                stacklevel=2,
            )
        return self._per_output(self._effects.copy())

    def sobol(self, groups: Mapping[str, Any] | None = None) -> SobolIndices:
        """Sobol indices with their intervals. They are 0 for a constant function.

        It warns if the fit explains little of the variance. Correlated inputs have indices only
        as a group; see `shapley`.

        Args:
            groups: Names for lists of inputs. Each group then takes the place of an input, and its
                first-order index holds the interactions within it.
        """
        marks = np.eye(self._inputs.d, dtype=bool)
        if groups is not None:
            marks = members(self.names, groups)
        check_independent(self._inputs, marks)
        self._warn_of_assumptions()
        self.warn_if_poor(stacklevel=2)
        sets, rows = marks[:, self._inputs.varying], list[list[Array]]()
        exact = all(law.table is None for law in self._inputs.independent)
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
        Correlated inputs have `shapley` in place of the Sobol indices.
        """
        if self._inputs.correlation is None:
            shares = dict(zip(("sobol_first", "sobol_total"), self.sobol(), strict=True))
        else:
            shares = {"shapley": self.shapley()}
        results = {
            "mean": self._statistic("mean"),
            "std": self._statistic("deviation"),
            "error_estimate": self._errors.copy(),
        } | {name: table.reshape(len(self._errors), -1) for name, table in shares.items()}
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

    @cached_property
    def _parts(self) -> list[Part]:
        return self._decomposed()

    @cached_property
    def _effects(self) -> Array:
        """Shapley's, with a row for each output."""
        inputs, effects = self._inputs, np.zeros((len(self._errors), self._inputs.d))
        with serial_blas():
            effects[:, inputs.varying] = np.vstack(
                [p.shapley(inputs.factor) for p, _ in self._parts]
            )
        return effects

    def _pooled_effects(self) -> Array:
        """Those of all outputs as a whole: their mean, weighted by the variances."""
        return pooled_mean(self._statistic("deviation"), 1, self._effects)

    def _statistic(self, name: str) -> Array:
        """Each output's "mean" or "deviation"."""
        return np.hstack([getattr(part, name) for part, _ in self._parts])

    def _moments(self) -> tuple[Array, Array]:
        """Each output's standard deviation and mean, roughly at least."""
        return self._statistic("deviation"), self._statistic("mean")


def pairs_of(parts: list[Decomposition], sets: Array, shape: tuple[int, ...]) -> Array:
    """The second-order indices, for outputs in this shape."""
    tables = [part.pairs(sets).reshape(-1, len(sets), len(sets)) for part in parts]
    return np.concatenate(tables).reshape(*shape, len(sets), len(sets))

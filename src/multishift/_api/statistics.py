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

_POOR = 0.5  # an error above this fraction of the standard deviation

Part = tuple[Decomposition, list[Doubt]]  # of one output or several, with the errors that lie in it


class Statistics(Distribution):
    """The statistics that come from a decomposition of the variance."""

    _poor_cure: str

    @abstractmethod
    def mean(self) -> Any:
        """Return the mean of each output under the inputs' distributions.

        It is infinite or NaN if an input's tail is so heavy that the mean does not exist. Otherwise
        it is the mean of the fit, and is exact for a series on a box. For a surrogate it is exact
        too, unless the surrogate has a transform, Gaussian processes, correlated inputs, more than
        21 categories or more than 20 outputs. It is then computed numerically.

        Returns:
            A number, or an array of shape `(m,)` for m outputs.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (0, 3)}, budget=400)
            >>> round(fit.mean(), 3)
            3.0
        """

    @abstractmethod
    def variance(self) -> Any:
        """Return the variance of each output under the inputs' distributions.

        For a surrogate it includes the simulator's noise, and is infinite if an input's tail is so
        heavy that it does not exist. It is exact in the same cases as `mean`.

        Returns:
            A number, or an array of shape `(m,)` for m outputs.

        Example:
            >>> fit = ms.surrogate(lambda x: 6 * x[:, 0], {"load": (0, 1)}, budget=400)
            >>> round(fit.variance(), 3)
            3.0
        """

    @abstractmethod
    def _decomposed(self) -> list[Part]:
        """In the order of the outputs, and over the inputs that vary."""

    @property
    def error_estimate(self) -> Any:
        """The estimated L2 (root mean square) error of each output, in the output's units.

        It is a number, or an array of shape `(m,)` for m outputs. It comes from the same samples
        as the fit, and for a surrogate it is based on cross-validation. It is not a bound, and
        cannot see a peak or a region that no run touched. Noise in the values counts as error. It
        is NaN if there are no samples to spare, as in a lattice design with as many frequencies as
        points.
        """
        return self._outputs.leading(self._errors.copy())

    def shapley(self) -> Any:
        """Return the Shapley effects, which divide the variance among the inputs.

        Unlike Sobol indices, Shapley effects sum to 1 and allow correlated inputs. They divide an
        interaction, or the effect of correlated inputs, evenly among the inputs that take part. So
        an input that the function ignores still has an effect if it is correlated with one that
        matters. All effects are 0 for a constant function. For a noisy simulator they divide the
        variance that the inputs explain, and they are NaN if the variance is infinite.

        Returns:
            Each input's fraction of the variance, in shape `(d,)`, or `(m, d)` for m outputs.

        Warns:
            UserWarning: If the fit is poor, as `warn_if_poor` judges it.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 1], [(0, 1), (0, 1)], 400)
            >>> fit.shapley().round(3)
            array([0.2, 0.8])
        """
        self._warn_of_assumptions()
        self.warn_if_poor(stacklevel=2)
        return self._outputs.leading(self._effects.copy())

    def sobol(self, groups: Mapping[str, Any] | None = None) -> SobolIndices:
        """Return the Sobol sensitivity indices, with their 95% intervals.

        An input's first-order index is the fraction of the output's variance that it explains
        alone. Its total index adds all its interactions with other inputs. All indices are 0 for a
        constant function. A simulator's noise belongs to no input, and has the fraction `noise`.

        Args:
            groups: A mapping from names to lists of inputs, such as `fit.inputs.groups`. Each group
                then takes the place of an input, and its first-order index includes the
                interactions within the group.

        Returns:
            A `SobolIndices`, which unpacks as `first, total`. Each has shape `(d,)`, or `(m, d)`
            for m outputs. With `groups`, the last axis has an entry for each group.

        Raises:
            ValueError: If some inputs are correlated, and `groups` does not keep them together.
                `shapley` gives an effect for each correlated input.

        Warns:
            UserWarning: If the fit is poor. `sobol` calls `warn_if_poor`.

        Example:
            >>> fit = ms.surrogate(lambda x: x @ [1, 2, 0], [(0, 1), (0, 1), (0, 1)], 400)
            >>> first, total = fit.sobol()
            >>> total.round(3).tolist()
            [0.2, 0.8, 0.0]
            >>> fit.sobol({"active": ["x1", "x2"], "idle": ["x3"]}).total.round(3).tolist()
            [1.0, 0.0]
        """
        marks = np.eye(self._inputs.d, dtype=bool)
        if groups is not None:
            marks = members(self.names, groups)
        check_independent(self._inputs, marks)
        self._warn_of_assumptions()
        self.warn_if_poor(stacklevel=2)
        sets, rows = marks[:, self._inputs.varying], list[list[Array]]()
        exact = all(law.table is None for law in self._inputs.independent)
        ends = np.cumsum([np.size(part.deviation) for part, _ in self._parts])
        explained = np.split(1 - self._noise_shares[:, None], ends[:-1])
        for (part, doubts), scale in zip(self._parts, explained, strict=True):
            found = part.shares(sets)
            floor = (1e-11 if exact else 1e-6) + part.slack(sets, found)  # the quadrature's error
            # Rounding is all that the clip can remove.
            first, total = np.clip(found, 0, 1).reshape(2, -1, len(sets)) * scale
            deviation = np.reshape(part.deviation, (-1, 1))
            rows.append([])
            for shares, whole in (np.minimum(first, total), False), (total, True):
                limits = margins(shares, deviation, doubts, floor, whole)
                rows[-1] += [shares + 0 * deviation, *(end * sets.any(axis=1) for end in limits)]
        indices = SobolIndices._of(
            [self._outputs.leading(np.concatenate(row)) for row in zip(*rows, strict=True)],
            self.names if groups is None else tuple(groups),
            partial(
                pairs_of,
                [part for part, _ in self._parts],
                sets,
                self._outputs.shape,
                1 - self._noise_shares,
            ),
        )
        indices._deviations = self._statistic("deviation")
        indices._outputs = self.output_names if self._outputs.named else ()
        indices.noise = self._outputs.leading(self._noise_shares.copy())
        return indices

    def to_xarray(self) -> Any:
        """Collect the main statistics in an xarray Dataset, on the outputs' coordinates.

        Outputs that share no grid lie along the dimension `output`. To get one curve on its own
        coordinate, select it first, as in `fit["gain"].to_xarray()`.

        Returns:
            A Dataset with the variables `mean`, `std`, `error_estimate`, `sobol_first` and
            `sobol_total`. The indices also have the dimension `input`. If inputs are correlated,
            the variable `shapley` takes the place of the Sobol indices.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 1], [(0, 1), (0, 1)], 400)
            >>> round(fit.to_xarray().sobol_total.sel(input="x2").item(), 3)
            0.8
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
        headings = None if self._outputs.scalar else self.output_names
        return dataset_of(results, self._outputs.parts, headings, self.names)

    def warn_if_poor(self, stacklevel: int = 1) -> None:
        """Warn if an output's `error_estimate` is more than half of its standard deviation.

        Such a fit explains little of the variance, so its sensitivity indices may be far off. A
        named curve is judged as a whole, by its pooled error.

        Args:
            stacklevel: Which caller the warning points to, as in `warnings.warn`.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=400)
            >>> fit.warn_if_poor()  # silent, because this fit is exact
        """
        deviations, means = self._moments()
        errors, deviations, means = map(self._judged, (self._errors, deviations, np.abs(means)))
        poor = np.flatnonzero((errors > _POOR * deviations) & (errors > 1e-12 * means))
        if poor.size:
            named = list(dict.fromkeys(self._called()[poor].tolist()))
            which = "" if self._outputs.scalar else f" of output {checks.listing(named)}"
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
        """The Shapley effects, with a row for each output."""
        inputs, effects = self._inputs, np.zeros((len(self._errors), self._inputs.d))
        with serial_blas():
            effects[:, inputs.varying] = np.vstack([p.shapley(inputs) for p, _ in self._parts])
        return np.asarray(effects + 0 * self._noise_shares[:, None])

    @cached_property
    def _noise_shares(self) -> Array:
        """The fraction of each output's variance that is noise, or NaN if it has no variance."""
        return np.zeros(len(self._errors))

    def _pooled_effects(self) -> Array:
        """The Shapley effects of all outputs as a whole: their mean, weighted by the variances."""
        return pooled_mean(self._statistic("deviation"), 1, self._effects)

    def _statistic(self, name: str) -> Array:
        """Each output's mean for the name "mean", or its standard deviation for "deviation"."""
        return np.hstack([getattr(part, name) for part, _ in self._parts])

    def _moments(self) -> tuple[Array, Array]:
        """Each output's standard deviation and mean. A subclass may give rough values."""
        return self._statistic("deviation"), self._statistic("mean")


def pairs_of(
    parts: list[Decomposition], sets: Array, shape: tuple[int, ...], explained: Array
) -> Array:
    """The second-order indices, for outputs in this shape whose inputs explain these shares."""
    tables = [part.pairs(sets).reshape(-1, len(sets), len(sets)) for part in parts]
    shares = np.concatenate(tables) * explained[:, None, None]
    return np.reshape(shares, (*shape, len(sets), len(sets)))

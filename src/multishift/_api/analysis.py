"""What every kind of approximation has: values, statistics and plots."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.absent import Explaining
from .._core.files import PathLike
from .._core.types import Array
from .._files.stored.labels import Labels
from .._surrogates.designs.quadrature import law_points
from .._surrogates.inputs.inputs import Inputs
from .._surrogates.inputs.named_points import by_name, labels_of
from .._surrogates.predictors.decomposition import Decomposition, Doubt
from .._surrogates.statistics.intervals import margins
from . import plots
from .sobol import SobolIndices, members, positions

_QUANTILE_POINTS = 131071
_RESOLVED = 1e-3  # a probability beyond which lie 131 of those, so it is known to a tenth
_EFFECT_POINTS = 1021
_POOR = 0.5  # an error above this part of the standard deviation


def read_only(array: Array) -> Array:
    """A view that cannot change the array."""
    view = array.view()
    view.flags.writeable = False
    return view


class Approximation(Explaining, ABC):
    """A fit, which behaves as a function. Its statistics are taken under the inputs' laws.

    `surrogate` gives a `Surrogate`. `approximate`, `solve_poisson` and a design for a `Space` give
    a Fourier or cosine series on a box. With m outputs, each result has an axis of length m.
    """

    _inputs: Inputs
    _errors: Array  # one for each output
    _scalar: bool
    _poor_cure: str
    _labels = Labels()

    @abstractmethod
    def __call__(self, x: Any) -> Any:
        """The values at points of shape (..., d)."""

    @abstractmethod
    def gradient(self, x: Any) -> Array:
        """The gradient at points of shape (..., d), in shape (..., d) or (..., m, d)."""

    @abstractmethod
    def mean(self) -> Any:
        """The mean under the inputs' laws."""

    @abstractmethod
    def variance(self) -> Any:
        """The variance under the inputs' laws."""

    @abstractmethod
    def save(self, path: PathLike) -> None:
        """Write a NetCDF file for `load`. An existing file is replaced atomically."""

    @abstractmethod
    def _decomposed(self) -> list[tuple[Decomposition, list[Doubt]]]:
        """For each output, over the inputs that vary, with the errors that lie in it."""

    @property
    def inputs(self) -> Inputs:
        """The inputs with their laws. It serves as `inputs` of another design."""
        return self._inputs

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs' names, in the order of the columns of points."""
        return self._inputs.names

    @property
    def bounds(self) -> Array:
        """The box, or the support of each input's law, in shape (d, 2)."""
        return self.inputs.bounds

    @property
    def output_names(self) -> tuple[str, ...]:
        """The outputs' headings in the table of values, or else `value`, or `value1` and on."""
        plain = ["value"] if self._scalar else [f"value{i + 1}" for i in range(len(self._errors))]
        return self._labels.outputs or tuple(plain)

    @property
    def error_estimate(self) -> Any:
        """The estimated L2 (root mean square) error. NaN if there are no samples to spare."""
        return self._per_output(self._errors.copy())

    def quantile(self, q: ArrayLike) -> Any:
        """The quantiles at the probabilities q, in q's shape, and then an axis for m outputs.

        They come from 131,071 lattice points. It warns for q below 0.001 or above 0.999.
        """
        levels = np.asarray(q)
        if levels.dtype.kind not in "fiu" or not ((levels >= 0) & (levels <= 1)).all():
            raise ValueError(f"q must be probabilities from 0 to 1, such as 0.95, not {q!r}.")
        self._warn_of_assumptions()
        if np.iscomplexobj(self._draws):
            raise TypeError("Complex values have no quantiles. Fit their real part or modulus.")
        tails = np.minimum(levels, 1 - levels)
        if tails.size and tails.min() < _RESOLVED * (1 - 1e-6):
            warnings.warn(
                f"The quantile at {levels.flat[tails.argmin()]:.12g} rests on "
                f"{int(tails.min() * _QUANTILE_POINTS)} of {_QUANTILE_POINTS:,} points, so it may "
                f"be far off, mostly towards the median. Keep q from {_RESOLVED} to "
                f"{1 - _RESOLVED}, or evaluate the fit at a larger sample of your own.",
                stacklevel=2,
            )
        return np.quantile(self._draws, levels, axis=0, method="hazen")[()]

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
        sets, rows = marks[:, self._inputs.varying], []
        exact = all(law.table is None for law in self._inputs.laws)
        for part, doubts in self._parts:
            found = part.shares(sets)
            floor = (1e-11 if exact else 1e-6) + part.slack(sets, found)  # the quadrature's error
            first, total = np.clip(found, 0, 1)  # rounding is all that it can remove
            first = np.minimum(first, total)
            ends = [
                end * sets.any(axis=1)
                for shares in (first, total)
                for end in margins(shares, part.deviation, doubts, floor, shares is total)
            ]
            rows.append([first, total, *ends])
        first, total, *ends = (self._per_output(np.array(row)) for row in zip(*rows, strict=True))
        indices = SobolIndices(first, total)
        indices.first_low, indices.first_high, indices.total_low, indices.total_high = ends
        indices.names = self.names if groups is None else tuple(groups)
        indices._pairs = partial(_pairs, [part for part, _ in self._parts], sets, self._scalar)
        return indices

    def warn_if_poor(self, stacklevel: int = 1) -> None:
        """Warn if the estimated error is more than half of the standard deviation."""
        deviations, means = self._moments()
        rounding = 1e-12 * np.abs(means)
        poor = np.flatnonzero((self._errors > _POOR * deviations) & (self._errors > rounding))
        if poor.size:
            which = "" if self._scalar else f" of output {checks.listing(poor.tolist())}"
            warnings.warn(
                f"The fit explains little of the variance{which}: its estimated error is "
                f"{self._errors[poor[0]]:.2g}, and its standard deviation "
                f"{deviations[poor[0]]:.2g}. Its Sobol indices may be far off, even in their "
                f"order. {self._poor_cure}",
                stacklevel=stacklevel + 1,
            )

    def plot_sobol(
        self, groups: Mapping[str, Any] | None = None, *, output: int = 0, ax: Any = None
    ) -> Any:
        """Draw the indices with their intervals, and return the Matplotlib axes."""
        row, frame = self._output(output), self.sobol(groups).to_frame()
        return plots.draw_sobol(frame if self._scalar else frame.loc[row], ax)

    def plot_effects(self, variables: Any = None, *, output: int = 0, ax: Any = None) -> Any:
        """Draw the main effects E[f | x_j] against each input's quantile, and return the axes.

        Args:
            variables: Inputs, by name or number. Default: the eight with the largest effects.
            output: Which output to draw.
            ax: Axes to draw on.
        """
        row, inputs = self._output(output), self._inputs
        self._warn_of_assumptions()
        if variables is None:
            first = self._parts[row][0].shares(np.eye(len(inputs.varying), dtype=bool))[0]
            variables = inputs.varying[np.argsort(-first, kind="stable")[:8]].tolist()
        chosen = positions(self.names, variables)
        curves = {self.names[j]: self._effects(j)[row] for j in chosen}
        return plots.draw_effects(curves, ax)

    def plot_distribution(self, *, output: int = 0, ax: Any = None) -> Any:
        """Draw the output's density with its median and central 90%, and return the axes."""
        row = self._output(output)
        self._warn_of_assumptions()
        return plots.draw_distribution(self._draws.reshape(_QUANTILE_POINTS, -1)[:, row].real, ax)

    def plot_slice(
        self,
        variables: int | str | Sequence[int | str] = 0,
        *,
        at: Any = None,
        output: int = 0,
        ax: Any = None,
    ) -> Any:
        """Draw the real part along one variable or over two, and return the Matplotlib axes.

        Args:
            variables: One or two variables, by name or counting from 0.
            at: A point that fixes the others. The default is the medians.
            output: Which output to draw.
            ax: Axes to draw on.
        """
        row, laws = self._output(output), self._inputs.laws
        chosen = positions(self.names, variables)
        if len(chosen) not in (1, 2) or len(set(chosen)) < len(chosen):
            raise ValueError(f"A slice needs one variable or two different ones, not {chosen}.")
        if fixed := [self.names[j] for j in chosen if laws[j].fixed]:
            raise ValueError(f"{fixed[0]!r} is fixed. Choose an input that varies.")
        centre = np.array([law.at_scores(0.0) for law in laws])
        if at is not None:
            medians = dict(zip(self.names, centre.tolist(), strict=True))
            named = isinstance(at, Mapping) or set(labels_of(at) or ()) & set(self.names)
            centre = np.ravel(by_name(at, self.names, medians) if named else at)
        self(centre[None])
        ends = [(law.low, law.high) if law.uniform else law.at_scores([-3, 3]) for law in laws]
        axes = [(j, self.names[j], ends[j]) for j in chosen]
        return plots.draw_slice(partial(self._real, row=row), axes, centre.astype(float), ax)

    @cached_property
    def _parts(self) -> list[tuple[Decomposition, list[Doubt]]]:
        return self._decomposed()

    @cached_property
    def _draws(self) -> Array:
        step = 2**22 // self._inputs.d
        pieces = range(0, _QUANTILE_POINTS, step)
        points = (law_points(self._inputs, _QUANTILE_POINTS, low, low + step) for low in pieces)
        return np.concatenate([self(x) for x in points])

    def _effects(self, j: int) -> Array:
        """The main effect of input j at `plots.LEVELS`, with a row for each output."""
        x, rows = law_points(self._inputs, _EFFECT_POINTS), []
        for value in self._inputs.laws[j].at_scores(plots.scores()):
            x[:, j] = value
            rows.append(np.asarray(self(x)).real.reshape(len(x), -1).mean(axis=0))
        return np.array(rows).T

    def _warn_of_assumptions(self) -> None:
        """For the caller of a statistic."""
        if self._doubt:
            cure = "Give the true distributions as inputs, or evaluate the fit at your own sample."
            warnings.warn(f"{self._doubt} {cure}", stacklevel=3)

    @cached_property
    def _doubt(self) -> str:
        """Why the statistics may not be what the user means."""
        return ""

    def _labelled(self, labels: Labels) -> Self:
        self._labels = labels
        return self

    def _moments(self) -> tuple[Array, Array]:
        """Each output's standard deviation and mean, roughly at least."""
        parts = [part for part, _ in self._parts]
        return np.array([part.deviation for part in parts]), np.array([part.mean for part in parts])

    def _real(self, x: Array, row: int) -> Array:
        return np.asarray(self(x) if self._scalar else self(x)[..., row]).real

    def _per_output(self, rows: Array) -> Any:
        if not self._scalar:
            return rows
        return rows[0].item() if rows.ndim == 1 else rows[0]

    def _output(self, output: int) -> int:
        return checks.integer("output", output, 0, len(self._errors) - 1)


def _pairs(parts: list[Decomposition], sets: Array, scalar: bool) -> Array:
    return parts[0].pairs(sets) if scalar else np.array([part.pairs(sets) for part in parts])

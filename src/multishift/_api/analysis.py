"""What every kind of approximation has: values, statistics and plots."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from .._core import checks
from .._core.files import PathLike
from .._core.types import Array
from .._method.sampling.curves import Curve, name_of
from .._surrogates.designs.quadrature import law_points
from .._surrogates.inputs.named_points import by_name, labels_of
from .._surrogates.predictors.decomposition import Decomposition
from . import curve_plots, plots
from .sobol import positions
from .statistics import Statistics, pairs_of

_EFFECT_POINTS = 1021


class Approximation(Statistics):
    """A fit, which behaves as a function. Its statistics are taken under the inputs' laws.

    `surrogate` gives a `Surrogate`. `approximate`, `solve_poisson` and a design for a `Space` give
    a Fourier or cosine series on a box. With m outputs, each result has an axis of length m, or the
    axes of a field. A plot's `output` is a name, or a number from 0.
    """

    @abstractmethod
    def gradient(self, x: Any) -> Array:
        """The gradient at points of shape (..., d), in shape (..., d) or (..., m, d)."""

    @abstractmethod
    def save(self, path: PathLike) -> None:
        """Write a NetCDF file for `load`. An existing file is replaced atomically."""

    def plot_curve(self, *, output: str | None = None, level: float = 0.9, ax: Any = None) -> Any:
        """Draw a curve's mean with a band of quantiles, or the mean of a field with two axes.

        Args:
            output: The curve's name. Default: the first curve, or else all outputs in their order.
            level: The share of the runs that fall within the band at each point.
            ax: Axes to draw on. They are returned.
        """
        if not 0 < checks.real("level", level) < 1:
            raise ValueError(f"level = {level} must be a probability such as 0.9.")
        fit = self._curve(output)
        curve = (
            fit._layout[0] if len(fit._layout) == 1 else Curve.along("", "output", fit.output_names)
        )
        if isinstance(curve, str) or len(curve.shape) > 2:
            raise ValueError(
                f"{name_of(curve)!r} is no curve, and no field with two axes. Use "
                "plot_distribution for one output, and to_xarray().plot for a slice of a field."
            )
        if len(curve.shape) == 2:
            return curve_plots.draw_field(curve, fit.mean(), ax)
        band = fit.quantile([(1 - level) / 2, (1 + level) / 2])
        return curve_plots.draw_band(curve, fit.mean(), band, level, ax)

    def plot_sobol(
        self,
        groups: Mapping[str, Any] | None = None,
        *,
        output: str | int | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw the indices, and return the Matplotlib axes.

        One output gets bars with intervals, a curve a line for each input along its coordinate, and
        a field the bars of its pooled indices. By default it draws the first curve, or output 0.
        """
        fit = self._curve(output)
        fit = fit if len(fit._layout) == 1 else fit[0]
        curve, indices = fit._layout[0], fit.sobol(groups)
        if isinstance(curve, Curve) and len(curve.shape) == 1:
            ax = curve_plots.draw_indices(curve, indices.first, indices.total, indices.names, ax)
            return self._titled(ax, fit)
        return self._titled(plots.draw_sobol(indices.pooled.to_frame(), ax), fit)

    def plot_shapley(self, *, output: str | int | None = None, ax: Any = None) -> Any:
        """Draw the Shapley effects as `plot_sobol` draws its indices, and return the axes."""
        fit = self._curve(output)
        fit = fit if len(fit._layout) == 1 else fit[0]
        curve, effects = fit._layout[0], fit.shapley()
        if isinstance(curve, Curve) and len(curve.shape) == 1:
            return self._titled(curve_plots.draw_indices(curve, None, effects, self.names, ax), fit)
        return self._titled(plots.draw_shapley(self.names, fit._pooled_effects(), ax), fit)

    def plot_effects(self, variables: Any = None, *, output: str | int = 0, ax: Any = None) -> Any:
        """Draw the main effects E[f | x_j] against each input's quantile, and return the axes.

        Args:
            variables: Inputs, by name or number. Default: the eight with the largest effects.
            output: Which output to draw.
            ax: Axes to draw on.
        """
        fit, inputs = self._single(output), self._inputs
        self._warn_of_assumptions()
        if variables is None:
            first = fit._importance()
            variables = inputs.varying[np.argsort(-first, kind="stable")[:8]].tolist()
        chosen = positions(self.names, variables)
        curves = {plots.effect_label(self.names[j], inputs.laws[j]): fit._effect(j) for j in chosen}
        return self._titled(plots.draw_effects(curves, ax), fit)

    def plot_distribution(self, *, output: str | int = 0, ax: Any = None) -> Any:
        """Draw the output's density with its median and central 90%, and return the axes."""
        fit = self._single(output)
        self._warn_of_assumptions()
        return self._titled(plots.draw_distribution(fit._rows_drawn[0].real, ax), fit)

    def plot_slice(
        self,
        variables: int | str | Sequence[int | str] = 0,
        *,
        at: Any = None,
        output: str | int = 0,
        ax: Any = None,
    ) -> Any:
        """Draw the real part along one variable or over two, and return the Matplotlib axes.

        Args:
            variables: One or two variables, by name or counting from 0.
            at: A point that fixes the others. The default is the medians.
            output: Which output to draw.
            ax: Axes to draw on.
        """
        fit, laws = self._single(output), self._inputs.laws
        chosen = positions(self.names, variables)
        if len(chosen) not in (1, 2) or len(set(chosen)) < len(chosen):
            raise ValueError(f"A slice needs one variable or two different ones, not {chosen}.")
        if fixed := [self.names[j] for j in chosen if laws[j].fixed]:
            raise ValueError(f"{fixed[0]!r} is fixed. Choose an input that varies.")
        centre = np.array([law.at_scores(0.0) for law in laws])
        if at is not None:
            medians = dict(zip(self.names, centre.tolist(), strict=True))
            named = isinstance(at, Mapping) or set(labels_of(at) or ()) & set(self.names)
            words = self._inputs.words
            centre = np.ravel(by_name(at, self.names, medians, words) if named or words else at)
        self(centre[None])
        axes = [(j, self.names[j], laws[j]) for j in chosen]
        ax = plots.draw_slice(lambda x: np.real(fit(x)), axes, centre.astype(float), ax)
        return self._titled(ax, fit)

    def _curve(self, output: str | int | None) -> Self:
        """The fit of this output, or else of the first curve, or else the whole."""
        if output is None:
            output = next((own.name for own in self._layout if isinstance(own, Curve)), None)
        return self if output is None else self[output]

    def _single(self, output: str | int) -> Self:
        fit = self if self._scalar and output == 0 else self[output]
        if not fit._scalar:
            raise ValueError(
                f"{output!r} is a curve, and this plot is of one output. Give a number from 0, or "
                f"a name such as {fit.output_names[0]!r}."
            )
        return fit

    def _titled(self, ax: Any, fit: Self) -> Any:
        """With the name of the output, if the user gave one and the axes have no title."""
        if self._labels.names and not ax.get_title(loc="left"):
            ax.set_title(plots.plain(name_of(fit._layout[0])), loc="left")
        return ax

    def _importance(self) -> Array:
        """Of each varying input for the only output: its first-order index or Shapley effect."""
        varying = self._inputs.varying
        if self._inputs.correlation is not None:
            return np.asarray(self._effects[0, varying])
        return np.ravel(self._parts[0][0].shares(np.eye(len(varying), dtype=bool))[0])

    def _effect(self, j: int) -> Array:
        """The main effect of input j on the only output, at `plots.LEVELS`."""
        inputs, means = self._inputs, []
        x, law = law_points(inputs, _EFFECT_POINTS), inputs.laws[j]
        ties = np.zeros(inputs.d) if inputs.correlation is None else inputs.correlation[j]
        linked = np.flatnonzero(ties).tolist() if np.count_nonzero(ties) > 1 else ()
        scores = {k: inputs.laws[k].scores(x[:, k]) for k in linked}
        for score in plots.scores():
            for k, own in scores.items():
                x[:, k] = inputs.laws[k].at_scores(own + ties[k] * (score - scores[j]))
            x[:, j] = law.at_scores(score)
            means.append(np.real(self._unchecked(x)).mean())
        return np.array(means)


def _pairs(parts: list[Decomposition], sets: Array, scalar: bool) -> Array:
    """Indices that version 0.6.0 pickled name this function."""
    return pairs_of(parts, sets, () if scalar else (len(parts),))

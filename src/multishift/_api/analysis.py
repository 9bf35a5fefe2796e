"""What every kind of approximation has: values, statistics and plots."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from .._core import checks
from .._core.files import PathLike
from .._core.types import Array
from .._outputs.curves import Curve, name_of
from .._surrogates.designs.quadrature import law_points
from .._surrogates.inputs.named_points import by_name, labels_of
from . import curve_plots, plots
from .sobol import positions
from .statistics import Statistics

_EFFECT_POINTS = 1021


class Approximation(Statistics):
    """A fitted model of a function, which you call like the function itself.

    Every fit is an `Approximation`. `surrogate`, `learn` and a design from inputs or points give a
    `Surrogate`. `approximate`, `solve_poisson` and a design for a `Space` give a
    `SeriesApproximation`, which is a Fourier or cosine series on a box.

    Statistics and errors are taken under the inputs' distributions, which are uniform for a series
    on a box. With d inputs and m outputs, each result has an axis of length m, or the axes of the
    field if the outputs form one. With a single output that axis is left out.

    The methods whose names begin with `plot` need Matplotlib, which the extra `plot` installs.

    Example:
        >>> def f(x):
        ...     return np.column_stack([x[:, 0] + x[:, 1], x[:, 0] * x[:, 1]])
        >>> fit = ms.surrogate(f, {"a": (0, 1), "b": (0, 1)}, budget=400)
        >>> fit(np.full((5, 2), 0.5)).shape
        (5, 2)
        >>> fit.mean().round(3).tolist()
        [1.0, 0.25]
    """

    @abstractmethod
    def gradient(self, x: Any) -> Array:
        """Return the gradient of the fit at some points.

        Args:
            x: Points of shape `(..., d)`, or points given by name, as for calling the fit.

        Returns:
            An array of shape `(..., d)`, or `(..., m, d)` for m outputs.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 1], [(0, 1), (0, 1)], 400)
            >>> fit.gradient([0.5, 0.5]).round(3)
            array([1., 2.])
        """

    @abstractmethod
    def save(self, path: PathLike) -> None:
        """Write the fit to a NetCDF file, which `load` reads.

        The file of a surrogate includes its runs.

        Args:
            path: The file to write. An existing file is replaced atomically.

        Example:
            >>> ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, 400).save("fit.nc")
            >>> round(ms.load("fit.nc").mean(), 3)
            15.0
        """

    def plot_curve(self, *, output: str | None = None, level: float = 0.9, ax: Any = None) -> Any:
        """Plot a curve's mean with a band of quantiles, or the mean of a field with two axes.

        Args:
            output: The name of the curve or field. The default is the first one, or, if there is
                none, all outputs in their order.
            level: The probability that the output lies within the band, at each point of the curve.
            ax: The Matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The Matplotlib axes.

        Example:
            >>> time = np.array([1.0, 2.0, 3.0])
            >>> fit = ms.surrogate(lambda speed: speed * time, {"speed": (1, 2)}, 400)
            >>> ax = fit.plot_curve(level=0.8)
        """
        if not 0 < checks.real("level", level) < 1:
            raise ValueError(f"level = {level} must be a probability such as 0.9.")
        fit = self._curve(output)
        curve = (
            fit._outputs.parts[0]
            if len(fit._outputs.parts) == 1
            else Curve.along("", "output", fit.output_names)
        )
        if isinstance(curve, str) or len(curve.shape) > 2:
            raise ValueError(
                f"{name_of(curve)!r} is neither a curve nor a field with two axes. Use "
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
        """Plot the first-order and total Sobol indices.

        A single output gets bars with 95% intervals. A curve gets a line along its coordinate for
        each of at most eight inputs. A field gets bars of its pooled indices.

        Args:
            groups: A mapping from names to lists of inputs, as for `sobol`.
            output: The output or curve to draw, by name or by number from 0. The default is the
                first curve, or output 0 if there is no curve.
            ax: The Matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The Matplotlib axes.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 1], [(0, 1), (0, 1)], 400)
            >>> ax = fit.plot_sobol()
        """
        fit = self._curve(output)
        fit = fit if len(fit._outputs.parts) == 1 else fit[0]
        curve, indices = fit._outputs.parts[0], fit.sobol(groups)
        if isinstance(curve, Curve) and len(curve.shape) == 1:
            ax = curve_plots.draw_indices(curve, indices.first, indices.total, indices.names, ax)
            return self._titled(ax, fit)
        return self._titled(plots.draw_sobol(indices.pooled.to_frame(), ax), fit)

    def plot_shapley(self, *, output: str | int | None = None, ax: Any = None) -> Any:
        """Plot the Shapley effects, as bars for one output or a field, and as lines for a curve.

        Args:
            output: The output or curve to draw, by name or by number from 0. The default is the
                first curve, or output 0 if there is no curve.
            ax: The Matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The Matplotlib axes.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 1], [(0, 1), (0, 1)], 400)
            >>> ax = fit.plot_shapley()
        """
        fit = self._curve(output)
        fit = fit if len(fit._outputs.parts) == 1 else fit[0]
        curve, effects = fit._outputs.parts[0], fit.shapley()
        if isinstance(curve, Curve) and len(curve.shape) == 1:
            return self._titled(curve_plots.draw_indices(curve, None, effects, self.names, ax), fit)
        return self._titled(plots.draw_shapley(self.names, fit._pooled_effects(), ax), fit)

    def plot_effects(self, variables: Any = None, *, output: str | int = 0, ax: Any = None) -> Any:
        """Plot the main effects of the inputs.

        An input's main effect is the mean of the output, given the value of that input. Each is
        drawn against the input's quantile, so that all inputs share one axis.

        Args:
            variables: The inputs to draw, by name or by number from 0. The default is the eight
                with the largest effects.
            output: The output to draw, by name or by number from 0.
            ax: The Matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The Matplotlib axes.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (0, 1)}, 400)
            >>> ax = fit.plot_effects(["load"])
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
        """Plot the probability density of an output, with its median and its central 90%.

        Args:
            output: The output to draw, by name or by number from 0.
            ax: The Matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The Matplotlib axes.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (1, 2)}, 400)
            >>> ax = fit.plot_distribution()
        """
        fit = self._single(output)
        self._warn_of_assumptions()
        values = fit._rows_drawn[0].real
        return self._titled(plots.draw_distribution(values[~np.isinf(values)], ax), fit)

    def plot_slice(
        self,
        variables: int | str | Sequence[int | str] = 0,
        *,
        at: Any = None,
        output: str | int = 0,
        ax: Any = None,
    ) -> Any:
        """Plot an output as a curve along one input, or as contours over two.

        The other inputs are held fixed. For complex values, the plot shows the real part.

        Args:
            variables: One input or two, by name or by number from 0.
            at: The point at which the other inputs are held, as d numbers or as a mapping from
                some names to values. By default each input is at its median.
            output: The output to draw, by name or by number from 0.
            ax: The Matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The Matplotlib axes.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] * x[:, 1], {"a": (1, 3), "b": (2, 4)}, 400)
            >>> ax = fit.plot_slice("a", at={"b": 2.5})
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
        """The fit of this output. By default that of the first curve, or else of all outputs."""
        if output is None:
            output = next((own.name for own in self._outputs.parts if isinstance(own, Curve)), None)
        return self if output is None else self[output]

    def _single(self, output: str | int) -> Self:
        fit = self if self._outputs.scalar and output == 0 else self[output]
        if not fit._outputs.scalar:
            raise ValueError(
                f"{output!r} is a curve, and this plot is of one output. Give a number from 0, or "
                f"a name such as {fit.output_names[0]!r}."
            )
        return fit

    def _titled(self, ax: Any, fit: Self) -> Any:
        """Add the output's name as a title, if the user named it and the axes have no title."""
        if self._outputs.named and not ax.get_title(loc="left"):
            ax.set_title(plots.plain(name_of(fit._outputs.parts[0])), loc="left")
        return ax

    def _importance(self) -> Array:
        """Each varying input's first-order index or Shapley effect, for a fit of one output."""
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

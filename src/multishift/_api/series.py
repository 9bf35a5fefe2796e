"""The fit of the paper's method."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._core.files import PathLike
from .._core.types import Array
from .._method.frequencies.cross import weights_r
from .._method.series.evaluate import Evaluator
from .._method.solve.cosine_solver import Convergence
from .._method.solve.fitting import Fit
from .._method.space.box import Box
from .._method.space.space import Space
from .._outputs.outputs import Outputs
from .._surrogates.inputs.inputs import Inputs
from .._surrogates.inputs.named_points import by_any_name
from .._surrogates.predictors.decomposition import Doubt, Orthonormal
from . import plots
from .analysis import Approximation
from .named import read_only
from .statistics import Part


class SeriesApproximation(Approximation):
    """A Fourier or cosine series on a box.

    `approximate`, `solve_poisson` and `SeriesDesign.fit` return one. It is an `Approximation`
    whose inputs, `x1` to `xd`, are uniform on the box. Unlike a `Surrogate`, it may have complex
    values, does not keep its samples, and has no `interval`.

    Example:
        >>> fit = ms.approximate(lambda x: np.cos(np.pi * x[:, 0]), d=2, budget=100)
        >>> fit.frequencies[np.abs(fit.coefficients) > 1e-6].tolist()
        [[1, 0]]
    """

    _absent = {"interval": "Only a surrogate has intervals. Use surrogate(), or error_estimate."}
    _poor_cure = (
        "Do not choose weights from these indices. Use surrogate(), which learns its terms, or "
        "more samples."
    )

    def __init__(self, fit: Fit, space: Space, box: Box, n_samples: int) -> None:
        self._fit, self._space, self._box, self._n_samples = fit, space, box, n_samples
        self._evaluator = Evaluator(fit.series)
        self._inputs, self._errors = Inputs.of(box.bounds), fit.error
        self._outputs = Outputs(fit.row)

    @property
    def space(self) -> Space:
        """The `Space` that ranked the frequencies."""
        return self._space

    @property
    def basis(self) -> str:
        """The basis of the series, either `"fourier"` or `"cosine"`."""
        return self._fit.series.basis

    @property
    def n_samples(self) -> int:
        """The number of values of the function that were used."""
        return self._n_samples

    @property
    def n_failed(self) -> int:
        """Always 0, because a series needs the value at every point of its design."""
        return 0

    @cached_property
    def frequencies(self) -> Array:
        """The frequency k of each term, in shape `(terms, d)`."""
        return read_only(self._fit.series.frequencies.dense())

    @property
    def coefficients(self) -> Array:
        """The coefficient `c_k` of each term, in shape `(terms,)`, or `(terms, m)` for m outputs.

        With the box mapped to the unit cube, a Fourier term is `c_k exp(2πi k·x)`. A cosine term
        is `c_k (√2)^n ∏_j cos(π k_j x_j)`, where n is the number of non-zero components of k.
        """
        return read_only(self._outputs.trailing(self._fit.series.coefficients))

    @property
    def convergence(self) -> Convergence | None:
        """How the iterative solver ended, as a `Convergence` with `converged` and `iterations`.

        Only the fit of a cosine design from `Design.from_budget` iterates. For any other design
        this is None.
        """
        return self._fit.convergence

    def __call__(self, x: Any) -> Any:
        """Evaluate the series at some points in the box.

        Args:
            x: Points of shape `(..., d)`. A mapping, or a pandas or xarray object, is read by name
                if it has the names `x1` to `xd`, or the column names of the table that the series
                was fitted from. Any other table is read by position.

        Returns:
            The values in shape `(...)`, or `(..., m)` for m outputs.

        Raises:
            ValueError: If a point lies outside the box.

        Example:
            >>> fit = ms.approximate(lambda x: np.cos(np.pi * x[:, 0]), d=2, budget=100)
            >>> fit([[0, 0.5], [1, 0.5]]).round(3).tolist()
            [1.0, -1.0]
        """
        unit, shape = self._to_unit(x)
        return self._outputs.trailing(self._evaluator.values(unit), shape)

    def gradient(self, x: Any) -> Array:
        """Return the gradient of the series at some points in the box.

        A cosine series has zero slope across the boundary of the box, so its gradient is
        inaccurate close to the boundary.

        Args:
            x: Points of shape `(..., d)`, or points given by name, as for calling the fit.

        Returns:
            An array of shape `(..., d)`, or `(..., m, d)` for m outputs.

        Example:
            >>> fit = ms.approximate(lambda x: np.cos(np.pi * x).sum(axis=1), d=2, budget=100)
            >>> fit.gradient([0.5, 0.5]).round(3)
            array([-3.142, -3.142])
        """
        unit, shape = self._to_unit(x)
        gradient = self._evaluator.gradient(unit) / self._box.widths
        return np.asarray(
            gradient.transpose(1, 0, 2).reshape(*shape, *self._outputs.shape, self._inputs.d)
        )

    def mean(self) -> Any:
        """Return the exact mean of the series over the box.

        The integral over the box is the mean times the box's volume.

        Returns:
            A number, or an array of shape `(m,)` for m outputs.

        Example:
            >>> fit = ms.approximate(lambda x: 2 + np.cos(np.pi * x[:, 0]), d=1, budget=50)
            >>> round(fit.mean(), 3)
            2.0
        """
        return self._outputs.leading(self._fit.series.mean())

    def variance(self) -> Any:
        """Return the exact variance of the series over the box.

        It is the sum of `|c_k|²` over all frequencies k except 0.

        Returns:
            A number, or an array of shape `(m,)` for m outputs.

        Example:
            >>> fit = ms.approximate(lambda x: 2 + np.cos(np.pi * x[:, 0]), d=1, budget=50)
            >>> round(fit.variance(), 3)
            0.5
        """
        series = self._fit.series
        return self._outputs.leading(series.energy().sum(axis=1) * series.unit**2)

    def plot_decay(self, *, output: str | int = 0, ax: Any = None) -> Any:
        """Plot the magnitude of each coefficient against the `Space.r` of its frequency.

        If `alpha` and `gamma` suit the function, the upper edge of the points falls along the
        dashed line, or faster.

        Args:
            output: The output to draw, by name or by number from 0.
            ax: The Matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The Matplotlib axes.

        Example:
            >>> fit = ms.approximate(lambda x: np.exp(x[:, 0] * x[:, 1]), d=2, budget=100)
            >>> ax = fit.plot_decay()
        """
        fit = self._single(output)
        r = weights_r(self._space, self._fit.series.frequencies)
        return self._titled(plots.draw_decay(r, fit.coefficients, ax), fit)

    def save(self, path: PathLike) -> None:
        from .._files.stored.storage import save_approximation

        save_approximation(path, self._fit, self._space, self._box, self._n_samples, self._outputs)

    def _to_unit(self, x: Any) -> tuple[Array, tuple[int, ...]]:
        return self._box.to_unit(by_any_name(x, self.names, self._outputs.input_headings))

    def _only(self, outputs: Array, scalar: bool) -> Self:
        fit = self._fit
        series = replace(fit.series, coefficients=fit.series.coefficients[outputs])
        noise = None if fit.noise is None else fit.noise[outputs]
        own = replace(fit, series=series, error=fit.error[outputs], noise=noise, scalar=scalar)
        return type(self)(own, self._space, self._box, self._n_samples)

    def _decomposed(self) -> list[Part]:
        series = self._fit.series
        outputs = zip(series.energy(), series.unit, series.mean(), self._errors, strict=True)
        return [
            (Orthonormal(series.frequencies, energy, unit, mean), [Doubt(error, self._n_samples)])
            for energy, unit, mean, error in outputs
        ]

    def __repr__(self) -> str:
        outputs, errors = self._errors_told()
        return (
            f"<Approximation: {self.basis} series on {self._box}{outputs}, "
            f"{len(self._fit.series.frequencies):,} terms from {self._n_samples:,} samples, "
            f"estimated L2 error {errors}>"
        )

"""The result of a fit."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.files import PathLike
from .._core.types import Array
from .._frequencies.cross import weights_r
from .._series.evaluate import Evaluator
from .._solve.cosine_solver import Convergence
from .._solve.fitting import Fit
from .._space.box import Box
from .._space.space import Space
from . import plots


class SobolIndices(NamedTuple):
    """Shares of the variance, in shape (d,), or (m, d) for m outputs.

    Attributes:
        first: The share of each variable alone.
        total: The share of each variable with all its interactions.
    """

    first: Array
    total: Array


def read_only(array: Array) -> Array:
    """A view that cannot change the array."""
    view = array.view()
    view.flags.writeable = False
    return view


class Approximation:
    """A Fourier or cosine series on a box, which behaves as a function.

    It comes from `approximate`, `Design.fit`, `solve_poisson` or `load`. Means, variances and
    errors are taken over the uniform distribution on the box. With m outputs, each result has an
    axis of length m.
    """

    def __init__(self, fit: Fit, space: Space, box: Box, n_samples: int) -> None:
        self._fit, self._space, self._box, self._n_samples = fit, space, box, n_samples
        self._evaluator = Evaluator(fit.series)

    @property
    def space(self) -> Space:
        """The space that ranked the frequencies."""
        return self._space

    @property
    def bounds(self) -> Array:
        """The box, in shape (d, 2)."""
        return self._box.bounds

    @property
    def basis(self) -> str:
        """Either "fourier" or "cosine"."""
        return self._fit.series.basis

    @property
    def n_samples(self) -> int:
        """How many values of the function were used."""
        return self._n_samples

    @cached_property
    def frequencies(self) -> Array:
        """The frequency k of each term, in shape (terms, d)."""
        return read_only(self._fit.series.frequencies.dense())

    @property
    def coefficients(self) -> Array:
        """c_k in shape (terms,) or (terms, m).

        With the box mapped to the unit cube, they multiply exp(2 pi i k . x) or
        sqrt(2)^|k|_0 prod_j cos(pi k_j x_j).
        """
        return read_only(self._per_output(self._fit.series.coefficients).T)

    @property
    def error_estimate(self) -> Any:
        """The estimated L2 (root mean square) error. NaN if there are no samples to spare."""
        return self._per_output(self._fit.error.copy())

    @property
    def convergence(self) -> Convergence | None:
        """How the iteration of a cosine budget design ended. Other designs do not iterate."""
        return self._fit.convergence

    def __call__(self, x: ArrayLike) -> Any:
        """The values at points of shape (..., d) inside the box."""
        unit, shape = self._box.to_unit(x)
        values = self._per_output(self._evaluator.values(unit)).T
        return values.reshape(shape + values.shape[1:])[()]

    def gradient(self, x: ArrayLike) -> Array:
        """The gradient at points of shape (..., d), in shape (..., d) or (..., m, d).

        A cosine series has zero slope across the boundary, so its gradient is poor close to it.
        """
        unit, shape = self._box.to_unit(x)
        gradient = self._evaluator.gradient(unit) / self._box.widths
        gradient = gradient[0] if self._fit.scalar else gradient.transpose(1, 0, 2)
        return np.asarray(gradient.reshape(shape + gradient.shape[1:]))

    def mean(self) -> Any:
        """The mean over the box. The integral is this times the box's volume."""
        return self._per_output(self._fit.series.mean())

    def variance(self) -> Any:
        """The variance over the box: the sum of |c_k|^2 over k != 0."""
        series = self._fit.series
        return self._per_output(series.energy().sum(axis=1) * series.unit**2)

    def sobol(self) -> SobolIndices:
        """First-order and total Sobol indices. They are 0 for a constant function.

        The total index of x_j is the share of the terms with k_j != 0, and the first-order index
        that of the terms with no other nonzero entry.
        """
        series = self._fit.series
        k, energy = series.frequencies, series.energy()
        variance = energy.sum(axis=1)
        variance[variance <= 1e-28] = np.inf
        shares = (energy / variance[:, None])[:, k.owners]
        alone = (k.lengths == 1)[k.owners]
        first, total = (
            np.array([np.bincount(k.axes, row, k.d) for row in rows])
            for rows in (shares * alone, shares)
        )
        return SobolIndices(self._per_output(first), self._per_output(total))

    def plot_slice(
        self,
        variables: int | Sequence[int] = 0,
        *,
        at: ArrayLike | None = None,
        output: int = 0,
        ax: Any = None,
    ) -> Any:
        """Draw the real part along one variable or over two, and return the Matplotlib axes.

        Args:
            variables: One or two variables, counting from 0.
            at: A point that fixes the others. The default is the box's centre.
            output: Which output to draw.
            ax: Axes to draw on.
        """
        d, row = self._space.d, self._output(output)
        chosen = [checks.integer("variable", j, 0, d - 1) for j in np.ravel(variables).tolist()]
        if len(chosen) not in (1, 2) or len(set(chosen)) < len(chosen):
            raise ValueError(f"A slice needs one variable or two different ones, not {chosen}.")
        centre = self.bounds.mean(axis=1) if at is None else np.ravel(at).astype(float)
        self._box.to_unit(centre[None])

        def values(x: Array) -> Array:
            return np.asarray(self(x) if self._fit.scalar else self(x)[..., row]).real

        return plots.draw_slice(values, self._box, chosen, centre, ax)

    def plot_decay(self, *, output: int = 0, ax: Any = None) -> Any:
        """Draw |c_k| against r(k), and return the Matplotlib axes.

        If alpha and gamma suit the function, the upper edge falls along the dashed line or faster.
        """
        series = self._fit.series
        r = weights_r(self._space, series.frequencies)
        return plots.draw_decay(r, series.coefficients[self._output(output)], ax)

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file for `load`. An existing file is replaced atomically."""
        from .._io.storage import save_approximation

        save_approximation(path, self._fit, self._space, self._box, self._n_samples)

    def _per_output(self, rows: Array) -> Any:
        if not self._fit.scalar:
            return rows
        return rows[0].item() if rows.ndim == 1 else rows[0]

    def _output(self, output: int) -> int:
        return checks.integer("output", output, 0, len(self._fit.error) - 1)

    def __repr__(self) -> str:
        errors = checks.listing([f"{error:.2g}" for error in self._fit.error], 4)
        outputs = "" if self._fit.scalar else f", {len(self._fit.error)} outputs"
        return (
            f"<Approximation: {self.basis} series on {self._box}{outputs}, "
            f"{len(self._fit.series.frequencies):,} terms from {self._n_samples:,} samples, "
            f"estimated L2 error {errors}>"
        )

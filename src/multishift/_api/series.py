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
from .._surrogates.inputs.inputs import Inputs
from .._surrogates.inputs.named_points import by_any_name
from .._surrogates.predictors.decomposition import Doubt, Orthonormal
from . import plots
from .analysis import Approximation
from .named import read_only
from .statistics import Part


class SeriesApproximation(Approximation):
    """A Fourier or cosine series on a box, on which the inputs are uniform."""

    _absent = {"interval": "Only a surrogate has intervals. Use surrogate(), or error_estimate."}
    _poor_cure = (
        "Do not choose weights from them. Use surrogate(), which learns its terms, or more samples."
    )

    def __init__(self, fit: Fit, space: Space, box: Box, n_samples: int) -> None:
        self._fit, self._space, self._box, self._n_samples = fit, space, box, n_samples
        self._evaluator = Evaluator(fit.series)
        self._inputs, self._errors, self._scalar = Inputs.of(box.bounds), fit.error, fit.scalar

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of version 0.1.0 lacks what `__init__` derives."""
        if "_fit" in state:
            self.__init__(*(state[key] for key in ("_fit", "_space", "_box", "_n_samples")))  # type: ignore[misc]
        self.__dict__.update(state)

    @property
    def space(self) -> Space:
        """The space that ranked the frequencies."""
        return self._space

    @property
    def basis(self) -> str:
        """Either "fourier" or "cosine"."""
        return self._fit.series.basis

    @property
    def n_samples(self) -> int:
        """How many values of the function were used."""
        return self._n_samples

    @property
    def n_failed(self) -> int:
        """0, since only a surrogate can do without some of its runs."""
        return 0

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
        return read_only(self._outputs_last(self._fit.series.coefficients))

    @property
    def convergence(self) -> Convergence | None:
        """How the iteration of a cosine budget design ended. Other designs do not iterate."""
        return self._fit.convergence

    def __call__(self, x: Any) -> Any:
        """The values at points of shape (..., d) inside the box, or named x1, x2 and so on."""
        unit, shape = self._to_unit(x)
        return self._outputs_last(self._evaluator.values(unit), shape)

    def gradient(self, x: Any) -> Array:
        """The gradient at points of shape (..., d), in shape (..., d) or (..., m, d).

        A cosine series has zero slope across the boundary, so its gradient is poor close to it.
        """
        unit, shape = self._to_unit(x)
        gradient = self._evaluator.gradient(unit) / self._box.widths
        return np.asarray(gradient.transpose(1, 0, 2).reshape(*shape, *self._shape, self._inputs.d))

    def mean(self) -> Any:
        """The mean over the box. The integral is this times the box's volume."""
        return self._per_output(self._fit.series.mean())

    def variance(self) -> Any:
        """The variance over the box: the sum of |c_k|^2 over k != 0."""
        series = self._fit.series
        return self._per_output(series.energy().sum(axis=1) * series.unit**2)

    def plot_decay(self, *, output: str | int = 0, ax: Any = None) -> Any:
        """Draw |c_k| against r(k), and return the Matplotlib axes.

        If alpha and gamma suit the function, the upper edge falls along the dashed line or faster.
        """
        fit = self._single(output)
        r = weights_r(self._space, self._fit.series.frequencies)
        return self._titled(plots.draw_decay(r, fit.coefficients, ax), fit)

    def save(self, path: PathLike) -> None:
        from .._files.stored.storage import save_approximation

        save_approximation(path, self._fit, self._space, self._box, self._n_samples, self._labels)

    def _to_unit(self, x: Any) -> tuple[Array, tuple[int, ...]]:
        return self._box.to_unit(by_any_name(x, self.names, self._labels.inputs))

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

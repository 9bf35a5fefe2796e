"""The model of the paper's method, which is a Fourier or cosine series on a box."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._core.types import Array
from ..._inputs.inputs import Inputs
from ..._inputs.named_points import by_any_name
from ..._method.series.evaluate import Evaluator
from ..._method.solve.fitting import Fit
from ..._method.space.box import Box
from ..._method.space.space import Space
from ..._outputs.outputs import Outputs
from ..designs.quadrature import law_points
from ..predictors.decomposition import Decomposition, Doubt, Orthonormal
from ..predictors.subject import Subject
from .model import COMPLEX, Model


@dataclass(eq=False)
class SeriesModel(Model):
    """A series, whose points `read` maps to the unit cube."""

    fit: Fit
    space: Space
    box: Box
    n_samples: int
    outputs: Outputs

    poor_cure = (
        "Do not choose weights from these indices. Use surrogate(), which learns its terms, or "
        "more samples."
    )
    far_cure = "Use surrogate() with adaptive=True and threshold={0}, which puts runs there."

    def __post_init__(self) -> None:
        self.inputs = Inputs.of(self.box.bounds)
        self.errors = self.fit.error
        self.means = self.fit.series.mean()
        self.gaps = np.zeros(self.outputs.size, dtype=bool)
        self.noise_shares = np.zeros(self.outputs.size)
        self._evaluator = Evaluator(self.fit.series)

    def read(self, x: Any) -> tuple[Array, tuple[int, ...]]:
        return self.box.to_unit(by_any_name(x, self.inputs.names, self.outputs.input_headings))

    def predict(self, points: Array) -> Array:
        return self._evaluator.values(points)

    def gradient(self, points: Array) -> Array:
        gradient: Array = self._evaluator.gradient(points) / self.box.widths
        return gradient.swapaxes(0, 1)

    def at(self, x: Array) -> Array:
        return self.predict(self.box.to_unit(x)[0])

    def only(self, places: Array, outputs: Outputs) -> Self:
        fit = self.fit
        series = replace(fit.series, coefficients=fit.series.coefficients[places])
        noise = None if fit.noise is None else fit.noise[places]
        fit = replace(
            fit, series=series, error=fit.error[places], noise=noise, scalar=outputs.scalar
        )
        return replace(self, fit=fit, outputs=outputs)

    def subject(self, output: int, threshold: float | None = None) -> Subject:
        """The output has no noise, and a normal error of known size."""
        single = self.select(output)
        if np.iscomplexobj(single.at(law_points(self.inputs, 3))):
            raise TypeError(COMPLEX)
        error = np.nan_to_num(self.errors[output])

        def draw(x: Array, _: Array, doubt: float) -> Any:
            return single.at(x)[0] + doubt * error

        no_runs = np.empty((0, self.inputs.d))
        return Subject(self.inputs, draw, False, False, self.n_samples, no_runs, no_runs[:, 0])

    @cached_property
    def deviations(self) -> Any:  # type: ignore[override]
        return np.sqrt(self.fit.series.energy().sum(axis=1)) * self.fit.series.unit

    @cached_property
    def parts(self) -> list[Decomposition]:  # type: ignore[override]
        series = self.fit.series
        outputs = zip(series.energy(), series.unit, self.means, self.errors, strict=True)
        parts: list[Decomposition] = []
        for energy, unit, mean, error in outputs:
            part = Orthonormal(series.frequencies, energy, unit, mean)
            part.doubts = (Doubt(error, self.n_samples),)
            parts.append(part)
        return parts

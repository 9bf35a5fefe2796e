"""The one object behind a fit. It is all that there is to evaluate, store or export."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._core.threads import serial_blas
from ..._core.types import Array, Map
from ..._inputs.inputs import Inputs
from ..._outputs.outputs import Outputs
from ..designs.quadrature import law_points
from ..learning.mixing import pooled
from ..predictors.decomposition import Decomposition
from ..predictors.subject import Subject

QUANTILE_POINTS = 131071
PIECE = 2**22  # values or coordinates that are held at a time
COMPLEX = "Complex values have no quantiles, and no order. Fit their real part or modulus."


class Model(ABC):
    """A fitted function of the inputs. Every table of values has a row for each output.

    Attributes:
        errors: The estimated root mean square error of each output.
        means, deviations: The mean and the standard deviation of each output.
        noise_shares: The fraction of each output's variance that is noise, or NaN if the variance
            is infinite.
        parts: The decompositions of the variance over the inputs that vary, in the outputs' order.
        gaps: Marks the outputs that have no values.
        poor_cure: What a warning advises if the fit explains little.
        far_cure: What a warning advises if no run is near the value `{0}`.
    """

    inputs: Inputs
    outputs: Outputs
    n_samples: int
    errors: Array
    means: Array
    deviations: Array
    noise_shares: Array
    parts: list[Decomposition]
    gaps: Array
    poor_cure: str
    far_cure: str

    @abstractmethod
    def read(self, x: Any) -> tuple[Array, tuple[int, ...]]:
        """Check a user's points. Returns them as `predict` takes them, and their shape."""

    @abstractmethod
    def predict(self, points: Array) -> Array:
        """The values at points that `read` gave."""

    @abstractmethod
    def gradient(self, points: Array) -> Array:
        """The gradients at points that `read` gave, in shape (points, outputs, inputs)."""

    @abstractmethod
    def at(self, x: Array) -> Array:
        """The values at rows that follow the inputs' distributions, and so need no check."""

    @abstractmethod
    def only(self, places: Array, outputs: Outputs) -> Self:
        """The model of the outputs in these places, with a new description."""

    @abstractmethod
    def subject(self, output: int, threshold: float | None = None) -> Subject:
        """One output, for the search of its tail beyond a threshold."""

    def select(self, output: str | int) -> Self:
        """The model of one output or one curve."""
        label, places = self.outputs.find(output)
        return self.only(np.arange(self.outputs.size)[places], self.outputs.only(label))

    def runs_at(self, x: Array) -> Array:
        """The values of `at`, with a draw of any noise."""
        return self.at(x)

    def rough_moments(self) -> tuple[Array, Array]:
        """The standard deviations and the means, with less accuracy if that saves time."""
        return self.deviations, self.means

    def check_assumptions(self) -> None:  # noqa: B027
        """Refuse a statistic if the runs contradict it, and warn if they do not support it."""

    def judged(self, sizes: Array) -> Array:
        """Errors or standard deviations as a warning or `tol` sees them: pooled by named curve."""
        groups = self.outputs.groups if self.outputs.given else np.full(len(sizes), -1)
        return pooled(sizes, groups)

    @cached_property
    def draws(self) -> Array:
        """Runs at `QUANTILE_POINTS` lattice points that follow the inputs' distributions."""
        step = PIECE // self.inputs.d
        starts = range(0, QUANTILE_POINTS, step)
        pieces = (law_points(self.inputs, QUANTILE_POINTS, low, low + step) for low in starts)
        return np.hstack(list(map(self.runs_at, pieces)))

    def drawer(self, least: float) -> tuple[int, Map]:
        """A number of draws, and a function from some outputs' places to their draws.

        Args:
            least: The draws that the quantiles need, unless that is above `QUANTILE_POINTS`.
        """
        if self.outputs.size * QUANTILE_POINTS <= PIECE:
            return QUANTILE_POINTS, self.draws.__getitem__
        return QUANTILE_POINTS, lambda places: self.only(places, Outputs(places.shape)).draws

    @cached_property
    def effects(self) -> Array:
        """The Shapley effects of all inputs, which are NaN where the variance is infinite."""
        effects = np.zeros((self.outputs.size, self.inputs.d))
        with serial_blas():
            rows = [part.shapley(self.inputs) for part in self.parts]
        effects[:, self.inputs.varying] = np.vstack(rows)
        return np.where(np.isnan(self.noise_shares[:, None]), np.nan, effects)

"""A design for named inputs, which can grow."""

from typing import Any, Unpack

from numpy.typing import ArrayLike

from .._core.files import PathLike
from .._core.types import Array, Function
from .._method.sampling.returned import numbers
from .._running.options import Options, Running
from .._surrogates.designs.layout import Layout, checked_budget
from .._surrogates.inputs.inputs import Inputs
from .._surrogates.learning.results import Results, learn_outputs
from .designs import Design
from .learned import Surrogate
from .lost_runs import warn_about_failures, warn_about_outliers
from .sampler import sampling


class SurrogateDesign(Design):
    """What `Design.from_inputs` returns. It has no frequencies, and no single lattice."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    @property
    def _plan(self) -> Any:  # type: ignore[override]
        raise AttributeError(
            "A design from inputs is a stack of lattices, and its terms are learned from the "
            "values. It has names, inputs, bounds, n_samples, points(), fit() and extended()."
        )

    @property
    def inputs(self) -> Inputs:
        """The inputs with their laws."""
        return self._layout.inputs

    @property
    def bounds(self) -> Array:
        """The support of each input's law, in shape (d, 2)."""
        return self.inputs.bounds

    @property
    def basis(self) -> str:
        """Always "learned"."""
        return "learned"

    @property
    def n_samples(self) -> int:
        """The whole budget."""
        return len(self._layout)

    def points(self, delta: None = None) -> Array:  # type: ignore[override]
        """The sample points in shape (n_samples, d), with a column for each fixed input too."""
        _refuse(delta)
        return self._layout.sample[0].copy()

    def extended(self, budget: int) -> "SurrogateDesign":
        """A design with `budget` points in all, which begin with these."""
        budget = checked_budget(budget, self.inputs)
        if budget < self.n_samples:
            raise ValueError(
                f"The design has {self.n_samples:,} points already, and budget counts them too. "
                f"For {budget:,} more, use {self.n_samples + budget:,}."
            )
        return self if budget == self.n_samples else SurrogateDesign(self._layout.extended(budget))

    def fit(  # type: ignore[override]
        self,
        f: Function | ArrayLike,
        *,
        delta: None = None,
        vectorized: bool = True,
        progress: bool | None = None,
        keep_outliers: bool = False,
        **running: Unpack[Running],
    ) -> Surrogate:
        """Learn a real function with one output or several.

        Args:
            f: The values at `points()`, in shape (n,) or (n, m), with NaN for a failed run. Those
                of pandas and xarray are read by their index or coordinates. Or the function,
                which is then called at every point.
            delta: Must be left out.
            vectorized: False if f takes one point of shape (d,) at a time.
            progress: Whether to show a progress bar; see `Design.fit`.
            keep_outliers: Fit even the runs that look like nonsense; see `surrogate`.
            running: `store`, `workers` and the other such options of `surrogate`.
        """
        _refuse(delta)
        causes = ""
        if callable(f):
            with sampling(f, self.inputs, vectorized, progress, running) as sampler:
                values = sampler.values(self._layout)
            causes, labels = sampler.causes, sampler.labels
        else:
            Options.of(running).refuse_values()
            values, labels = self._in_order(f, None)
        fit = Surrogate(self._learn(values, progress, keep_outliers))._labelled(labels)
        warn_about_failures(fit._results, causes)
        warn_about_outliers(fit._results, fit.output_names)
        return fit

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file for `load`. An existing file is replaced atomically."""
        from .._files.stored.surrogate_files import save_layout

        save_layout(path, self._layout)

    def _learn(self, given: Any, progress: bool | None, keep_outliers: bool) -> Results:
        values, n = numbers(given, "The values"), self.n_samples
        if values.ndim not in (1, 2) or len(values) != n or not values.size:
            stages = self._layout.stages
            new = len(stages) > 1 and values.shape[:1] == (stages[-1].count,)
            raise ValueError(
                f"The design has {n:,} points, but the values have shape {values.shape}. Pass "
                f"shape ({n},), or ({n}, m) for m outputs, in the order of points(), with NaN for "
                f"a failed run.{' Put the earlier values before the new ones.' if new else ''}"
            )
        return learn_outputs(self._layout, values, progress, keep_outliers)

    def __repr__(self) -> str:
        return f"<Design: {self.n_samples:,} samples of {self.inputs}>"


def _refuse(delta: object) -> None:
    if delta is not None:
        raise ValueError("A design from inputs has no global shift. Leave out delta.")

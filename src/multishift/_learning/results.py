"""From a layout and its values to a surrogate of every output."""

from dataclasses import dataclass

import numpy as np

from .._core.progress import progress_bar
from .._core.threads import serial_blas
from .._core.types import Array
from .expansion import Expansion
from .layout import MIN_RUNS, Layout
from .models import Output, Samples
from .selection import select


@dataclass(frozen=True, eq=False)
class Results:
    """A surrogate, with the runs that it came from.

    Attributes:
        values: Shape (n, m), with NaN for a failed run.
        errors: The estimated root mean square error of each output.
        left_out: Like `values`: the prediction by a fit that had not seen the run, or NaN.
        scalar: Whether the values had no axis of outputs.
    """

    layout: Layout
    values: Array
    expansions: tuple[Expansion, ...]
    errors: Array
    left_out: Array
    scalar: bool

    @property
    def failed(self) -> Array:
        """Marks the runs that lack any output."""
        return np.asarray(np.isnan(self.values).any(axis=1))


def learn_outputs(layout: Layout, values: Array, progress: bool | None) -> Results:
    """Each output is learned by itself, from all the runs in which it is finite."""
    if np.iscomplexobj(values):
        raise TypeError(
            "A surrogate takes real values. Give the real and imaginary parts as two outputs."
        )
    table = np.where(np.isfinite(values), values, np.nan).reshape(len(layout), -1)
    good = np.isfinite(table).sum(axis=0)
    if good.min() < MIN_RUNS // 2:
        which = f" for output {good.argmin()} (counting from 0)" if values.ndim > 1 else ""
        raise ValueError(
            f"Only {good.min()} of the {len(table):,} runs gave a finite value{which}, and a fit "
            f"needs {MIN_RUNS // 2}. Check that the function is defined for these inputs."
        )
    left_out, learned = np.full(table.shape, np.nan), []
    with serial_blas(), progress_bar("Learning", table.shape[1], "outputs", progress) as bar:
        samples = Samples(layout)
        for column, predictions in zip(table.T, left_out.T, strict=True):
            learned.append(select(Output(samples, column)))
            predictions[learned[-1].rows] = learned[-1].predictions
            bar.update()
    expansions = tuple(one.expansion for one in learned)
    errors = np.array([one.error for one in learned])
    return Results(layout, table, expansions, errors, left_out, values.ndim == 1)

"""From a sample and its values to a surrogate of every output."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.progress import progress_bar
from ..._core.threads import serial_blas
from ..._core.types import Array
from ..designs.sample import LEAST_POINTS, Sample
from ..kinds import KINDS
from ..predictors.output import Output
from ..predictors.predictor import Predictor
from .options import Learning
from .outliers import learn_without_outliers
from .selection import blended, learn

_REPEAT = 1e-3  # standard deviations within which two values at one place are the same run


class TooFew(ValueError):
    """So many runs have failed that nothing can be learned."""


@dataclass(frozen=True, eq=False)
class Results:
    """A surrogate, with the runs that it came from.

    Attributes:
        values: Shape (n, m), with NaN for a failed run.
        errors: The estimated root mean square error of each output.
        left_out: Like `values`: the prediction by a fit that had not seen the run, or NaN.
        scalar: Whether the values had no axis of outputs.
        outliers: Marks the values that were left out as nonsense, in a shape that broadcasts.
    """

    sample: Sample
    values: Array
    predictors: tuple[Predictor, ...]
    errors: Array
    left_out: Array
    scalar: bool
    outliers: Array | bool = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "layout" in state:  # a pickle of version 0.6.0
            state |= {"sample": state.pop("layout").sample, "predictors": state.pop("expansions")}
        vars(self).update(state)

    def output(self, i: int) -> Output:
        """The runs that an output was learned from."""
        wild = np.broadcast_to(self.outliers, self.values.shape)[:, i]
        return _distinct(Output(self.sample, self.values[:, i])).without(np.flatnonzero(wild))

    @property
    def failed(self) -> Array:
        """Marks the runs that lack any output."""
        return np.asarray(np.isnan(self.values).any(axis=1))

    @property
    def wild_runs(self) -> Array:
        """The numbers of the runs that have an outlier."""
        return np.flatnonzero(np.broadcast_to(self.outliers, self.values.shape).any(axis=1))


def learn_outputs(
    sample: Sample, values: Array, progress: bool | None, options: Learning
) -> Results:
    """Each output is learned by itself, from all the runs in which it is finite and no outlier."""
    if np.iscomplexobj(values):
        raise TypeError(
            "A surrogate takes real values. Give the real and imaginary parts as two outputs."
        )
    table = np.where(np.isfinite(values), values, np.nan).reshape(len(sample.points), -1)
    places = np.arange(len(table)) if sample.places is None else sample.places
    good = np.array([len(np.unique(places[finite])) for finite in np.isfinite(table).T])
    if good.min() < LEAST_POINTS:
        which = f" for output {good.argmin()} (counting from 0)" if values.ndim > 1 else ""
        raise TooFew(
            f"Only {good.min()} of the {len(np.unique(places)):,} runs gave a finite value{which}, "
            f"and a fit needs {LEAST_POINTS}. Check that the function is defined for these inputs."
        )
    options.check(table)
    left_out, outliers, learned = np.full(table.shape, np.nan), np.zeros(table.shape, bool), []
    with serial_blas(), progress_bar("Learning", table.shape[1], "outputs", progress) as bar:
        kinds = list(KINDS.values())[: 1 if options.model == "series" else None]
        first, *others = (kind.learner(sample) for kind in kinds)
        for i, column in enumerate(table.T):
            output = _distinct(Output(sample, column, options.power))
            if options.keep_outliers:
                one = blended(learn(first, output), others)
            else:
                one = learn_without_outliers(first, others, output)
                outliers[np.setdiff1d(output.rows, one.output.rows), i] = True
            learned.append((one.predictor, one.error))
            left_out[one.rows, i] = one.predictions
            bar.update()
    predictors, errors = zip(*learned, strict=True)
    marks = outliers if outliers.any() else False  # as a file gives them
    return Results(sample, table, predictors, np.array(errors), left_out, values.ndim == 1, marks)


def _distinct(output: Output) -> Output:
    """Without the runs that only repeat an earlier one, and would pass for proof of no noise."""
    rows, places = output.rows, output.sample.places
    if places is None:
        return output
    _, first, own = np.unique(places[rows], return_index=True, return_inverse=True)
    same = np.abs(output.misses(rows, output.values[rows[first[own]]])) < _REPEAT
    same[first] = False
    return output.without(rows[same])

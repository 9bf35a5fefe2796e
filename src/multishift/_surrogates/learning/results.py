"""From a sample and its values to a surrogate of every output."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..._core import checks, memory
from ..._core.progress import progress_bar
from ..._core.threads import serial_blas
from ..._core.types import Array, record
from ..designs.sample import LEAST_POINTS, Sample
from ..kinds import KINDS, LOOKUP
from ..predictors.mixture import FEW, Mixture
from ..predictors.output import Output
from ..predictors.predictor import Predictor
from .options import Learning
from .selection import Learned, blended, learn, shrunk
from .splitting import learn_regimes
from .together import Together

_REPEAT = 1e-3  # standard deviations within which two values at one place are the same run
_LEVELS = 0.25  # an output with fewer different values for each run has no others between them
_COPIES = 10  # of the table of values, which learning many outputs holds at once


class TooFew(ValueError):
    """So many runs have failed that nothing can be learned."""


@record
class Results:
    """A surrogate, with the runs that it came from.

    Attributes:
        values: Shape (n, m), with NaN for a failed run.
        errors: The estimated root mean square error of each output.
        left_out: Like `values`: the prediction by a fit that had not seen the run, or NaN.
        outliers: Marks the values that were left out as outliers.
        infinite: Like `values`: 1 or -1 where a run gave infinity, and else 0. Its value is NaN.
        mixture, anchors: Outputs that were learned together have these, and no `predictors`.
    """

    sample: Sample
    values: Array
    predictors: tuple[Predictor, ...]
    errors: Array
    left_out: Array
    outliers: Array
    infinite: Array
    mixture: Mixture | None = None
    anchors: "Results | None" = None

    def output(self, i: int) -> Output:
        """The runs that an output was learned from."""
        return _distinct(Output(self.sample, self.values[:, i])).without(self.outliers[:, i])

    def only(self, outputs: Array | list[int]) -> "Results":
        """The results of some outputs. A few anchors have their own predictors again."""
        mixture = self.mixture and self.mixture.only(outputs)
        infinite = self.infinite[:, outputs]
        if mixture and len(outputs) <= FEW and (mixture.own >= 0).all():
            return replace(self.learned.only(mixture.own), infinite=infinite)
        return Results(
            self.sample,
            self.values[:, outputs],
            () if mixture else tuple(self.predictors[i] for i in outputs),
            self.errors[outputs],
            self.left_out[:, outputs],
            self.outliers[:, outputs],
            infinite,
            mixture,
            self.anchors,
        )

    def at(self, x: Array) -> Array:
        """A row of values for each output."""
        return self.mixture(self.learned_at(x)) if self.mixture else self.learned_at(x)

    def gradient(self, x: Array) -> Array:
        """The gradients, in shape (m, points, axes)."""
        rows = np.reshape(
            [f.gradient(x) for f in self.learned.predictors], (len(self.learned.errors), *x.shape)
        )
        return self.mixture.gradient(self.learned_at(x), rows) if self.mixture else rows

    def learned_at(self, x: Array) -> Array:
        """A row for each of `learned`. It is 0 for an anchor that no output needs."""
        predictors = self.learned.predictors
        rows = np.zeros((len(predictors), len(x)))
        for k in self.mixture.needed if self.mixture else range(len(rows)):
            rows[k] = predictors[k](x)
        return rows

    @property
    def learned(self) -> "Results":
        """The outputs that have predictors: the anchors, or else all."""
        return self.anchors or self

    @property
    def given(self) -> Array:
        """The values as the simulator gave them, with their infinities."""
        return np.where(self.infinite, np.copysign(np.inf, self.infinite), self.values)

    @cached_property
    def kept(self) -> Array:
        """The values that were learned from, with NaN for an outlier."""
        return np.where(self.outliers, np.nan, self.values) if self.outliers.any() else self.values

    @cached_property
    def sizes(self) -> Array:
        """The largest size of each output's values, or 1 if that is 0."""
        sizes = np.fmax.reduce(np.abs(self.kept))
        return np.where(sizes > 0, sizes, 1)

    @cached_property
    def spans(self) -> Array:
        """Each output's largest value less its smallest."""
        return np.asarray(np.fmax.reduce(self.kept) - np.fmin.reduce(self.kept))

    @cached_property
    def levels(self) -> dict[int, Array]:
        """The values of each output that takes only a few, as a count does, unless it is exact."""
        ordered = np.sort(self.kept, axis=0)
        rises = np.diff(ordered, axis=0) > 0
        counts, single = 1 + rises.sum(axis=0), (rises[1:] & rises[:-1]).sum(axis=0)
        few = (counts > 1 + 2 * single) & (counts < _LEVELS * np.isfinite(ordered).sum(axis=0))
        few &= self.errors > 1e-6 * self.sizes
        return {j: np.unique(ordered[:, j])[: counts[j]] for j in np.flatnonzero(few).tolist()}

    @property
    def failed(self) -> Array:
        """Marks the runs that lack any output which could be learned."""
        return np.asarray((np.isnan(self.values) & np.isfinite(self.errors)).any(axis=1))

    @property
    def wild_runs(self) -> Array:
        """The numbers of the runs that have an outlier."""
        return np.flatnonzero(self.outliers.any(axis=1))


def learn_outputs(
    sample: Sample,
    values: Array,
    progress: bool | None,
    options: Learning,
    groups: Array | None = None,
) -> Results:
    """Each output is learned from all the runs in which it is finite and no outlier.

    A few are learned one by one, and more together.

    Args:
        values: Shape (n,) or (n, m).
        groups: For each output the number of its curve, or -1. By default all are one curve.
    """
    if np.iscomplexobj(values):
        raise TypeError(
            "A surrogate takes real values. Give the real and imaginary parts as two outputs."
        )
    n, m = len(sample.points), values.size // len(sample.points)
    checks.output_count(m)
    cure = "Keep fewer outputs, such as every other node."
    memory.require(8 * _COPIES * values.size, f"Learning {m:,} outputs from {n:,} runs", cure)
    table = np.where(np.isfinite(values), values, np.nan).reshape(n, m)
    infinite = (np.isposinf(values).astype(np.int8) - np.isneginf(values)).reshape(n, m)
    if all(Output(sample, column).complete for column in table.T):
        exact = LOOKUP.learner(sample)
        return _of_each(sample, table, [learn(exact, Output(sample, column)) for column in table.T])
    good = sample.count(np.isfinite(table))
    curves = np.full(m, 0 if m > FEW else -1) if groups is None else groups
    _check_counts(sample, good, curves, values.ndim > 1)
    options.check(table)
    together = m > FEW or good.min() < LEAST_POINTS
    with (
        serial_blas(),
        progress_bar("Learning", None if together else m, "outputs", progress) as bar,
    ):
        first, *others = (kind.learner(sample) for kind in options.kinds)

        def alone(column: Array, quick: bool = False) -> Learned:
            output = _distinct(Output(sample, column, options.power, together))
            kinds = [] if quick else others
            if output.complete:
                one = learn(LOOKUP.learner(sample), output)
            else:
                one = learn_regimes(
                    lambda regime: shrunk(blended(learn(first, regime), kinds)),
                    output,
                    split=bool(kinds),
                    drop=not options.keep_outliers,
                )
            bar.update()
            return replace(one, wild=np.setdiff1d(output.rows, one.output.rows).tolist())

        if not together:
            return replace(_of_each(sample, table, list(map(alone, table.T))), infinite=infinite)
        shared = Together(sample, table, curves, alone, options.power)
        mixture, errors, left_out = shared.final()
    columns = [anchor.column for anchor in shared.anchors]
    anchors = _of_each(sample, table[:, columns], [anchor.learned for anchor in shared.anchors])
    anchors = replace(anchors, outliers=shared.wild[:, columns])
    return Results(sample, table, (), errors, left_out, shared.wild, infinite, mixture, anchors)


def series_of_each(results: Results) -> list[Predictor]:
    """A polynomial for each of the outputs that were learned together."""
    learner = KINDS["series"].learner(results.sample)
    predictors = []
    with serial_blas(), progress_bar("Learning", len(results.errors), "outputs", None) as bar:
        for i, error in enumerate(results.errors):
            gap = Output(results.sample, np.zeros(len(results.values)))
            output = gap if np.isnan(error) else results.output(i)
            predictors.append(learn(learner, output).predictor)
            bar.update()
    return predictors


def _check_counts(sample: Sample, good: Array, curves: Array, several: bool) -> None:
    """A curve may have gaps, as a field has at a hole."""
    lacking = good < LEAST_POINTS
    lacking &= ~np.isin(curves, curves[~lacking & (curves >= 0)])
    if lacking.any():
        i = np.flatnonzero(lacking)[good[lacking].argmin()]
        places = sample.count(np.ones(len(sample.points), dtype=bool))
        which = f" for output {i} (counting from 0)" if several else ""
        raise TooFew(
            f"Only {good[i]} of the {places:,} runs gave a finite value{which}, "
            f"and a fit needs {LEAST_POINTS}. Check that the function is defined for these inputs."
        )


def _of_each(sample: Sample, table: Array, learned: list[Learned]) -> Results:
    """The results of outputs that were learned one by one, with no infinite values."""
    left_out = np.empty(table.shape)
    outliers, infinite = np.zeros((2, *table.shape), bool)
    for i, one in enumerate(learned):
        left_out[:, i] = one.left_out
        outliers[one.wild, i] = True
    predictors = tuple(one.predictor for one in learned)
    errors = np.array([one.error for one in learned])
    return Results(sample, table, predictors, errors, left_out, outliers, infinite)


def _distinct(output: Output) -> Output:
    """The output without runs that repeat another, which would pass for proof of no noise."""
    rows, places = output.rows, output.sample.places
    if places is None:
        return output
    _, first, place = np.unique(places[rows], return_index=True, return_inverse=True)
    same = np.abs(output.misses(rows, output.values[rows[first[place]]])) < _REPEAT
    same[first] = False
    return output.without(rows[same])

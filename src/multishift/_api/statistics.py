"""The statistics of any fit, under the inputs' distributions."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.primes import previous_prime
from .._core.progress import progress_bar
from .._core.threads import ordered_map, serial_blas
from .._core.types import Array
from .._method.sampling.curves import name_of, spans
from .._surrogates.designs.combinations import can_list
from .._surrogates.designs.quadrature import law_points
from .._surrogates.predictors.decomposition import Decomposition, Doubt
from .._surrogates.predictors.subject import Subject
from .._surrogates.statistics.intervals import margins
from .._surrogates.statistics.rare import chance, far_quantiles
from .datasets import dataset_of
from .named import Named
from .sobol import SobolIndices, check_independent, members, pooled_mean

QUANTILE_POINTS = 131071
_BEYOND = 131  # points beyond a quantile, so that its probability is known to a tenth
_RESOLVED = 1e-3 * (1 - 1e-6)  # the probability beyond which lie so many of all the points
_PIECE = 2**22  # values or coordinates that are held at a time
_POOR = 0.5  # an error above this part of the standard deviation
_NORMAL = 1.96  # deviations that hold 95% of a normal error
_COMPLEX = "Complex values have no quantiles, and no order. Fit their real part or modulus."

Part = tuple[Decomposition, list[Doubt]]  # of one output or several, with the errors that lie in it


class Probability(NamedTuple):
    """A probability and the ends of its 95% interval, each in the shape of the outputs."""

    p: Any
    low: Any
    high: Any


class Statistics(Named):
    """All that follows from the values and a decomposition of the variance."""

    _poor_cure: str
    _far_cure = "Use surrogate() with adaptive=True and threshold={}, which puts runs there."

    @abstractmethod
    def __call__(self, x: Any) -> Any:
        """The values at points of shape (..., d)."""

    @property
    @abstractmethod
    def n_samples(self) -> int:
        """How many values of the function there were."""

    @abstractmethod
    def mean(self) -> Any:
        """The mean under the inputs' laws."""

    @abstractmethod
    def variance(self) -> Any:
        """The variance under the inputs' laws."""

    @abstractmethod
    def _decomposed(self) -> list[Part]:
        """In the order of the outputs, and over the inputs that vary."""

    @property
    def error_estimate(self) -> Any:
        """The estimated L2 (root mean square) error. NaN if there are no samples to spare."""
        return self._per_output(self._errors.copy())

    def quantile(self, q: ArrayLike) -> Any:
        """The quantiles at the probabilities q, in q's shape, and then that of the outputs.

        They come from 131,071 lattice points, or for a long curve from as few as leave 131
        beyond each. Below 0.001 and above 0.999 they are sampled as a `probability` is, and it
        warns if no run is near.
        """
        levels = np.asarray(q)
        if levels.dtype.kind not in "fiu" or not ((levels >= 0) & (levels <= 1)).all():
            raise ValueError(f"q must be probabilities from 0 to 1, such as 0.95, not {q!r}.")
        self._warn_of_assumptions()
        flat, rows = levels.ravel(), np.full((len(self._errors), levels.size), np.nan)
        far = (np.minimum(flat, 1 - flat) < _RESOLVED) | can_list(self._inputs)
        if not far.all():
            rows[:, ~far] = self._usual_quantiles(flat[~far])
        unseen = []
        for i in self._in_turn(np.full(len(rows), far.any())):
            for sign, own in (1, far & (flat <= 0.5)), (-1, far & (flat > 0.5)):
                if own.any():
                    shares = flat[own] if sign > 0 else 1 - flat[own]
                    rows[i, own], seen = far_quantiles(self._subject(i), shares, sign)
                    unseen += [(i, rows[i, own][shares.argmin()])] * (not seen)
        self._warn_of_unseen(unseen, "the quantile", "it may be far off")
        return self._outputs_last(rows, levels.shape)

    def probability(self, *, below: Any = None, above: Any = None) -> Probability:
        """That of a value strictly below or above a threshold, as (p, low, high).

        It resolves probabilities down to 1e-8. The 95% interval covers the error of sampling and
        that of the fit. If no run is near the threshold, it is wide, and a warning says so.

        Args:
            below, above: One of them. A number, an array in the shape of the outputs, or a mapping
                from their names. An output that has none gets NaN.
        """
        if (below is None) == (above is None):
            raise TypeError(
                "Give one of below= and above=, as in probability(below=0). For values outside a "
                "range, add the two probabilities."
            )
        sign = 1 if above is None else -1
        thresholds = self._thresholds(*(("below", below) if sign > 0 else ("above", above)))
        self._warn_of_assumptions()
        rows, unseen = np.full((3, len(thresholds)), np.nan), []
        for i in self._in_turn(~np.isnan(thresholds)):
            *rows[:, i], seen = chance(self._subject(i, thresholds[i]), thresholds[i], sign)
            unseen += [(i, thresholds[i])] * (not seen)
        self._warn_of_unseen(unseen, "the threshold", "the interval is wide")
        self._warn_of_lost(thresholds, sign)
        return Probability(*map(self._per_output, rows))

    def shapley(self) -> Any:
        """Each input's share of the variance, in shape (d,) or (..., d). They sum to 1.

        Shapley effects divide an interaction, or the effect of correlated inputs, evenly among the
        inputs that take part. So an input gets a share if it only follows one that matters. They
        are 0 for a constant function. It warns if the fit explains little of the variance.
        """
        inputs = self._inputs
        self._warn_of_assumptions()
        self.warn_if_poor(stacklevel=2)
        if steps := [
            inputs.names[j] for j in inputs.varying[inputs.linked] if inputs.laws[j].atoms
        ]:
            warnings.warn(
                f"{checks.listing(steps)} is discrete and correlated. Its Shapley effect is that "
                "of the normal score behind it, which tells more of the other inputs than its "
                "value does. The sum over inputs that are correlated with each other is right.",
                stacklevel=2,
            )
        return self._per_output(self._effects.copy())

    def sobol(self, groups: Mapping[str, Any] | None = None) -> SobolIndices:
        """Sobol indices with their intervals. They are 0 for a constant function.

        It warns if the fit explains little of the variance. Correlated inputs have indices only
        as a group; see `shapley`.

        Args:
            groups: Names for lists of inputs. Each group then takes the place of an input, and its
                first-order index holds the interactions within it.
        """
        marks = np.eye(self._inputs.d, dtype=bool)
        if groups is not None:
            marks = members(self.names, groups)
        check_independent(self._inputs, marks)
        self._warn_of_assumptions()
        self.warn_if_poor(stacklevel=2)
        sets, rows = marks[:, self._inputs.varying], list[list[Array]]()
        exact = all(law.table is None for law in self._inputs.independent)
        for part, doubts in self._parts:
            found = part.shares(sets)
            floor = (1e-11 if exact else 1e-6) + part.slack(sets, found)  # the quadrature's error
            # Rounding is all that the clip can remove.
            first, total = np.clip(found, 0, 1).reshape(2, -1, len(sets))
            deviation = np.reshape(part.deviation, (-1, 1))
            rows.append([])
            for shares, whole in (np.minimum(first, total), False), (total, True):
                ends = margins(shares, deviation, doubts, floor, whole)
                rows[-1] += [shares + 0 * deviation, *(end * sets.any(axis=1) for end in ends)]
        indices = SobolIndices._of(
            [self._per_output(np.concatenate(row)) for row in zip(*rows, strict=True)],
            self.names if groups is None else tuple(groups),
            partial(pairs_of, [part for part, _ in self._parts], sets, self._shape),
        )
        indices._deviations, indices._outputs = self._statistic("deviation"), self._labels.names
        return indices

    def to_xarray(self) -> Any:
        """A Dataset of `mean`, `std`, `error_estimate`, `sobol_first` and `sobol_total`.

        They lie on the outputs' coordinates, and the indices also along `input`. Outputs that share
        no grid lie along `output`: `fit["gain"].to_xarray()` has one curve on its own.
        Correlated inputs have `shapley` in place of the Sobol indices.
        """
        if self._inputs.correlation is None:
            shares = dict(zip(("sobol_first", "sobol_total"), self.sobol(), strict=True))
        else:
            shares = {"shapley": self.shapley()}
        results = {
            "mean": self._statistic("mean"),
            "std": self._statistic("deviation"),
            "error_estimate": self._errors.copy(),
        } | {name: table.reshape(len(self._errors), -1) for name, table in shares.items()}
        headings = None if self._scalar else self.output_names
        return dataset_of(results, self._layout, headings, self.names)

    def warn_if_poor(self, stacklevel: int = 1) -> None:
        """Warn if the estimated error is more than half of the standard deviation."""
        deviations, means = self._moments()
        errors, deviations, means = map(self._judged, (self._errors, deviations, np.abs(means)))
        poor = np.flatnonzero((errors > _POOR * deviations) & (errors > 1e-12 * means))
        if poor.size:
            named = list(dict.fromkeys(self._called()[poor].tolist()))
            which = "" if self._scalar else f" of output {checks.listing(named)}"
            share = np.count_nonzero(self._called() == named[0]) ** -0.5  # of a pooled size
            warnings.warn(
                f"The fit explains little of the variance{which}: its estimated error is "
                f"{errors[poor[0]] * share:.2g}, and its standard deviation "
                f"{deviations[poor[0]] * share:.2g}. Its Sobol indices may be far off, even in "
                f"their order. {self._poor_cure}",
                stacklevel=stacklevel + 1,
            )

    def _called(self) -> Array:
        """What a warning calls each output."""
        if given := self._labels.given:
            return np.repeat(list(map(name_of, given)), [at.stop - at.start for at in spans(given)])
        return np.array(self._labels.outputs or range(len(self._errors)))

    @cached_property
    def _parts(self) -> list[Part]:
        return self._decomposed()

    @cached_property
    def _effects(self) -> Array:
        """Shapley's, with a row for each output."""
        inputs, effects = self._inputs, np.zeros((len(self._errors), self._inputs.d))
        with serial_blas():
            effects[:, inputs.varying] = np.vstack(
                [p.shapley(inputs.factor) for p, _ in self._parts]
            )
        return effects

    def _pooled_effects(self) -> Array:
        """Those of all outputs as a whole: their mean, weighted by the variances."""
        return pooled_mean(self._statistic("deviation"), 1, self._effects)

    def _subject(self, output: int, threshold: float | None = None) -> Subject:
        """By default its band is as for a normal error of the estimated size."""
        fit, none = self._only(np.array([output]), True), np.empty((0, self._inputs.d))
        if np.iscomplexobj(fit(law_points(self._inputs, 3))):
            raise TypeError(_COMPLEX)
        half = _NORMAL * np.nan_to_num(self._errors[output])
        band = lambda _, values: (values - half, values + half)  # noqa: E731
        return Subject(self._inputs, fit, band, self.n_samples, none, none[:, 0])

    def _tail_rows(self, below: Any, above: Any, levels: list[float]) -> list[dict[str, Any]]:
        """For a table: a row for each probability and quantile of each output."""
        names, rows = self.output_names, list[tuple[Any, ...]]()
        for side, given in ("below", below), ("above", above):
            if given is not None:
                found = map(np.ravel, self.probability(**{side: given}))
                columns = zip(names, self._thresholds(side, given), *found, strict=True)
                rows += [(name, f"probability {side}", *row) for name, *row in columns]
        for level, own in zip(levels, self.quantile(levels) if levels else (), strict=True):
            pairs = zip(names, np.ravel(own), strict=True)
            rows += [(name, "quantile", level, x, np.nan, np.nan) for name, x in pairs]
        keys = "output", "statistic", "at", "value", "low", "high"
        return [dict(zip(keys, row, strict=True)) for row in rows if not np.isnan(row[2])]

    def _in_turn(self, wanted: Array) -> Iterator[int]:
        """Those of these outputs that have values, with a progress bar."""
        outputs = np.flatnonzero(wanted & ~self._gaps).tolist()
        with serial_blas(), progress_bar("Sampling", len(outputs), "outputs", None) as bar:
            for output in outputs:
                yield output
                bar.update()

    @property
    def _gaps(self) -> Array:
        """Marks the outputs that have no values."""
        return np.zeros(len(self._errors), dtype=bool)

    def _warn_of_unseen(self, found: list[tuple[int, float]], what: str, effect: str) -> None:
        """`found` has outputs, each with a value that its runs stay far from."""
        if found:
            named = checks.listing(list(dict.fromkeys(self._called()[[i for i, _ in found]])))
            which, value = "" if self._scalar else f" of output {named}", f"{found[0][1]:.6g}"
            warnings.warn(
                f"No run{which} is near {what} {value}, so the fit extrapolates there, and "
                f"{effect}. {self._far_cure.format(value)}",
                stacklevel=3,
            )

    def _warn_of_lost(self, thresholds: Array, sign: int) -> None:
        """Of runs that a probability does not count."""

    def _usual_quantiles(self, levels: Array) -> Array:
        count = max(self._usual_draws, _BEYOND / np.minimum(levels, 1 - levels).min())
        count = previous_prime(int(count)) if count < QUANTILE_POINTS else QUANTILE_POINTS
        draws, step = self._drawn(count), _PIECE // count

        def piece(low: int) -> Array:
            if np.iscomplexobj(rows := draws(slice(low, low + step))):
                raise TypeError(_COMPLEX)
            return np.asarray(np.quantile(np.sort(rows), levels, axis=1, method="hazen").T)

        return np.concatenate(list(ordered_map(piece, range(0, len(self._errors), step))))

    def _statistic(self, name: str) -> Array:
        """Each output's "mean" or "deviation"."""
        return np.hstack([getattr(part, name) for part, _ in self._parts])

    def _moments(self) -> tuple[Array, Array]:
        """Each output's standard deviation and mean, roughly at least."""
        return self._statistic("deviation"), self._statistic("mean")

    @property
    def _usual_draws(self) -> int:
        """The points for a quantile, unless it lies so far out that it needs more."""
        return QUANTILE_POINTS

    def _drawn(self, count: int) -> Callable[[slice], Array]:
        """From a range of outputs to a row of values for each, at so many points."""
        if len(self._errors) * QUANTILE_POINTS <= _PIECE:
            return self._rows_drawn.__getitem__
        return lambda outputs: self._only(np.arange(len(self._errors))[outputs], False)._at(count)

    @cached_property
    def _rows_drawn(self) -> Array:
        return self._at(QUANTILE_POINTS)

    def _at(self, count: int, f: Callable[[Array], Array] | None = None) -> Array:
        """Rows of f at so many lattice points. By default it has one for each output."""
        step = _PIECE // self._inputs.d
        pieces = (law_points(self._inputs, count, low, low + step) for low in range(0, count, step))
        return np.hstack([f(x) if f else np.reshape(self(x), (len(x), -1)).T for x in pieces])

    def _warn_of_assumptions(self) -> None:
        """For the caller of a statistic."""
        if self._doubt:
            cure = "Give the true inputs and correlation, or evaluate the fit at your own sample."
            warnings.warn(f"{self._doubt} {cure}", stacklevel=3)

    @cached_property
    def _doubt(self) -> str:
        """Why the statistics may not be what the user means."""
        return ""


def pairs_of(parts: list[Decomposition], sets: Array, shape: tuple[int, ...]) -> Array:
    """The second-order indices, for outputs in this shape."""
    tables = [part.pairs(sets).reshape(-1, len(sets), len(sets)) for part in parts]
    return np.concatenate(tables).reshape(*shape, len(sets), len(sets))

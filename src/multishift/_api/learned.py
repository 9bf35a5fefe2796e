"""An approximation with learned predictors: one for each output, or for each anchor."""

import warnings
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from .._core import checks, memory
from .._core.files import PathLike
from .._core.threads import serial_blas
from .._core.types import Array
from .._outputs.curves import spans
from .._outputs.outputs import Outputs
from .._surrogates.designs.given import contradictions, disagreement
from .._surrogates.designs.quadrature import axis_points, law_points, normal_draws
from .._surrogates.inputs.named_points import by_name, labels_of
from .._surrogates.learning.mixing import Table
from .._surrogates.learning.predictive import Predictive
from .._surrogates.learning.reach import Reach
from .._surrogates.learning.regimes import regimes_of
from .._surrogates.learning.results import Results, series_of_each
from .._surrogates.learning.subjects import crosses, subject_of, unsigned
from .._surrogates.polynomial.expansion import term_table
from .._surrogates.polynomial.terms import as_index_set
from .._surrogates.predictors.decomposition import Doubt
from .._surrogates.predictors.mixture import FEW
from .._surrogates.predictors.subject import CHANCES, Subject
from .._surrogates.predictors.transform import TRUSTED, Transform
from .._surrogates.statistics.decompose import decompose
from .._surrogates.statistics.heavy import missing_moments
from .._surrogates.statistics.joint import Joint
from .._surrogates.statistics.rare import far_quantiles
from . import plots
from .analysis import Approximation
from .lost_runs import warn_about_uncounted
from .named import read_only
from .statistics import Part

_PIECE = 2**21  # coordinates that are evaluated at a time
# For the quantiles of a mixture, so that they take less time than its fit: values, and points.
_DRAWN, _DRAWS = 2**24, (2**11, 2**15)
_FREE = 3  # times the error of a fit that keeps its sign, up to which one that does not is believed
_COPIES = 3  # of a result, which are held while it is made


class LearnedOutputs(Approximation):
    """Everything of a `Surrogate` except `design` and `extended`."""

    _absent = {"space": "A surrogate learns its terms, so it has no space. See its inputs."}
    _poor_cure = "Extend the design. If the runs are noisy, the noise counts as error."
    _far_cure = (
        "To put runs there, use threshold={0} with adaptive=True or with extended(), or on the "
        "command line --threshold {0}."
    )
    _whole: "tuple[LearnedOutputs, Array] | None" = None  # the fit that it is these outputs of

    def __init__(self, results: Results) -> None:
        self._results, self._inputs = results, results.sample.inputs
        self._errors, self._outputs = results.errors, Outputs(results.row)

    @property
    def basis(self) -> str:
        """Always `"learned"`, because a surrogate learns its terms from the values."""
        return "learned"

    @property
    def values(self) -> Array:
        """The function's values at `design.points()`, with NaN for a failed run.

        The shape is `(n_samples,)`, or `(n_samples, m)` for m outputs. Outliers are included, and
        an infinite value stays infinite.
        """
        return read_only(self._outputs.trailing(self._results.given.T))

    @property
    def n_samples(self) -> int:
        """The number of runs, including those that failed."""
        return len(self._results.values)

    @property
    def n_failed(self) -> int:
        """The number of runs, among `n_samples`, in which some output has no finite value."""
        return int(self._results.failed.sum())

    @property
    def outliers(self) -> Array:
        """A boolean array in the shape of `values`, true where the fit left out an outlier."""
        marks = np.broadcast_to(self._results.outliers, self._results.values.shape)
        return read_only(self._outputs.trailing(marks.T))

    @property
    def transform(self) -> tuple[str, ...]:
        """The transform under which each output was fitted, as a tuple of m names.

        Each is `"none"`, `"log"`, `"reciprocal"` or `"square"`. The members of an ensemble may fit
        different powers of the output. The name is then the one nearest to the power of the member
        with the largest weight.
        """
        names = [f.transform.name for f in self._results.learned.predictors]
        if not (mixture := self._results.mixture):
            return tuple(names)
        pairs = zip(mixture.own.tolist(), mixture.powers.tolist(), strict=True)
        return tuple(Transform(power).name if k < 0 else names[k] for k, power in pairs)

    @property
    def members(self) -> tuple[dict[str, float], ...]:
        """The weights of the members of each output's ensemble, as a tuple of m dictionaries.

        The key `"series"` is the polynomial, `"regimes"` is a fit on each side of a jump or a
        plateau, and `"mean"` is a constant. Other keys name the Gaussian processes. An output
        that is a combination of other outputs (the anchors) has only the key `"anchors"`.
        """
        results = self._results
        blends = [{f.name: w for w, f in whole.parts} for whole in results.learned.predictors]
        own = results.mixture.own.tolist() if results.mixture else range(len(blends))
        return tuple({"anchors": 1.0} if k < 0 else blends[k] for k in own)

    @cached_property
    def frequencies(self) -> Array:
        """The degree of each term of the polynomial in each input, in shape `(terms, d)`.

        A categorical input with three or more categories has a column for each category.
        """
        terms, inputs = self._table[0], self._inputs
        fixed = np.setdiff1d(np.arange(inputs.d), inputs.varying)
        places = np.searchsorted(inputs.varying[inputs.owners], fixed)
        degrees = np.insert(as_index_set(terms, len(inputs.axes)).dense(), places, 0, axis=1)
        degrees = degrees.astype(np.int64)
        return read_only(degrees)

    @property
    def coefficients(self) -> Array:
        """The coefficients of the polynomial, in shape `(terms,)`, or `(terms, m)` for m outputs.

        They describe the polynomial alone, whatever its weight in the ensemble. Each multiplies a
        product of polynomials in one input each, whose degrees are a row of `frequencies`. The
        file that `save` writes holds the recurrences that define those polynomials.

        If more than 20 outputs were learned together, the first use of `coefficients` or
        `frequencies` fits a polynomial to each output, which takes time.
        """
        return read_only(self._outputs.trailing(self._table[1]))

    @property
    def convergence(self) -> None:
        """Always None, because only a cosine series from a budget reports on its solver."""
        return None

    def __call__(self, x: Any) -> Any:
        """Predict the outputs at some points. For a noisy simulator these are its expected values.

        Args:
            x: Points of shape `(..., d)`. With one input, the last axis may be left out. A mapping,
                or a pandas or xarray object, is read by the inputs' names, and may leave out fixed
                inputs. Give a category as itself or as its position in its `Choice`.

        Returns:
            The predictions in shape `(...)`, or `(..., m)` for m outputs.

        Raises:
            ValueError: If a point lies outside the support of the inputs' distributions. This does
                not apply to ranges that `learn` took from the runs.

        Warns:
            UserWarning: If a point lies far beyond the runs, so that the surrogate extrapolates.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] * x[:, 1], {"a": (1, 3), "b": 4.0}, 400)
            >>> fit([[1.5, 4], [2, 4]]).round(3)
            array([6., 8.])
            >>> fit({"a": [1.5, 2]}).round(3)
            array([6., 8.])
        """
        pieces, shape = self._pieces(x)
        with serial_blas():
            return self._outputs.trailing(self._values_at(pieces), shape)

    def interval(self, x: Any, level: float = 0.95) -> tuple[Any, Any]:
        """Return a prediction interval for the value of a run at each point.

        Over points that follow the inputs' distributions, about the fraction `level` of the
        intervals hold the true value, including any noise. That is no promise for a single point.
        The intervals are wider away from the runs, where the noise is larger, where the fit
        predicts nearby runs badly, and where it is in doubt on which side of a jump a point lies.

        Args:
            x: Points of shape `(..., d)`, or points given by name, as for calling the fit.
            level: The probability that the intervals should cover, between 0 and 1.

        Returns:
            The lower and the upper ends, each in the shape of `fit(x)`.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=400)
            >>> low, high = fit.interval({"load": [1, 2]})
            >>> low.round(3), high.round(3)  # this fit is exact
            (array([3., 6.]), array([3., 6.]))
        """
        if not 0 < checks.real("level", level) < 1:
            raise ValueError(f"level = {level} must be a probability such as 0.95.")
        pieces, shape = self._pieces(x)
        x, reach = np.concatenate(pieces), self._reach
        with serial_blas():
            values = self._values_at(pieces)
            low, high = self._predictive.interval(
                reach.held(x), values, level, reach.doubt(x, values)
            )
        return self._outputs.trailing(low, shape), self._outputs.trailing(high, shape)

    def gradient(self, x: Any) -> Array:
        """Return the gradient of the surrogate at some points.

        The derivative with respect to a fixed or a categorical input is 0.

        Args:
            x: Points of shape `(..., d)`, or points given by name, as for calling the fit.

        Returns:
            An array of shape `(..., d)`, or `(..., m, d)` for m outputs.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] * x[:, 1], {"a": (1, 3), "b": (2, 4)}, 400)
            >>> fit.gradient({"a": 2, "b": 3}).round(3)
            array([3., 2.])
        """
        pieces, shape = self._pieces(x)
        x, inputs = np.concatenate(pieces), self._inputs
        self._require(len(x) * inputs.d)
        gradient = np.zeros((len(x), len(self._errors), inputs.d))
        with serial_blas():
            parts = [self._results.gradient(self._reach.held(piece)) for piece in pieces]
        columns = inputs.varying[inputs.owners]
        free = (self._reach.held(x) == x) & [not inputs.laws[j].words for j in columns]
        gradient[..., columns] = (np.hstack(parts) * free).swapaxes(0, 1)
        return gradient.reshape(*shape, *self._outputs.shape, inputs.d)

    def mean(self) -> Any:
        self._warn_of_assumptions()
        return self._outputs.leading(self._statistic("mean"))

    def variance(self) -> Any:
        self._warn_of_assumptions()
        return self._outputs.leading(self._statistic("deviation") ** 2)

    def plot_validation(self, *, output: str | int = 0, ax: Any = None) -> Any:
        """Plot the cross-validated predictions against the values of the runs.

        Each prediction comes from a fit that did not see that run. The better the surrogate, the
        closer the points lie to the diagonal.

        Args:
            output: The output or curve to draw, by name or by number from 0.
            ax: The Matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The Matplotlib axes.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (0, 1)}, 400)
            >>> ax = fit.plot_validation()
        """
        results = (fit := self[output])._results
        ax = plots.draw_validation(results.values.ravel(), results.left_out.ravel(), ax)
        return self._titled(ax, fit)

    def plot_decay(self, *, output: str | int = 0, ax: Any = None) -> Any:
        """Plot the magnitudes of the polynomial's coefficients, from the largest to the smallest.

        Args:
            output: The output to draw, by name or by number from 0.
            ax: The Matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The Matplotlib axes.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (0, 1)}, 400)
            >>> ax = fit.plot_decay()
        """
        fit = self._single(output)
        return self._titled(plots.draw_ranked(fit.coefficients, ax), fit)

    def save(self, path: PathLike) -> None:
        from .._files.stored.surrogate_files import save_results

        save_results(path, self._results, self._outputs)

    def _pieces(self, x: Any) -> tuple[list[Array], tuple[int, ...]]:
        headings, labels = self._outputs.input_headings, set(labels_of(x) or ())
        if headings and not labels >= {self.names[j] for j in self._inputs.varying}:
            known = [own or name for own, name in zip(headings, self.names, strict=True)]
            if labels & set(headings):
                laws = zip(known, self._inputs.laws, strict=True)
                words = {known[self.names.index(n)]: own for n, own in self._inputs.words.items()}
                x = by_name(x, known, {name: law.low for name, law in laws if law.fixed}, words)
        rows, shape = self._inputs.rows(x)
        if len(rows) and (far := self._reach.exceeded(rows)):
            warnings.warn(
                f"{far} The surrogate extrapolates there, and may be far off. To cover it, fit "
                "again with a range or a wider distribution, and with runs there.",
                stacklevel=3,
            )
        return list(map(self._inputs.seen, np.array_split(rows, 1 + rows.size // _PIECE))), shape

    def _require(self, count: int) -> None:
        """Check that there is memory for `count` numbers of each output."""
        what = f"{count:,} results for each of {len(self._errors):,} outputs"
        memory.require(
            8 * _COPIES * count * len(self._errors), what, "Take fewer points at a time."
        )

    def _values_at(self, pieces: list[Array]) -> Array:
        """A row for each output."""
        self._require(sum(map(len, pieces)))
        parts = list(map(self._reach.values, pieces))
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def _unchecked(self, x: Array) -> Array:
        with serial_blas():
            return self._results.at(self._inputs.seen(x))

    def _only(self, outputs: Array, scalar: bool) -> Self:
        fit = type(self)(self._results.only(outputs, scalar))
        fit._whole = (self, outputs) if fit._results.mixture else None
        return fit

    @property
    def _usual_draws(self) -> int:
        if not self._results.mixture:
            return super()._usual_draws
        return int(np.clip(_DRAWN // len(self._errors), *_DRAWS))

    def _drawn(self, count: int) -> Callable[[slice], Array]:
        results = self._results
        if not (mixture := results.mixture):
            return super()._drawn(count)
        with serial_blas():
            x = axis_points(self._inputs, count)
            anchors, scores = results.learned_at(x), normal_draws((CHANCES, count), 83)

        def drawn(outputs: slice) -> Array:
            own = results.only(np.arange(len(self._errors))[outputs])
            return Predictive(own, self._shared).draws(x, mixture.only(outputs)(anchors), scores)

        return drawn

    def _runs_at(self, x: Array) -> Array:
        scores = normal_draws((CHANCES, len(x)), 83)
        with serial_blas():
            return self._predictive.draws(self._inputs.seen(x), self._unchecked(x), scores)

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self._results)

    @property
    def _unseen_words(self) -> str:
        return self._reach.unseen_words()

    @cached_property
    def _predictive(self) -> Predictive:
        return Predictive(self._results, self._shared)

    @cached_property
    def _shared(self) -> dict[Any, Any]:
        """The parts of predictive distributions that have been made."""
        return {}

    def _subject(self, output: int, threshold: float | None = None) -> Subject:
        own = self._results.only(np.array([output]))
        if threshold is not None and crosses(own, threshold) and not own.output(0).keeps_sign:
            # A fit that is far worse without its transform shows that the sign is real.
            free = unsigned(own)
            own = free if free.errors[0] < _FREE * own.errors[0] + TRUSTED * own.spans[0] else own
        return subject_of(own, Predictive(own, self._shared))

    def _cross_zero(self, rows: Array, levels: Array) -> None:
        results = self._results
        for i, values in enumerate(results.values.T[: len(results.predictors)]):
            sign = int(np.sign(np.nanmedian(values)))
            least = np.nanmin(sign * values)
            own = sign * rows[i] < least
            if own.any() and least > 0 and results.predictors[i].transform.limited:
                shares = levels[own] if sign > 0 else 1 - levels[own]
                with serial_blas():
                    found = far_quantiles(self._subject(i, 0.0), shares, sign)[0]
                rows[i, own] = np.where(sign * found < 0, found, rows[i, own])

    def _statistic(self, name: str) -> Array:
        found = super()._statistic(name)
        if name == "mean":
            return np.asarray(found + self._missing[0])
        return np.asarray(np.hypot(found, self._scatter[1]) + self._missing[1])

    @cached_property
    def _scatter(self) -> Array:
        with serial_blas():
            return self._predictive.scatter

    @cached_property
    def _missing(self) -> Array:
        """What the means and deviations gain where they do not exist."""
        runs = self._results.sample.points, self._results.kept
        return missing_moments(self._unchecked, self._inputs, *runs, self._errors)

    @cached_property
    def _noise_shares(self) -> Array:
        deviations = self._statistic("deviation")
        return np.where(
            np.isinf(deviations), np.nan, (self._scatter[0] / (deviations + 5e-324)) ** 2
        )

    @property
    def _gaps(self) -> Array:
        return np.asarray(np.isnan(self._errors))

    def _warn_of_lost(self, thresholds: Array) -> None:
        warn_about_uncounted(self._results, thresholds)

    @cached_property
    def _doubt(self) -> str:
        if not (found := contradictions(self._results.sample)):
            return ""
        return (
            f"The statistics assume {'independent ' * (self._inputs.correlation is None)}inputs "
            f"with the fit's distributions, but the points contradict that: {'; '.join(found)}. "
            "The statistics therefore include regions that have no runs, where the surrogate may "
            "be far off."
        )

    @cached_property
    def _refusal(self) -> str:
        if not self._inputs.observed:
            return ""
        with serial_blas():
            own = self._results.learned
            ratio = disagreement(own.at, own.sample, bool(self._doubt))
        if ratio is None:
            return ""
        return (
            "No inputs were given, and statistics for independent columns contradict the table: "
            f"they have {ratio:.2g} times its standard deviation, or another mean."
        )

    def __getstate__(self) -> dict[str, Any]:
        """The predictive distribution is large, and is made again."""
        return {
            key: item for key, item in vars(self).items() if key not in ("_predictive", "_shared")
        }

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        results = self._results
        predictors = series_of_each(results) if results.mixture else results.predictors
        return term_table(predictors, len(self._inputs.axes))

    def _decomposed(self) -> list[Part]:
        """A few named numbers beside curves keep the statistics that they would have alone."""
        results, places = self._results, [slice(i, i + 1) for i in range(len(self._errors))]
        if results.mixture:
            few = sum(isinstance(own, str) for own in self._outputs.parts) <= FEW
            places = spans(self._outputs.parts) if few else [slice(0, len(self._errors))]
        parts: list[Part] = []
        with serial_blas():
            for place in places:
                own = results.only(np.arange(place.start, place.stop))
                runs = np.maximum(np.isfinite(own.values).sum(axis=0), 1)[:, None]
                if len(own.predictors) == 1:
                    doubt = Doubt(float(own.errors[0]), runs.item())
                    part, added = decompose(own.predictors[0], results.sample, doubt)
                else:
                    part = joint = self._joint.only(place)
                    doubt, added = (Doubt(each[:, None], runs) for each in (own.errors, joint.rest))
                parts.append((part, [doubt, added]))
        return parts

    @cached_property
    def _joint(self) -> Joint:
        if self._whole:
            return self._whole[0]._joint.only(self._whole[1])
        results = self._results
        assert results.mixture
        units = np.where(np.isnan(results.errors), np.nan, np.abs(results.mixture.units))
        sizes = np.fmax.reduce(np.abs(results.learned.values))[:, None]
        axes = self._inputs.from_independent
        return Joint(
            lambda own: partial(_composed, results.only(own).at, axes),
            units,
            lambda x: results.learned_at(axes(x)) / sizes,
            self._inputs.independent,
            any(f.cost for f in results.learned.predictors),
        )

    def _moments(self) -> tuple[Array, Array]:
        results = self._results
        if results.mixture:
            table = Table(results.sample, results.kept)
            return table.deviations * np.abs(table.units), table.units
        values = self(law_points(self._inputs, 4093)).reshape(4093, -1)
        unit = np.abs(values).max(axis=0) + 1e-300
        return (values / unit).std(axis=0) * unit, (values / unit).mean(axis=0) * unit

    def __repr__(self) -> str:
        outputs, errors = self._errors_told()
        wild = len(self._results.wild_runs)
        counts = {"failed": self.n_failed, "outliers" if wild > 1 else "outlier": wild}
        lost = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
        failed = f" ({lost})" if lost else ""
        count = sum(f.kind == "process" for each in self._results.predictors for _, f in each.parts)
        if anchors := self._results.anchors:
            made = f"{len(anchors.errors):,} anchors"
        elif any(map(regimes_of, self._results.predictors)):
            made = "fits to several regimes"
        elif all(f.kind == "lookup" for f in self._results.predictors):
            made = "every combination"
        else:
            made = f"{len(self._table[0]):,} terms"
            made += f" and {count} Gaussian process{'es' * (count > 1)}" if count else ""
        return (
            f"<Approximation: surrogate of {checks.listing(self.names)}{outputs}, "
            f"{made} from {self.n_samples:,} samples{failed}, "
            f"estimated RMS error {errors}>"
        )


def _composed(outer: Callable[[Array], Array], inner: Callable[[Array], Array], x: Array) -> Array:
    return outer(inner(x))

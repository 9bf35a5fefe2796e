"""The model of a surrogate: a learned predictor for each output, or for each anchor."""

from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from ..._core import memory
from ..._core.threads import serial_blas
from ..._core.types import Array, Map
from ..._core.warning import warn
from ..._inputs.named_points import by_name, labels_of
from ..._method.primes import previous_prime
from ..._outputs.curves import spans
from ..._outputs.outputs import Outputs
from ..designs.given import contradictions, disagreement
from ..designs.quadrature import axis_points, law_points, normal_draws
from ..designs.sample import Sample
from ..learning.mixing import ScaledValues
from ..learning.predictive import Parts, Predictive
from ..learning.reach import Reach
from ..learning.results import Results, series_of_each
from ..learning.subjects import crosses, subject_of, unsigned
from ..polynomial.expansion import term_table
from ..predictors.decomposition import Decomposition, Doubt
from ..predictors.mixture import FEW
from ..predictors.subject import CHANCES, Subject
from ..predictors.transform import TRUSTED
from ..statistics.decompose import decompose
from ..statistics.heavy import missing_moments
from ..statistics.joint import Joint
from .model import QUANTILE_POINTS, Model

_PIECE = 2**21  # coordinates that are evaluated at a time
# For the quantiles of a mixture, so that they take less time than its fit: values, and points.
_DRAWN, _DRAWS = 2**24, (2**11, 2**15)
_FREE = 3  # times the error of a fit that keeps its sign, up to which one that does not is believed
_COPIES = 3  # of a result, which are held while it is made
_ROUGH_POINTS = 4093
_NOISE_SEED = 83
_CURE = (
    "Give the inputs' true distributions and correlation, or evaluate the fit at your own sample."
)


class LearnedModel(Model):
    """The predictors, their runs, the limits beyond those runs, and the predictive distribution.

    Args:
        whole: The model that these outputs were selected from, and their places in it.
    """

    poor_cure = "Extend the design. If the runs are noisy, the noise counts as error."
    far_cure = (
        "To put runs there, use threshold={0} with adaptive=True or with extended(), or on the "
        "command line --threshold {0}."
    )

    def __init__(
        self, results: Results, outputs: Outputs, whole: tuple[Self, Array] | None = None
    ) -> None:
        self.results = results
        self.outputs = outputs
        self.inputs = results.sample.inputs
        self.n_samples = len(results.values)
        self.errors = results.errors
        self.gaps = np.isnan(results.errors)
        self._whole = whole
        self._bands: Parts = {}  # the parts of predictive distributions, once made

    def __reduce__(self) -> tuple[Any, ...]:
        """All that is cached is left out of a pickle, since it is large."""
        return LearnedModel, (self.results, self.outputs, self._whole)

    def read(self, x: Any) -> tuple[Array, tuple[int, ...]]:
        points, shape = self.inputs.rows(self._by_headings(x))
        remark = len(points) and self._reach.exceeded(points)
        if remark:
            warn(
                f"{remark} The surrogate extrapolates there, and may be far off. To cover it, fit "
                "again with a range or a wider distribution, and with runs there."
            )
        return points, shape

    def predict(self, points: Array) -> Array:
        return self._in_pieces(self._reach.values, points, 1)

    def gradient(self, points: Array) -> Array:
        inputs = self.inputs
        columns = inputs.varying[inputs.owners]
        numeric = [not inputs.laws[j].words for j in columns]

        def on_axes(x: Array) -> Any:
            held = self._reach.held(x)
            return self.results.gradient(held) * ((held == x) & numeric)

        slopes = self._in_pieces(on_axes, points, inputs.d)
        gradient = np.zeros((len(points), self.outputs.size, inputs.d))
        gradient[..., columns] = slopes.swapaxes(0, 1)
        return gradient

    def interval(self, points: Array, level: float) -> Array:
        """The lower and the upper ends of the prediction intervals."""
        values = self.predict(points)
        x = self.inputs.seen(points)
        with serial_blas():
            beyond = self._reach.doubt(x, values)
            return self._predictive.interval(self._reach.held(x), values, level, beyond)

    def at(self, x: Array) -> Array:
        with serial_blas():
            return self.results.at(self.inputs.seen(x))

    def runs_at(self, x: Array) -> Array:
        scores = normal_draws((CHANCES, len(x)), _NOISE_SEED)
        with serial_blas():
            return self._predictive.draws(self.inputs.seen(x), self.at(x), scores)

    def only(self, places: Array, outputs: Outputs) -> Self:
        results = self.results.only(places)
        return type(self)(results, outputs, (self, places) if results.mixture else None)

    def subject(self, output: int, threshold: float | None = None) -> Subject:
        single = self.results.only([output])
        if threshold is not None and crosses(single, threshold) and not single.output(0).keeps_sign:
            # A fit that is far worse without its transform shows that the sign is real.
            free = unsigned(single)
            if free.errors[0] < _FREE * single.errors[0] + TRUSTED * single.spans[0]:
                single = free
        return subject_of(single, self._bands)

    def drawer(self, least: float) -> tuple[int, Map]:
        results, mixture = self.results, self.results.mixture
        if not mixture:
            return super().drawer(least)
        usual = np.clip(_DRAWN // self.outputs.size, *_DRAWS)
        count = previous_prime(int(np.clip(least, usual, QUANTILE_POINTS)))
        with serial_blas():
            x = axis_points(self.inputs, count)
            anchors = results.learned_at(x)
        scores = normal_draws((CHANCES, count), _NOISE_SEED)

        def draws(places: Array) -> Array:
            predictive = Predictive(results.only(places), self._bands)
            return predictive.draws(x, mixture.only(places)(anchors), scores)

        return count, draws

    def rough_moments(self) -> tuple[Array, Array]:
        if self.results.mixture:
            table = ScaledValues(self.results.sample, self.results.kept)
            return table.sizes, table.units
        values = self.predict(law_points(self.inputs, _ROUGH_POINTS)).T
        unit = np.abs(values).max(axis=0) + 1e-300
        return (values / unit).std(axis=0) * unit, (values / unit).mean(axis=0) * unit

    def check_assumptions(self) -> None:
        if self.refusal:
            raise ValueError(f"{self.refusal} {_CURE}")
        if self.doubt:
            warn(f"{self.doubt} {_CURE}")
        categories = self._reach.unseen_words()
        if categories:
            warn(
                f"No run has a value for {categories}, so the statistics guess there. Add such "
                "runs, or leave those categories out of the Choice."
            )

    @cached_property
    def doubt(self) -> str:
        """Why the statistics may not be what the user means, if the points show a reason."""
        return doubt_about(self.results.sample)

    @cached_property
    def refusal(self) -> str:
        """Why there are no statistics, if there are none."""
        if not self.inputs.observed:
            return ""
        learned = self.results.learned
        with serial_blas():
            ratio = disagreement(learned.at, learned.sample, bool(self.doubt))
        if ratio is None:
            return ""
        return (
            "No inputs were given, and statistics for independent columns contradict the table: "
            f"they have {ratio:.2g} times its standard deviation, or another mean."
        )

    @cached_property
    def means(self) -> Any:  # type: ignore[override]
        return np.hstack([part.mean for part in self.parts]) + self._missing[0]

    @cached_property
    def deviations(self) -> Any:  # type: ignore[override]
        explained = np.hstack([part.deviation for part in self.parts])
        return np.hypot(explained, self.scatter[1]) + self._missing[1]

    @cached_property
    def noise_shares(self) -> Array:  # type: ignore[override]
        shares = (self.scatter[0] / (self.deviations + 5e-324)) ** 2
        return np.where(np.isinf(self.deviations), np.nan, shares)

    @cached_property
    def scatter(self) -> Array:
        """The standard deviations of the noise, and of the runs about their expected values."""
        with serial_blas():
            return self._predictive.scatter

    @cached_property
    def parts(self) -> list[Decomposition]:  # type: ignore[override]
        """A few named numbers beside curves keep the statistics that they would have alone."""
        results, outputs = self.results, self.outputs
        if not results.mixture:
            places = spans(outputs.names)
        elif sum(isinstance(label, str) for label in outputs.parts) <= FEW:
            places = spans(outputs.parts)
        else:
            places = [slice(0, outputs.size)]
        with serial_blas():
            return list(map(self._part, places))

    @cached_property
    def terms(self) -> tuple[Array, Array]:
        """The terms of all outputs' polynomials, and a row of coefficients for each output."""
        results = self.results
        predictors = series_of_each(results) if results.mixture else results.predictors
        return term_table(predictors, len(self.inputs.axes))

    def _part(self, place: slice) -> Decomposition:
        results = self.results.only(np.arange(place.start, place.stop))
        runs = np.maximum(np.isfinite(results.values).sum(axis=0), 1)[:, None]
        if len(results.predictors) == 1:
            doubt = Doubt(float(results.errors[0]), runs.item())
            part = decompose(results.predictors[0], results.sample, doubt)
            part.doubts = doubt, *part.doubts
            return part
        joint = self._joint.only(place)
        joint.doubts = Doubt(results.errors[:, None], runs), Doubt(joint.rest[:, None], runs)
        return joint

    def _by_headings(self, x: Any) -> Any:
        """Points under the headings of the table that was fitted, as an array. Others stay."""
        inputs, headings = self.inputs, self.outputs.input_headings
        labels = set(labels_of(x) or ())
        if labels.isdisjoint(headings) or labels >= set(inputs.names) - set(inputs.fixed):
            return x
        alias = {name: word or name for name, word in zip(inputs.names, headings, strict=True)}
        fixed = {alias[name]: value for name, value in inputs.fixed.items()}
        words = {alias[name]: atoms for name, atoms in inputs.words.items()}
        return by_name(x, list(alias.values()), fixed, words)

    def _in_pieces(self, f: Map, points: Array, width: int) -> Array:
        """Apply f to the points on the inputs' axes. It gives `width` numbers for each output."""
        count, outputs = len(points) * width, self.outputs.size
        what = f"{count:,} results for each of {outputs:,} outputs"
        memory.require(8 * _COPIES * count * outputs, what, "Take fewer points at a time.")
        pieces = np.array_split(points, 1 + points.size // _PIECE)
        with serial_blas():
            results = [f(self.inputs.seen(piece)) for piece in pieces]
        return results[0] if len(results) == 1 else np.hstack(results)

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self.results)

    @cached_property
    def _predictive(self) -> Predictive:
        return Predictive(self.results, self._bands)

    @cached_property
    def _missing(self) -> Array:
        """What the means and the deviations gain where they do not exist."""
        runs = self.results.sample.points, self.results.kept
        return missing_moments(self.at, self.inputs, *runs, self.errors)

    @cached_property
    def _joint(self) -> Joint:
        """The decomposition of all outputs of a mixture, which a selection shares."""
        if self._whole:
            whole, places = self._whole
            return whole._joint.only(places)
        results = self.results
        assert results.mixture
        units = np.where(self.gaps, np.nan, np.abs(results.mixture.units))
        sizes = np.fmax.reduce(np.abs(results.learned.values))[:, None]
        axes = self.inputs.from_independent
        return Joint(
            lambda places: partial(_composed, results.only(places).at, axes),
            units,
            lambda x: results.learned_at(axes(x)) / sizes,
            self.inputs.independent,
            any(predictor.cost for predictor in results.learned.predictors),
        )


def doubt_about(sample: Sample) -> str:
    """How the points contradict the inputs' distributions, as sentences, if they do."""
    reasons = "; ".join(contradictions(sample))
    kind = "independent inputs" if sample.inputs.correlation is None else "inputs"
    return reasons and (
        f"The statistics assume {kind} with the fit's distributions, but the points contradict "
        f"that: {reasons}. The statistics therefore include regions that have no runs, where the "
        "surrogate may be far off."
    )


def _composed(outer: Map, inner: Map, x: Array) -> Array:
    """Unlike a lambda it can be pickled, with the Sobol indices that hold it."""
    return outer(inner(x))

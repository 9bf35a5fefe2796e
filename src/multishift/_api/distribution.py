"""The distribution of any fit's values: quantiles, and probabilities beyond a threshold."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.progress import progress_bar
from .._core.threads import ordered_map, serial_blas
from .._core.types import Array
from .._method.primes import previous_prime
from .._outputs.curves import name_of, spans
from .._surrogates.designs.combinations import can_list
from .._surrogates.designs.quadrature import law_points
from .._surrogates.predictors.subject import Subject
from .._surrogates.statistics.rare import chance, far_quantiles
from .named import Named

QUANTILE_POINTS = 131071
_BEYOND = 131  # points beyond a quantile, so that its probability is known to a tenth
_RESOLVED = 1e-3 * (1 - 1e-6)  # the probability beyond which lie so many of all the points
_PIECE = 2**22  # values or coordinates that are held at a time
_COMPLEX = "Complex values have no quantiles, and no order. Fit their real part or modulus."


class Probability(NamedTuple):
    """A probability with its 95% interval, as `Approximation.probability` returns it.

    It unpacks as `p, low, high`. Each is a number, or an array in the shape of the outputs.

    Example:
        >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, budget=400)
        >>> result = fit.probability(below=0.5)
        >>> round(result.p, 2), result.low <= result.p <= result.high
        (0.25, True)
    """

    p: Any
    """The estimated probability."""
    low: Any
    """The lower end of the 95% interval."""
    high: Any
    """The upper end of the 95% interval."""


class Distribution(Named):
    """The statistics that need only the fit's values."""

    _far_cure = "Use surrogate() with adaptive=True and threshold={}, which puts runs there."

    @abstractmethod
    def __call__(self, x: Any) -> Any:
        """Evaluate the fit at some points.

        `Surrogate` and `SeriesApproximation` give the details for each kind of fit.

        Args:
            x: Points of shape `(..., d)`. A mapping, or a pandas or xarray object, is read by the
                inputs' names.

        Returns:
            The values in shape `(...)`, or `(..., m)` for m outputs.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=400)
            >>> fit({"load": [1, 2]}).round(3)
            array([3., 6.])
        """

    @property
    @abstractmethod
    def n_samples(self) -> int:
        """The number of points at which the function was sampled."""

    def quantile(self, q: ArrayLike) -> Any:
        """Return quantiles of each output.

        They are those of a run, so for a surrogate they include the simulator's noise. They come
        from 131,071 lattice points. A surrogate with more than 20 outputs uses 2,048 to 32,768
        points, or more if that is needed to leave 131 points beyond each quantile. For `q` below
        0.001 or above 0.999, the tail is sampled as for `probability`.
        Complex values have no quantiles.

        Args:
            q: A probability from 0 to 1, or an array of them.

        Returns:
            The quantiles in the shape of `q`, followed by an axis of length m for m outputs.

        Warns:
            UserWarning: If a quantile in a far tail has no run near it, so that the fit
                extrapolates there.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=400)
            >>> fit.quantile([0.05, 0.5, 0.95]).round(1).tolist()
            [1.5, 15.0, 28.5]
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
        self._cross_zero(rows, flat)
        self._warn_of_unseen(unseen, "the quantile", "it may be far off")
        return self._outputs.trailing(rows, levels.shape)

    def probability(self, *, below: Any = None, above: Any = None) -> Probability:
        """Estimate the probability that an output lies strictly below or above a threshold.

        Give either `below` or `above`. The estimate comes from sampling the fit, so it costs no
        runs, and it resolves probabilities down to 1e-8. It is the probability for a run, so it
        includes a simulator's noise and its infinite values. Its 95% interval covers both the error
        of sampling and the error of the fit.

        Args:
            below: The threshold, for the probability of a smaller value. Give a number, an array in
                the shape of the outputs, or a mapping from output names to numbers. An output that
                the mapping does not name gets NaN.
            above: The threshold, for the probability of a larger value, in the same forms.

        Returns:
            A `Probability`, which unpacks as `p, low, high`. Each is a number, or an array in the
            shape of the outputs.

        Warns:
            UserWarning: If no run is near the threshold, in which case the interval is wide. Also
                if some runs gave no value, because `p` does not count those runs.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=400)
            >>> p, low, high = fit.probability(above=27)
            >>> round(p, 2)
            0.1
        """
        if (below is None) == (above is None):
            raise TypeError(
                "Give one of below= and above=, as in probability(below=0). For values outside a "
                "range, add the two probabilities."
            )
        sign = 1 if above is None else -1
        thresholds = self._outputs.thresholds(*(("below", below) if sign > 0 else ("above", above)))
        self._warn_of_assumptions()
        rows, unseen = np.full((3, len(thresholds)), np.nan), []
        for i in self._in_turn(~np.isnan(thresholds)):
            *rows[:, i], seen = chance(self._subject(i, thresholds[i]), thresholds[i], sign)
            unseen += [(i, thresholds[i])] * (not seen)
        self._warn_of_unseen(unseen, "the threshold", "the interval is wide")
        self._warn_of_lost(thresholds)
        return Probability(*map(self._outputs.leading, rows))

    def _called(self) -> Array:
        """What a warning calls each output."""
        if given := self._outputs.given:
            return np.repeat(list(map(name_of, given)), [at.stop - at.start for at in spans(given)])
        return np.array(self._outputs.headings or range(len(self._errors)))

    def _subject(self, output: int, threshold: float | None = None) -> Subject:
        """One output. By default it has no noise, and a normal error of known size."""
        fit, none = self._only(np.array([output]), True), np.empty((0, self._inputs.d))
        if np.iscomplexobj(fit(law_points(self._inputs, 3))):
            raise TypeError(_COMPLEX)
        error = np.nan_to_num(self._errors[output])

        def draw(x: Array, _: Array, doubt: float) -> Array:
            return np.asarray(fit(x) + doubt * error)

        return Subject(self._inputs, draw, False, False, self.n_samples, none, none[:, 0])

    def _tail_rows(self, below: Any, above: Any, levels: list[float]) -> list[dict[str, Any]]:
        """For a table: a row for each probability and quantile of each output."""
        names, rows = self.output_names, list[tuple[Any, ...]]()
        for side, given in ("below", below), ("above", above):
            if given is not None:
                found = map(np.ravel, self.probability(**{side: given}))
                columns = zip(names, self._outputs.thresholds(side, given), *found, strict=True)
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
            which, value = (
                "" if self._outputs.scalar else f" of output {named}",
                f"{found[0][1]:.6g}",
            )
            warnings.warn(
                f"No run{which} is near {what} {value}, so the fit extrapolates there, and "
                f"{effect}. {self._far_cure.format(value)}",
                stacklevel=3,
            )

    def _cross_zero(self, rows: Array, levels: Array) -> None:
        """Mend a table of quantiles where `probability` allows a sign that the fit cannot take."""

    def _warn_of_lost(self, thresholds: Array) -> None:
        """Warn of runs that a probability does not count."""

    def _usual_quantiles(self, levels: Array) -> Array:
        count = max(self._usual_draws, _BEYOND / np.minimum(levels, 1 - levels).min())
        count = previous_prime(int(count)) if count < QUANTILE_POINTS else QUANTILE_POINTS
        draws, step = self._drawn(count), _PIECE // count

        def piece(low: int) -> Array:
            if np.iscomplexobj(rows := draws(slice(low, low + step))):
                raise TypeError(_COMPLEX)
            return np.asarray(np.quantile(np.sort(rows), levels, axis=1, method="inverted_cdf").T)

        return np.concatenate(list(ordered_map(piece, range(0, len(self._errors), step))))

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
        return np.hstack(list(map(f or self._runs_at, pieces)))

    def _runs_at(self, x: Array) -> Array:
        """As `_unchecked`, with a draw of any noise."""
        return self._unchecked(x)

    def _unchecked(self, x: Array) -> Array:
        """A row for each output, at points that follow the inputs and so need no warning."""
        return np.reshape(self(x), (len(x), -1)).T

    def _warn_of_assumptions(self) -> None:
        """Refuse a statistic if the runs contradict it, and warn if they do not support it."""
        cure = (
            "Give the inputs' true distributions and correlation, or evaluate the fit at your own "
            "sample."
        )
        if self._refusal:
            raise ValueError(f"{self._refusal} {cure}")
        if self._doubt:
            warnings.warn(f"{self._doubt} {cure}", stacklevel=3)
        if words := self._unseen_words:
            warnings.warn(
                f"No run has a value for {words}, so the statistics guess there. Add such runs, "
                "or leave those categories out of the Choice.",
                stacklevel=3,
            )

    @property
    def _unseen_words(self) -> str:
        """The categories that no run has, listed for a message."""
        return ""

    @cached_property
    def _refusal(self) -> str:
        """Why there are no statistics, if there are none."""
        return ""

    @cached_property
    def _doubt(self) -> str:
        """Why the statistics may not be what the user means."""
        return ""

"""An approximation with a predictor for each output."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._core import checks
from .._core.files import PathLike
from .._core.threads import serial_blas
from .._core.types import Array
from .._surrogates.designs.given import contradictions
from .._surrogates.designs.quadrature import law_points
from .._surrogates.designs.sample import MAX_SCORE
from .._surrogates.inputs.named_points import by_name, labels_of
from .._surrogates.inputs.observed import held_points, held_values, outside
from .._surrogates.learning.bands import Band
from .._surrogates.learning.results import Results
from .._surrogates.polynomial.expansion import term_table
from .._surrogates.polynomial.terms import as_index_set
from .._surrogates.predictors.decomposition import Decomposition, Doubt
from .._surrogates.statistics.decompose import decompose
from . import plots
from .analysis import Approximation, read_only

_FAR_OUT = 0.7  # spans of the runs from their middle: a fifth of a span beyond the last
_PIECE = 2**21  # coordinates that are evaluated at a time


class LearnedOutputs(Approximation):
    """All of a `Surrogate` but the way back to its design."""

    _absent = {"space": "A surrogate learns its terms, so it has no space. See its inputs."}
    _poor_cure = "Extend the design. If the runs are noisy, the noise counts as error."

    def __init__(self, results: Results) -> None:
        self._results, self._inputs = results, results.sample.inputs
        self._errors, self._scalar = results.errors, results.scalar

    @property
    def basis(self) -> str:
        """Always "learned"."""
        return "learned"

    @property
    def values(self) -> Array:
        """The function's values at `design.points()`, with NaN for a failed run."""
        return read_only(self._per_output(self._results.values.T).T)

    @property
    def n_samples(self) -> int:
        """How many runs there were, the failed ones too."""
        return len(self._results.values)

    @property
    def n_failed(self) -> int:
        """How many runs gave no finite value, for any output."""
        return int(self._results.failed.sum())

    @property
    def outliers(self) -> Array:
        """Marks the `values` that the fit left out as nonsense, in their shape."""
        marks = np.broadcast_to(self._results.outliers, self._results.values.shape)
        return read_only(self._per_output(marks.T).T)

    @property
    def transform(self) -> tuple[str, ...]:
        """What is learned for each output: "none", "log", "reciprocal" or "square".

        For a blend it is the name nearest to the power of its heaviest member.
        """
        return tuple(f.transform.name for f in self._results.predictors)

    @property
    def members(self) -> tuple[dict[str, float], ...]:
        """For each output, the weight of its series and of each process in its blend."""
        return tuple({f.name: w for w, f in whole.parts} for whole in self._results.predictors)

    @cached_property
    def frequencies(self) -> Array:
        """The degrees of each term of the series, in shape (terms, d)."""
        terms, varying = self._table[0], self._inputs.varying
        degrees = np.zeros((len(terms), self._inputs.d), dtype=np.int64)
        degrees[:, varying] = as_index_set(terms, len(varying)).dense()
        return read_only(degrees)

    @property
    def coefficients(self) -> Array:
        """The series', in shape (terms,) or (terms, m). docs/storage.md defines the polynomials."""
        return read_only(self._per_output(self._table[1]).T)

    @property
    def convergence(self) -> None:
        """Learning stops when it stalls, so there is nothing to report."""
        return None

    def __call__(self, x: Any) -> Any:
        """The values at points of shape (..., d), or in a DataFrame or mapping, read by name."""
        pieces, shape = self._pieces(x)
        with serial_blas():
            return self._shaped(self._values_at(pieces), shape)

    def interval(self, x: Any, level: float = 0.95) -> tuple[Any, Any]:
        """The lower and upper ends of an interval for the value of a run at each point.

        Over points that follow the inputs, about the share `level` of them holds the true value,
        noise included. They widen away from the runs, and where nearby runs were missed.
        """
        if not 0 < checks.real("level", level) < 1:
            raise ValueError(f"level = {level} must be a probability such as 0.95.")
        pieces, shape = self._pieces(x)
        x = held_points(self._inputs, np.concatenate(pieces))
        with serial_blas():
            pairs = zip(self._bands, self._values_at(pieces), strict=True)
            low, high = zip(*(band(x, values, level) for band, values in pairs), strict=True)
        return self._shaped(low, shape), self._shaped(high, shape)

    def gradient(self, x: Any) -> Array:
        """The gradient in shape (..., d) or (..., m, d). It is 0 along a fixed input."""
        pieces, shape = self._pieces(x)
        gradient = np.zeros((sum(map(len, pieces)), len(self._errors), self._inputs.d))
        with serial_blas():
            for i, f in enumerate(self._results.predictors):
                held = ((p, held_points(self._inputs, p)) for p in pieces)
                parts = [f.gradient(inner) * (inner == p) for p, inner in held]
                gradient[:, i, self._inputs.varying] = np.concatenate(parts)
        return gradient.reshape(shape + gradient.shape[2 if self._scalar else 1 :])

    def mean(self) -> Any:
        self._warn_of_assumptions()
        return self._per_output(np.array([part.mean for part, _ in self._parts]))

    def variance(self) -> Any:
        self._warn_of_assumptions()
        return self._per_output(np.array([part.deviation for part, _ in self._parts]) ** 2)

    def plot_validation(self, *, output: int = 0, ax: Any = None) -> Any:
        """Draw predictions of left-out runs against their values, and return the axes."""
        row, results = self._output(output), self._results
        return plots.draw_validation(results.values[:, row], results.left_out[:, row], ax)

    def plot_decay(self, *, output: int = 0, ax: Any = None) -> Any:
        """Draw the sizes of the coefficients, largest first, and return the Matplotlib axes."""
        return plots.draw_ranked(self._table[1][self._output(output)], ax)

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file for `load`, runs included. An existing one is replaced atomically."""
        from .._files.stored.surrogate_files import save_results

        save_results(path, self._results, self._labels)

    def _pieces(self, x: Any) -> tuple[list[Array], tuple[int, ...]]:
        headings, labels = self._labels.inputs, set(labels_of(x) or ())
        if headings and not labels >= {self.names[j] for j in self._inputs.varying}:
            known = [own or name for own, name in zip(headings, self.names, strict=True)]
            if labels & set(headings):
                laws = zip(known, self._inputs.laws, strict=True)
                x = by_name(x, known, {name: law.low for name, law in laws if law.fixed})
        rows, shape = self._inputs.rows(x)
        if len(rows) and (far := outside(self._inputs, rows) or self._far_out(rows)):
            warnings.warn(
                f"{far} The surrogate extrapolates there, and may be far off. To cover it, fit "
                "again with a range or a wider law, and runs there.",
                stacklevel=3,
            )
        return np.array_split(rows[:, self._inputs.varying], 1 + rows.size // _PIECE), shape

    def _shaped(self, rows: Sequence[Array], shape: tuple[int, ...]) -> Any:
        values = rows[0] if self._scalar else np.stack(rows, axis=-1)
        return values.reshape(shape + values.shape[1:])[()]

    def _values_at(self, pieces: list[Array]) -> list[Array]:
        """Those of each output."""
        rows, inputs = [], self._inputs
        for f, runs in zip(self._results.predictors, self._results.values.T, strict=True):
            parts = [held_values(inputs, x, f(held_points(inputs, x)), runs) for x in pieces]
            rows.append(np.concatenate(parts))
        return rows

    def _far_out(self, rows: Array) -> str | None:
        """An input's value that is far from any run, in a predictor's coordinate."""
        for j, coordinate, middle, span in self._spans:
            ends = np.array([rows[:, j].min(), rows[:, j].max()])
            off = np.abs(coordinate(ends) - middle) / span
            if off.max() > _FAR_OUT:
                return (
                    f"{self.names[j]} = {ends[off.argmax()]:g} lies far beyond the runs, in a tail "
                    "of its law."
                )
        return None

    @cached_property
    def _spans(self) -> list[tuple[int, Callable[[Array], Array], float, float]]:
        """Each column that is not uniform, with where runs can fall in each of its coordinates."""
        spans, members = [], [f for whole in self._results.predictors for _, f in whole.parts]
        for axis, j in enumerate(self._inputs.varying):
            if (law := self._inputs.laws[j]).uniform:
                continue
            for coordinate in dict.fromkeys(f.coordinate(axis) for f in members):
                low, high = coordinate(law.at_scores([-MAX_SCORE, MAX_SCORE]))
                spans.append((j, coordinate, (low + high) / 2, abs(high - low)))
        return spans

    @cached_property
    def _bands(self) -> list[Band]:
        return [Band(self._results, i) for i in range(len(self._errors))]

    @cached_property
    def _doubt(self) -> str:
        if not (found := contradictions(self._results.sample)):
            return ""
        return (
            "The statistics assume independent inputs with the fit's distributions, but the points "
            f"contradict that: {'; '.join(found)}. So they count places where no run lies, and "
            "where the surrogate may be far off."
        )

    def __getstate__(self) -> dict[str, Any]:
        """The bands are large, and are made again."""
        return {key: item for key, item in vars(self).items() if key != "_bands"}

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        return term_table(self._results.predictors, len(self._inputs.varying))

    def _decomposed(self) -> list[tuple[Decomposition, list[Doubt]]]:
        parts, runs = [], np.isfinite(self._results.values).sum(axis=0).tolist()
        with serial_blas():
            for f, error, n in zip(self._results.predictors, self._errors, runs, strict=True):
                part, added = decompose(f, self._results.sample, doubt := Doubt(float(error), n))
                parts.append((part, [doubt, added]))
        return parts

    def _moments(self) -> tuple[Array, Array]:
        values = self(law_points(self._inputs, 4093)).reshape(4093, -1)
        unit = np.abs(values).max(axis=0) + 1e-300
        return (values / unit).std(axis=0) * unit, (values / unit).mean(axis=0) * unit

    def __repr__(self) -> str:
        errors = checks.listing([f"{error:.2g}" for error in self._errors], 4)
        outputs = "" if self._scalar else f", {len(self._errors)} outputs"
        wild = len(self._results.wild_runs)
        counts = {"failed": self.n_failed, "outliers" if wild > 1 else "outlier": wild}
        lost = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
        failed = f" ({lost})" if lost else ""
        count = sum(len(f.parts) - 1 for f in self._results.predictors)
        others = f" and {count} process{'es' * (count > 1)}" if count else ""
        return (
            f"<Approximation: surrogate of {checks.listing(self.names)}{outputs}, "
            f"{len(self._table[0]):,} terms{others} from {self.n_samples:,} samples{failed}, "
            f"estimated L2 error {errors}>"
        )

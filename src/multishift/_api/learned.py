"""An approximation whose terms were learned from the values."""

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import checks
from .._core.files import PathLike
from .._core.threads import serial_blas
from .._core.types import Array
from .._method.space.space import Space
from .._surrogates.designs.layout import MAX_SCORE, law_points
from .._surrogates.inputs.named_points import by_name, labels_of
from .._surrogates.learning.results import Results
from .._surrogates.polynomial.moments import Doubt, decompose
from .._surrogates.polynomial.polynomials import Polynomials
from .._surrogates.polynomial.terms import as_index_set, keys
from .._surrogates.predictors.decomposition import Decomposition
from .._surrogates.predictors.transform import NAMES
from . import plots
from .series import Approximation, read_only

if TYPE_CHECKING:
    from .designs import Design

_PIECE = 2**21  # coordinates that are evaluated at a time


class Surrogate(Approximation):
    """What `surrogate` returns, and the `fit` of a design from inputs.

    Each output, or a power or the logarithm of it, is a sparse series of polynomials. Means,
    variances and errors are taken under the inputs' laws.
    """

    _poor_cure = "Extend the design. If the runs are noisy, the noise counts as error."

    def __init__(self, results: Results) -> None:
        self._results, self._inputs = results, results.layout.inputs
        self._errors, self._scalar = results.errors, results.scalar

    @property
    def space(self) -> Space:
        """A surrogate has none."""
        raise AttributeError("A surrogate learns its terms, so it has no space. See its inputs.")

    @property
    def bounds(self) -> Array:
        """The support of each input's law, in shape (d, 2)."""
        return self._inputs.bounds

    @property
    def basis(self) -> str:
        """Always "learned"."""
        return "learned"

    @property
    def design(self) -> "Design":
        """The design that was sampled."""
        from .surrogate_design import SurrogateDesign

        return SurrogateDesign(self._results.layout)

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
        """For each output, what the series stands for: "none", "log", "reciprocal" or "square"."""
        return tuple(NAMES[expansion.transform.power] for expansion in self._results.expansions)

    @cached_property
    def frequencies(self) -> Array:
        """The degrees of each term, in shape (terms, d)."""
        terms, varying = self._table[0], self._inputs.varying
        degrees = np.zeros((len(terms), self._inputs.d), dtype=np.int64)
        degrees[:, varying] = as_index_set(terms, len(varying)).dense()
        return read_only(degrees)

    @property
    def coefficients(self) -> Array:
        """In shape (terms,) or (terms, m). docs/storage.md defines the polynomials."""
        return read_only(self._per_output(self._table[1]).T)

    @property
    def convergence(self) -> None:
        """Learning stops when it stalls, so there is nothing to report."""
        return None

    def __call__(self, x: Any) -> Any:
        """The values at points of shape (..., d), or in a DataFrame or mapping, read by name."""
        pieces, shape = self._pieces(x)
        rows = [np.concatenate([f(piece) for piece in pieces]) for f in self._results.expansions]
        values = rows[0] if self._scalar else np.stack(rows, axis=-1)
        return values.reshape(shape + values.shape[1:])[()]

    def gradient(self, x: Any) -> Array:
        """The gradient in shape (..., d) or (..., m, d). It is 0 along a fixed input."""
        pieces, shape = self._pieces(x)
        gradient = np.zeros((sum(map(len, pieces)), len(self._errors), self._inputs.d))
        for i, f in enumerate(self._results.expansions):
            gradient[:, i, self._inputs.varying] = np.concatenate([f.gradient(p) for p in pieces])
        return gradient.reshape(shape + gradient.shape[2 if self._scalar else 1 :])

    def mean(self) -> Any:
        """The mean under the inputs' laws."""
        return self._per_output(np.array([part.mean for part, _ in self._parts]))

    def variance(self) -> Any:
        """The variance under the inputs' laws."""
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
        if len(rows) and (far := self._far_out(rows)):
            warnings.warn(
                f"{far} lies far beyond the runs, in a tail of its law. The surrogate extrapolates "
                "there, and may be far off. To cover it, fit again with a range or a wider law.",
                stacklevel=3,
            )
        return np.array_split(rows[:, self._inputs.varying], 1 + rows.size // _PIECE), shape

    def _far_out(self, rows: Array) -> str | None:
        """An input's value that is far from any run, in the coordinate of its polynomials."""
        for j, family, middle, span in self._sampled_spans:
            ends = np.array([rows[:, j].min(), rows[:, j].max()])
            off = np.abs(family.argument(ends) - middle) / span
            if off.max() > 0.7:
                return f"{self.names[j]} = {ends[off.argmax()]:g}"
        return None

    @cached_property
    def _sampled_spans(self) -> list[tuple[int, Polynomials, float, float]]:
        """Each column that is not uniform, with where runs can fall in each of its coordinates."""
        spans = []
        for axis, j in enumerate(self._inputs.varying):
            if (law := self._inputs.laws[j]).uniform:
                continue
            used = {f.basis[axis].coordinate: f.basis[axis] for f in self._results.expansions}
            for family in used.values():
                low, high = family.argument(law.at_scores([-MAX_SCORE, MAX_SCORE]))
                spans.append((j, family, (low + high) / 2, abs(high - low)))
        return spans

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """The terms of all outputs, and a row of coefficients for each output."""
        expansions, d = self._results.expansions, len(self._inputs.varying)
        terms = np.concatenate([f.terms for f in expansions])
        terms = terms[np.sort(np.unique(keys(terms, d), return_index=True)[1])]
        known, table = keys(terms, d), np.zeros((len(expansions), len(terms)))
        order = np.argsort(known)
        for row, f in zip(table, expansions, strict=True):
            unit = f.transform.unit if f.transform.power == 1 else 1
            row[order[np.searchsorted(known[order], keys(f.terms, d))]] = f.coefficients * unit
        return terms, table

    def _decomposed(self) -> list[tuple[Decomposition, list[Doubt]]]:
        parts, runs = [], np.isfinite(self._results.values).sum(axis=0).tolist()
        with serial_blas():
            for f, error, n in zip(self._results.expansions, self._errors, runs, strict=True):
                part, added = decompose(f, self._results.layout, doubt := Doubt(float(error), n))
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
        return (
            f"<Approximation: surrogate of {checks.listing(self.names)}{outputs}, "
            f"{len(self._table[0]):,} terms from {self.n_samples:,} samples{failed}, "
            f"estimated L2 error {errors}>"
        )

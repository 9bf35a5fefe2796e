"""The variance decomposition of a learned expansion, under the inputs' own distributions."""

from functools import partial

import numpy as np

from ..._core.types import Array
from ..._inputs.inputs import Inputs
from ..._inputs.laws import SCORES, Law
from ..._method import random
from ..._method.space.indices import IndexSet
from ..designs.layout import Layout
from ..designs.quadrature import law_points
from ..designs.sample import MAX_SCORE, Sample
from ..predictors.decomposition import Decomposition, Doubt, Orthonormal
from ..predictors.output import Output
from .expansion import Expansion
from .forms import Bases, Form, Models
from .polynomials import families, law_rule
from .terms import (
    BITS,
    LEVELS,
    Columns,
    as_index_set,
    degrees_on,
    from_index_set,
    keys,
    top_degrees,
)

_JUDGES = 512  # points that judge a stand-in, which costs no run
_SIZES = 256, 1024, 3584, 12288  # its samples in turn; the last only for a large design
_NEARLY_EXACT = 1e-6  # a series with this relative error can be believed in its tails


def shortcut(expansion: Expansion, sample: Sample, doubt: Doubt) -> Decomposition | None:
    """An expansion's decomposition, which is exact for independent inputs and no transform.

    With a transform it is that of a stand-in: the expansion learned again as a plain series, times
    a product of its own slices if that resembles it.
    """
    inputs = sample.inputs
    if not inputs.plain:
        if inputs.correlation is not None or expansion.transform.power != 1:
            return None
        joined = _on_positions(expansion, inputs)
        if not joined:
            return None
        expansion = joined
    if expansion.transform.power == 1:
        reach = min(sample.reach, Layout(inputs).reach(doubt.samples))
        return _decomposition(expansion, inputs, None, doubt, reach)
    tried = _Slices(expansion, inputs.varying_laws)
    x = law_points(inputs, 1021)[:, inputs.varying]
    values = expansion(x) / expansion.transform.unit
    resembles = np.var(values - tried.product(x) * tried.centre) < np.var(values) / 4
    slices = tried if resembles else None
    plain, added = _relearned(expansion, inputs, slices, doubt)
    exact = _decomposition(plain, inputs, slices, added, Layout(inputs).reach(added.samples))
    exact.doubts = (added,)
    exact.stand_in = partial(_times, plain, slices)
    return exact


class _Slices:
    """The expansion along each axis through the medians, over its value there."""

    def __init__(self, expansion: Expansion, laws: list[Law]) -> None:
        self._expansion = expansion
        self._medians = np.array([[law.at_scores(0.0) for law in laws]])
        self._value = float(expansion(self._medians)[0])
        self.centre = self._value / expansion.transform.unit
        self.degrees = top_degrees(expansion.terms, len(laws))

    def along(self, axis: int, x: Array) -> Array:
        points = np.repeat(self._medians, len(x), axis=0)
        points[:, axis] = x
        return self._expansion(points) / self._value

    def product(self, x: Array) -> Array:
        return np.asarray(np.prod([self.along(j, column) for j, column in enumerate(x.T)], axis=0))

    def on_rule(self, axis: int, law: Law, nodes: Array) -> Array:
        """A slice at a rule's nodes. Beyond all samples, its logarithm goes on straight."""
        logs = np.log(self.along(axis, nodes))
        for sign in () if law.uniform else (1, -1):
            z = sign * SCORES
            near, end = (logs[np.argmin(np.abs(z - at))] for at in (MAX_SCORE - 1, MAX_SCORE))
            logs = np.where(z > MAX_SCORE, end + min(end - near, 2.5) * (z - MAX_SCORE), logs)
        return np.exp(logs)


def _times(plain: Expansion, slices: _Slices | None, x: Array) -> Array:
    return plain(x) * slices.product(x) if slices else plain(x)


def _relearned(
    expansion: Expansion, inputs: Inputs, slices: _Slices | None, doubt: Doubt
) -> tuple[Expansion, Doubt]:
    """The expansion over the slices as a series, from more samples until it adds little error."""
    sizes = _SIZES[: 4 if doubt.samples > 2000 else 3]
    sample = Layout(inputs).extended(sizes[-1] + _JUDGES).sample
    factor = slices.product(sample.x) if slices else np.ones(len(sample.x))
    output = Output(sample, expansion(sample.x) / factor)
    models = Models(Bases(sample), output)
    order = np.argsort(random.words(len(factor), 23))
    judges = order[-_JUDGES:]
    model = Form(1.0, (0,) * len(inputs.varying))
    for size in sizes:
        model = models.learned(model, np.sort(order[:size]))
        plain = models.expansion(model)
        misses = (plain(sample.x[judges]) - output.values[judges]) * factor[judges]
        relative = misses / expansion.transform.unit
        error = np.average(relative**2, weights=sample.law_weights[judges]) ** 0.5
        added = Doubt(float(error) * abs(expansion.transform.unit), size)
        if error < 1e-12 or added.error / size**0.5 < doubt.error / doubt.samples**0.5 / 2:
            break
        model = models.rebased(model, size) or model
    return plain, added


def _decomposition(
    plain: Expansion, inputs: Inputs, slices: _Slices | None, doubt: Doubt, reach: float
) -> Decomposition:
    """The series' decomposition. In tails that no sample reached, it goes on as a parabola.

    High degrees can swell there to outweigh all the rest. A nearly exact series needs no such care.
    """
    laws = inputs.varying_laws
    tamed = _changed_basis(plain, laws, slices, reach - 0.25)
    if doubt.error > _NEARLY_EXACT * tamed.deviation or all(law.table is None for law in laws):
        return tamed
    return _changed_basis(plain, laws, slices, np.inf)


def _tame(table: Array, s: Array, reach: float) -> None:
    """Continue each row, given at `SCORES`, by a parabola in s through three scores before."""
    for sign in 1, -1:
        near = np.searchsorted(SCORES, sign * (reach - np.array([0, 0.4, 0.8])))
        beyond = sign * SCORES > reach
        a, b, c = s[near]
        if a != b != c:
            at_a, at_b, at_c = table[:, near].T[..., None]
            slope = (at_a - at_b) / (a - b)
            bend = (slope - (at_b - at_c) / (b - c)) / (a - c)
            table[:, beyond] = at_a + (s[beyond] - a) * (slope + (s[beyond] - b) * bend)


def _changed_basis(
    plain: Expansion, laws: list[Law], slices: _Slices | None, reach: float
) -> Decomposition:
    """Change each axis to functions that are orthonormal under its distribution, by QR."""
    terms = plain.terms
    c = plain.coefficients
    d = len(laws)
    unit = plain.transform.unit
    means = []
    for j, law in enumerate(laws):
        top = int(degrees_on(terms, j).max())
        x, weights = law_rule(law, top + (int(slices.degrees[j]) if slices else 0))
        root = np.sqrt(weights)
        factor = slices.on_rule(j, law, x) if slices else 1.0
        table = plain.basis[j].table(x, top)
        if law.table is not None and reach < np.inf:
            _tame(table, plain.basis[j].argument(x), reach)
        table *= root * factor
        upper = np.array(np.linalg.qr(np.vstack([table, root]).T, mode="r"))[: top + 1]
        upper *= np.where(np.diag(upper) < 0, -1, 1)[:, None]
        means.append(upper[:, -1])
        unit *= upper[0, 0] if slices else 1
        if top:
            columns = Columns(terms, c, d, j)
            table = columns.table @ upper[:, :-1].T / upper[0, 0]
            terms, c = columns.series(table, 1e-17 * np.abs(c[terms[:, 0] > 0]).max())
    if slices:
        return _Factored(terms, c, means, unit)
    constant = terms[:, 0] == 0
    return Orthonormal(as_index_set(terms, d), c**2 * ~constant, unit, c[constant].sum() * unit)


class _Factored(Decomposition):
    """Decomposes unit * sum_k c_k prod_j q_(j, k_j), with q_j orthonormal but q_(j, 0) varying.

    E[f | x_u] replaces each q_(j, k) off u by its mean, which leaves an orthonormal series on u.

    Args:
        means: For each axis, the means of its q.
    """

    def __init__(self, terms: Array, c: Array, means: list[Array], unit: float) -> None:
        self.d = len(means)
        self._terms = terms[:, : max(1, terms.any(axis=0).sum())]
        self._c = c
        self._first = np.array([row[0] for row in means])
        self._ratios = np.ones((self.d, LEVELS))
        for ratios, row in zip(self._ratios, means, strict=True):
            ratios[: len(row)] = row / row[0]
        mean = float(self._first.prod() * c @ self._ratios.ravel()[self._terms].prod(axis=1))
        self._square = mean**2
        self._variance = max(float(c @ c) - self._square, 0)
        self.mean = mean * unit
        self.deviation = self._variance**0.5 * abs(unit)

    def closed(self, members: Array) -> float:
        if not members.any() or not self._variance:
            return 0.0
        kept = members[self._terms >> BITS]
        factors = np.where(kept, 1, self._ratios.ravel()[self._terms]).prod(axis=1)
        groups = np.unique(keys(self._terms * kept, self.d), return_inverse=True)[1]
        sums = np.bincount(groups, self._c * factors) * self._first[~members].prod()
        return float(np.clip((sums @ sums - self._square) / self._variance, 0, 1))


def _on_positions(f: Expansion, inputs: Inputs) -> Expansion | None:
    """The series with one axis for each input, which for a categorical one is the word's position.

    Returns None if that needs degrees that are too high.
    """
    if len(inputs.axes) == len(inputs.varying):
        return f
    degrees = as_index_set(f.terms, len(inputs.axes)).dense()
    c = f.coefficients
    basis = []
    for j, law in enumerate(inputs.varying_laws):
        axes = np.flatnonzero(inputs.owners == j)
        count = len(axes)
        if count == 1:
            basis.append(f.basis[axes[0]])
            continue
        assert law.atoms
        family = families(law, np.inf)[0]
        basis.append(family)
        if len(family.recurrence) < count - 1:
            return None
        at_words = np.ones((len(c), count))
        for axis, column in zip(axes, np.eye(count), strict=True):
            at_words *= f.basis[axis].table(column, 1)[degrees[:, axis]]
        table = np.linalg.solve(family.table(law.atoms.values, count - 1).T, at_words.T).T
        table[~degrees[:, axes].any(axis=1)] = np.eye(1, count)
        rows, new = np.nonzero(table)
        degrees = degrees[rows]
        degrees[:, axes] = 0
        degrees[:, axes[0]] = new
        degrees, places = np.unique(degrees, axis=0, return_inverse=True)
        c = np.bincount(places.ravel(), c[rows] * table[rows, new])
    first = np.unique(inputs.owners, return_index=True)[1]
    return Expansion(
        f.transform, tuple(basis), from_index_set(IndexSet.from_dense(degrees[:, first])), c
    )

"""The series that can be learned from any part of an output's runs."""

from dataclasses import replace

import numpy as np

from ..._core.types import Array, record
from ..designs.sample import Sample
from ..predictors.output import Output
from .direct import DirectOperator, arguments, stacked
from .expansion import Expansion
from .lattice import LatticeOperator
from .learner import FILL, Problem, State, learn
from .polynomials import SINE_DEGREE, Polynomials, families, fitting_rule
from .ridge import Operator
from .terms import LEVELS, Columns

LATTICE_FROM = 2000  # samples; with fewer, the direct operator is as quick
DIRECT_TERMS = 2400  # the most terms off the lattice operator, so that time grows like the samples
_LATTICE_TERMS = 2**17  # a bound on the memory
_VISIBLE = 30  # times what the samples resolve: a smaller coefficient costs next to nothing
_LOYALTY = 0.02  # what other polynomials must save, since every change costs a heat


@record
class Form:
    """A power of the output, and for each input one of its `families`, by position.

    Without a `state` it starts from `State.first`, or from `State.broad` with `broad` terms.
    """

    power: float
    choice: tuple[int, ...]
    broad: int = 0
    state: State | None = None

    @property
    def kind(self) -> tuple[object, ...]:
        """All but what was learned."""
        return self.power, self.choice, self.broad

    @property
    def error(self) -> float:
        """The mean square error that it expects of itself."""
        return self.state.error if self.state else np.inf


class Bases:
    """The polynomials that each input of a sample may take."""

    def __init__(self, sample: Sample) -> None:
        self.laws = sample.inputs.axes
        by_law = {law: families(law, sample.reach) for law in set(self.laws)}
        self.families = [by_law[law] for law in self.laws]
        # On a grid, a degree beyond its levels looks like a lower one.
        given = sample.places is not None or not sample.inputs.plain
        self.levels = [len(np.unique(x)) - 1 if given else len(x) for x in sample.x.T]
        self._has_lattice = bool(sample.lattices) and all(
            w.uniform for w in sample.inputs.independent
        )

    def basis(self, choice: tuple[int, ...]) -> tuple[Polynomials, ...]:
        """The chosen polynomials."""
        return tuple(options[i] for options, i in zip(self.families, choice, strict=True))

    def choice(self, coordinate: str) -> tuple[int, ...]:
        """This coordinate for every input that has it, and the default for the others."""
        names = [[family.coordinate for family in options] for options in self.families]
        return tuple(row.index(coordinate) if coordinate in row else 0 for row in names)

    def on_lattice(self, choice: tuple[int, ...]) -> bool:
        """Whether these are Chebyshev polynomials throughout, and the points lie on lattices."""
        return self._has_lattice and not any(choice)


@record
class Models:
    """The models of one output."""

    bases: Bases
    output: Output

    def learned(self, model: Form, rows: Array) -> Form:
        """The model after learning from these rows, in rising order, starting from its state."""
        rows = self.output.usable(model.power, rows)
        sample = self.output.sample
        n = len(rows)
        transform, mean, deviation = self.output.scale(model.power)
        basis = self.bases.basis(model.choice)
        lattice = n >= LATTICE_FROM and self.bases.on_lattice(model.choice)
        bent = sum(stage.count for stage in sample.lattices if stage.bend)  # these come first
        split = int(np.searchsorted(rows, bent)) if lattice else n
        s = arguments(basis, sample.x[rows[:split]])
        recurrences = stacked(basis)

        def operator(terms: Array) -> Operator:
            if not lattice:
                return DirectOperator(terms, s, recurrences, n)
            upper = DirectOperator(terms, s, recurrences, split) if split else None
            return LatticeOperator(terms, sample.lattices, rows, upper)

        limits = np.minimum([len(p.recurrence) for p in basis], np.clip(self.bases.levels, 1, n))
        rounding = 1e-15 * (1 + (abs(mean) + (model.power == 0)) / deviation)
        problem = Problem(
            (transform.apply(self.output.values[rows]) - mean) / deviation,
            sample.weights[rows] / sample.weights[rows].mean(),
            operator,
            limits,
            min(int(FILL * n) + 1, _LATTICE_TERMS if lattice else DIRECT_TERMS),
            max(rounding, 1e-14) ** 2,
        )
        start = model.state
        if start is None:
            start = State.broad(limits, model.broad) if model.broad else State.first(limits)
            if sample.stretch is not None:  # a function of a narrow gap has large coefficients
                axes, degrees = np.divmod(start.terms, LEVELS)
                widening = np.abs(sample.stretch).max(axis=0)
                sizes = (widening[axes] ** degrees.clip(max=2)).max(axis=1)
                start = replace(start, variances=start.variances * sizes.clip(max=1e5) ** 2)
        return replace(model, state=learn(problem, start))

    def expansion(self, model: Form) -> Expansion:
        """A learned model as a function."""
        assert model.state
        transform, mean, deviation = self.output.scale(model.power)
        terms = model.state.terms
        c = model.state.coefficients * deviation + mean * (terms[:, 0] == 0)
        return Expansion(transform, self.bases.basis(model.choice), terms, c)

    def rebased(self, model: Form, n: int) -> Form | None:
        """The model in the polynomials that say the same most briefly, if any input's change.

        A coefficient costs the logarithm of its size over what n samples can resolve.
        """
        assert model.state
        terms = model.state.terms
        c = model.state.coefficients
        d = len(model.choice)
        least = model.state.error / n
        choice = list(model.choice)
        for j, options in enumerate(self.bases.families):
            if len(options) == 1:
                continue
            columns = Columns(terms, c, d, j)
            top = columns.table.shape[1] - 1
            if not 0 < top <= SINE_DEGREE:
                continue
            x, weights = fitting_rule(self.bases.laws[j], top)
            present = options[choice[j]].table(x, top, np.sqrt(weights))
            tables = []
            costs = []
            for i, family in enumerate(options):
                other = family.table(x, min(len(family.recurrence), top + 8), np.sqrt(weights))
                stays = i == choice[j]
                tables.append(columns.table if stays else columns.table @ (present @ other.T))
                sizes = tables[-1][:, 1:] ** 2
                costs.append(np.log1p(sizes / (_VISIBLE * least)).sum() * (1 - _LOYALTY * stays))
            best = int(np.argmin(costs))
            if costs[best] < costs[choice[j]]:
                choice[j] = best
                terms, c = columns.series(tables[best], np.sqrt(least / 100))
        if tuple(choice) == model.choice:
            return None
        if terms[:, 0].all():
            terms = np.concatenate([np.zeros_like(terms[:1]), terms])
            c = np.append(0, c)
        variances = np.where(terms[:, 0] > 0, c * c + least / 10, 1)
        keep = np.argsort(-variances)[: min(len(model.state.terms), DIRECT_TERMS)]
        state = State(terms[keep], c[keep], variances[keep], model.state.error)
        return replace(model, choice=tuple(choice), state=state)

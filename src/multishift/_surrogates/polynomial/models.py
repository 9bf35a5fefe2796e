"""One output's samples, and the models that can be learned from any part of them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._core.types import Array
from ..designs.layout import Layout
from ..predictors.transform import Transform
from .direct import DirectOperator, blocked
from .expansion import Expansion
from .lattice import LatticeOperator, StackedOperator
from .learner import FILL, Problem, State, learn
from .polynomials import Polynomials, arguments, families, fitting_rule, stacked
from .ridge import Operator
from .terms import Columns

LATTICE_FROM = 2000  # samples; with fewer, the direct operator is as quick
DIRECT_TERMS = 2400  # the most terms off the lattice operator, so that time grows like the samples
_LATTICE_TERMS = 2**17


@dataclass(frozen=True, eq=False)
class Model:
    """A power of the output, and for each input one of its `families`, by position.

    Without a `state` it starts from `State.first`, or from `State.broad` with so many terms.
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
        """That of its state."""
        return self.state.error if self.state else np.inf


class Samples:
    """A layout with the polynomials that its inputs may take."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        x, self.weights, self.law_weights = layout.sample
        self.x = x[:, layout.inputs.varying]
        self.laws = layout.inputs.varying_laws
        made = {id(law): law for law in self.laws}
        found = {key: families(law, layout.reach(len(layout))) for key, law in made.items()}
        self.families = [found[id(law)] for law in self.laws]

    def basis(self, choice: tuple[int, ...]) -> tuple[Polynomials, ...]:
        """The chosen polynomials."""
        return tuple(options[i] for options, i in zip(self.families, choice, strict=True))

    def choice(self, coordinate: str) -> tuple[int, ...]:
        """This coordinate for every input that has it, and the default for the others."""
        names = [[family.coordinate for family in options] for options in self.families]
        return tuple(own.index(coordinate) if coordinate in own else 0 for own in names)

    def on_lattice(self, choice: tuple[int, ...]) -> bool:
        """Whether these are Chebyshev polynomials throughout."""
        return not any(choice) and all(law.uniform for law in self.laws)


class Output:
    """The values of one output. Only `rows` succeeded."""

    def __init__(self, samples: Samples, values: Array) -> None:
        self.samples, self.values = samples, values
        self.rows = np.flatnonzero(np.isfinite(values))
        self._scales: dict[float, tuple[Transform, float, float]] = {}

    @cached_property
    def deviation(self) -> float:
        """Roughly the standard deviation."""
        transform, _, deviation = self._scale(1.0)
        return transform.unit * deviation

    def misses(self, rows: Array, predictions: Array) -> Array:
        """The errors of predictions, over `deviation`."""
        return np.asarray(predictions / self.deviation - self.values[rows] / self.deviation)

    def learned(self, model: Model, rows: Array) -> Model:
        """The model after learning from these rows, in rising order, starting from its state."""
        samples, n = self.samples, len(rows)
        transform, mean, deviation = self._scale(model.power)
        basis = samples.basis(model.choice)
        lattice = n >= LATTICE_FROM and samples.on_lattice(model.choice)
        stages = tuple(stage for stage in samples.layout.stages if not stage.bend)
        bent = len(samples.x) - sum(stage.count for stage in stages)  # these come first
        split = int(np.searchsorted(rows, bent)) if lattice else n
        s, recurrences = blocked(arguments(basis, samples.x[rows[:split]])), stacked(basis)

        def operator(terms: Array) -> Operator:
            if not lattice:
                return DirectOperator(terms, s, recurrences, n)
            lower = LatticeOperator(terms, stages, rows[split:] - bent)
            if not split:
                return lower
            return StackedOperator(DirectOperator(terms, s, recurrences, split), lower, split)

        limits = np.array([min(len(p.recurrence), n) for p in basis])
        rounding = 1e-15 * (1 + (abs(mean) + (model.power == 0)) / deviation)
        problem = Problem(
            (transform.apply(self.values[rows]) - mean) / deviation,
            samples.weights[rows] / samples.weights[rows].mean(),
            operator,
            limits,
            min(int(FILL * n) + 1, _LATTICE_TERMS if lattice else DIRECT_TERMS),
            max(rounding, 1e-14) ** 2,
        )
        start = model.state
        if start is None:
            start = State.broad(limits, model.broad) if model.broad else State.first(limits)
        return replace(model, state=learn(problem, start))

    def expansion(self, model: Model) -> Expansion:
        """A learned model as a function."""
        assert model.state
        transform, mean, deviation = self._scale(model.power)
        terms = model.state.terms
        c = model.state.coefficients * deviation + mean * (terms[:, 0] == 0)
        return Expansion(self.samples.basis(model.choice), terms, c, transform)

    def rebased(self, model: Model, n: int) -> Model | None:
        """With each input's polynomials changed to those that say the same most briefly, if any.

        A coefficient costs the logarithm of its size over what n samples can resolve.
        """
        assert model.state
        terms, c, d = model.state.terms, model.state.coefficients, len(model.choice)
        least, choice = model.state.error / n, list(model.choice)
        for j, options in enumerate(self.samples.families):
            if len(options) == 1:
                continue
            columns = Columns(terms, c, d, j)
            top = columns.table.shape[1] - 1
            if not 0 < top <= 255:
                continue
            x, weights = fitting_rule(self.samples.laws[j], top)
            present = options[choice[j]].table(x, top, np.sqrt(weights))
            tables, costs = [], []
            for i, family in enumerate(options):
                other = family.table(x, min(len(family.recurrence), top + 8), np.sqrt(weights))
                change = present @ other.T
                lost = columns.table @ (present - change @ other)
                tables.append(columns.table if i == choice[j] else columns.table @ change)
                sizes = np.append(tables[-1][:, 1:] ** 2, np.tile((lost**2).sum(axis=1) / 2, 2))
                costs.append(np.log1p(sizes / (30 * least)).sum() * (1 - 0.02 * (i == choice[j])))
            if (best := int(np.argmin(costs))) != choice[j] and costs[best] < costs[choice[j]]:
                choice[j] = best
                terms, c = columns.series(tables[best], np.sqrt(least / 100))
        if tuple(choice) == model.choice:
            return None
        if terms[:, 0].all():
            terms, c = np.concatenate([np.zeros_like(terms[:1]), terms]), np.append(0, c)
        variances = np.where(terms[:, 0] > 0, c * c + least / 10, 1)
        keep = np.argsort(-variances)[: min(len(model.state.terms), DIRECT_TERMS)]
        state = State(terms[keep], c[keep], variances[keep], model.state.error)
        return replace(model, choice=tuple(choice), state=state)

    def _scale(self, power: float) -> tuple[Transform, float, float]:
        if power not in self._scales:
            values, weights = self.values[self.rows], self.samples.weights[self.rows]
            transform = Transform.of(power, values)
            g = transform.apply(values)
            mean = float(np.average(g, weights=weights))
            deviation = float(np.average((g - mean) ** 2, weights=weights)) ** 0.5
            self._scales[power] = transform, mean, deviation or 1.0
        return self._scales[power]

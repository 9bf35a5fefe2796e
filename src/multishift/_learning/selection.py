"""A race between models, judged on runs that they have not seen, and the winner's error.

A large sample first races them on growing parts of it, each starting where it ended on the part
before. Then come folds, each of which leaves out an eighth. No model has met a run that judges it.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .._core import random
from .._core.types import Array
from .expansion import Expansion
from .layout import law_points
from .models import LATTICE_FROM, Model, Output
from .terms import single_terms
from .transform import Transform, transformable

_PARTS = 8
_JUDGES = 2048  # runs that judge one heat, at most
_EXACT = 1e-12
_TRUSTED = 1e-3
S = dict(STEP=3.5, MIN=170, LADDER=1.7, LMOST=3, FOLD=2.0, LOG=None)


@dataclass(frozen=True, eq=False)
class Learned:
    """An output's expansion, its estimated error, and predictions of `rows` made without them."""

    expansion: Expansion
    error: float
    rows: Array
    predictions: Array


@dataclass(eq=False)
class _Entry:
    """`start` has met no run of any fold. `fits` and `predictions` have one item for each fold."""

    start: Model
    score: float = math.inf
    fits: list[Model] = field(default_factory=list)
    predictions: list[Array] = field(default_factory=list)


def select(output: Output) -> Learned:
    """Learn one output."""
    samples, n = output.samples, len(output.rows)
    if np.ptp(output.values[output.rows] / 2) == 0:
        d, zero = len(samples.laws), np.zeros(1, dtype=int)
        value = output.values[output.rows[:1]]
        flat = Expansion(samples.basis((0,) * d), single_terms(d, zero, zero), value, Transform())
        return Learned(flat, 0.0, output.rows, output.values[output.rows])
    order = output.rows[np.argsort(random.words(n, 19))]
    count = _PARTS if n <= 320 else 4 if n <= 640 else 2 if n <= 4000 else 1
    folds = np.array_split(order[::-1], _PARTS)[:count]
    sizes, size = [], n * (1 - 1 / _PARTS) / S["STEP"]
    while size >= S["MIN"] or (not sizes and count < _PARTS and (size := n * 0.4)):
        sizes.insert(0, int(size))
        size /= S["STEP"]
    race = _Race(output, order)
    for size in sizes:
        race.on_part(size)
    for i in range(count):
        race.on_folds(folds[: i + 1], i == count - 1)
    winner = race.entries[0]
    model = output.learned(winner.fits[-1], np.sort(order))
    rows, predictions = np.concatenate(folds), np.concatenate(winner.predictions)
    error = _estimate(output, model, winner.fits, race.distance(rows, predictions))
    expansion = output.expansion(model)
    if error < _TRUSTED:
        wide = Transform.of(model.power, output.values[output.rows], trusted=True)
        expansion = replace(expansion, transform=wide)
    return Learned(expansion, error * output.deviation, rows, predictions)


class _Race:
    def __init__(self, output: Output, order: Array) -> None:
        self.output, self.order = output, order
        self.entries: list[_Entry] = []

    def distance(self, rows: Array, predictions: Array) -> float:
        """The root mean square error, over the standard deviation."""
        errors = (predictions - self.output.values[rows]) / self.output.deviation
        weights = self.output.samples.law_weights[rows] + 1e-300
        return math.sqrt(np.average(errors**2, weights=weights))

    def on_part(self, size: int) -> None:
        """Learn from the first runs, and be judged on the next."""
        rows, judges = np.sort(self.order[:size]), self.order[size : size + _JUDGES]

        def run(entry: _Entry) -> Model:
            entry.start = self.output.learned(entry.start, rows)
            entry.score = self._score(entry.start, judges, self._predict(entry.start, judges))
            return entry.start

        self._heat(run, size, True)
        self._cut(S["LADDER"], S["LMOST"], len(self.order) >= 2 * LATTICE_FROM)

    def on_folds(self, folds: list[Array], last: bool) -> None:
        """Learn without the last of these folds, and be judged on all of them."""

        def run(entry: _Entry) -> Model:
            for fold in folds[len(entry.fits) :]:
                entry.fits.append(self.output.learned(entry.start, np.setdiff1d(self.order, fold)))
                entry.predictions.append(self._predict(entry.fits[-1], fold))
            rows, predictions = np.concatenate(folds), np.concatenate(entry.predictions)
            entry.score = self._score(entry.start, rows, predictions)
            return entry.fits[-1]

        self._heat(run, len(self.order), False, len(folds) == 1)
        judges = sum(map(len, folds))
        self._cut(1 + S["FOLD"] * 25 / judges, 1 if last or judges > 100 else 4, False)

    def _heat(self, run, size: int, carry: bool, open_: bool = True) -> None:
        """Run every entry. The first heat tries the powers, and each may add a change of basis."""
        fits: dict[int, Model] = {}

        def enter(model: Model) -> float:
            for entry in self.entries:
                if (entry.start.power, entry.start.choice) == (model.power, model.choice):
                    return entry.score
            if self.entries and min(entry.score for entry in self.entries) < _EXACT:
                return math.inf
            self.entries.append(entry := _Entry(model))
            fits[id(entry)] = run(entry)
            return entry.score

        for entry in self.entries:
            fits[id(entry)] = run(entry)
        if not self.entries:
            self._open(enter)
        if open_:
            leader = min(self.entries, key=lambda entry: entry.score)
            if leader.score > _EXACT and (other := self.output.rebased(fits[id(leader)], size)):
                # A fit on one fold has met the runs of the others, so it is no start for them.
                if carry:
                    enter(other)
                elif leader.start.state is None:
                    enter(Model(other.power, other.choice))
        if S["LOG"] is not None:
            S["LOG"].append(
                [
                    (e.start.power, "".join(map(str, e.start.choice)), float(f"{e.score:.2g}"))
                    for e in self.entries
                ]
            )

    def _open(self, enter) -> None:
        samples = self.output.samples
        default = (0,) * len(samples.laws)
        plain = min(enter(Model(1.0, default)), enter(Model(1.0, samples.choice("linear"))))
        if transformable(self.output.values[self.output.rows]):
            log = min(enter(Model(0.0, default)), enter(Model(0.0, samples.choice("log"))))
            if log < 1.3 * plain:
                best = min(self.entries, key=lambda entry: entry.score).start
                enter(Model(-1.0, best.choice))
            if log > plain / 1.5:
                enter(Model(2.0, default))

    def _cut(self, factor: float, most: int, spare_lattice: bool) -> None:
        ranked = sorted(self.entries, key=lambda entry: entry.score)
        best = ranked[0].score
        self.entries = [entry for entry in ranked[:most] if entry.score <= factor * best]
        if best < _EXACT:
            self.entries = ranked[:1]
        elif spare_lattice:  # it alone may have as many terms as there are samples
            on = [e for e in ranked if self.output.samples.on_lattice(e.start.choice)][:1]
            self.entries += [e for e in on if e not in self.entries and e.score < 30 * best]

    def _predict(self, model: Model, rows: Array) -> Array:
        return self.output.expansion(model)(self.output.samples.x[rows])

    def _score(self, model: Model, rows: Array, predictions: Array) -> float:
        """A power must earn its place, since without one the statistics are exact."""
        return self.distance(rows, predictions) * (1 if model.power == 1 else 1.1)


def _estimate(output: Output, model: Model, fits: list[Model], left_out: float) -> float:
    """The left-out error, less what the model expects to gain from the runs left out.

    Where few runs fall, as in a tail, an error shows only in how far the folds' fits differ.
    """
    assert model.state
    theirs = np.mean([math.log(fit.state.error) for fit in fits if fit.state])
    gain = math.sqrt(model.state.error / math.exp(theirs))
    inputs = output.samples.layout.inputs
    x = law_points(inputs, 4093)[:, inputs.varying]
    final = output.expansion(model)(x)
    apart = [np.mean(((output.expansion(fit)(x) - final) / output.deviation) ** 2) for fit in fits]
    if S["LOG"] is not None:
        S["LOG"].append(
            dict(left=left_out, gain=gain, apart=np.sqrt(apart), own=model.state.error**0.5)
        )
    return left_out * min(1, max(gain, 0.2))

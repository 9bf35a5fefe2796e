"""A race between models, judged on runs that they have not seen.

Losers drop out as the evidence grows, as in Maron and Moore's Hoeffding races (NIPS 6, 1993).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..._core.types import Array
from ..predictors.transform import LOG_RANGE, POWER_RANGE, log_spread
from .forms import LATTICE_FROM, Form, Models

_JUDGES = 2048  # runs that judge a heat on a part, at most
_EXACT = 1e-12  # with this relative error, a model has won
_POOR = 0.2  # above this relative error the ranks say little, so more models stay or enter
_BEHIND = 1.7  # a model that is so far behind on a part seldom catches up on the whole
_LUCK = 50  # over the number of judges: the lead on the folds that may be luck,
_DECIDED = 100  # until the judges reach this number
_GRACE, _LATE_GRACE = 30, 3  # how far the lattice's model may trail, and on the last part
_FLAT = 0.01  # values whose logarithms spread less look the same under every power
_RECIPROCAL, _SQUARE = (
    1.3,
    1.5,
)  # each is tried unless its side of the logarithm loses by this factor
# A transform must earn its place, since without one the statistics are exact. So must a broad
# start: one that follows noise is only a few percent behind on noisy runs, and may lead by luck.
_HANDICAP = 1.1


@dataclass(eq=False)
class Entry:
    """A model in the race.

    Attributes:
        start: A model that has met no run of any fold.
        latest: The last that was learned from `start`.
        fits: One for each fold so far, learned without it.
        predictions: What each of those fits predicts for its fold.
    """

    start: Form
    latest: Form
    score: float = math.inf
    fits: list[Form] = field(default_factory=list)
    predictions: list[Array] = field(default_factory=list)


Heat = Callable[[Entry], None]


class Race:
    """A race on the runs in the folds' order. Parts come from its start, and folds from its end."""

    def __init__(self, models: Models) -> None:
        self._models = models
        self._output = models.output
        self._order = models.output.folds.order
        self._entries: list[Entry] = []

    @property
    def leader(self) -> Entry:
        """The entry with the least score."""
        return min(self._entries, key=lambda entry: entry.score)

    def on_part(self, size: int) -> None:
        """Learn from the first runs, be judged on the next, and keep what was learned."""
        rows = np.sort(self._order[:size])
        judges = self._order[size : size + _JUDGES]

        def heat(entry: Entry) -> None:
            entry.start = entry.latest = self._models.learned(entry.start, rows)
            self._judge(entry, judges, self._predict(entry.latest, judges))

        self._run(heat)
        small = size < LATTICE_FROM
        n = len(self._order)
        if small:
            self._broaden(size, heat)
            other = self._rebased(size)
            if other:
                self._enter(other, heat)
        # The lattice operator alone affords a term for each sample, so it may yet catch up.
        grace = 0 if n < 2 * LATTICE_FROM else _LATE_GRACE if 4 * size >= n else _GRACE
        self._cut(_BEHIND, 1 if not small else 5 if self.leader.score > _POOR else 3, grace)

    def on_folds(self, folds: list[Array]) -> None:
        """Learn without the last of these folds, and be judged on all of them."""
        judges = np.concatenate(folds)

        def heat(entry: Entry) -> None:
            entry.latest = self._models.learned(entry.start, np.setdiff1d(self._order, folds[-1]))
            entry.fits.append(entry.latest)
            entry.predictions.append(self._predict(entry.latest, folds[-1]))
            self._judge(entry, judges, np.concatenate(entry.predictions))

        opening = not self._entries
        self._run(heat)
        if len(folds) == 1 and len(self._order) < LATTICE_FROM:
            self._broaden(len(self._order) - len(judges), heat)
        other = opening and self._rebased(len(self._order))
        if other:
            self._enter(replace(other, state=None), heat)  # its state has met other folds
        self._cut(1 + _LUCK / len(judges), 1 if len(judges) > _DECIDED else 4, 0)

    def _run(self, heat: Heat) -> None:
        """The first heat chooses the entries, each in the light of those before it."""
        for entry in self._entries:
            heat(entry)
        if self._entries:
            return

        def best(power: float, *coordinates: str) -> float:
            choices = [self._models.bases.choice(coordinate) for coordinate in coordinates]
            return min([self._enter(Form(power, choice), heat) for choice in choices])

        power = self._output.power
        if power is not None:
            best(power, "default", *(["linear", "asinh"] if power == 1 else ["log"]))
            return
        plain = best(1.0, "default", "linear", "asinh")
        spread = log_spread(self._output.values[self._output.signed])
        if _FLAT < spread < LOG_RANGE:
            log = best(0.0, "default", "log")
            if log < _RECIPROCAL * plain and spread < POWER_RANGE:
                self._enter(Form(-1.0, self.leader.start.choice), heat)
            if log > plain / _SQUARE and spread < POWER_RANGE:
                best(2.0, "default")

    def _broaden(self, size: int, heat: Heat) -> None:
        """While little is explained, try a start with as many terms as samples."""
        if self.leader.score > _POOR:
            bases = self._models.bases  # one input alone may need degrees beyond the sine's
            choice = bases.choice("sine" if len(bases.laws) > 1 else "default")
            self._enter(Form(self.leader.start.power, choice, broad=size), heat)

    def _enter(self, model: Form, heat: Heat) -> float:
        for entry in self._entries:
            if entry.start.kind == model.kind:
                return entry.score
        if self._entries and self.leader.score < _EXACT:
            return math.inf
        entry = Entry(model, model)
        self._entries.append(entry)
        heat(entry)
        return entry.score

    def _rebased(self, n: int) -> Form | None:
        leader = self.leader
        return self._models.rebased(leader.latest, n) if leader.score > _EXACT else None

    def _cut(self, factor: float, most: int, grace: float) -> None:
        ranked = sorted(self._entries, key=lambda entry: entry.score)
        best = ranked[0].score
        if best < _EXACT:
            most = 1
            grace = 0
        self._entries = [entry for entry in ranked[:most] if entry.score <= factor * best]
        for entry in [e for e in ranked if self._models.bases.on_lattice(e.start.choice)][:1]:
            if entry not in self._entries and entry.score < grace * best:
                self._entries.append(entry)

    def _predict(self, model: Form, rows: Array) -> Array:
        return self._models.expansion(model)(self._output.sample.x[rows])

    def _judge(self, entry: Entry, rows: Array, predictions: Array) -> None:
        score = self._output.score(rows, predictions)
        entry.score = score * _HANDICAP ** ((entry.start.power != 1) + bool(entry.start.broad))

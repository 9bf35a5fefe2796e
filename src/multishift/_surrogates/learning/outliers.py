"""Find the few runs whose values are outliers, and learn an output without them.

A solver that is driven out of its range often ends well and prints a number. Such a run stands at
a cliff: the other runs show no sign of it, and are fitted far better without it. A peak, a steep
end or a heavy tail has a slope, on which other runs lie, and so stays in the fit.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..._core.types import Array
from ..predictors.output import Output
from ..predictors.predictor import Learner
from .selection import Learned, blended, learn

FAR = 2.5  # the normal score at which a far tail begins
_SHARE = 0.05  # of the runs, at most: more are a region of their own
_LEAST_RUNS = 20  # with fewer, the others cannot show that they agree
_ROUNDING = 1e-12  # values that differ by less are equal
_ROUNDS = 3  # of naming suspects, since a huge value hides smaller ones
_STRIKING = 4  # times the usual miss, which starts a search. Normal noise does not get there.
_ODD = 10  # times the usual miss of a fit to the other runs
_CLIFF = 4  # times that fit's worst miss
_SLOPE = 2  # neighbours lie on a slope if their misses fall so many times in all,
_ABYSS = 1000  # but not so many in one step
_FORESEEN = 1.5  # a value whose distance from the median is predicted within this factor is true
_TRAIL = 8  # spreads from the median: values that get so far have a tail of their own
_BEFORE = 5  # runs that show how a tail goes before a cliff
_STEP = 1.5  # a cliff there, over the range of their values
_SHEER = 10  # a cliff that needs no other sign, and nor do values that turn back
_LEVEL = 0.01  # or that stay so nearly the same, as a solver's stand-in does
_HARM = 4  # times the usual miss that the runs beyond any other cliff must cause


def learn_without_outliers(first: Learner, others: list[Learner], output: Output) -> Learned:
    """Its `output` lacks them. The first kind finds them, and the others may clear them."""
    whole = fit = _Fit(first, output)
    # Where most values are equal, the others are the function's whole point.
    if (n := len(output.rows)) >= _LEAST_RUNS and fit.spread > _ROUNDING * abs(fit.median):
        with np.errstate(all="ignore"):  # an outlier may be near the largest float
            fit = _cut(fit, max(2, int(_SHARE * n)))
    learned, wild = blended(fit.learned, others), np.setdiff1d(output.rows, fit.output.rows)
    if learned is fit.learned or not len(wild):
        return learned
    found = learned.predictor(output.sample.x[wild])
    with np.errstate(all="ignore"):
        true = _foreseen(found - fit.median, output.values[wild] - fit.median)
    if not true.any():
        return learned
    return blended((whole if true.all() else whole.without(wild[~true])).learned, others)


def _foreseen(found: Array, true: Array) -> Array:
    return np.asarray(abs(found - true) < (1 - 1 / _FORESEEN) * np.maximum(abs(found), abs(true)))


class _Fit:
    """An output as learned, and how it misses the `values`: by default its own."""

    def __init__(
        self, learner: Learner, output: Output, values: Array | None = None, thorough: bool = False
    ) -> None:
        self.output, self.learned, self._learner = output, learn(learner, output, thorough), learner
        self._values = output.values if values is None else values
        low, self.median, high = np.quantile(output.values[output.rows], [0.16, 0.5, 0.84])
        self.spread = (high - low) / 2  # a standard deviation that outliers leave alone

    def without(self, rows: Array, thorough: bool = False) -> "_Fit":
        return _Fit(self._learner, self.output.without(rows), self.output.values, thorough)

    @cached_property
    def predictions(self) -> Array:
        """At every run: by a fit that had not seen it where there is one."""
        predictions = self.learned.predictor(self.output.sample.x)
        predictions[self.learned.rows] = self.learned.predictions
        return predictions

    @cached_property
    def misses(self) -> Array:
        """They count less in the tails, as they do in the fit."""
        weights = self.output.sample.weights
        scale = np.minimum(weights / np.median(weights), 1) ** 0.5
        return np.asarray(np.nan_to_num(self._values - self.predictions) * scale)

    @cached_property
    def usual(self) -> float:
        """The miss that four runs in five stay within."""
        return float(np.quantile(np.abs(self.misses[self.learned.rows]), 0.8))

    def foresees(self, rows: Array) -> Array:
        """Marks those of them whose values it predicts roughly."""
        return _foreseen(self.predictions[rows] - self.median, self._values[rows] - self.median)

    def continue_trail(self, rows: Array, apart: Array) -> Array:
        """Marks those of them that only carry on a heavy tail of the values not in `apart`.

        In spreads from the median, such a tail at most squares from one run to the next.
        """
        offsets = (self._values - self.median) / self.spread
        others = offsets[np.setdiff1d(self.output.rows, apart)]
        trail = np.where(offsets[rows] > 0, others.max(initial=0), -others.min(initial=0))
        return np.asarray((trail > _TRAIL) & (np.abs(offsets[rows]) ** 0.5 < trail))


def _cut(fit: _Fit, most: int) -> _Fit:
    """Without at most so many runs."""
    trimmed = _cut_tails(fit, most) or fit
    if (clean := _cut_single(trimmed, most)) is None or trimmed is fit:
        return clean or trimmed
    # The fit that judged the tails was itself spoiled.
    wild = np.setdiff1d(trimmed.output.rows, clean.output.rows)
    return _cut(fit.without(wild, thorough=True), most - len(wild))


def _cut_tails(fit: _Fit, most: int) -> _Fit | None:
    """Without the runs beyond a cliff in an input's far tail, unless the others predict them."""
    cliffs = list(_tail_cliffs(fit, most))
    if not cliffs:
        return None
    beyond = np.unique(np.concatenate([rows for rows, _ in cliffs]))
    rest = fit.without(beyond)
    wild, good = np.empty(0, dtype=int), _ODD * rest.usual < fit.spread
    for rows, plain in cliffs:
        rows = rows[np.abs(rest.predictions[rows] - fit.output.values[rows]) > fit.spread]
        if ((plain and good) or fit.usual > _HARM * rest.usual) and not rest.foresees(rows).all():
            wild = np.union1d(wild, rows)
    if not 0 < len(wild) <= most:
        return None
    return rest if len(wild) == len(beyond) else fit.without(wild)


def _tail_cliffs(fit: _Fit, most: int) -> Iterator[tuple[Array, bool]]:
    """The runs from a jump outwards, and whether the values alone show that it is a cliff."""
    output = fit.output
    for law, x in zip(output.sample.inputs.axes, output.sample.x[output.rows].T, strict=True):
        for side in () if law.table is None else (1, -1):
            far = int(np.count_nonzero(side * x > side * law.at_scores(side * FAR)))
            rows = output.rows[np.argsort(-side * x, kind="stable")]
            offsets, found = output.values[rows] - fit.median, []
            for i in range(min(far, most)):
                inner = offsets[i + 1 : i + 1 + _BEFORE]
                gap = max(inner.min() - offsets[i], offsets[i] - inner.max())
                if (step := gap / max(np.ptp(inner), 2 * fit.spread)) <= _STEP:
                    continue
                growth, first = offsets[0] / offsets[i], rows[i : i + 1]
                tail = growth > _SLOPE or fit.continue_trail(first, rows[:far] if i else first)
                if step >= _ABYSS or not tail:
                    level = i > 0 and abs(growth - 1) < _LEVEL
                    found.append((step, i + 1, step > _SHEER or level or growth < 1 / _FORESEEN))
            if found:
                _, count, plain = max(found)
                yield rows[:count], plain


def _cut_single(fit: _Fit, most: int) -> _Fit | None:
    """Without runs, anywhere, of which the worst is off by more than the values' spread."""
    sizes = np.abs(fit.misses) * np.isfinite(fit.output.values)
    away = np.nan_to_num(np.abs(fit.output.values - fit.median)) + fit.spread
    if _ODD * fit.usual > fit.spread:  # it may have bent to a run that no fold left out
        unseen = np.setdiff1d(np.flatnonzero(away > _TRAIL * fit.spread), fit.learned.rows)
        sizes[unseen] = away[unseen]
    if not most or sizes.max() <= max(fit.spread, _STRIKING * fit.usual):
        return None
    for _ in range(_ROUNDS):
        suspects = np.argsort(-sizes * (away / away.max()), kind="stable")[: most + 1]
        clean = fit.without(suspects)
        sizes = np.abs(clean.misses)
        if sizes[clean.output.rows].max() <= max(fit.spread, sizes[suspects].min()):
            break
    odd = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > _ODD * clean.usual)]
    wild = odd[np.isin(odd, suspects) & (sizes[odd] > fit.spread / _CLIFF)]
    # A slope shows in the largest of the other misses. Smaller ones lie everywhere.
    seen = np.append(wild, odd[~np.isin(odd, wild)][:2])
    ground = max(fit.spread, np.delete(sizes, wild).max())
    slope = _on_slope(fit.output.sample.x, seen, clean.misses[seen] / ground)[: len(wild)]
    if 2 * slope.sum() > len(wild):  # among many that stand alone, two meet by chance
        wild = wild[~slope]
    # A tail that the fit follows is no excuse for a value where it expects none.
    followed = fit.output.rows[clean.foresees(fit.output.rows)]
    trail = fit.continue_trail(wild, np.union1d(wild, followed))
    expected = (clean.predictions[wild] - fit.median) * np.sign(clean.misses[wild]) > fit.spread
    wild = wild[~(clean.foresees(wild) | trail | (expected & fit.continue_trail(wild, wild)))]
    while len(wild := wild[:most]) and sizes[wild].max() > fit.spread:
        clean = fit.without(wild, thorough=True)
        if (sure := _at_cliff(clean, wild, fit.output.values[wild])).all():
            return clean
        wild, sizes = wild[sure], np.abs(clean.misses)
    return None


def _at_cliff(clean: _Fit, rows: Array, values: Array) -> Array:
    """Marks those of these runs of which a fit to all the others shows no sign."""
    sizes, others = np.abs(clean.misses), clean.output.values[clean.output.rows]
    worst, sides = sizes[clean.output.rows].max(), np.sign(values - clean.median)
    # Where the others have spikes too, as on the skirts of a narrow peak, steps are vast.
    cliff = sizes[rows] > worst * (_ABYSS**2 if worst > _CLIFF * clean.spread else _CLIFF)
    edges = np.where(sides > 0, others.max(), others.min())
    beyond, expected = sides * (values - edges), sides * (clean.predictions[rows] - edges)
    # An ordinary value may be missed through the fit's own fault, unless that fit is good.
    striking = (beyond > clean.spread) | (_CLIFF * worst < clean.spread)
    # Where it expects the most extreme value of all, it cannot know how extreme.
    summit = (expected > clean.spread) & (beyond > 0) & (beyond < _ABYSS * expected)
    return np.asarray(cliff & striking & ~summit & ~clean.foresees(rows))


def _on_slope(x: Array, rows: Array, misses: Array) -> Array:
    """Marks those of these runs that are joined to a smaller miss of their sign.

    A run's neighbours are its 2 d nearest, and the next ones along each input. Wild runs are
    neighbours by chance too, so the higher a slope ends above a miss of 1, the more runs it needs.
    """
    from scipy.stats import rankdata  # here, since it takes half a second

    ranks, near = rankdata(x, axis=0), np.zeros((len(rows),) * 2, dtype=bool)
    count = min(2 * x.shape[1], len(x) // 10)
    for marks, row in zip(near, rows, strict=True):
        squares = ((ranks - ranks[row]) ** 2).sum(axis=1)
        marks[:] = squares[rows] <= np.partition(squares, count)[count]
        marks |= np.abs(ranks[rows] - ranks[row]).min(axis=1) <= 1
    ratios = misses[:, None] / misses
    near &= (ratios > 1 / _ABYSS) & (ratios < _ABYSS)
    groups = connected_components(near, directed=False)[1]
    slope = np.zeros(len(rows), dtype=bool)
    for group in np.unique(groups):
        sizes = np.abs(misses[groups == group])
        foot = sizes.min()
        slope[groups == group] = _SLOPE * foot < sizes.max() and foot ** (1 / len(sizes)) < _CLIFF
    return slope

"""Points beyond the runs, where a fit guesses.

There its values may change only a few times as fast as they did inside, its intervals widen, and
far out it warns. Points are on the inputs' axes, and tables have a row for each output.
"""

from functools import cached_property

import numpy as np

from ..._core import checks
from ..._core.types import Array
from ..predictors.coordinates import InputScale, natural, scaled
from .results import Results

_FAR_SCORE = 7  # the normal score in an endless tail from which it warns. Designs go to 5.
_WARNED, _HELD = 0.15, 0.5  # ranges beyond one that was observed: a warning, and an input is held
_ROUNDING = 1e-6  # of a constant column, as if it were printed with fewer digits
_EXACT = 1e-9  # of an output's size. A fit with less error may change as fast as it likes.
_WORST = 300  # error estimates. A larger miss is that of a fold which lacked the deciding run.
_WRONG_WAY = 1.5  # times the fit's change, and twice that a span out: the truth may go elsewhere
_FASTER = 3  # times the change over the same distance inwards
# Beyond the runs an error grows exponentially, from this power of the worst relative miss, until
# after so many spans of the runs it is as large as the change of the fit.
_HEAD_START, _LOST = 0.5, 0.15


class Reach:
    """The box around the runs that have a value, in each input's natural coordinate."""

    def __init__(self, results: Results) -> None:
        sample = results.sample
        good = np.isfinite(results.values).any(axis=1)
        ordered = np.sort(sample.x[good], axis=0)
        self._results = results
        self._inputs = sample.inputs
        self._runs = sample.points[good]
        self._coordinates = list(map(natural, sample.inputs.axes))
        self._box = self._dense = ordered[[0, -1]]
        if len(ordered) > 3:
            # In an endless tail the last run stands alone, and a fit may swing on its way there.
            endless = np.isinf([[law.low, law.high] for law in sample.inputs.axes]).T
            self._dense = np.where(endless, ordered[[1, -2]], self._box)

    def held(self, x: Array) -> Array:
        """The points, held near ranges that were observed, since polynomials overflow far out."""
        if not self._inputs.observed:
            return x
        return x.clip(*self._plain(_widened(self._natural(self._box), _HELD)))

    def values(self, x: Array) -> Array:
        """The expected values, which do not jump past the last run."""
        results = self._results
        x = self.held(x)
        values = results.at(x)
        rows, edge, spans = self._outside(x, self._box)
        loose = results.errors > _EXACT * results.sizes
        # The nearest point of the box says nothing if tight correlations rule that point out.
        if not len(rows) or not loose.any() or results.sample.stretch is not None:
            return values
        at_edge = results.at(edge)
        start = self._natural(edge)
        back = start - self._natural(x[rows])
        inside = [results.at(self._plain(start + s).clip(*self._box)) for s in (back / 2, back)]
        change = np.abs(inside - at_edge).max(axis=0)
        # An output may also grow by factors, or turn round just inside the box.
        least = np.maximum(np.abs(inside).min(axis=0), np.abs(at_edge) / _FASTER) + 1e-300
        growing = np.sign(values[:, rows] - at_edge) == np.sign(at_edge)
        change *= np.maximum(np.abs(at_edge) / least * growing, 1)
        change = _FASTER * (change + np.minimum(results.spans[:, None], np.abs(at_edge)) * spans**2)
        kept = np.clip(values[:, rows], at_edge - change, at_edge + change)
        values[np.ix_(loose, rows)] = kept[loose]
        return values

    def doubt(self, x: Array, values: Array) -> Array:
        """What the half-width of a 95% interval gains at these points, which have these values."""
        results = self._results
        rows, edge, spans = self._outside(x, self._dense)
        misses = np.fmax.reduce(np.abs(results.left_out - results.values))
        worst = np.fmin(misses, _WORST * results.errors) / (results.spans + 1e-300)
        growth = worst[:, None].clip(max=1) ** (_HEAD_START * np.maximum(1 - spans / _LOST, 0))
        moved = np.abs(values[:, rows] - results.at(edge))
        change = np.maximum(results.spans[:, None] * spans, moved)
        doubts = np.zeros(values.shape)
        doubts[:, rows] = _WRONG_WAY * (1 + np.minimum(spans, 1)) * growth * change
        return doubts

    def exceeded(self, rows: Array) -> str | None:
        """A sentence on a value far from any run, in these points with all their columns."""
        unseen = self.unseen_words(rows)
        if unseen:
            return f"No run has a value for {unseen}."
        for (name, low, high, where), column in zip(self._covered, rows.T, strict=True):
            far = column[(column < low) | (column > high)]
            if far.size:
                return f"{name} = {far[0]:g} lies far beyond the runs, {where}."
        return None

    @cached_property
    def _covered(self) -> list[tuple[str, float, float, str]]:
        """Each input's name, the values between which no warning is due, and how a warning ends."""
        inputs = self._inputs
        covered = []
        for name, law, column in zip(inputs.names, inputs.laws, self._runs.T, strict=True):
            low = column.min()
            high = column.max()
            where = (
                f"which go from {low:g} to {high:g}" if low < high else f"which are all at {low:g}"
            )
            if not inputs.observed and not law.atoms:
                support = law.low, law.high
                low, high = np.where(
                    np.isinf(support), law.at_scores([-_FAR_SCORE, _FAR_SCORE]), support
                )
                where = "in a tail of its distribution"
            elif law.fixed:
                low -= _ROUNDING * abs(high)
                high += _ROUNDING * abs(high)
            else:
                scale = natural(law)
                low, high = scale.inverse(_widened(scale.argument(np.array([low, high])), _WARNED))
            covered.append((name, low, high, where))
        return covered

    def unseen_words(self, rows: Array | None = None) -> str:
        """A list of the categories that no run has: those in these points, or else all."""
        unseen = []
        for name, atoms in self._inputs.words.items():
            j = self._inputs.names.index(name)
            lacking = np.setdiff1d(atoms.values if rows is None else rows[:, j], self._runs[:, j])
            unseen += [f"{name} = {word}" for word in atoms.shown(lacking).tolist()]
        return checks.listing(unseen, 4)

    def _outside(self, x: Array, box: Array) -> tuple[Array, Array, Array]:
        """The rows that lie outside a box, its nearest points, and the distances in its sides."""
        edge = np.clip(x, *box)
        rows = np.flatnonzero((edge != x).any(axis=1))
        if not len(rows):  # as for most calls, which must be quick
            return rows, edge[rows], np.empty(0)
        beyond = np.abs(self._natural(x[rows]) - self._natural(edge[rows]))
        sides = np.ptp(self._natural(self._box), axis=0)
        return rows, edge[rows], (beyond / np.where(sides > 0, sides, beyond + 1e-300)).max(axis=1)

    def _natural(self, x: Array) -> Array:
        """The points in the natural coordinates."""
        return scaled(self._coordinates, x).T

    def _plain(self, s: Array) -> Array:
        """The inverse of `_natural`."""
        return np.transpose(list(map(InputScale.inverse, self._coordinates, s.T)))


def _widened(ends: Array, share: float) -> Array:
    """The two ends of ranges, each moved out by this share of its range."""
    return np.asarray(ends + share * (ends - ends[::-1]))

"""Points beyond the runs, where a fit guesses.

There its values may change only a few times as fast as they did inside, its intervals widen, and
far out it warns. Points are on the inputs' axes, and tables have a row for each output.
"""

from functools import cached_property

import numpy as np

from ..._core import checks
from ..._core.types import Array
from ..predictors.coordinates import Coordinate, natural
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
        self._results, self._inputs = results, results.sample.inputs
        good = np.isfinite(results.values).any(axis=1)
        self._runs, x = results.sample.points[good], results.sample.x[good]
        self._coordinates, ordered = list(map(natural, self._inputs.axes)), np.sort(x, axis=0)
        self._box = ordered[[0, -1]]
        # In an endless tail the last run stands alone, and a fit may swing on its way there.
        endless = np.isinf([[law.low, law.high] for law in self._inputs.axes]).T
        self._dense = np.where(endless, ordered[[1, -2]], self._box) if len(x) > 3 else self._box

    def held(self, x: Array) -> Array:
        """These points, near their ranges if those were observed: far out, polynomials overflow."""
        if not self._inputs.observed:
            return x
        ends = [
            _widened(c, own, _HELD) for c, own in zip(self._coordinates, self._box.T, strict=True)
        ]
        return np.asarray(np.clip(x, *np.transpose(ends)))

    def values(self, x: Array) -> Array:
        """The expected values, which do not jump past the last run."""
        results, x = self._results, self.held(x)
        values, (rows, edge, spans) = results.at(x), self._outside(x, self._box)
        loose = results.errors > _EXACT * results.sizes
        # The nearest point of the box says nothing if tight correlations rule that point out.
        if not len(rows) or not loose.any() or results.sample.stretch is not None:
            return values
        start, at_edge = self._natural(edge), results.at(edge)
        steps = (start - self._natural(x[rows])) * np.reshape([0.5, 1], (-1, 1, 1))
        inside = np.array([results.at(np.clip(self._plain(start + s), *self._box)) for s in steps])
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
        results, found = self._results, np.zeros(values.shape)
        rows, edge, spans = self._outside(x, self._dense)
        misses = np.fmax.reduce(np.abs(results.left_out - results.values))
        worst = np.fmin(misses, _WORST * results.errors) / (results.spans + 1e-300)
        growth = worst[:, None].clip(max=1) ** (_HEAD_START * np.maximum(1 - spans / _LOST, 0))
        moved = np.abs(values[:, rows] - results.at(edge))
        change = np.maximum(results.spans[:, None] * spans, moved)
        found[:, rows] = _WRONG_WAY * (1 + np.minimum(spans, 1)) * growth * change
        return found

    def exceeded(self, rows: Array) -> str | None:
        """A sentence on a value far from any run, in these points with all their columns."""
        if unseen := self.unseen_words(rows):
            return f"No run has a value for {unseen}."
        for j, low, high, where in self._covered:
            if (far := (rows[:, j] < low) | (rows[:, j] > high)).any():
                value = f"{self._inputs.names[j]} = {rows[far, j][0]:g}"
                return f"{value} lies far beyond the runs, {where}."
        return None

    @cached_property
    def _covered(self) -> list[tuple[int, float, float, str]]:
        """For each input, the values between which no warning is due, and how one ends."""
        found = []
        for j, law in enumerate(self._inputs.laws):
            low, high = self._runs[:, j].min(), self._runs[:, j].max()
            where = (
                f"which go from {low:g} to {high:g}" if low < high else f"which are all at {low:g}"
            )
            if not self._inputs.observed and not law.atoms:
                far = law.at_scores([-_FAR_SCORE, _FAR_SCORE])
                low, high = np.where(np.isinf([law.low, law.high]), far, [law.low, law.high])
                where = "in a tail of its distribution"
            elif law.fixed:
                low, high = low + _ROUNDING * abs(low) * np.array([-1, 1])
            else:
                low, high = _widened(natural(law), np.array([low, high]), _WARNED)
            found.append((j, low, high, where))
        return found

    def unseen_words(self, rows: Array | None = None) -> str:
        """A list of the words that no run has: those in these points, or else all."""
        found = []
        for name, atoms in self._inputs.words.items():
            j = self._inputs.names.index(name)
            lacking = np.setdiff1d(atoms.values if rows is None else rows[:, j], self._runs[:, j])
            found += [f"{name} = {word}" for word in atoms.shown(lacking).tolist()]
        return checks.listing(found, 4)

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
        return np.transpose([c.argument(v) for c, v in zip(self._coordinates, x.T, strict=True)])

    def _plain(self, s: Array) -> Array:
        return np.transpose([c.inverse(v) for c, v in zip(self._coordinates, s.T, strict=True)])


def _widened(coordinate: Coordinate, ends: Array, share: float) -> Array:
    """The two ends of a range, each moved out by this share of it."""
    s = coordinate.argument(ends)
    return coordinate.inverse(s + share * (s - s[::-1]))

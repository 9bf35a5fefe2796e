"""Which values of the inputs the runs cover, so that a fit can say where it guesses."""

import numpy as np

from ..._core import checks
from ..._core.types import Array
from ..designs.sample import MAX_SCORE
from .results import Results

_FAR_OUT = 0.7  # spans of the runs from their middle: a fifth of a span beyond the last


class Reach:
    """A distribution with tails is covered as far as designs go, and a discrete one as runs did."""

    def __init__(self, results: Results) -> None:
        inputs = self._inputs = results.sample.inputs
        members = [f for whole in results.learned.predictors for _, f in whole.parts]
        self._runs = results.sample.points[np.isfinite(results.values).any(axis=1)]
        self._spans = []
        for axis, j in enumerate(inputs.varying[inputs.owners]):
            if (law := inputs.laws[j]).uniform or law.words or not len(self._runs):
                continue
            if law.atoms:
                ends = np.array([self._runs[:, j].min(), self._runs[:, j].max()])
            else:
                ends = law.at_scores([-MAX_SCORE, MAX_SCORE])
            for coordinate in dict.fromkeys(f.coordinate(axis) for f in members):
                low, high = coordinate(ends)
                self._spans.append((j, coordinate, (low + high) / 2, abs(high - low)))

    def exceeded(self, rows: Array) -> str | None:
        """A value in these points that is far from any run, in a predictor's coordinate."""
        if unseen := self.unseen_words(rows):
            return f"No run has a value for {unseen}."
        for j, coordinate, middle, span in self._spans:
            ends = np.array([rows[:, j].min(), rows[:, j].max()])
            off = np.abs(coordinate(ends) - middle)
            if off.max() > _FAR_OUT * span:
                return (
                    f"{self._inputs.names[j]} = {ends[off.argmax()]:g} lies far beyond the runs, "
                    "in a tail of its distribution."
                )
        return None

    def unseen_words(self, rows: Array | None = None) -> str:
        """A list of the words that no run has: those in these points, or else all."""
        found = []
        for name, atoms in self._inputs.words.items():
            j = self._inputs.names.index(name)
            lacking = np.setdiff1d(atoms.values if rows is None else rows[:, j], self._runs[:, j])
            found += [f"{name} = {word}" for word in atoms.shown(lacking).tolist()]
        return checks.listing(found, 4)

"""Evidence on the order of rows: at the wrong points, values look like noise."""

from dataclasses import dataclass

import numpy as np

from ..._core.threads import serial_blas
from ..._core.types import Array
from .columns import Column
from .target import Target

_ROWS = 4096  # at most, that are fitted


@dataclass(frozen=True)
class Roughness:
    """The log of the mean square that a small fit leaves, and how far chance can move it."""

    level: float = 0.0
    chance: float = np.inf

    def clearly_below(self, other: "Roughness") -> bool:
        """Whether the difference is beyond chance."""
        return self.level + max(self.chance, other.chance) < other.level


def roughness(index: Array, outputs: list[Column], target: Target) -> Roughness:
    """Fit the ranks of the smoothest output by a few cosines of each variable's ranks."""
    rows, d = np.arange(0, len(index), 1 + len(index) // _ROWS), len(target.axes)
    y = np.array([c.values[rows] for c in outputs if c.real and not c.constant][:16]).T
    if not y.size or not target.affordable:
        return Roughness()
    points = index[rows] - (np.nanmax(index) >= target.n)
    good = (points >= 0) & (points < target.n) & np.isfinite(y).all(axis=1)
    if (count := int(good.sum())) < 3 * d + 10:
        return Roughness()
    u, y = _ranks(target.points[points[good].astype(int)][:, target.axes]), _ranks(y[good])
    waves = [np.cos(np.pi * k * u) for k in range(1, 1 + np.clip(count // (8 * d), 1, 4))]
    terms = np.column_stack([np.ones(count), *waves])
    with serial_blas():
        left = y - terms @ np.linalg.lstsq(terms, y)[0]
    chance = (10 + 6 * np.sqrt(terms.shape[1])) / (count - terms.shape[1])
    return Roughness(float(np.log(np.mean(left**2, axis=0) + 1e-30).min()), max(0.2, chance))


def _ranks(table: Array) -> Array:
    """From 0 to 1 in each column. Equal numbers get one rank, so that their order says nothing."""
    ranked = [np.searchsorted(np.sort(column), column) for column in table.T]
    return np.asarray((np.transpose(ranked) + 0.5) / len(table))

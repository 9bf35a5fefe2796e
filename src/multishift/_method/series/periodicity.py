"""Notice a function that is plainly not periodic, from its Fourier coefficients alone."""

from collections.abc import Iterator

import numpy as np

from ..._core.types import Array
from ..frequencies.fibers import fingerprints
from ..space.indices import IndexSet
from .series import Series

_LARGEST = 2000  # coefficients that are looked at


def jumping_variables(series: Series, errors: Array) -> list[int]:
    """The variables in which the function jumps from one face of the box to the opposite one.

    Along such a variable the coefficients follow a / k + b / k^2, where a stands for the jump in
    value and b for the jump in slope. A periodic function has no a / k.
    """
    jumping: set[int] = set()
    relative = series.coefficients / series.unit[:, None], series.energy(), errors / series.unit
    for c, energy, error in zip(*relative, strict=True):
        if error**2 < 1e-9 * energy.sum():  # no series with a jump comes this close
            continue
        rows = np.argpartition(-energy, min(_LARGEST, len(energy) - 1))[:_LARGEST]
        visible = max(1e-3 * energy.sum(), 1e-24)
        noise = np.nan_to_num(error) ** 2 / len(c)
        jumping.update(_variables(series.frequencies.take(rows), c[rows], visible, noise))
    return sorted(jumping)


def _variables(frequencies: IndexSet, c: Array, visible: float, noise: float) -> Iterator[int]:
    """The variables along which some line of coefficients shows a jump."""
    for j in np.flatnonzero(frequencies.extent >= 4).tolist():
        on_axis = frequencies.values * (frequencies.axes == j)
        k = frequencies.row_sums(on_axis)
        labels = fingerprints(frequencies.with_values(frequencies.values - on_axis))
        lines = np.unique(labels, return_inverse=True)[1]
        long = np.bincount(lines, np.abs(k) >= 2) >= 6
        for line in np.flatnonzero(long & (np.bincount(lines, np.abs(c) ** 2) > visible)):
            tails = ((lines == line) & (np.abs(k) >= low) for low in (2, 4, 8))
            if any(_is_jump(k[tail], c[tail], visible, noise) for tail in tails):
                yield j
                break


def _is_jump(k: Array, c: Array, visible: float, noise: float) -> bool:
    if len(k) < 6:
        return False
    model = (1 / k[:, None]) ** [1, 2]
    a, b = np.linalg.lstsq(model, c, rcond=None)[0]
    energy = np.sum(np.abs(c) ** 2)
    jump = np.sum(np.abs(a / k) ** 2)
    unexplained = np.sum(np.abs(c - model @ [a, b]) ** 2)
    allowed = 0.03 * energy + min(noise * len(k), 0.02 * len(k) * energy, 0.5 * energy)
    return bool(
        unexplained < allowed and jump > max(0.3 * energy, 20 * noise) and 3 * abs(a) ** 2 > visible
    )

"""Points beyond the ranges of given runs.

New points often lie a little outside, so a fit is evaluated there. Further out polynomials explode.
"""

import numpy as np

from ..._core.types import Array
from .inputs import Inputs

_WARNED, _HELD = 0.15, 0.5  # in ranges, beyond an end: where it warns, and where an input is held
_ROUNDING = 1e-6  # of a constant column, as if it were printed with fewer digits


def outside(inputs: Inputs, rows: Array) -> str | None:
    """A sentence on the first coordinate that is well beyond its observed range, if any is."""
    if not inputs.observed:
        return None
    low, high = inputs.bounds.T
    room = np.where(low < high, _WARNED * (high - low), _ROUNDING * abs(low))
    if not (found := np.argwhere(np.maximum(low - rows, rows - high) > room)).size:
        return None
    i, j = found[0]
    runs = f"go from {low[j]:g} to" if low[j] < high[j] else "are all at"
    return f"{inputs.names[j]} = {rows[i, j]:g} lies far beyond the runs, which {runs} {high[j]:g}."


def held_points(inputs: Inputs, x: Array) -> Array:
    """The axes for the inputs that vary, held near their ranges if those were observed."""
    if inputs.observed:
        low, high = inputs.bounds[inputs.varying].T
        x = np.clip(x, low - _HELD * (high - low), high + _HELD * (high - low))
    return inputs.coded(x)


def held_values(inputs: Inputs, x: Array, values: Array, runs: Array) -> Array:
    """Those at points beyond such ranges stay within one range of the values of the `runs`.

    `values` has a row for each output, and `runs` a column.
    """
    if not inputs.observed:
        return values
    low, high = inputs.bounds[inputs.varying].T
    if (beyond := ((x < low) | (x > high)).any(axis=1)).any():
        least, most = np.fmin.reduce(runs)[:, None], np.fmax.reduce(runs)[:, None]
        values[:, beyond] = np.clip(values[:, beyond], 2 * least - most, 2 * most - least)
    return values

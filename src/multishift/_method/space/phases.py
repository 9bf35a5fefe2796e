"""The characters exp(2 pi i k . y), with k . y reduced modulo 1 exactly."""

import math

import numpy as np
from numba.extending import register_jitable

from ..._core.jit import kernel
from ..._core.simd import LANES, ROW
from ..._core.types import Array
from .indices import IndexSet

_RADIANS = 2 * math.pi / 2.0**64
# Taylor's coefficients, highest first. Within an eighth of a turn the next ones are below 3e-18.
_TERMS = 9
_COSINE = np.array([(-1) ** k / math.factorial(2 * k) for k in reversed(range(_TERMS))])
_SINE = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(_TERMS))])
_RUN = 512  # phases that are turned into characters together, in SIMD lanes


def _fixed_point(points: Array) -> Array:
    """The points as columns, in units of 2^-64, so that integer overflow does the reduction."""
    turns = points.T - np.floor(points.T)  # it rounds to 1 for a tiny negative number
    return np.where(turns < 1, turns * 2.0**64, 0).astype(np.uint64, order="C")


def characters(frequencies: IndexSet, points: Array) -> Array:
    """exp(2 pi i k . y), with a row for each frequency k and a column for each point y."""
    return _characters(
        frequencies.start, frequencies.axes, frequencies.values, _fixed_point(points)
    )


def table_rows(frequencies: IndexSet) -> Array:
    """For each stored entry, the offset of its factor in a `phase_table`."""
    ends = np.cumsum(2 * frequencies.extent + 1)
    zeros = ends - frequencies.extent - 1
    rows: Array = zeros.astype(np.int32 if ends[-1] * ROW < 2**31 else np.int64)[frequencies.axes]
    rows += frequencies.values
    rows *= ROW
    return rows


def phase_table(frequencies: IndexSet, shifts: Array) -> Array:
    """exp(2 pi i k y_j) for every axis j and every k in its extent, for a block of shifts.

    Lanes without a shift hold 0.
    """
    return _table(frequencies.extent, _fixed_point(shifts))


@register_jitable
def _cosine_and_sine(phase: np.uint64) -> tuple[float, float]:
    """The cosine and sine of a phase, with no call and no branch, so as to run in SIMD lanes."""
    quarter = (phase + np.uint64(2**61)) >> np.uint64(62)
    x = np.int64(phase - (quarter << np.uint64(62))) * _RADIANS
    cos = sin = 0.0
    for k in range(_TERMS):
        cos, sin = cos * (x * x) + _COSINE[k], sin * (x * x) + _SINE[k]
    sin *= x
    cos, sin = (-sin, cos) if quarter & np.uint64(1) else (cos, sin)
    return (-cos, -sin) if quarter & np.uint64(2) else (cos, sin)


@kernel
def _characters(start: Array, axes: Array, values: Array, turns: Array) -> Array:
    n = len(start) - 1
    count = turns.shape[1]
    out = np.empty((n, count), dtype=np.complex128)
    step = 1 + _RUN // max(count, 1)
    phases = np.empty((step, count), dtype=np.uint64)
    doubles = out.reshape(-1).view(np.float64)
    for first in range(0, n, step):
        phases[:] = 0
        rows = min(step, n - first)
        for i in range(rows):
            for e in range(start[first + i], start[first + i + 1]):
                k = np.uint64(np.int64(values[e]))
                j = axes[e]
                for s in range(count):
                    phases[i, s] += k * turns[j, s]
        flat = phases.reshape(-1)
        part = doubles[2 * first * count :]
        for s in range(rows * count):
            part[2 * s], part[2 * s + 1] = _cosine_and_sine(flat[s])
    return out


@kernel
def _table(extent: Array, turns: Array) -> Array:
    table = np.zeros((2 * extent.sum() + len(extent), 2, LANES))
    zero = 0
    for j in range(len(extent)):
        zero += extent[j]
        for k in range(extent[j] + 1):
            for s in range(turns.shape[1]):
                cos, sin = _cosine_and_sine(np.uint64(k) * turns[j, s])
                table[zero - k, 0, s] = cos
                table[zero - k, 1, s] = -sin
                table[zero + k, 0, s] = cos
                table[zero + k, 1, s] = sin
        zero += extent[j] + 1
    return table

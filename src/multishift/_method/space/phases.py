"""The characters exp(2 pi i k . y), with k . y reduced modulo 1 exactly."""

import math

import numpy as np

from ..._core.jit import kernel
from ..._core.simd import LANES, ROW
from ..._core.types import Array
from .indices import IndexSet

_RADIANS = 2 * math.pi / 2.0**64


def _fixed_point(points: Array) -> Array:
    """Shape (d, n), in units of 2^-64, so that integer overflow does the reduction."""
    return np.ascontiguousarray(np.ldexp(points.T % 1.0 % 1.0, 64).astype(np.uint64))


def characters(frequencies: IndexSet, points: Array) -> Array:
    """exp(2 pi i k . y), with a row for each frequency k and a column for each point y."""
    rows = frequencies.start, frequencies.axes, frequencies.values
    return _characters(*rows, _fixed_point(points))


def table_rows(frequencies: IndexSet) -> Array:
    """For each stored entry, the offset of its factor in a `phase_table`."""
    widths = 2 * frequencies.extent + 1
    zero = np.cumsum(widths) - frequencies.extent - 1
    rows = zero.astype(np.int32 if widths.sum() * ROW < 2**31 else np.int64)[frequencies.axes]
    rows += frequencies.values
    rows *= ROW
    return np.asarray(rows)


def phase_table(frequencies: IndexSet, shifts: Array) -> Array:
    """exp(2 pi i k y_j) for every axis j and every k in its extent, for a block of shifts.

    Lanes without a shift hold 0.
    """
    return _table(frequencies.extent, _fixed_point(shifts))


@kernel
def _characters(start: Array, axes: Array, values: Array, turns: Array) -> Array:
    out = np.empty((len(start) - 1, turns.shape[1]), dtype=np.complex128)
    phase = np.empty(turns.shape[1], dtype=np.uint64)
    for i in range(len(out)):
        phase[:] = 0
        for e in range(start[i], start[i + 1]):
            k, y = np.uint64(np.int64(values[e])), turns[axes[e]]
            for s in range(len(phase)):
                phase[s] += k * y[s]
        for s in range(len(phase)):
            angle = np.int64(phase[s]) * _RADIANS
            out[i, s] = complex(math.cos(angle), math.sin(angle))
    return out


@kernel
def _table(extent: Array, turns: Array) -> Array:
    table = np.zeros((2 * extent.sum() + len(extent), 2, LANES))
    zero = 0
    for j in range(len(extent)):
        zero += extent[j]
        for k in range(extent[j] + 1):
            for s in range(turns.shape[1]):
                angle = np.int64(np.uint64(k) * turns[j, s]) * _RADIANS
                cos, sin = math.cos(angle), math.sin(angle)
                table[zero - k, 0, s], table[zero - k, 1, s] = cos, -sin
                table[zero + k, 0, s], table[zero + k, 1, s] = cos, sin
        zero += extent[j] + 1
    return table

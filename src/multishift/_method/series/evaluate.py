"""Evaluate a series at scattered points.

Terms that differ only in their entry on the first of their axes form a group. A group is a short
sum over a table of cosines and sines, times a product that it mostly shares with the group before
it, so a term costs one multiply-add for each point. The points run in SIMD lanes.
"""

import math
import threading
from functools import cached_property
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ..._core.jit import kernel
from ..._core.simd import load, splat, store, times
from ..._core.threads import ordered_map
from ..._core.types import Array
from .series import Series

_ROW = 32  # a table row holds the cosines of 32 points, or the cosines and sines of 16
_HALF = _ROW // 2
_RESEED = 512  # rotations between exact values in the table
_TASK_WORK = 2**25  # terms times points in one piece of work


class Evaluator:
    """The values and the gradient of a series on the unit cube."""

    def __init__(self, series: Series) -> None:
        self.series = series

    def values(self, x: Array) -> Array:
        """Shape (outputs, n)."""
        return self._whole.run(x)

    def gradient(self, x: Array) -> Array:
        """Shape (outputs, n, d)."""
        series = self.series
        gradient = np.zeros((len(series.coefficients), *x.shape), float if series.real else complex)
        for j, program in self._derivatives.items():
            gradient[..., j] = program.run(x)
        return gradient

    @cached_property
    def _whole(self) -> "_Program":
        return _Program(self.series, sine_axis=-1)

    @cached_property
    def _derivatives(self) -> dict[int, "_Program"]:
        series, k = self.series, self.series.frequencies
        factor = -np.pi if series.basis == "cosine" else 2j * np.pi
        owners, programs = k.owners, {}
        for j in np.flatnonzero(k.extent).tolist():
            entries = np.flatnonzero(k.axes == j)
            coefficients = series.coefficients[:, owners[entries]] * (factor * k.values[entries])
            derivative = Series(series.basis, k.take(owners[entries]), coefficients, series.real)
            programs[j] = _Program(derivative, sine_axis=j)
        return programs


class _Program:
    """A series sorted into groups. In a cosine series, `sine_axis` has sines in their place."""

    def __init__(self, series: Series, sine_axis: int) -> None:
        k, c = series.frequencies, series.coefficients
        self.real, self.sine_axis, self.extent = series.real, sine_axis, k.extent
        self.cosine = series.basis == "cosine"
        keys, signs = _keys(k.start, k.axes, k.values, np.cumsum(k.extent) - k.extent)
        order = _lexicographic_order(keys)
        grouped = _group(keys, order)
        term, self.layout = grouped[0], grouped[1:]
        if self.cosine:
            c = c * 2.0 ** (k.lengths / 2)
        # Each real part of the values is the real part of one series.
        parts = list(c) if series.real else [*c, *(-1j * c)]
        self.weights = [self._weights(part, term, signs) for part in parts]

    def _weights(self, c: Array, term: Array, signs: Array) -> Array:
        if self.cosine:
            return np.bincount(term, c.real)
        # Re(c e^ikx) = Re(conj(c) e^-ikx) joins k with -k. Then A cos + B sin joins both signs
        # of the last factor.
        re, im, last = c.real, c.imag * signs[0], signs[1]
        columns = re, im, -last * im, last * re
        return np.stack([np.bincount(term, column) for column in columns], axis=1)

    def run(self, x: Array) -> Array:
        out = np.empty((len(self.weights), len(x)))
        step = _ROW * max(4, _TASK_WORK // (_ROW * (len(self.weights[0]) + 1024)))
        evaluate = _cosine_sum if self.cosine else _fourier_sum

        memory = threading.local()  # fresh pages for every piece would cost a tenth of the time

        def piece(low: int) -> None:
            if not hasattr(memory, "table"):
                memory.table = np.empty((self.extent.sum() + 2) * _ROW)
            points = x[low : low + step]
            for weights, row in zip(self.weights, out[:, low : low + step], strict=True):
                evaluate(
                    points, memory.table, self.extent, self.sine_axis, *self.layout, weights, row
                )

        list(ordered_map(piece, range(0, len(x), step)))
        return out if self.real else out[: len(out) // 2] + 1j * out[len(out) // 2 :]


def _lexicographic_order(keys: Array) -> Array:
    """Sort the rows, with as many columns as fit packed into each pass."""
    bits = max(1, int(keys.max()).bit_length())
    width = 63 // bits
    packed = []
    for low in range(0, keys.shape[1], width):
        columns = keys[:, low : low + width]
        packed.append(columns @ (1 << bits * np.arange(columns.shape[1] - 1, -1, -1)))
    return np.argsort(packed[0]) if len(packed) == 1 else np.lexsort(packed[::-1])


@kernel
def _keys(start: Array, axes: Array, values: Array, offsets: Array) -> tuple[Array, Array]:
    """For each frequency, the table rows of its group's factors, zeros, and its own last factor.

    A factor is 2 * row + (1 if conjugate). The frequency is negated if that makes its first factor
    positive; `signs` holds that sign, and the sign of the last factor.
    """
    n, width = len(start) - 1, 1
    for i in range(n):
        width = max(width, start[i + 1] - start[i])
    keys, signs = np.zeros((n, width), dtype=np.int64), np.ones((2, n))
    for i in range(n):
        low, high = start[i], start[i + 1]
        if low == high:
            continue
        sign = 1 if values[high - 1] > 0 else -1
        for place in range(high - low - 1):
            e = high - 1 - place
            keys[i, place] = 2 * (offsets[axes[e]] + abs(values[e])) + (sign * values[e] < 0)
        keys[i, width - 1] = offsets[axes[low]] + abs(values[low])
        signs[0, i], signs[1, i] = sign, 1 if sign * values[low] > 0 else -1
    return keys, signs


@kernel
def _group(keys: Array, order: Array) -> tuple[Array, Array, Array, Array, int]:
    """Number the distinct terms, and list their table rows, their groups and the new factors.

    A row of `groups` holds: how many factors the group shares with the one before, how many it
    has, and where its terms end.
    """
    n, depth = len(order), keys.shape[1] - 1
    term, rows = np.empty(n, dtype=np.int64), np.empty(n, dtype=np.int32)
    groups, factors = np.empty((n, 3), dtype=np.int32), np.empty(n * depth, dtype=np.int32)
    terms = group_count = factor_count = previous = 0
    for i in order:
        shared = 0
        while terms and shared < depth and keys[i, shared] == keys[previous, shared]:
            shared += 1
        new_group = terms == 0 or shared < depth
        if new_group:
            length = shared
            while length < depth and keys[i, length]:
                factors[factor_count] = keys[i, length]
                factor_count += 1
                length += 1
            groups[group_count, 0], groups[group_count, 1] = shared, length
            group_count += 1
        if new_group or keys[i, depth] != keys[previous, depth]:
            rows[terms] = keys[i, depth]
            terms += 1
        term[i], groups[group_count - 1, 2], previous = terms - 1, terms, i
    return (
        term,
        rows[:terms].copy(),
        groups[:group_count].copy(),
        factors[:factor_count].copy(),
        depth,
    )


@register_jitable
def _aligned(memory: Array) -> Array:
    """All but the first few doubles, so as to start on a cache line."""
    return memory[int((-memory.ctypes.data) % 64 // 8) :]


@register_jitable
def _rotation(x: Array, first: int, j: int, angle: float, scratch: Array) -> tuple[Any, Any]:
    """cos and sin of angle * x_j for 16 points from `first`."""
    for p in range(_HALF):
        if first + p < len(x):
            theta = angle * x[first + p, j]
            scratch[p], scratch[_HALF + p] = math.cos(theta), math.sin(theta)
        else:
            scratch[p], scratch[_HALF + p] = 1.0, 0.0
    return load(scratch, 0, _HALF), load(scratch, _HALF, _HALF)


@register_jitable
def _fill(
    table: Array,
    x: Array,
    first: int,
    extent: Array,
    angle: float,
    lane: int,
    sine_axis: int,
    both: bool,
    scratch: Array,
) -> None:
    """Tabulate 16 points, from `lane` of each row on."""
    offset = lane
    for j in range(len(extent)):
        if extent[j] == 0:
            continue
        step_cos, step_sin = _rotation(x, first, j, angle, scratch)
        for low in range(1, extent[j] + 1, _RESEED):
            cos, sin = step_cos, step_sin
            if low > 1:
                cos, sin = _rotation(x, first, j, angle * low, scratch)
            for _ in range(min(_RESEED, extent[j] + 1 - low)):
                offset += _ROW
                if both:
                    store(table, offset, cos)
                    store(table, offset + _HALF, sin)
                elif j == sine_axis:
                    store(table, offset, sin)
                else:
                    store(table, offset, cos)
                cos, sin = times(cos, sin, step_cos, step_sin)


@kernel
def _cosine_sum(
    x: Array,
    memory: Array,
    extent: Array,
    sine_axis: int,
    rows: Array,
    groups: Array,
    factors: Array,
    depth: int,
    weights: Array,
    out: Array,
) -> None:
    table, stack = _aligned(memory), _aligned(np.empty((depth + 2) * _ROW))
    result, scratch = _aligned(np.empty(2 * _ROW)), np.empty(_ROW)
    table[:_ROW] = stack[:_ROW] = 1.0
    for first in range(0, len(x), _ROW):
        _fill(table, x, first, extent, math.pi, 0, sine_axis, False, scratch)
        _fill(table, x, first + _HALF, extent, math.pi, _HALF, sine_axis, False, scratch)
        result[:] = 0.0
        term = factor = np.uint64(0)
        for g in range(len(groups)):
            for level in range(groups[g, 0], groups[g, 1]):
                row = load(table, (factors[factor] >> 1) * _ROW, _ROW)
                store(stack, (level + 1) * _ROW, load(stack, level * _ROW, _ROW) * row)
                factor += np.uint64(1)
            inner = splat(0.0, _ROW)
            while term < np.uint64(groups[g, 2]):
                inner = inner + splat(weights[term], _ROW) * load(table, rows[term] * _ROW, _ROW)
                term += np.uint64(1)
            store(result, 0, load(result, 0, _ROW) + inner * load(stack, groups[g, 1] * _ROW, _ROW))
        for p in range(min(_ROW, len(x) - first)):
            out[first + p] = result[p]


@kernel
def _fourier_sum(
    x: Array,
    memory: Array,
    extent: Array,
    sine_axis: int,
    rows: Array,
    groups: Array,
    factors: Array,
    depth: int,
    weights: Array,
    out: Array,
) -> None:
    table, stack = _aligned(memory), _aligned(np.empty((depth + 2) * _ROW))
    result, scratch = _aligned(np.empty(_ROW)), np.empty(_ROW)
    table[:_HALF] = stack[:_HALF] = 1.0
    table[_HALF:_ROW] = stack[_HALF:_ROW] = 0.0
    for first in range(0, len(x), _HALF):
        _fill(table, x, first, extent, 2 * math.pi, 0, sine_axis, True, scratch)
        result[:] = 0.0
        term = factor = np.uint64(0)
        for g in range(len(groups)):
            for level in range(groups[g, 0], groups[g, 1]):
                row, top = (factors[factor] >> 1) * _ROW, level * _ROW
                sin = load(table, row + _HALF, _HALF) * splat(
                    1.0 - 2 * (factors[factor] & 1), _HALF
                )
                re, im = load(stack, top, _HALF), load(stack, top + _HALF, _HALF)
                re, im = times(re, im, load(table, row, _HALF), sin)
                store(stack, top + _ROW, re)
                store(stack, top + _ROW + _HALF, im)
                factor += np.uint64(1)
            re = im = splat(0.0, _HALF)
            while term < np.uint64(groups[g, 2]):
                row = rows[term] * _ROW
                cos = load(table, row, _HALF)
                re = re + splat(weights[term, 0], _HALF) * cos
                im = im + splat(weights[term, 1], _HALF) * cos
                sin = load(table, row + _HALF, _HALF)
                re = re + splat(weights[term, 2], _HALF) * sin
                im = im + splat(weights[term, 3], _HALF) * sin
                term += np.uint64(1)
            top = groups[g, 1] * _ROW
            value = load(result, 0, _HALF) + re * load(stack, top, _HALF)
            store(result, 0, value - im * load(stack, top + _HALF, _HALF))
        for p in range(min(_HALF, len(x) - first)):
            out[first + p] = result[p]

"""Evaluate a series at scattered points.

Terms that differ only in their entry on the first of their axes form a group. A group is a short
sum over a table of cosines and sines, times a product that it mostly shares with the group before
it, so a term costs one multiply-add for each point. The points run in SIMD lanes.
"""

import math
import threading
from functools import cached_property, partial
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ..._core.jit import kernel
from ..._core.simd import aligned, load, splat, store, times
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
        """The values, in shape (outputs, n)."""
        return self._whole.run(x)

    def gradient(self, x: Array) -> Array:
        """The gradient, in shape (outputs, n, d)."""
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
        series = self.series
        k = self.series.frequencies
        factor = -np.pi if series.basis == "cosine" else 2j * np.pi
        owners = k.owners
        programs = {}
        for j in np.flatnonzero(k.extent).tolist():
            entries = np.flatnonzero(k.axes == j)
            coefficients = series.coefficients[:, owners[entries]] * (factor * k.values[entries])
            derivative = Series(series.basis, k.take(owners[entries]), coefficients, series.real)
            programs[j] = _Program(derivative, sine_axis=j)
        return programs


class _Program:
    """A series sorted into groups. In a cosine series, `sine_axis` has sines in their place."""

    def __init__(self, series: Series, sine_axis: int) -> None:
        k = series.frequencies
        c = series.coefficients
        self.real = series.real
        self.sine_axis = sine_axis
        self.extent = k.extent
        self.cosine = series.basis == "cosine"
        keys = np.zeros((max(2, k.lengths.max()), len(k)), dtype=np.int32)
        signs = _fill_keys(keys, k.start, k.axes, k.values, np.cumsum(k.extent) - k.extent)
        term, self.rows, self.groups = _grouped(keys)
        if self.cosine:
            c = c * 2.0 ** (k.lengths / 2)
        # Each real part of the values is the real part of one series.
        parts = c if series.real else [*c, *(-1j * c)]
        self.weights = [self._weights(part, term, signs) for part in parts]

    def _weights(self, c: Array, term: Array, signs: Array) -> Array:
        if self.cosine:
            return np.bincount(term, c.real)
        # Re(c e^ikx) = Re(conj(c) e^-ikx) joins k with -k. Then A cos + B sin joins both signs
        # of the last factor.
        re = c.real
        im = c.imag * signs[0]
        last = signs[1]
        columns = re, im, -last * im, last * re
        return np.stack([np.bincount(term, column) for column in columns], axis=1)

    def run(self, x: Array) -> Array:
        out = np.empty((len(self.weights), len(x) + _ROW))  # with room for a last, partial row
        step = _ROW * max(4, _TASK_WORK // (_ROW * (len(self.rows) + 1024)))
        layout = self.extent, self.rows, self.groups
        evaluate = partial(_cosine_sum, self.sine_axis) if self.cosine else _fourier_sum
        memory = threading.local()  # fresh pages for every piece would cost a tenth of the time

        def piece(low: int) -> None:
            if not hasattr(memory, "table"):
                memory.table = aligned((self.extent.sum() + 1) * _ROW)
            for weights, row in zip(self.weights, out, strict=True):
                evaluate(x[low : low + step], memory.table, *layout, weights, row[low:])

        list(ordered_map(piece, range(0, len(x), step)))
        values = out[:, : len(x)]
        return values if self.real else values[: len(out) // 2] + 1j * values[len(out) // 2 :]


@kernel
def _fill_keys(keys: Array, start: Array, axes: Array, values: Array, offsets: Array) -> Array:
    """Give each frequency a column: the factors of its group, zeros, and its last factor's row.

    A factor is 2 * (its row in the table) + (1 if conjugate). The frequency is negated if that
    makes its first factor positive. Returns that sign, and the sign of the last factor.
    """
    signs = np.ones((2, len(start) - 1))
    for i in range(len(start) - 1):
        low, high = start[i], start[i + 1]
        if low == high:
            continue
        sign = np.sign(values[high - 1])
        for e in range(low + 1, high):
            keys[high - 1 - e, i] = 2 * (offsets[axes[e]] + abs(values[e])) + (sign * values[e] < 0)
        keys[-1, i] = offsets[axes[low]] + abs(values[low])
        signs[0, i] = sign
        signs[1, i] = sign * np.sign(values[low])
    return signs


def _grouped(keys: Array) -> tuple[Array, Array, Array]:
    """The number of each frequency's term, each term's row in the table, and the groups.

    A group's row holds where its terms end, how many factors it shares with the group before, how
    many it has, and those factors.
    """
    order = np.lexsort(keys[::-1].astype(np.min_scalar_type(keys.max())))  # by radix, if narrow
    keys = keys.take(order, axis=1)
    changed = np.diff(keys, prepend=-1) != 0
    new_term = changed.any(axis=0)
    new_group = changed[:-1].any(axis=0)
    counted = np.cumsum(new_term)
    term = np.empty_like(order)
    term[order] = counted - 1
    ends = counted[np.roll(new_group, -1)]
    factors = keys[:-1, new_group]
    shared = changed[:, new_group].argmax(axis=0)
    lengths = np.count_nonzero(factors, axis=0)
    groups = np.vstack([ends, shared, lengths, factors]).T.astype(np.int32, order="C")
    return term, keys[-1, new_term], groups


@register_jitable
def _halves(table: Array, row: int) -> tuple[Any, Any]:
    return load(table, row * _ROW, _HALF), load(table, row * _ROW + _HALF, _HALF)


@register_jitable
def _rotation(x: Array, angle: float, scratch: Array) -> Any:
    """The cosines and sines of angle * x, for the first 16 entries of x."""
    for p in range(min(_HALF, len(x))):
        scratch[p] = math.cos(angle * x[p])
        scratch[_HALF + p] = math.sin(angle * x[p])
    return _halves(scratch, 0)


@register_jitable
def _fill(
    table: Array, x: Array, extent: Array, angle: float, sine_axis: int, scratch: Array
) -> None:
    """Tabulate the first 16 points, from the second row on.

    A cosine series has the `angle` pi, and fills half a row. A Fourier series adds the sines.
    """
    offset = 0
    for j in range(len(extent)):
        for k in range(extent[j]):
            if k % _RESEED == 0:
                cos, sin = _rotation(x[:, j], angle * (k + 1), scratch)
            if k == 0:
                step_cos, step_sin = cos, sin
            offset += _ROW
            store(table, offset, sin if j == sine_axis else cos)
            if angle > math.pi:
                store(table, offset + _HALF, sin)
            cos, sin = times(cos, sin, step_cos, step_sin)


@kernel
def _cosine_sum(
    sine_axis: int,
    x: Array,
    table: Array,
    extent: Array,
    rows: Array,
    groups: Array,
    weights: Array,
    out: Array,
) -> None:
    """Write the series to `out`. The `stack` has the products of a group's first factors."""
    stack = aligned(groups.shape[1] * _ROW)
    scratch = np.zeros(_ROW)
    table[:_ROW] = stack[:_ROW] = 1.0
    for first in range(0, len(x), _ROW):
        for lane in 0, _HALF:
            _fill(table[lane:], x[first + lane :], extent, math.pi, sine_axis, scratch)
        term = np.uint64(0)
        series = splat(0.0, _ROW)
        for g in range(len(groups)):
            for level in range(groups[g, 1], groups[g, 2]):
                row = load(table, (groups[g, 3 + level] >> 1) * _ROW, _ROW)
                store(stack, (level + 1) * _ROW, load(stack, level * _ROW, _ROW) * row)
            inner = splat(0.0, _ROW)
            while term < np.uint64(groups[g, 0]):
                inner = inner + load(table, rows[term] * _ROW, _ROW) * weights[term]
                term += np.uint64(1)
            series = series + inner * load(stack, groups[g, 2] * _ROW, _ROW)
        store(out, first, series)


@kernel
def _fourier_sum(
    x: Array, table: Array, extent: Array, rows: Array, groups: Array, weights: Array, out: Array
) -> None:
    """As `_cosine_sum`, with complex products."""
    stack = aligned(groups.shape[1] * _ROW)
    scratch = np.zeros(_ROW)
    table[:_HALF] = stack[:_HALF] = 1.0
    table[_HALF:_ROW] = stack[_HALF:_ROW] = 0.0
    for first in range(0, len(x), _HALF):
        _fill(table, x[first:], extent, 2 * math.pi, -1, scratch)
        term = np.uint64(0)
        series = splat(0.0, _HALF)
        for g in range(len(groups)):
            for level in range(groups[g, 1], groups[g, 2]):
                factor = groups[g, 3 + level]
                cos, sin = _halves(table, factor >> 1)
                re, im = _halves(stack, level)
                re, im = times(re, im, cos, sin * (1.0 - 2 * (factor & 1)))
                store(stack, (level + 1) * _ROW, re)
                store(stack, (level + 1) * _ROW + _HALF, im)
            re = im = splat(0.0, _HALF)
            while term < np.uint64(groups[g, 0]):
                cos, sin = _halves(table, rows[term])
                re = re + cos * weights[term, 0] + sin * weights[term, 2]
                im = im + cos * weights[term, 1] + sin * weights[term, 3]
                term += np.uint64(1)
            cos, sin = _halves(stack, groups[g, 2])
            series = series + re * cos - im * sin
        store(out, first, series)

"""The size that a term's parents predict for it, and the new terms that they suggest."""

import math

import numpy as np
from numba.extending import register_jitable

from ..._core.jit import kernel
from ..._core.types import Array
from .terms import LEVELS, axis_keys

_NEW = 1e9  # in place of a log variance, for a term that is only proposed
_TENTH = 2.3  # log 10: until more is known, a term has a tenth of its parent's variance


def neighbours(
    terms: Array, variances: Array, limits: Array, most: int, least: float
) -> tuple[Array, Array, Array]:
    """The predicted variance of these terms, then the `most` likeliest new ones with theirs.

    A parent lies one or two degrees lower on one axis; the second step carries even and odd
    functions. The ratio of child to parent is learned for each axis, degree and step, and the
    predictions along a term's axes are joined by their geometric mean.

    Args:
        terms: The present terms by falling variance, so that small ones propose last.
        variances: The variance of each term.
        limits: The highest degree on each axis.
        most: How many new terms to return.
        least: A neighbour is skipped if its parent predicts less.
    """
    m = len(terms)
    d = len(limits)
    room = m + 2 * most
    rows = np.zeros((room, terms.shape[1]), dtype=np.int32)
    prior = np.empty(room)
    rows[:m] = terms
    table = np.zeros(1 << (2 * room).bit_length(), dtype=np.int64)
    ratios = np.zeros((d, int((terms & LEVELS - 1).max()) + 3, 2, 2))
    logs = np.log(variances)
    absent = float(np.partition(logs, m // 10)[m // 10]) - _TENTH  # below the smallest tenth
    scratch = table, np.empty(len(table)), np.empty(room, np.int64), np.zeros(d, np.int64), ratios
    count = _predict(rows, prior, logs, absent, math.log(least), axis_keys(d), limits, *scratch)
    new = np.arange(m, count)
    if len(new) > most:
        new = new[prior[m:count] >= np.partition(prior[m:count], -most)[-most]]
    return np.exp(prior[:m]), rows.take(new, axis=0), np.exp(prior[new])


@register_jitable
def _slot(table: Array, key: int) -> int:
    """Where the key is in an open hash table, or where it would go. 0 marks a free slot."""
    mask = len(table) - 1
    i = (key >> 24) & mask
    while table[i] != key and table[i] != 0:
        i = (i + 1) & mask
    return i


@kernel
def _predict(
    rows: Array,
    prior: Array,
    logs: Array,
    absent: float,
    least: float,
    steps: Array,
    limits: Array,
    table: Array,
    sizes: Array,
    keys: Array,
    held: Array,
    ratios: Array,
) -> int:
    """Append the neighbours to `rows`, fill `prior` and return their length. All in logarithms."""
    m = len(logs)
    width = rows.shape[1]
    for i in range(m):
        key = 1 << 40
        for code in rows[i]:
            key += steps[code >> 10] * (code & 1023)
        at = _slot(table, key)
        keys[i] = key
        table[at] = key
        sizes[at] = logs[i]
    for i in range(m):
        for code in rows[i]:
            j, k = code >> 10, code & 1023
            for s in range(2 if k > 1 else k):
                at = _slot(table, keys[i] - (s + 1) * steps[j])
                if table[at] != 0 and sizes[at] > absent:
                    for degree in np.int64(k), 0:  # 0 stands for all degrees
                        ratios[j, degree, s, 0] += logs[i] - sizes[at]
                        ratios[j, degree, s, 1] += 1
    for j in range(len(steps)):
        for s in range(2):
            overall = (ratios[j, 0, s, 0] - _TENTH * (s + 1)) / (ratios[j, 0, s, 1] + 1)
            for k in range(1, ratios.shape[1]):
                mean = (ratios[j, k, s, 0] + overall) / (ratios[j, k, s, 1] + 1)
                ratios[j, k, s, 0] = mean if mean < 1 else 1.0
    count = m
    i = 0
    while i < count:
        total = 0.0
        order = 0
        while order < width and rows[i, order] != 0:
            j, k = rows[i, order] >> 10, rows[i, order] & 1023
            first = second = 0.0
            for s in range(2 if k > 1 else 1):
                at = _slot(table, keys[i] - (s + 1) * steps[j])
                parent = sizes[at] if table[at] != 0 and sizes[at] < _NEW else absent
                first = second
                second = parent + ratios[j, k, s, 0]
            total += math.log((math.exp(first) + math.exp(second)) / 2) if k > 1 else second
            held[j] = k
            order += 1
        prior[i] = total / order if order else 0.0
        place = 0
        for j in range(len(steps) if i < m else 0):
            for s in range(2):
                k = held[j] + s + 1
                if k > limits[j] or count == len(prior) or (order == width and held[j] == 0):
                    continue
                if logs[i] + ratios[j, k, s, 0] < least:
                    continue
                key = keys[i] + (s + 1) * steps[j]
                at = _slot(table, key)
                if table[at] == 0:
                    keys[count] = key
                    table[at] = key
                    sizes[at] = _NEW
                    for e in range(order):
                        rows[count, e + (e >= place and held[j] == 0)] = rows[i, e]
                    rows[count, place] = (j << 10) + k
                    count += 1
            place += held[j] > 0
        for e in range(order):
            held[rows[i, e] >> 10] = 0
        i += 1
    return count

"""Rows of samples as HDF5's own chunks, under its Fletcher checksum, which we take in SIMD lanes.

HDF5 takes it one word at a time, which costs more than writing and reading the samples does.
"""

from typing import Any

import numpy as np

from multishift._core.jit import kernel
from multishift._core.types import Array

_MODULUS = 2**16 - 1
_RUN = 256  # words whose weighted sum fits 32 bits


def write_rows(variable: Any, first: int, rows: Array) -> None:
    """Into a variable whose chunks are parts of one row, with no other filter."""
    chunk, numbers = _buffer(variable)
    for number, row in enumerate(rows, first):
        for low in range(0, len(row), len(numbers)):
            part = row[low : low + len(numbers)]
            numbers[: len(part)], numbers[len(part) :] = part, 0
            chunk[-2:] = _fletcher(chunk[:-2])
            variable.id.write_direct_chunk((number, low), chunk)


def read_rows(variable: Any, first: int, count: int) -> Array:
    """So many, or those that are left. HDF5 reads any other layout, and reports any fault."""
    filters = variable.id.get_create_plist().get_nfilters()
    if not variable.fletcher32 or filters > 1 or variable.chunks[0] > 1:
        return np.asarray(variable[first : first + count])
    chunk, numbers = _buffer(variable)
    rows = np.empty((min(count, len(variable) - first), variable.shape[1]), variable.dtype)
    for number, row in enumerate(rows, first):
        for low in range(0, len(row), len(numbers)):
            variable.id.read_direct_chunk((number, low), out=chunk.view(np.uint8))
            if tuple(chunk[-2:]) != _fletcher(chunk[:-2]):
                return np.asarray(variable[first : first + count])
            row[low : low + len(numbers)] = numbers[: len(row) - low]
    return rows


def _buffer(variable: Any) -> tuple[Array, Array]:
    """A chunk with its checksum as 16-bit words, and the numbers in it."""
    chunk = np.empty(variable.chunks[1] * variable.dtype.itemsize // 2 + 2, "<u2")
    return chunk, chunk[:-2].view(variable.dtype)


@kernel
def _fletcher(words: Array) -> tuple[int, int]:
    """HDF5 swaps the bytes of each word, which is a factor of 256, and keeps 0 for all zeros."""
    plain = weighted = 0
    for low in range(0, len(words), _RUN):
        run, a, b = words[low : low + _RUN], np.uint32(0), np.uint32(0)
        for i in range(len(run)):
            a, b = np.uint32(a + run[i]), np.uint32(b + np.uint32(i) * run[i])
        plain += int(a)
        weighted = (weighted + len(run) * plain - int(b)) % _MODULUS
    if not plain:
        return 0, 0
    return (256 * plain - 1) % _MODULUS + 1, (256 * weighted - 1) % _MODULUS + 1

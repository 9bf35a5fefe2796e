"""The Fourier transform of prime length, for a block of real rows in SIMD lanes.

A primitive root orders the residues so that the sums against cosines, and those against sines,
become convolutions (Rader, 1968). A convolution needs its spectrum in no order, so the FFTs below
sort nothing, and they work depth first, so most of their passes stay in cache. SciPy's FFT of prime
length takes several times as long, and more than twice the memory.
"""

import functools
import threading
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ..._core.jit import kernel
from ..._core.simd import LANES, ROW, aligned, load, prefetch, splat, store, times_i
from ..._core.threads import PIECE, in_pieces, ordered_map
from ..._core.types import Array
from ..primes import powers_of_a_root

_PAIRS = LANES // 2  # two real rows are one complex row, since the other factor is real
_MOST_BLOCKS = 12  # each is a power of 4 long, and adds to the first pass
_LEAF = 256  # lines that fit the first-level cache
_STRETCH = 32  # lines that are fetched ahead of their use
_PLANNING = threading.Lock()


def cosine_and_sine_sums(half: Array) -> None:
    """In place, on an array of shape (n + 1, 2, LANES) with N = 2 n + 1 prime.

    half[k, 0] becomes the sum over j = 0..n of half[j, 0] cos(2 pi j k / N), and half[k, 1] that
    of half[j, 1] sin(2 pi j k / N). Lanes s and s + LANES / 2 share their rounding errors.
    """
    with _PLANNING:
        plan = _plan(2 * len(half) - 1)
    work = aligned(plan.length * LANES)
    first = half[0, 0].copy()
    sums = _column_sums(half)
    half[0, 0] = first + sums
    half[0, 1] = 0
    # A mean would add up the cosines' rounding errors, so it is taken out: they sum to -1/2.
    mean = sums / len(plan.order)
    zero = np.zeros(LANES)
    for part, (level, constant) in enumerate([(mean, first - mean / 2), (zero, zero)]):
        ends = half, part, plan.order, plan.first_roots, work
        in_pieces(functools.partial(_gather, *ends, level), plan.size)
        plan.through_blocks(work, plan.spectra[part])
        in_pieces(functools.partial(_scatter, *ends, constant), plan.size)


class _Convolution:
    """The tables for one N. The convolution's length is `blocks` times `size`, a power of 4."""

    def __init__(self, N: int) -> None:
        self.size = 4
        while self.size * _MOST_BLOCKS < N - 2:
            self.size *= 4
        self.blocks = -(-(N - 2) // self.size)
        if self.blocks in (8, 12):
            self.blocks = self.blocks // 4
            self.size = self.size * 4
        self.length = self.blocks * self.size
        powers = powers_of_a_root(N, N // 2)
        self.order = np.where(2 * powers > N, powers - N, powers).astype(np.int32)
        turns = np.outer(np.arange(self.blocks), np.arange(self.blocks)) % self.blocks
        self.first_roots = np.exp(2j * np.pi / self.blocks * turns)
        self.roots = self._roots()
        self.spectra = self._spectra(N)

    def through_blocks(self, work: Array, spectrum: Array) -> None:
        """Transform each block. Unless `spectrum` is empty, multiply by it and transform back."""
        convolve = functools.partial(_convolve, work, self.size, self.roots, spectrum)
        list(ordered_map(convolve, range(self.blocks), small=self.size <= PIECE))

    def _roots(self) -> Array:
        """Node b holds a remainder modulo x^s - roots[b]^4. Its quarters are the nodes from 4 b."""
        roots = np.empty(self.length // 2, dtype=complex)
        turns = np.arange(self.blocks) / self.blocks / 4
        while True:
            roots[len(turns) : 2 * len(turns)] = np.exp(2j * np.pi * turns)
            if 2 * len(turns) == len(roots):
                return roots
            turns = np.add.outer(turns, [0, 0.5, 0.25, 0.75]).ravel() / 4

    def _spectra(self, N: int) -> Array:
        """The spectra of the cosines and of the sines, which pass through the first two lanes."""
        work = aligned(self.length * LANES)
        length = self.length
        lines = work.reshape(self.blocks, self.size, 2, _PAIRS)
        n = len(self.order)
        for lane, (wave, sign) in enumerate([(np.cos, 1), (np.sin, -1)]):
            padded = np.zeros(length)
            padded[:n] = wave(2 * np.pi / N * self.order)
            padded[n : 2 * n] = sign * padded[:n]  # the root's n-th power is -1
            terms = padded.reshape(self.blocks, -1)
            for side, factors in enumerate([self.first_roots.real, self.first_roots.imag]):
                np.einsum("bt,ti->bi", factors, terms, out=lines[..., side, lane])
        lines[..., 2:] = 0
        self.through_blocks(work, np.empty(0, dtype=complex))
        spectra = np.empty((2, length), dtype=complex)
        spectra.real, spectra.imag = work.reshape(length, 2, _PAIRS)[..., :2].transpose(1, 2, 0)
        spectra /= length
        return spectra


_plan = functools.lru_cache(2)(_Convolution)  # for a fit, and for the lattice that tests it


@register_jitable
def _scaled(line: Any, factor: complex) -> Any:
    return line * factor.real + times_i(line) * factor.imag


@register_jitable
def _place(residue: int, part: int) -> int:
    return abs(residue) * ROW + part * LANES


@kernel
def _column_sums(half: Array) -> Array:
    """The sums of half[1:, 0]. Two stages keep their rounding near that of the other sums."""
    sums = np.zeros(LANES)
    for low in range(1, len(half), 1024):
        part = splat(0.0, LANES)
        for j in range(low, min(low + 1024, len(half))):
            part = part + load(half, j * ROW, LANES)
        store(sums, 0, load(sums, 0, LANES) + part)
    return sums


@kernel
def _gather(
    half: Array,
    part: int,
    order: Array,
    roots: Array,
    work: Array,
    level: Array,
    low: int,
    high: int,
) -> None:
    """The terms against `order` backward, as remainders modulo x^size - roots[block, 1]."""
    n = len(order)
    size = len(work) // LANES // len(roots)
    for first in range(low, high, _STRETCH):
        last = min(first + _STRETCH, high)
        for t in range(max(1, (n - first + size - 1) // size)):
            start = n - 1 - t * size
            for i in range(first, last):
                j = order[max(start - i, 0)]
                prefetch(half, _place(order[max(start - i - _STRETCH, 0)], part))
                sign = (i <= start) * (1.0 - 2 * part * (j < 0))
                term = load(half, _place(j, part), LANES) - load(level, 0, LANES)
                term = term * sign
                for block in range(len(roots)):
                    at = (block * size + i) * LANES
                    if t:
                        store(work, at, load(work, at, LANES) + _scaled(term, roots[t, block]))
                    else:
                        store(work, at, term)


@kernel
def _scatter(
    half: Array,
    part: int,
    order: Array,
    roots: Array,
    work: Array,
    constant: Array,
    low: int,
    high: int,
) -> None:
    """Undo `_gather` for terms n - 1 to 2 n - 2 of the convolution, which are the sums."""
    n = len(order)
    size = len(work) // LANES // len(roots)
    for first in range(low, high, _STRETCH):
        for t in range((n - 1) // size, len(roots)):
            start = t * size - n + 1
            for i in range(max(first, -start), min(first + _STRETCH, high, n - start)):
                summed = load(constant, 0, LANES)
                for block in range(len(roots)):
                    line = load(work, (block * size + i) * LANES, LANES)
                    summed = summed + _scaled(line, roots[t, block].conjugate())
                k = order[start + i]
                prefetch(half, _place(order[min(start + i + _STRETCH, n - 1)], part))
                sign = 1.0 - 2 * part * (k < 0)
                store(half, _place(k, part), summed * sign)


@kernel
def _convolve(work: Array, size: int, roots: Array, spectrum: Array, block: int) -> None:
    """Each node is split before its first leaf, and joined after its last."""
    leaf = min(size, _LEAF)
    for first in range(block * size, (block + 1) * size, leaf):
        span = size
        while span > 1:
            if first % span == 0:
                _butterflies(work, first, span, leaf, roots, True)
            span //= 4
        if not len(spectrum):
            continue
        for i in range(first, first + leaf):
            store(work, i * LANES, _scaled(load(work, i * LANES, LANES), spectrum[i]))
        span = 4
        while span <= size and (first + leaf) % span == 0:
            _butterflies(work, min(first, first + leaf - span), span, leaf, roots, False)
            span *= 4


@register_jitable
def _butterflies(work: Array, low: int, span: int, leaf: int, roots: Array, split: bool) -> None:
    """Split the nodes of `span` lines that share the leaf at `low`, or else join them.

    A node splits into its remainders modulo x^(span / 4) - w, + w, - i w and + i w. Joining is four
    times the inverse.
    """
    step = span // 4 * LANES
    node = (len(work) // LANES + low) // span
    for k in range(max(1, leaf // span)):
        w = roots[np.uint64(node + k)]
        w = w if split else w.conjugate()
        w2 = w * w
        first = low * LANES + 4 * k * step
        w3 = w2 * w
        for i in range(span // 4):
            at = first + i * LANES
            a, b = load(work, at, LANES), load(work, at + step, LANES)
            c, d = load(work, at + 2 * step, LANES), load(work, at + 3 * step, LANES)
            if split:
                b = _scaled(b, w)
                c = _scaled(c, w2)
                d = _scaled(d, w3)
                a, b, c, d = a + c, b + d, a - c, times_i(b - d)
                a, b, c, d = a + b, a - b, c + d, c - d
            else:
                a, b, c, d = a + b, a - b, c + d, times_i(d - c)
                a, b, c, d = a + c, _scaled(b + d, w), _scaled(a - c, w2), _scaled(b - d, w3)
            store(work, at, a)
            store(work, at + step, b)
            store(work, at + 2 * step, c)
            store(work, at + 3 * step, d)

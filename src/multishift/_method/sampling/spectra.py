"""From values on shifted lattices to their Fourier transforms, the paper's b_s, and back."""

from functools import partial

import numpy as np
import scipy.fft

from ..._core.jit import kernel
from ..._core.simd import LANES, ROW, aligned
from ..._core.threads import in_pieces
from ..._core.types import Array
from ..primes import is_prime
from .rader import cosine_and_sine_sums

_LONG = 2**13  # below this, SciPy's FFT is done before ours is compiled or planned


def real_parts(block: Array) -> list[Array]:
    """A block of values as real arrays of shape (shifts, N): each output, then imaginary parts."""
    outputs = [block] if block.ndim == 2 else [block[..., i] for i in range(block.shape[2])]
    imaginary = [output.imag for output in outputs] if np.iscomplexobj(block) else []
    return [output.real for output in outputs] + imaginary


def zero_spectrum(N: int) -> Array:
    """The `half_spectrum` of zeros, aligned for SIMD."""
    half: Array = aligned((N // 2 + 1) * ROW)
    half[:] = 0
    return half.reshape(-1, 2, LANES)


def half_spectrum(rows: Array) -> Array:
    """b_s[r] = mean_n rows[s, n] exp(-2 pi i n r / N) for r <= N / 2, in shape (r, 2, LANES).

    Two real rows share one complex FFT, which halves the cost where N is prime.
    """
    count, N = rows.shape
    if N > _LONG and is_prime(N):
        half = zero_spectrum(N)
        in_pieces(partial(_fold, rows, half), len(half))
        cosine_and_sine_sums(half)
        half[..., count:] = 0
        return half
    packed = np.zeros(((count + 1) // 2, N), dtype=complex)
    packed.real = rows[0::2]
    packed.imag[: count // 2] = rows[1::2]
    return _unpack(scipy.fft.fft(packed, overwrite_x=True), count)


def real_rows(half: Array, count: int, N: int) -> Array:
    """The inverse of `half_spectrum`, whose argument it may overwrite."""
    if N > _LONG and is_prime(N):
        half[0] /= 2
        cosine_and_sine_sums(half)
        rows = np.empty((count, N))
        in_pieces(partial(_unfold, half, rows), len(half))
        return rows
    spectra = half[:, 0, :count] + 1j * half[:, 1, :count]
    return np.asarray(scipy.fft.irfft(spectra.T, N, norm="forward"))


@kernel
def _fold(rows: Array, half: Array, low: int, high: int) -> None:
    count, N = rows.shape
    scale = 1 / N
    for j in range(low, high):
        for s in range(count):
            ahead = rows[s, j] * scale
            behind = rows[s, -j] * scale if j else 0.0
            half[j, 0, s] = behind + ahead
            half[j, 1, s] = behind - ahead


@kernel
def _unfold(half: Array, rows: Array, low: int, high: int) -> None:
    for j in range(low, high):
        for s in range(len(rows)):
            rows[s, -j] = 2 * (half[j, 0, s] + half[j, 1, s])
            rows[s, j] = 2 * (half[j, 0, s] - half[j, 1, s])


@kernel
def _unpack(packed: Array, count: int) -> Array:
    N = packed.shape[1]
    out = np.zeros((N // 2 + 1, 2, LANES))
    scale = 0.5 / N
    for r in range(len(out)):
        for pair in range(len(packed)):
            a, b = packed[pair, r] * scale, packed[pair, -r] * scale
            out[r, 0, 2 * pair] = a.real + b.real
            out[r, 1, 2 * pair] = a.imag - b.imag
            if 2 * pair + 1 < count:
                out[r, 0, 2 * pair + 1] = a.imag + b.imag
                out[r, 1, 2 * pair + 1] = b.real - a.real
    return out

"""From values on shifted lattices to their discrete Fourier transforms, the paper's b_s."""

import numpy as np
import scipy.fft

from ..._core.jit import kernel
from ..._core.simd import LANES
from ..._core.types import Array


def real_parts(block: Array) -> list[Array]:
    """A block of values as real arrays of shape (shifts, N): each output, then imaginary parts."""
    outputs = [block] if block.ndim == 2 else [block[..., i] for i in range(block.shape[2])]
    imaginary = [output.imag for output in outputs] if np.iscomplexobj(block) else []
    return [output.real for output in outputs] + imaginary


def half_spectrum(rows: Array) -> Array:
    """b_s[r] = mean_n rows[s, n] exp(-2 pi i n r / N) for r <= N / 2, in shape (r, 2, LANES).

    Two real rows share one complex FFT, which halves the cost where N is prime.
    """
    count, N = rows.shape
    packed = np.zeros(((count + 1) // 2, N), dtype=complex)
    packed.real = rows[0::2]
    packed.imag[: count // 2] = rows[1::2]
    return _unpack(scipy.fft.fft(packed, overwrite_x=True), count)


@kernel
def _unpack(packed: Array, count: int) -> Array:
    N = packed.shape[1]
    out = np.zeros((N // 2 + 1, 2, LANES))
    scale = 0.5 / N
    for r in range(len(out)):
        for pair in range(len(packed)):
            a, b = packed[pair, r] * scale, packed[pair, (N - r) if r else 0] * scale
            out[r, 0, 2 * pair], out[r, 1, 2 * pair] = a.real + b.real, a.imag - b.imag
            if 2 * pair + 1 < count:
                out[r, 0, 2 * pair + 1], out[r, 1, 2 * pair + 1] = a.imag + b.imag, b.real - a.real
    return out

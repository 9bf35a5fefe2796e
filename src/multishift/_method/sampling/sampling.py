"""The sample points, and a function's values on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.jit import kernel
from ..._core.progress import progress_bar
from ..._core.simd import LANES
from ..._core.types import Array, Function
from ..._outputs.joining import Aligner, joined
from ..._outputs.returned import numbers
from ..space.box import Box
from .calling import call

_CALL_ENTRIES = 2**17  # coordinates per call of the function, so that its temporaries stay cached
_CALL_POINTS = 2**12  # but never fewer points than this
_RUN_ENTRIES = 128


@dataclass(frozen=True, eq=False)
class Nodes:
    """Point s N + n is {n g / N + shifts[s]}, tent-transformed if asked, then mapped to the box."""

    N: int
    g: Array
    shifts: Array
    tent: bool
    box: Box

    def __len__(self) -> int:
        return self.N * len(self.shifts)

    def points(self, low: int, high: int) -> Array:
        """Points `low` to `high` - 1."""
        return _points(self.N, self.g, self.shifts, self.tent, self.box.bounds.copy(), low, high)

    def blocks(self, shifts: int = LANES) -> Iterator[tuple[int, int]]:
        """The ranges of points of each block of `shifts` shifts."""
        step = shifts * self.N
        return ((low, min(low + step, len(self))) for low in range(0, len(self), step))


def sample(
    f: Function,
    nodes: Nodes,
    vectorized: bool = True,
    progress: bool | None = False,
    outputs: Aligner | None = None,
    shifts: int = LANES,
) -> Iterator[Array]:
    """Yield f's values for `shifts` shifts at a time, in shape (shifts, N) or (shifts, N, m).

    f sees every point once, in order, and only from the calling thread. `outputs` gets the labels.
    """
    step = max(_CALL_POINTS, _CALL_ENTRIES // len(nodes.g)) if vectorized else 16
    outputs = outputs or Aligner()
    shape = None
    with progress_bar("Sampling", len(nodes), "points", progress) as bar:
        for low, high in nodes.blocks(shifts):
            for first in range(low, high, step):
                last = min(first + step, high)
                values = call(f, nodes.points(first, last), vectorized, outputs)
                shape = values.shape[1:] if shape is None else shape
                if values.shape[1:] != shape:
                    raise ValueError(
                        f"The function gave each point a value of shape {shape}, and later of "
                        f"shape {values.shape[1:]}. Return the same number of outputs each time."
                    )
                _check_finite(values, nodes, first, "The function returned")
                if first == low:
                    block = np.empty((high - low, *shape), values.dtype)
                block = block.astype(np.result_type(block, values), copy=False)
                block[first - low : last - low] = values
                bar.update(last - first)
            yield block.reshape(-1, nodes.N, *block.shape[1:])


def given(values: Any, nodes: Nodes) -> Iterator[Array]:
    """Check values at all the points, and return them in the blocks of `sample`."""
    array = numbers(values, "The values")
    if array.ndim not in (1, 2) or len(array) != len(nodes) or not array.size:
        raise ValueError(
            f"The design has {len(nodes):,} points, but the values have shape {array.shape}. Pass "
            f"shape ({len(nodes)},), or ({len(nodes)}, m) for m outputs, in the order of this "
            "design's points()."
        )
    _check_finite(array, nodes, 0, "The values are")
    return (array[low:high].reshape(-1, nodes.N, *array.shape[1:]) for low, high in nodes.blocks())


def values_at(f: Function, x: Array, progress: bool | None, outputs: Aligner) -> Array:
    """A vectorized f at the rows of x, finite or not, in shape (n,) or (n, m)."""
    step = max(_CALL_POINTS, _CALL_ENTRIES // x.shape[1])
    parts = []
    with progress_bar("Sampling", len(x), "points", progress) as bar:
        for low in range(0, len(x), step):
            parts.append(call(f, x[low : low + step], True, outputs))
            bar.update(len(parts[-1]))
    return joined(parts)


def _check_finite(values: Array, nodes: Nodes, first: int, lead: str) -> None:
    finite = np.isfinite(values)
    if not finite.all():
        rows = first + np.flatnonzero(~finite.reshape(len(values), -1).all(axis=1))
        point = nodes.points(rows[0], rows[0] + 1)[0]
        raise ValueError(
            f"{lead} NaN, infinite or missing in rows {checks.listing(rows.tolist())} (counting "
            f"from 0). The first is the point {point.tolist()}. Every point needs a finite value: "
            "supply those, or choose bounds on which the function is defined."
        )


@kernel
def _points(
    N: int, g: Array, shifts: Array, tent: bool, bounds: Array, low: int, high: int
) -> Array:
    """The points, in runs with one shift. A flat loop over a run is six times as fast as two."""
    d = len(g)
    out = np.empty((high - low, d))
    run = max(1, _RUN_ENTRIES // d)
    lows = np.empty(run * d)
    highs = np.empty(run * d)
    shift = np.empty(run * d)
    residues = np.empty(run * d)
    steps = np.empty(run * d)
    for e in range(run * d):
        lows[e], highs[e] = bounds[e % d]
        steps[e] = run * g[e % d] % N
    first = low
    while first < high:
        s = first // N
        n = first % N
        count = min(N - n, high - first)
        for e in range(min(run, count) * d):
            shift[e] = shifts[s, e % d]
            residues[e] = (n + e // d) * g[e % d] % N
        entries = out.reshape(-1)[(first - low) * d : (first - low + count) * d]
        for offset in range(0, len(entries), run * d):
            part = entries[offset : offset + run * d]
            for e in range(len(part)):
                z = residues[e] / N + shift[e]
                z -= np.floor(z)
                z = 2 * min(z, 1 - z) if tent else z
                part[e] = min(lows[e] + (highs[e] - lows[e]) * z, highs[e])
                following = residues[e] + steps[e]
                residues[e] = following - N if following >= N else following
        first += count
    return out

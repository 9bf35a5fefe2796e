"""The probabilities of a distribution that has only a density."""

import numpy as np

from .._core.types import Array, Map


def integrated(pdf: Map, low: float, high: float, loc: float) -> tuple[Map, Map]:
    """The probabilities below and above x, each summed from its own end, by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(8)

    def mass(a: Array, b: Array) -> Array:
        x = (a + b)[:, None] / 2 + (b - a)[:, None] / 2 * nodes
        values = np.nan_to_num(pdf(x.ravel()), nan=0, posinf=0).reshape(x.shape)
        return np.asarray((values * weights).sum(axis=1) * (b - a) / 2)

    # Panels of every size around each place where the density may have its mass or a singularity.
    sizes = 2.0 ** np.r_[-np.inf, -200:-30:2, -30:30:0.125, 30:200:2]
    anchors = list(filter(np.isfinite, (low, high, loc)))
    edges = np.unique(np.clip(np.add.outer(anchors, [sizes, -sizes]), low, high))
    a = edges[:-1]
    b = edges[1:]
    whole = mass(a, b)
    starts = masses = np.empty(0)
    for depth in range(50):
        middle = (a + b) / 2
        left = mass(a, middle)
        right = mass(middle, b)
        # Uneven parts too, since a jump close to the middle or an end can escape the halves.
        sliver = (b - a) / 64
        other = mass(a, a + sliver) + mass(a + sliver, b - sliver) + mass(b - sliver, b)
        error = np.maximum(np.abs(left + right - whole), np.abs(other - whole))
        split = (error > 1e-14 * np.minimum(1, 1e3 * np.abs(whole)) + 1e-40) & (a < middle)
        split &= (middle < b) & (depth < 49)
        split[np.argsort(error * split)[:-256]] = False  # a noisy density would never end
        starts = np.append(starts, a[~split])
        masses = np.append(masses, (left + right)[~split])
        if not split.any():
            break
        a = np.append(a[split], middle[split])
        b = np.append(middle[split], b[split])
        whole = np.append(left[split], right[split])
    edges = np.append(np.sort(starts), edges[-1])
    parts = masses[np.argsort(starts)]
    total = parts.sum()
    if not abs(total - 1) < 1e-4 or parts.min() < -1e-12:
        raise ValueError(
            f"has a density that is negative or integrates to {total:.6g}, not 1. Correct it, give "
            "the distribution a tighter support, or define its cdf."
        )
    below = np.append(0, parts.cumsum())
    above = np.append(parts[::-1].cumsum()[::-1], 0)

    def panel(x: Array) -> tuple[Array, Array]:
        x = np.clip(x, edges[0], edges[-1])
        return x, np.clip(np.searchsorted(edges, x), 1, len(parts))

    def cdf(x: Array) -> Array:
        x, i = panel(x)
        return np.asarray((below[i - 1] + mass(edges[i - 1], x)) / total)

    def sf(x: Array) -> Array:
        x, i = panel(x)
        return np.asarray((above[i] + mass(x, edges[i])) / total)

    return cdf, sf

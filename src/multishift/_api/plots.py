"""Plots of an approximation. Matplotlib is imported only when one is drawn."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._core.types import Array
from .._space.box import Box


def _axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise ImportError("Plots need Matplotlib: pip install matplotlib") from None
    return plt.subplots(layout="constrained")[1]


def draw_slice(
    f: Callable[[Array], Array], box: Box, variables: Sequence[int], at: Array, ax: Any
) -> Any:
    """A curve along one variable or filled contours over two, through the point `at`."""
    ax = _axes(ax)
    count = 401 if len(variables) == 1 else 121
    grids = np.meshgrid(
        *(np.linspace(box.bounds[j, 0], box.bounds[j, 1], count) for j in variables)
    )
    x = np.tile(at, (*grids[0].shape, 1))
    x[..., variables] = np.stack(grids, axis=-1)
    if len(variables) == 1:
        ax.plot(grids[0], f(x))
        ax.set_ylabel("approximation")
    else:
        ax.figure.colorbar(ax.contourf(*grids, f(x), levels=20), ax=ax, label="approximation")
        ax.set_ylabel(f"$x_{{{variables[1] + 1}}}$")
    ax.set_xlabel(f"$x_{{{variables[0] + 1}}}$")
    return ax


def draw_decay(r: Array, coefficients: Array, ax: Any) -> Any:
    """|c_k| against r(k), with a line of slope -1 through the largest."""
    ax, size = _axes(ax), np.abs(coefficients)
    ax.loglog(r, size, ".", markersize=3, alpha=0.5, rasterized=True, label="coefficients")
    ends = np.array([1, r.max()])
    ax.loglog(ends, size.max() / ends, "k--", linewidth=1, label="$1 / r(k)$")
    ax.set(xlabel="$r(k)$", ylabel="$|c_k|$")
    ax.legend(loc="upper right")
    return ax

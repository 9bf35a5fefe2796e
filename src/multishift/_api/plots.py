"""Plots of an approximation. Matplotlib is imported only when one is drawn."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from .._core import checks
from .._core.types import Array
from .._surrogates.inputs.laws import Law

MISSING = "Plots need Matplotlib: pip install matplotlib"
LEVELS = np.linspace(0.005, 0.995, 67)  # the probabilities at which main effects are drawn


def scores() -> Array:
    """The normal scores of `LEVELS`."""
    return np.asarray(ndtri(LEVELS))


def plain(name: object) -> str:
    """A user's name as plain text: no formula, and not hidden from a legend."""
    text = str(name).replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def axes_of(ax: Any) -> Any:
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise ImportError(MISSING) from None
    return plt.subplots(layout="constrained")[1]


def draw_slice(
    f: Callable[[Array], Array], axes: Sequence[tuple[int, str, Law]], at: Array, ax: Any
) -> Any:
    """A curve along one variable or filled contours over two, through the point `at`.

    Each of `axes` is a variable's column, name and distribution. A discrete variable gets dots or
    cells.
    """
    ax = axes_of(ax)
    count = 401 if len(axes) == 1 else 121
    grids = np.meshgrid(*(_ticks(law, count) for _, _, law in axes))
    discrete = any(law.atoms for _, _, law in axes)
    x = np.tile(at, (*grids[0].shape, 1))
    x[..., [j for j, _, _ in axes]] = np.stack(grids, axis=-1)
    labels = [f"$x_{{{j + 1}}}$" if name == f"x{j + 1}" else plain(name) for j, name, _ in axes]
    if len(axes) == 1:
        ax.plot(grids[0], f(x), "o" if discrete else "-")
        ax.set_ylabel("approximation")
    else:
        fill = ax.pcolormesh if discrete else partial(ax.contourf, levels=20)
        ax.figure.colorbar(fill(*grids, f(x)), ax=ax, label="approximation")
        ax.set_ylabel(labels[1])
    ax.set_xlabel(labels[0])
    for axis, (_, _, law) in zip((ax.xaxis, ax.yaxis), axes, strict=False):
        if law.atoms and law.words:
            axis.set_ticks(law.atoms.values, list(map(plain, law.atoms.allowed)))
    return ax


def _ticks(law: Law, count: int) -> Array:
    if law.atoms and law.words:
        return law.atoms.values
    low, high = (law.low, law.high) if law.uniform else law.at_scores([-3, 3]).tolist()
    x = np.linspace(low, high, count)
    return np.unique(law.atoms.values[law.atoms.nearest(x)]) if law.atoms else x


def draw_decay(r: Array, coefficients: Array, ax: Any) -> Any:
    """|c_k| against r(k), with a line of slope -1 through the largest."""
    ax, size = axes_of(ax), np.abs(coefficients)
    ax.loglog(r, size, ".", markersize=3, alpha=0.5, rasterized=True, label="coefficients")
    ends = np.array([1, r.max()])
    ax.loglog(ends, size.max() / ends, "k--", linewidth=1, label="$1 / r(k)$")
    ax.set(xlabel="$r(k)$", ylabel="$|c_k|$")
    ax.legend(loc="upper right")
    return ax


def draw_ranked(coefficients: Array, ax: Any) -> Any:
    """|c_k| against its rank."""
    ax, size = axes_of(ax), np.sort(np.abs(coefficients[coefficients != 0]))[::-1]
    ax.loglog(np.arange(1, len(size) + 1), size, ".", markersize=3, rasterized=True)
    ax.set(xlabel="rank", ylabel="$|c_k|$")
    return ax


def draw_sobol(frame: Any, ax: Any, bars: int = 25) -> Any:
    """Bars for the inputs of largest total index, with whiskers for the intervals."""
    ax, shown = axes_of(ax), frame.sort_values("total", ascending=False, kind="stable")[:bars]
    rows = np.arange(len(shown))
    for kind, label, offset in ("first", "first order", -0.2), ("total", "total", 0.2):
        reach = [abs(shown[kind + end] - shown[kind]) for end in ("_low", "_high")]
        ax.barh(rows + offset, shown[kind], 0.4, xerr=reach, capsize=2, label=label)
    ax.set_yticks(rows, [plain(name) for name in shown.index])
    part = f" (the largest {bars} of {len(frame)})" if len(frame) > bars else ""
    ax.set(
        xlabel=f"fraction of the variance, with 95% interval{part}", ylim=(len(rows) - 0.4, -0.6)
    )
    ax.legend(loc="lower right")
    return ax


def draw_shapley(names: Sequence[str], effects: Array, ax: Any, bars: int = 25) -> Any:
    """Bars for the inputs of largest effect."""
    ax, shown = axes_of(ax), np.argsort(-effects, kind="stable")[:bars]
    ax.barh(np.arange(len(shown)), effects[shown], 0.6)
    ax.set_yticks(np.arange(len(shown)), [plain(names[j]) for j in shown])
    part = f" (the largest {bars} of {len(names)})" if len(names) > bars else ""
    ax.set(xlabel=f"Shapley effect: fraction of the variance{part}", ylim=(len(shown) - 0.4, -0.6))
    return ax


def effect_label(name: str, law: Law) -> str:
    """A categorical input's effect has a step for each category, so its label lists them."""
    return f"{name}: {checks.listing(law.atoms.allowed, 4)}" if law.atoms and law.words else name


def draw_effects(curves: Mapping[str, Array], ax: Any) -> Any:
    """A line for each input, against `LEVELS`."""
    ax = axes_of(ax)
    for name, curve in curves.items():
        ax.plot(LEVELS, curve, label=plain(name))
    ax.set(xlabel="quantile of the input", ylabel="mean output, given that input", xlim=(0, 1))
    ax.legend()
    return ax


def draw_distribution(values: Array, ax: Any) -> Any:
    """A histogram without the outermost thousandth at each end."""
    ax = axes_of(ax)
    start, low, median, high, end = np.quantile(values, [0.001, 0.05, 0.5, 0.95, 0.999])
    pad = 0 if end - start > 1e-12 * abs(median) else 0.01 * abs(median) or 1
    counts, edges = np.histogram(values, 80, (start - pad, end + pad))
    ax.stairs(counts / len(values) / np.diff(edges), edges, fill=True, alpha=0.6)
    ax.axvline(median, color="k", linewidth=1, label=f"median {median:.4g}")
    for bound, label in (low, f"90% from {low:.4g} to {high:.4g}"), (high, None):
        ax.axvline(bound, color="k", linewidth=1, linestyle="--", label=label)
    ax.set(xlabel="output", ylabel="density")
    ax.legend()
    return ax


def draw_validation(values: Array, predictions: Array, ax: Any) -> Any:
    """Predictions against values, with the diagonal on which they should lie."""
    ax, known = axes_of(ax), np.isfinite(predictions)
    label = f"{known.sum():,} cross-validated values"
    ax.plot(values[known], predictions[known], ".", markersize=4, rasterized=True, label=label)
    ax.axline((values[known][0],) * 2, slope=1, color="k", linewidth=0.8, label="exact", zorder=1)
    ax.set(xlabel="value", ylabel="cross-validated prediction")
    ax.legend(loc="upper left")
    return ax

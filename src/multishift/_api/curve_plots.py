"""Draw along a curve's coordinate, and over a field's two. Matplotlib is imported on first use."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.types import Array
from .._outputs.curves import Curve

_LINES = 8  # inputs whose indices are drawn: more colours cannot be told apart
_DECADES = 100  # the smallest ratio of the ends of a logarithmic axis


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
        raise ImportError("Plots need Matplotlib: pip install matplotlib") from None
    return plt.subplots(layout="constrained")[1]


def draw_band(curve: Curve, mean: Array, band: Array, level: float, ax: Any) -> Any:
    """The mean, and the two rows of quantiles between which this fraction of the runs falls."""
    x, order = _along(curve, ax)
    (line,) = ax.plot(x, mean[order], label="mean")
    label = f"central {100 * level:g}%"
    ax.fill_between(
        x, *band[:, order], color=line.get_color(), alpha=0.25, linewidth=0, label=label
    )
    ax.set_ylabel(_title(curve.name, curve.units))
    ax.legend()
    return ax


def draw_indices(
    curve: Curve, first: Array | None, total: Array, names: Sequence[str], ax: Any
) -> Any:
    """Lines for the inputs whose total index peaks highest. Indices have a row for each output."""
    peaks = np.nan_to_num(total).max(axis=0)
    x, order = _along(curve, ax)
    shown = np.sort(np.argsort(-peaks, kind="stable")[: max(1, min(_LINES, (peaks > 0).sum()))])
    varies = np.where(total.any(axis=1), 1, np.nan)[order]  # a constant has no indices
    for j in shown:
        (line,) = ax.plot(x, total[order, j] * varies, label=plain(names[j]))
        if first is not None:
            ax.plot(x, first[order, j] * varies, "--", color=line.get_color(), linewidth=0.8)
    part = f"the {len(shown)} largest of {len(names)}" if (peaks > 0).sum() > _LINES else None
    label = "Shapley effect" if first is None else "total index (dashed: first order)"
    ax.set(ylabel=label, ylim=(0, 1.02))
    ax.legend(title=part, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def draw_field(curve: Curve, mean: Array, ax: Any) -> Any:
    """The mean of a field, whose first axis goes up and whose second goes across."""
    (y, up), (x, across) = (_axis(curve, dim) for dim in curve.dims)
    mesh = ax.pcolormesh(x, y, mean.reshape(curve.shape), shading="nearest", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=f"mean of {_title(curve.name, curve.units)}")
    ax.set(xlabel=across, ylabel=up)
    ax.grid(False)
    return ax


def _along(curve: Curve, ax: Any) -> tuple[Array, Array]:
    """Set the axis, logarithmic if that is more even. Returns the abscissae and their order."""
    x, label = _axis(curve, curve.dims[0])
    order = np.arange(len(x)) if x.dtype.kind == "U" else np.argsort(x, kind="stable")
    x = x[order]
    if x.dtype.kind in "fi" and 0 < _DECADES * x[0] <= x[-1]:
        middle = x[len(x) // 2]
        evenly = abs(np.log(middle / x[0]) / np.log(x[-1] / x[0]) - 0.5) < 0.5 - middle / x[-1]
        ax.set_xscale("log" if evenly else "linear")
    if x.dtype.kind == "f" and ax.get_xscale() == "linear":
        ax.ticklabel_format(axis="x", scilimits=(-2, 5))  # or the labels of milliseconds collide
    ax.set_xlabel(label)
    ax.margins(x=0)
    return x, order


def _axis(curve: Curve, dim: str) -> tuple[Array, str]:
    """The values and the label of an axis: its abscissa, its only coordinate, or its places."""
    others = [axis for axis in curve.coordinates if axis.dims == (dim,) and axis.dtype != "str"]
    axis = curve.abscissa(dim) or (others[0] if len(others) == 1 else None)
    if not axis:
        return np.arange(curve.shape[curve.dims.index(dim)]), plain(dim)
    if axis.array.dtype.kind == "m":
        return axis.array / np.timedelta64(1, "s"), _title(axis.name, "s")
    values = np.array(list(map(plain, axis.values))) if axis.dtype == "str" else axis.array
    return values, _title(axis.name, axis.units)


def _title(name: str, units: str) -> str:
    return plain(f"{name} [{units}]" if units else name)

"""Plots along a curve's coordinate, and over a field's two."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.types import Array
from .._outputs.curves import Curve
from .plots import axes_of, plain

_LINES = 8  # inputs whose indices are drawn: more colours cannot be told apart
_DECADES = 100  # the smallest ratio of the ends of a logarithmic axis


def draw_band(curve: Curve, mean: Array, band: Array, level: float, ax: Any) -> Any:
    """The mean, and the two rows of quantiles between which this fraction of the runs falls."""
    ax = axes_of(ax)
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
    ax, peaks = axes_of(ax), np.nan_to_num(total).max(axis=0)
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
    """Its first axis goes up, and its second across."""
    ax = axes_of(ax)
    (y, up), (x, across) = (_axis(curve, dim) for dim in curve.dims)
    mesh = ax.pcolormesh(x, y, mean.reshape(curve.shape), shading="nearest", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=f"mean of {_title(curve.name, curve.units)}")
    ax.set(xlabel=across, ylabel=up)
    ax.grid(False)
    return ax


def _along(curve: Curve, ax: Any) -> tuple[Array, Array]:
    """Sets the axis, which is logarithmic if that spaces the points more evenly."""
    x, label = (
        _axis(curve, curve.dims[0]) if len(curve.dims) == 1 else (np.arange(curve.size), "output")
    )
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
    """Its values and its label. Without an abscissa, its only coordinate serves, or its places."""
    others = [own for own in curve.coordinates if own.dims == (dim,) and own.dtype != "str"]
    if not (own := curve.abscissa(dim) or (others[0] if len(others) == 1 else None)):
        return np.arange(curve.shape[curve.dims.index(dim)]), plain(dim)
    if own.array.dtype.kind == "m":
        return own.array / np.timedelta64(1, "s"), _title(own.name, "s")
    values = np.array(list(map(plain, own.values))) if own.dtype == "str" else own.array
    return values, _title(own.name, own.units)


def _title(name: str, units: str) -> str:
    return plain(f"{name} [{units}]" if units else name)

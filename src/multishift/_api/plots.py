"""The plots of a fit. Each function is a method of the public classes, and `fit` is its `self`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .._core import checks
from .._core.types import Array
from .._inputs.laws import Law
from .._inputs.named_points import by_name, labels_of
from .._method.frequencies.cross import weights_r
from .._outputs.curves import Curve, name_of
from .._surrogates.models.sensitivity import main_effect
from .results import positions

if TYPE_CHECKING:
    from multishift import Approximation, SeriesApproximation, Surrogate

Fit = TypeVar("Fit", bound="Approximation")
_LEVELS = np.linspace(0.005, 0.995, 67)  # the probabilities at which main effects are drawn
_BARS = 25
_LINES = 8  # of main effects or indices: more colours cannot be told apart
_DECADES = 100  # the smallest ratio of the ends of a logarithmic axis


def plot_curve(
    fit: "Approximation", *, output: str | None = None, level: float = 0.9, ax: Any = None
) -> Any:
    """Plot a curve's mean with a band of quantiles, or the mean of a field with two axes.

    Args:
        output: The name of the curve or field. The default is the first one, or, if there is
            none, all outputs in their order.
        level: The probability that the output lies within the band, at each point of the curve.
        ax: The Matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The Matplotlib axes.

    Example:
        >>> time = np.array([1.0, 2.0, 3.0])
        >>> fit = ms.surrogate(lambda speed: speed * time, {"speed": (1, 2)}, 400)
        >>> ax = fit.plot_curve(level=0.8)
    """
    checks.level(level)
    chosen = _curve(fit, output)
    curve, *others = chosen._model.outputs.parts
    if others:
        curve = Curve.along("", "output", chosen.output_names)
    if isinstance(curve, str) or len(curve.shape) > 2:
        raise ValueError(
            f"{name_of(curve)!r} is neither a curve nor a field with two axes. Use "
            "plot_distribution for one output, and to_xarray().plot for a slice of a field."
        )
    mean, title = chosen.mean(), _with_units(curve.name, curve.units)
    if len(curve.shape) == 2:  # the first axis goes up, and the second across
        (y, up), (x, across) = (_axis(curve, dim) for dim in curve.dims)
        ax = _axes_of(ax)
        mesh = ax.pcolormesh(x, y, mean.reshape(curve.shape), shading="nearest", rasterized=True)
        ax.figure.colorbar(mesh, ax=ax, label=f"mean of {title}")
        ax.set(xlabel=across, ylabel=up)
        ax.grid(False)
        return ax
    band = chosen.quantile([(1 - level) / 2, (1 + level) / 2])
    ax = _axes_of(ax)
    x, order = _along(curve, ax)
    (line,) = ax.plot(x, mean[order], label="mean")
    label = f"central {100 * level:g}%"
    ax.fill_between(x, *band[:, order], color=line.get_color(), alpha=0.25, lw=0, label=label)
    ax.set_ylabel(title)
    ax.legend()
    return ax


def plot_sobol(
    fit: "Approximation",
    groups: Mapping[str, Any] | None = None,
    *,
    output: str | int | None = None,
    ax: Any = None,
) -> Any:
    """Plot the first-order and total Sobol indices.

    A single output gets bars with 95% intervals. A curve gets a line along its coordinate for
    each of at most eight inputs. A field gets bars of its pooled indices.

    Args:
        groups: A mapping from names to lists of inputs, as for `sobol`.
        output: The output or curve to draw, by name or by number from 0. The default is the
            first curve, or output 0 if there is no curve.
        ax: The Matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The Matplotlib axes.

    Example:
        >>> fit = ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 1], [(0, 1), (0, 1)], 400)
        >>> ax = fit.plot_sobol()
    """
    part, curve = _part(fit, output)
    indices = part.sobol(groups)
    ax = _titled(ax, fit, part)
    if curve:
        return _draw_indices(curve, indices.first, indices.total, indices.names, ax)
    frame = indices.pooled.to_frame()
    title = "fraction of the variance, with 95% interval"
    shown = frame.iloc[_bars(ax, indices.names, frame["total"], title)]
    for kind, label, offset in ("first", "first order", -0.2), ("total", "total", 0.2):
        reach = [abs(shown[kind + end] - shown[kind]) for end in ("_low", "_high")]
        ax.barh(ax.get_yticks() + offset, shown[kind], 0.4, xerr=reach, capsize=2, label=label)
    ax.legend(loc="lower right")
    return ax


def plot_shapley(fit: "Approximation", *, output: str | int | None = None, ax: Any = None) -> Any:
    """Plot the Shapley effects, as bars for one output or a field, and as lines for a curve.

    Args:
        output: The output or curve to draw, by name or by number from 0. The default is the
            first curve, or output 0 if there is no curve.
        ax: The Matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The Matplotlib axes.

    Example:
        >>> fit = ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 1], [(0, 1), (0, 1)], 400)
        >>> ax = fit.plot_shapley()
    """
    part, curve = _part(fit, output)
    effects = part.shapley(pooled=not curve)
    ax = _titled(ax, fit, part)
    if curve:
        return _draw_indices(curve, None, effects, fit.names, ax)
    shown = _bars(ax, fit.names, effects, "Shapley effect: fraction of the variance")
    ax.barh(ax.get_yticks(), effects[shown], 0.6)
    return ax


def plot_effects(
    fit: "Approximation", variables: Any = None, *, output: str | int = 0, ax: Any = None
) -> Any:
    """Plot the main effects of the inputs.

    An input's main effect is the mean of the output, given the value of that input. Each is
    drawn against the input's quantile, so that all inputs share one axis.

    Args:
        variables: The inputs to draw, by name or by number from 0. The default is the eight
            with the largest effects.
        output: The output to draw, by name or by number from 0.
        ax: The Matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The Matplotlib axes.

    Example:
        >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (0, 1)}, 400)
        >>> ax = fit.plot_effects(["load"])
    """
    single, inputs = _single(fit, output), fit.inputs
    model = single._model
    model.check_assumptions()
    if variables is None:
        if inputs.correlation is None:
            shares = model.parts[0].shares(np.eye(len(inputs.varying), dtype=bool))[0]
        else:
            shares = model.effects[0, inputs.varying]
        variables = inputs.varying[np.argsort(-np.ravel(shares), kind="stable")[:_LINES]]
    chosen = positions(fit.names, variables)
    ax = _titled(ax, fit, single)
    for j in chosen:
        label = fit.names[j]
        if label in inputs.words:  # its effect has a step for each category
            label += f": {checks.listing(inputs.words[label].allowed, 4)}"
        ax.plot(_LEVELS, main_effect(model, j, _LEVELS)[0].real, label=_plain(label))
    ax.set(xlabel="quantile of the input", ylabel="mean output, given that input", xlim=(0, 1))
    ax.legend()
    return ax


def plot_distribution(fit: "Approximation", *, output: str | int = 0, ax: Any = None) -> Any:
    """Plot the probability density of an output, with its median and its central 90%.

    Args:
        output: The output to draw, by name or by number from 0.
        ax: The Matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The Matplotlib axes.

    Example:
        >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (1, 2)}, 400)
        >>> ax = fit.plot_distribution()
    """
    single = _single(fit, output)
    single._model.check_assumptions()
    values = single._model.draws[0].real
    values = values[~np.isinf(values)]
    # The outermost thousandth at each end is left out.
    start, low, median, high, end = np.quantile(values, [0.001, 0.05, 0.5, 0.95, 0.999])
    pad = 0 if end - start > 1e-12 * abs(median) else 0.01 * abs(median) or 1
    counts, edges = np.histogram(values, 80, (start - pad, end + pad))
    ax = _titled(ax, fit, single)
    ax.stairs(counts / len(values) / np.diff(edges), edges, fill=True, alpha=0.6)
    ax.axvline(median, color="k", linewidth=1, label=f"median {median:.4g}")
    for bound, label in (low, f"90% from {low:.4g} to {high:.4g}"), (high, None):
        ax.axvline(bound, color="k", linewidth=1, linestyle="--", label=label)
    ax.set(xlabel="output", ylabel="density")
    ax.legend()
    return ax


def plot_slice(
    fit: "Approximation",
    variables: int | str | Sequence[int | str] = 0,
    *,
    at: Any = None,
    output: str | int = 0,
    ax: Any = None,
) -> Any:
    """Plot an output as a curve along one input, or as contours over two.

    The other inputs are held fixed. For complex values, the plot shows the real part.

    Args:
        variables: One input or two, by name or by number from 0.
        at: The point at which the other inputs are held, as d numbers or as a mapping from
            some names to values. By default each input is at its median.
        output: The output to draw, by name or by number from 0.
        ax: The Matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The Matplotlib axes.

    Example:
        >>> fit = ms.surrogate(lambda x: x[:, 0] * x[:, 1], {"a": (1, 3), "b": (2, 4)}, 400)
        >>> ax = fit.plot_slice("a", at={"b": 2.5})
    """
    single, inputs = _single(fit, output), fit.inputs
    chosen = positions(fit.names, variables)
    if len(chosen) not in (1, 2) or len(set(chosen)) < len(chosen):
        raise ValueError(f"A slice needs one variable or two different ones, not {chosen}.")
    centre: Any = [law.at_scores(0.0) for law in inputs.laws]
    if at is not None:
        named = isinstance(at, Mapping) or set(labels_of(at) or ()) & set(fit.names)
        medians = dict(zip(fit.names, centre, strict=True))
        centre = by_name(at, fit.names, medians, inputs.words) if named or inputs.words else at
    point = np.ravel(centre)
    fit(point[None])  # as a check
    for j in chosen:
        if inputs.laws[j].fixed:
            raise ValueError(f"{fit.names[j]!r} is fixed. Choose an input that varies.")
    count = 401 if len(chosen) == 1 else 121
    grids = np.meshgrid(*(_ticks(inputs.laws[j], count) for j in chosen))
    x = np.tile(point.astype(float), (*grids[0].shape, 1))
    x[..., chosen] = np.stack(grids, axis=-1)
    values = np.real(single(x))

    ax = _titled(ax, fit, single)
    discrete = any(inputs.laws[j].atoms for j in chosen)
    if len(chosen) == 1:
        ax.plot(grids[0], values, "o" if discrete else "-")
        ax.set_ylabel("approximation")
    else:
        fill = ax.pcolormesh if discrete else partial(ax.contourf, levels=20)
        ax.figure.colorbar(fill(*grids, values), ax=ax, label="approximation")
    for axis, j in zip((ax.xaxis, ax.yaxis), chosen, strict=False):
        name = fit.names[j]
        axis.set_label_text(f"$x_{{{j + 1}}}$" if name == f"x{j + 1}" else _plain(name))
        if name in inputs.words:
            axis.set_ticks(inputs.words[name].values, list(map(_plain, inputs.words[name].allowed)))
    return ax


def plot_validation(fit: "Surrogate", *, output: str | int = 0, ax: Any = None) -> Any:
    """Plot the cross-validated predictions against the values of the runs.

    Each prediction comes from a fit that did not see that run. The better the surrogate, the
    closer the points lie to the diagonal.

    Args:
        output: The output or curve to draw, by name or by number from 0.
        ax: The Matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The Matplotlib axes.

    Example:
        >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (0, 1)}, 400)
        >>> ax = fit.plot_validation()
    """
    part = fit[output]
    known = np.isfinite(part.left_out)
    values = part.values[known]
    ax = _titled(ax, fit, part)
    label = f"{len(values):,} cross-validated values"
    ax.plot(values, part.left_out[known], ".", markersize=4, rasterized=True, label=label)
    ax.axline((values[0], values[0]), slope=1, color="k", linewidth=0.8, label="exact", zorder=1)
    ax.set(xlabel="value", ylabel="cross-validated prediction")
    ax.legend(loc="upper left")
    return ax


def plot_ranked_decay(fit: "Surrogate", *, output: str | int = 0, ax: Any = None) -> Any:
    """Plot the magnitudes of the polynomial's coefficients, from the largest to the smallest.

    Args:
        output: The output to draw, by name or by number from 0.
        ax: The Matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The Matplotlib axes.

    Example:
        >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (0, 1)}, 400)
        >>> ax = fit.plot_decay()
    """
    single = _single(fit, output)
    sizes = np.sort(np.abs(single.coefficients))[::-1]
    sizes = sizes[sizes > 0]
    ax = _titled(ax, fit, single)
    ax.loglog(np.arange(1, len(sizes) + 1), sizes, ".", markersize=3, rasterized=True)
    ax.set(xlabel="rank", ylabel="$|c_k|$")
    return ax


def plot_weighted_decay(
    fit: "SeriesApproximation", *, output: str | int = 0, ax: Any = None
) -> Any:
    """Plot the magnitude of each coefficient against the `Space.r` of its frequency.

    If `alpha` and `gamma` suit the function, the upper edge of the points falls along the
    dashed line, or faster.

    Args:
        output: The output to draw, by name or by number from 0.
        ax: The Matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The Matplotlib axes.

    Example:
        >>> fit = ms.approximate(lambda x: np.exp(x[:, 0] * x[:, 1]), d=2, budget=100)
        >>> ax = fit.plot_decay()
    """
    single = _single(fit, output)
    r = weights_r(fit.space, fit._model.fit.series.frequencies)
    sizes = np.abs(single.coefficients)
    ax = _titled(ax, fit, single)
    ax.loglog(r, sizes, ".", markersize=3, alpha=0.5, rasterized=True, label="coefficients")
    ends = np.array([1, r.max()])
    ax.loglog(ends, sizes.max() / ends, "k--", linewidth=1, label="$1 / r(k)$")
    ax.set(xlabel="$r(k)$", ylabel="$|c_k|$")
    ax.legend(loc="upper right")
    return ax


def _curve(fit: "Approximation", output: str | int | None) -> "Approximation":
    """The fit of this output. By default that of the first curve, or else of all outputs."""
    if output is None:
        curves = (part.name for part in fit._model.outputs.parts if isinstance(part, Curve))
        output = next(curves, None)
    return fit if output is None else fit[output]


def _part(fit: "Approximation", output: str | int | None) -> tuple["Approximation", Curve | None]:
    """The fit of one number, curve or field, and the label of a curve."""
    part = _curve(fit, output)
    if len(part.parts) > 1:
        part = part[0]
    (label,) = part._model.outputs.parts
    return part, label if isinstance(label, Curve) and len(label.shape) == 1 else None


def _single(fit: Fit, output: str | int) -> Fit:
    """The fit of one number."""
    single = fit if fit._model.outputs.scalar and output == 0 else fit[output]
    if not single._model.outputs.scalar:
        raise ValueError(
            f"{output!r} is a curve, and this plot is of one output. Give a number from 0, or "
            f"a name such as {single.output_names[0]!r}."
        )
    return single


def _titled(ax: Any, fit: "Approximation", part: "Approximation") -> Any:
    """The axes to draw on. Unless they have a title, they get the name that the user gave."""
    ax = _axes_of(ax)
    if fit._model.outputs.named and not ax.get_title(loc="left"):
        ax.set_title(_plain(part.parts[0]), loc="left")
    return ax


def _bars(ax: Any, names: Sequence[str], sizes: Array, label: str) -> Array:
    """Label the axes for bars of the largest sizes. Returns their places, from the top down."""
    shown = np.argsort(-np.asarray(sizes), kind="stable")[:_BARS]
    ax.set_yticks(range(len(shown)), [_plain(names[j]) for j in shown])
    if len(names) > _BARS:
        label += f" (the largest {_BARS} of {len(names)})"
    ax.set(xlabel=label, ylim=(len(shown) - 0.4, -0.6))
    return shown


def _ticks(law: Law, count: int) -> Array:
    if law.atoms and law.words:
        return law.atoms.values
    low, high = (law.low, law.high) if law.uniform else law.at_scores([-3, 3]).tolist()
    x = np.linspace(low, high, count)
    return np.unique(law.atoms.values[law.atoms.nearest(x)]) if law.atoms else x


def _plain(name: object) -> str:
    """A user's name as plain text: no formula, and not hidden from a legend."""
    text = str(name).replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def _axes_of(ax: Any) -> Any:
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise ImportError("Plots need Matplotlib: pip install matplotlib") from None
    return plt.subplots(layout="constrained")[1]


def _draw_indices(
    curve: Curve, first: Array | None, total: Array, names: Sequence[str], ax: Any
) -> Any:
    """Lines for the inputs whose total index peaks highest. Indices have a row for each output."""
    peaks = np.nan_to_num(total).max(axis=0)
    x, order = _along(curve, ax)
    shown = np.sort(np.argsort(-peaks, kind="stable")[: max(1, min(_LINES, (peaks > 0).sum()))])
    varies = np.where(total.any(axis=1), 1, np.nan)[order]  # a constant has no indices
    for j in shown:
        (line,) = ax.plot(x, total[order, j] * varies, label=_plain(names[j]))
        if first is not None:
            ax.plot(x, first[order, j] * varies, "--", color=line.get_color(), linewidth=0.8)
    part = f"the {len(shown)} largest of {len(names)}" if (peaks > 0).sum() > _LINES else None
    label = "Shapley effect" if first is None else "total index (dashed: first order)"
    ax.set(ylabel=label, ylim=(0, 1.02))
    ax.legend(title=part, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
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
        return np.arange(curve.shape[curve.dims.index(dim)]), _plain(dim)
    if axis.array.dtype.kind == "m":
        return axis.array / np.timedelta64(1, "s"), _with_units(axis.name, "s")
    values = np.array(list(map(_plain, axis.values))) if axis.dtype == "str" else axis.array
    return values, _with_units(axis.name, axis.units)


def _with_units(name: str, units: str) -> str:
    return _plain(f"{name} [{units}]" if units else name)

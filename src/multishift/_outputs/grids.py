"""Bring the outputs of several runs to one order, and their curves to one grid."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .._core import checks
from .._core.types import Array
from .curves import Coordinate, Curve, Label, Names, by_name, has_curves, name_of

ABSCISSA = (
    "Curves on different grids need their abscissa, to be put on a common one: return a pandas "
    "Series or an xarray DataArray that has it, or let a program write it as the first column of a "
    "table, and name that file in the option curves."
)
_COVERED = 0.9  # of the runs reach each end of a common grid, so that one short run cuts nothing
_DENSER = 2  # times the usual run's points, at most, so that one fine run does not set their number
_RESTARTS = 6  # rows of a curve for each step back, at least: shuffled labels have far fewer
_ROUNDING = 1e-6  # of a curve's span: an end that was printed with fewer digits is still reached


@lru_cache(8)  # most runs have the same labels
def form_of(names: Names) -> frozenset[Hashable]:
    """What the labels of runs must share for their values to be brought together."""
    return frozenset(label if isinstance(label, str) else _form(label) for label in names)


def _form(curve: Curve) -> Hashable:
    """A curve's form. An axis that can be interpolated may have any size, and labels any order."""
    axes: list[Hashable] = []
    for dim, size in curve.sizes.items():
        axis = curve.abscissa(dim)
        if not axis:
            axes.append((dim, size))
        elif _is_grid(axis):
            axes.append((dim, axis.dtype.replace("int", "float")))
        else:
            labels = frozenset(axis.values)
            axes.append((dim, labels if len(labels) == size else axis.values))
    return curve.name, frozenset(axes)


def _is_grid(axis: Coordinate) -> bool:
    """Whether values can be interpolated along this abscissa."""
    return axis.dtype != "str" and is_ordered(axis.array)


def is_ordered(x: Array) -> bool:
    """Whether these numbers or times rise or fall throughout. A step may be 0."""
    return bool(
        len(x) > 1 and x[0] != x[-1] and ((x[1:] >= x[:-1]).all() or (x[1:] <= x[:-1]).all())
    )


def without_restarts(x: Array) -> Array | slice:
    """The rows of a curve that count, if its abscissa steps back now and then.

    A solver that is restarted from a checkpoint writes some steps again, and the later rows
    replace the earlier. Any other disorder is no restart, and all rows stay: a loop, the same
    sweep several times, or labels in no order.
    """
    if x.dtype.kind not in "fiumM" or len(x) < 2:
        return slice(None)
    ahead = x.astype(float) * (1 if x[-1] > x[0] else -1)
    backs = np.flatnonzero(np.diff(ahead) < 0)
    rare = 0 < len(backs) <= len(x) / _RESTARTS and (np.diff(backs) > 1).all()
    if not rare or ahead[-1] < ahead.max() or ahead[0] > ahead.min():
        return slice(None)
    swept = (x[backs + 1] == x[0]) & (x[backs] == x[-1])
    # Whole numbers are likelier labels, unless the curve comes back to one that it had.
    labels = x.dtype.kind in "iu" and not all(x[back + 1] in x[:back] for back in backs)
    if swept.any() or labels:
        return slice(None)
    later = np.minimum.accumulate(ahead[::-1])[::-1]
    return np.flatnonzero(np.append(ahead[:-1] < later[1:], True))


def usual_names(labels: Sequence[Names]) -> Names:
    """The labels of more than half of the labelled runs, in the order of the first such run."""
    counts, forms = Counter(filter(None, labels)), Counter[Hashable]()
    for names, count in counts.items():
        forms[form_of(names)] += count
    usual = [names for names in counts if 2 * forms[form_of(names)] > counts.total()]
    if len(usual) < 2 or not has_curves(usual[0]):
        return usual[0] if usual else ()
    runs = [by_name(names) for names in usual for _ in range(counts[names])]
    return tuple(_common([run[name_of(label)][0] for run in runs]) for label in usual[0])


def _common(labels: list[Any]) -> Label:
    """One label for an output of all runs, with any curve on their common grid.

    A coordinate that is no abscissa stays only if all runs agree on it.
    """
    first: Label = labels[0]
    if isinstance(first, str):
        return first
    dims = filter(first.abscissa, first.dims)
    grids = {dim: _grid([curve.abscissa(dim) for curve in labels]) for dim in dims}
    shared = [
        axis
        for axis in first.coordinates
        if axis.name not in grids
        and all(axis in curve.coordinates for curve in labels)
        and all(grids.get(dim) == first.abscissa(dim) for dim in axis.dims)
    ]
    sizes = first.sizes | {dim: len(grid.values) for dim, grid in grids.items()}
    return first._replace(shape=tuple(sizes.values()), coordinates=(*grids.values(), *shared))


def _grid(axes: list[Coordinate]) -> Coordinate:
    """The abscissa of most runs, or else one that is dense where the runs' steps are short."""
    usual, count = Counter(axes).most_common(1)[0]
    if 2 * count > len(axes) or not _is_grid(usual):
        return usual
    arrays = [np.array(axis.values) for axis in axes]
    low = np.quantile([x.min() for x in arrays], _COVERED, method="lower")
    high = np.quantile([x.max() for x in arrays], 1 - _COVERED, method="higher")
    if not low < high:
        raise ValueError(
            f"The runs' curves cover different ranges of {usual.name}, and have no range in "
            f"common. Scale {usual.name} so that every curve goes over the same range, such as 0 "
            "to 1."
        )
    every, sizes = np.sort(np.concatenate(arrays)), list(map(len, arrays))
    inner = np.r_[low, every[(every > low) & (every < high)], high]
    size = min(max(sizes), int(_DENSER * np.median(sizes)))
    grid = np.unique(inner[np.linspace(0, len(inner) - 1, size).round().astype(int)])
    dtype = "float64" if grid.dtype.kind == "f" else usual.dtype
    order = 1 if usual.values[0] < usual.values[-1] else -1
    return usual._replace(values=tuple(grid[::order].tolist()), dtype=dtype)


def conformed(values: Array, names: Names, wanted: Names) -> Array:
    """The values with their last axis as `wanted` describes it, if both labels have one form."""
    if names == wanted or form_of(names) != form_of(wanted):
        return values
    if not has_curves(names):
        places = {name: place for place, name in enumerate(names)}
        return values[..., [places[name] for name in wanted]]
    given = by_name(names)
    parts = []
    for new in wanted:
        old, span = given[name_of(new)]
        parts.append(values[..., span] if old == new else _moved(values[..., span], old, new))
    return np.concatenate(parts, axis=-1)


def _moved(values: Array, curve: Any, wanted: Any) -> Array:
    """The flat values of a curve, on the axes of another curve of its form."""
    field = values.reshape(-1, *curve.shape)
    field = field.transpose(0, *(1 + curve.dims.index(dim) for dim in wanted.dims))
    for axis, dim in enumerate(wanted.dims, 1):
        old, new = curve.abscissa(dim), wanted.abscissa(dim)
        if not old or old.values == new.values:
            continue
        places = {value: place for place, value in enumerate(old.values)}
        if places.keys() >= set(new.values):
            field = field.take([places[value] for value in new.values], axis)
        else:
            x, grid = (np.subtract(ticks.values, old.values[0]) * 1.0 for ticks in (old, new))
            field = _interpolated(x, field.swapaxes(0, axis), grid).swapaxes(0, axis)
    return field.reshape(*values.shape[:-1], -1)


def _interpolated(x: Array, y: Array, grid: Array) -> Array:
    """The values on a grid along the first axis, with NaN beyond the ends and beside a gap.

    The slopes are a cubic spline's, cut so that it cannot swing at a step (Hyman, SIAM J. Sci.
    Stat. Comput. 4, 1983).
    """
    from scipy.interpolate import CubicHermiteSpline, CubicSpline, make_interp_spline

    if np.iscomplexobj(y):
        return _interpolated(x, y.real, grid) + 1j * _interpolated(x, y.imag, grid)
    x, last = np.unique(x[::-1], return_index=True)
    shape, y = y.shape[1:], y[::-1][last].reshape(len(x), -1)
    missing = ~np.isfinite(y)
    for j in np.flatnonzero(missing.any(axis=0)):
        known = ~missing[:, j]
        y[:, j] = np.interp(x, x[known], y[known, j]) if known.any() else 0
    secants = np.diff(y, axis=0) / np.diff(x)[:, None]
    left, right = np.vstack([secants[:1], secants]), np.vstack([secants, secants[-1:]])
    slopes, most = CubicSpline(x, y)(x, 1), 3 * np.minimum(abs(left), abs(right))
    slopes = np.clip(slopes, -most * ((left < 0) | (right < 0)), most * ((left > 0) | (right > 0)))
    held = np.clip(grid, x[0], x[-1])
    moved = CubicHermiteSpline(x, y, slopes)(held)
    moved[abs(held - grid) > _ROUNDING * (x[-1] - x[0])] = np.nan
    moved[make_interp_spline(x, missing, 1)(held) > _ROUNDING] = np.nan
    return np.reshape(moved, (len(grid), *shape))


def described(names: Names) -> str:
    """Labels as a message lists them."""
    return checks.listing(names) or "no labels"

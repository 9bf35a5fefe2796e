"""Points that a user brings, and whether they follow the inputs' distributions."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import fdtrc, kolmogorov

from ..._core import checks
from ..._core.types import Array
from ..._method.sampling.returned import numbers
from ..inputs.inputs import Inputs
from ..inputs.laws import Law
from ..inputs.named_points import by_name, labels_of
from .layout import MAX_RUNS, Layout
from .sample import LEAST_POINTS, Sample
from .stages import Listed

_LEVELS = 10  # with more values of an input, a smooth function is known between them
_CHANCE = 1e-3  # that independent points of the right distributions draw a warning
_MISPLACED = 0.1  # of an input's probability, before it is worth one
_EXPLAINED = 0.15  # of an input's variance by the others, likewise
_TESTED = 2000  # points show that much


def read_given(x: Any, inputs: Any) -> tuple[Array, list[str], Inputs | None]:
    """The points in shape (n, d) with NaN for a missing cell, their names, and the inputs."""
    labels = labels_of(x) if getattr(x, "ndim", 2) > 1 or not hasattr(x, "iloc") else None
    if labels and hasattr(x, "data_vars"):
        labels = list(x.data_vars) if inputs is None else labels
    if labels and isinstance(inputs, list | tuple) and len(inputs) == len(labels):
        numbered = {f"x{j + 1}" for j in range(len(labels))} == set(labels)
        inputs = inputs if numbered else dict(zip(map(str, labels), inputs, strict=True))
    read = None if inputs is None else Inputs.of(inputs)
    if read:
        x = by_name(x, read.names, read.fixed) if labels or np.ndim(x) > 1 else x
    elif labels:
        x = by_name(x, labels)
    points = numbers(x, "The points")
    points = points[:, None] if points.ndim == 1 else points
    if points.ndim != 2 or not points.size or np.iscomplexobj(points):
        raise ValueError(
            f"The points must be real, in shape (n, d) with a row for each run, not {points.shape}."
        )
    plain = [f"x{j + 1}" for j in range(points.shape[1])]
    return points, list(read.names if read else map(str, labels or plain)), read


def given_layout(points: Array, names: list[str], inputs: Inputs | None) -> Layout:
    """Without `inputs`, each is uniform on its column's range."""
    if (bad := np.argwhere(~np.isfinite(points))).size:
        raise ValueError(
            f"The points lack a finite {names[bad[0, 1]]} in rows "
            f"{checks.listing(np.unique(bad[:, 0]).tolist())} (counting from 0). Fill them in or "
            "remove them, or use learn(), which leaves such runs out."
        )
    if (count := len(np.unique(points[: 2**16], axis=0))) < LEAST_POINTS:
        raise ValueError(
            f"There are {count} different points of {points.shape[1]} inputs, and a fit needs "
            f"{LEAST_POINTS}. Give a row for each run, and a column for each input."
        )
    checks.integer("The number of points", len(points), LEAST_POINTS, MAX_RUNS)
    if inputs is None:
        ends = zip(names, points.min(axis=0).tolist(), points.max(axis=0).tolist(), strict=True)
        laws = tuple(Law.of((low, high) if low < high else low, name) for name, low, high in ends)
        inputs = replace(Inputs(tuple(names), laws), observed=True)
    points = inputs.rows(points)[0].copy()
    counts = {inputs.names[j]: len(np.unique(points[:, j])) for j in inputs.varying}
    if few := [f"{name} ({n})" for name, n in counts.items() if n <= min(_LEVELS, count / 3)]:
        warnings.warn(
            f"These inputs take only a few values: {checks.listing(few)}. No left-out run lies "
            "between those, so the error estimate and the intervals hold only at them. For other "
            "values, add runs with extended().",
            stacklevel=3,
        )
    return Layout(inputs, (Listed(points, given=True),))


def contradictions(sample: Sample) -> list[str]:
    """How the given points differ from the inputs, in words, if they are most of the runs."""
    given = [s.points for s in sample.stages if isinstance(s, Listed) and s.given]
    if 2 * sum(map(len, given)) <= len(sample.points):
        return []
    points, inputs = np.unique(np.concatenate(given), axis=0), sample.inputs
    levels = inputs.levels(points[:: -(-len(points) // _TESTED)])
    (n, d), names = levels.shape, [inputs.names[j] for j in inputs.varying]
    ranks = np.arange(n)[:, None] / n - np.sort(levels, axis=0)
    gaps = np.maximum(-ranks, ranks + 1 / n).max(axis=0)  # Kolmogorov's distance
    uneven = np.flatnonzero((gaps > _MISPLACED) & (kolmogorov(gaps * n**0.5) < _CHANCE / d))
    laws = inputs.varying_laws
    found = [
        f"{names[j]} does not follow {laws[j].label}" for j in uneven[np.argsort(-gaps[uneven])]
    ]
    found = [checks.listing(found, 3)] if found else []
    if tied := [name for j, name in enumerate(names) if _depends(levels, j)]:
        found.append(f"{checks.listing(tied)} depend{'s' * (len(tied) == 1)} on other inputs")
    return found


def _depends(levels: Array, j: int) -> bool:
    """By Fisher's test of a regression on the others, and on their squares if there is room."""
    n, d = levels.shape
    centred = levels - levels.mean(axis=0)
    own, others = centred[:, j], np.delete(centred, j, axis=1)
    for table in others, np.hstack([others, others**2 - (others**2).mean(axis=0)]):
        if 0 < (count := table.shape[1]) < min(n - 2, 200) and own.any():
            rest = own - table @ np.linalg.lstsq(table, own)[0]
            share, spare = max(rest @ rest / (own @ own), 1e-30), n - 1 - count
            unlikely = fdtrc(count, spare, (1 / share - 1) * spare / count) < _CHANCE / d / 2
            if unlikely and 1 - share * (n - 1) / spare > _EXPLAINED:
                return True
    return False

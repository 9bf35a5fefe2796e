"""Points that a user brings, and whether they follow the inputs' distributions."""

import math
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc, kolmogorov, ndtr, ndtri

from ..._core import checks
from ..._core.headings import spelled_once
from ..._core.types import Array
from ..._method import random
from ..._outputs.returned import numbers
from ..inputs.discrete import number_in
from ..inputs.inputs import Inputs
from ..inputs.laws import Law
from ..inputs.named_points import by_name, labels_of
from ..inputs.observed import observed_choice, observed_law
from .layout import MAX_RUNS, Layout
from .quadrature import axis_points
from .sample import LEAST_POINTS, Sample
from .stages import Listed

NAME = re.compile(r"0\d+$|\d+_(?!\d{3}\b)")  # digits that name something, as 007 and 2_1 do
_DISCRETE = "category", "bool", "boolean"  # the types of columns that are never a range
_LEVELS = 10  # with more values of an input, a smooth function is known between them
_CHANCE = 1e-3  # that independent points of the right distributions draw a warning
_MISPLACED = 0.1  # of an input's probability, before it is worth one
_EXPLAINED = 0.15  # of an input's variance by the others, likewise
_DETERMINED = 0.8  # of it, from which the column is likelier an output than a correlated input
_PROBES = 4093  # points for a fit's moments
# A deviation agrees with a table's within this logarithm, or so many of its standard errors.
_AGREEING, _ERRORS, _MOST_KURTOSIS = 0.15, 4, 100
_TESTED = 2000  # points show that much


class Given(NamedTuple):
    """Points in shape (n, d), with NaN for a missing cell.

    Without `inputs`, the columns in `choices` are discrete, and each other has an `observed_law`.
    """

    points: Array
    names: list[str]
    inputs: Inputs | None
    choices: dict[str, Law]


def read_given(x: Any, inputs: Any) -> Given:
    """From what a user passed."""
    labels = labels_of(x) if getattr(x, "ndim", 2) > 1 or not hasattr(x, "iloc") else None
    if labels and hasattr(x, "data_vars"):
        labels = list(x.data_vars) if inputs is None else labels
    if labels and isinstance(inputs, list | tuple) and len(inputs) == len(labels):
        numbered = {f"x{j + 1}" for j in range(len(labels))} == set(labels)
        inputs = inputs if numbered else dict(zip(map(str, labels), inputs, strict=True))
    read = None if inputs is None else Inputs.of(inputs)
    choices: dict[Any, Law] = {}
    typed = (
        [key for key in labels or () if str(getattr(x[key], "dtype", "")) in _DISCRETE]
        if not read
        else []
    )
    if read:
        x = (
            by_name(x, read.names, read.fixed, read.words)
            if labels or read.words or np.ndim(x) > 1
            else x
        )
    elif labels:
        found = {label: _words(x[label]) for label in labels if labels.count(label) == 1}
        choices = {key: choice_of(own, str(key)) for key, own in found.items() if own}
        x = by_name(x, labels, words={key: law.atoms for key, law in choices.items() if law.atoms})
    points = numbers(x, "The points")
    points = points[:, None] if points.ndim == 1 else points
    if points.ndim != 2 or not points.size or np.iscomplexobj(points):
        raise ValueError(
            f"The points must be real, in shape (n, d) with a row for each run, not {points.shape}."
        )
    plain = [f"x{j + 1}" for j in range(points.shape[1])]
    names = list(read.names if read else map(str, labels or plain))
    for label, column in zip(labels or (), points.T, strict=False):
        if label in typed and label not in choices and np.isfinite(column).any():
            choices[label] = observed_choice(column[np.isfinite(column)], str(label))
    return Given(points, names, read, {str(key): law for key, law in choices.items()})


def choice_of(cells: list[str], name: str) -> Law:
    """Among the words in a column, each as likely as it is common."""
    cure = ", or give the inputs' distributions with both as categories"
    cells = spelled_once(cells, f"The points' {name!r}", cure)
    words = sorted(set(cells))
    if len(words) > max(2, len(cells) / 2) and len(words) > _LEVELS:
        raise ValueError(
            f"The points' {name!r} has {len(words):,} different categories in {len(cells):,} runs, "
            "so it looks like a label. Leave it out, or correct the cells that are not numbers."
        )
    try:
        return observed_choice(cells, name)
    except ValueError as error:
        raise ValueError(f"{error} If that column is not an input, leave it out.") from None


def _words(column: Any) -> list[str]:
    """Its cells that are not missing, if they are text and some is no number or is a `NAME`."""
    if (cells := np.asarray(column)).dtype.kind not in "OUT":
        return []
    words = [w for cell in cells.ravel().tolist() if isinstance(cell, str) and (w := cell.strip())]
    return words if any(number_in(word) is None or NAME.match(word) for word in words) else []


def given_layout(given: Given, correlation: Any = None) -> Layout:
    """It needs every cell."""
    points, names, inputs, choices = given
    if (bad := np.argwhere(~np.isfinite(points))).size:
        raise ValueError(
            f"The points lack a finite {names[bad[0, 1]]} in rows "
            f"{checks.listing(np.unique(bad[:, 0]).tolist())} (counting from 0). Fill them in or "
            "remove them, or use learn(), which leaves such runs out."
        )
    laws = inputs.varying_laws if inputs else list(map(choices.get, names))
    least = min(LEAST_POINTS, math.prod(len(w.atoms.values) if w and w.atoms else 9 for w in laws))
    if (count := len(np.unique(points[: 2**16], axis=0))) < least:
        raise ValueError(
            f"There are {count} different points of {points.shape[1]} inputs, and a fit needs "
            f"{least}. Give a row for each run, and a column for each input."
        )
    checks.integer("The number of points", len(points), least, MAX_RUNS)
    if inputs is None:
        # Runs that all but repeat each other would pass for proof of an uneven column.
        rounded = ((points - points.min(axis=0)) / (np.ptp(points, axis=0) + 1e-300)).round(4)
        distinct = len(np.unique(rounded, axis=0))
        columns = zip(names, points.T, strict=True)
        found = tuple(
            choices.get(name) or observed_law(column, name, distinct) for name, column in columns
        )
        inputs = Inputs(tuple(names), found, observed=True)
    inputs = inputs.correlated(correlation)
    points = inputs.rows(points)[0].copy()
    ranged = (j for j in inputs.varying if not inputs.laws[j].atoms)
    counts = {inputs.names[j]: len(np.unique(points[:, j])) for j in ranged}
    if few := [f"{name} ({n})" for name, n in counts.items() if n <= min(_LEVELS, count / 3)]:
        warnings.warn(
            f"These inputs take only a few values: {checks.listing(few)}. Cross-validation cannot "
            "test the fit between those values, so the error estimate and the intervals hold only "
            "at them. For other values, add runs with extended(). If no other values can occur, "
            "make each of these inputs a Choice.",
            stacklevel=3,
        )
    return Layout(inputs, (Listed(points, given=True),))


def contradictions(sample: Sample) -> list[str]:
    """How the given points differ from the inputs, in words, if they are most of the runs."""
    given = [s.points for s in sample.stages if isinstance(s, Listed) and s.given]
    if 2 * sum(map(len, given)) <= len(sample.points):
        return []
    points, inputs = np.unique(np.concatenate(given), axis=0), sample.inputs
    if len(points) == inputs.combinations:
        return []
    levels = _levels(inputs, points[:: -(-len(points) // _TESTED)])
    (n, d), names = levels.shape, [inputs.names[j] for j in inputs.varying]
    ranks = np.arange(n)[:, None] / n - np.sort(levels, axis=0)
    gaps = np.maximum(-ranks, ranks + 1 / n).max(axis=0)  # Kolmogorov's distance
    uneven = np.flatnonzero((gaps > _MISPLACED) & (kolmogorov(gaps * n**0.5) < _CHANCE / d))
    laws = inputs.varying_laws
    found = [
        f"{names[j]} does not follow {laws[j].label}" for j in uneven[np.argsort(-gaps[uneven])]
    ]
    found = [checks.listing(found, 3)] if found and not inputs.observed else []
    if inputs.factor is not None:
        scores = ndtri(np.clip(levels, 1e-12, 1 - 1e-12))
        levels = ndtr(np.linalg.solve(inputs.factor, scores.T)).T
    if tied := [name for j, name in enumerate(names) if _depends(levels, j)]:
        how = "" if inputs.factor is None else " otherwise than the correlation says"
        found.append(f"{checks.listing(tied)} depend{'s' * (len(tied) == 1)} on other inputs{how}")
    return found


def disagreement(f: Callable[[Array], Array], sample: Sample, dependent: bool) -> float | None:
    """An output's deviation under the inputs over that at the runs, if its moments differ so much.

    Args:
        f: From points on the inputs' axes to a row of values for each output.
        dependent: Whether the columns are known to depend on each other, so that no difference
            can be put down to chance.
    """
    seen, assumed = f(sample.x), f(axis_points(sample.inputs, _PROBES))
    size = np.abs(seen).max(axis=1, keepdims=True) + 1e-300
    unit = size * ((seen / size).std(axis=1, keepdims=True) + 1e-9)
    seen, assumed = ((own - seen.mean(axis=1, keepdims=True)) / unit for own in (seen, assumed))
    ratios = (assumed.std(axis=1) + 1e-3) / (seen.std(axis=1) + 1e-3)
    kurtosis = np.minimum((seen**4).mean(axis=1), _MOST_KURTOSIS)
    chance = 0 if dependent else _ERRORS * np.sqrt(np.maximum(kurtosis - 1, 2) / 4 / seen.shape[1])
    off = np.maximum(np.abs(np.log(ratios)), np.abs(assumed.mean(axis=1)) / 2)
    worst = np.argmax(excess := np.nan_to_num(off - np.maximum(chance, _AGREEING)))
    return float(ratios[worst]) if excess[worst] > 0 else None


def _levels(inputs: Inputs, points: Array) -> Array:
    """A discrete input gets a random one within its value's, so that all should be uniform."""
    within = random.uniform((len(inputs.varying), len(points)), 61)
    columns = zip(inputs.varying_laws, points[:, inputs.varying].T, within, strict=True)
    return np.column_stack(
        [w.atoms.levels(x, t) if w.atoms else w.levels(x) for w, x, t in columns]
    )


def determined(points: Array) -> list[int]:
    """The columns that the others all but determine, as they do an output among the inputs."""
    from scipy.stats import rankdata

    varying = np.flatnonzero(np.ptp(points, axis=0))
    levels = rankdata(points[:: -(-len(points) // _TESTED), varying], axis=0)
    return [j for i, j in enumerate(varying.tolist()) if _depends(levels, i, _DETERMINED)]


def _depends(levels: Array, j: int, explained: float = _EXPLAINED) -> bool:
    """By Fisher's test of a regression on the others, and on their squares if there is room."""
    n, d = levels.shape
    centred = levels - levels.mean(axis=0)
    own, others = centred[:, j], np.delete(centred, j, axis=1)
    for table in others, np.hstack([others, others**2 - (others**2).mean(axis=0)]):
        if 0 < (count := table.shape[1]) < min(n - 2, 200) and own.any():
            rest = own - table @ np.linalg.lstsq(table, own)[0]
            share, spare = max(rest @ rest / (own @ own), 1e-30), n - 1 - count
            unlikely = fdtrc(count, spare, (1 / share - 1) * spare / count) < _CHANCE / d / 2
            if unlikely and 1 - share * (n - 1) / spare > explained:
                return True
    return False


def _rows(marked: Array) -> str:
    return f"rows {checks.listing(np.flatnonzero(marked).tolist())} (counting from 0)"


def complete_rows(
    points: Array, names: Sequence[str], where: Callable[[Array], str] = _rows
) -> Array:
    """Marks the points that have every input. A warning says `where` the others are."""
    missing = ~np.isfinite(points)
    whole = np.asarray(~missing.any(axis=1))
    if missing.shape[1] == len(names) and missing.any():
        lacking = checks.listing([names[j] for j in np.flatnonzero(missing.any(axis=0)).tolist()])
        if not whole.any():
            raise ValueError(
                f"Every run lacks a value of {lacking}. Fill in the cells, or leave that input out."
            )
        warnings.warn(
            f"{np.count_nonzero(~whole):,} of the {len(points):,} runs are left out, since "
            f"{lacking} is missing or not finite there: {where(~whole)}.",
            stacklevel=3,
        )
    return whole

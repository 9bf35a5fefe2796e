"""Points that a user brings, and whether they follow the inputs' distributions."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc, kolmogorov, ndtr, ndtri

from ..._core import checks
from ..._core.headings import spelled_once
from ..._core.types import Array, Map
from ..._core.warning import warn
from ..._inputs.discrete import number_in
from ..._inputs.inputs import Inputs
from ..._inputs.laws import Law
from ..._inputs.named_points import by_name, default_names, labels_of
from ..._inputs.observed import observed_choice, observed_law
from ..._method import random
from ..._outputs.returned import numbers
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
    """Read the points and the inputs that a user passed. The inputs may be None."""
    labels = labels_of(x) or []
    if hasattr(x, "iloc") and x.ndim == 1:  # its index numbers the runs
        labels = []
    if inputs is not None:
        unnamed = isinstance(inputs, list | tuple) and len(inputs) == len(labels)
        if unnamed and set(labels) != set(default_names(len(labels))):
            inputs = dict(zip(map(str, labels), inputs, strict=True))
        read = Inputs.of(inputs)
        if labels or read.words or np.ndim(x) > 1:
            x = by_name(x, read.names, read.fixed, read.words)
        return Given(_table(x), list(read.names), read, {})
    labels = list(getattr(x, "data_vars", labels))
    choices = {}
    for label in labels:
        words = labels.count(label) == 1 and _words(x[label])
        if words:
            choices[label] = choice_of(words, str(label))
    atoms = {label: law.atoms for label, law in choices.items() if law.atoms}
    points = _table(by_name(x, labels, words=atoms) if labels else x)
    for label, column in zip(labels, points.T, strict=False):
        known = column[np.isfinite(column)]
        if str(getattr(x[label], "dtype", "")) in _DISCRETE and label not in choices and known.size:
            choices[label] = observed_choice(known, str(label))
    names = list(map(str, labels)) or default_names(points.shape[1])
    return Given(points, names, None, {str(label): law for label, law in choices.items()})


def _table(x: Any) -> Array:
    """The points as numbers, in a row for each run."""
    points = numbers(x, "The points")
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or not points.size or np.iscomplexobj(points):
        raise ValueError(
            f"The points must be real, in shape (n, d) with a row for each run, not {points.shape}."
        )
    return points


def choice_of(cells: list[str], name: str) -> Law:
    """A choice among the words in a column, each as likely as it is common."""
    cure = ", or give the inputs' distributions with both as categories"
    cells = spelled_once(cells, f"The points' {name!r}", cure)
    count = len(set(cells))
    if count > max(_LEVELS, len(cells) / 2):
        raise ValueError(
            f"The points' {name!r} has {count:,} different categories in {len(cells):,} runs, "
            "so it looks like a label. Leave it out, or correct the cells that are not numbers."
        )
    try:
        return observed_choice(cells, name)
    except ValueError as error:
        raise ValueError(f"{error} If that column is not an input, leave it out.") from None


def _words(column: Any) -> list[str]:
    """A column's filled cells, if they are text and some is no number or is a `NAME`."""
    cells = np.asarray(column)
    if cells.dtype.kind not in "OUT":
        return []
    words = [cell.strip() for cell in cells.flat if isinstance(cell, str) and cell.strip()]
    return words if any(number_in(word) is None or NAME.match(word) for word in words) else []


def given_layout(given: Given, correlation: Any = None) -> Layout:
    """The layout of given points, none of whose cells may be missing."""
    points, names, inputs, choices = given
    bad = np.argwhere(~np.isfinite(points))
    if bad.size:
        raise ValueError(
            f"The points lack a finite {names[bad[0, 1]]} in rows "
            f"{checks.listing(np.unique(bad[:, 0]).tolist())} (counting from 0). Fill them in or "
            "remove them, or use learn(), which leaves such runs out."
        )
    laws = inputs.varying_laws if inputs else list(map(choices.get, names))
    least = min(LEAST_POINTS, math.prod(len(w.atoms.values) if w and w.atoms else 9 for w in laws))
    count = len(np.unique(points[: 2**16], axis=0))
    if count < least:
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
        observed = (choices.get(name) or observed_law(x, name, distinct) for name, x in columns)
        inputs = Inputs(tuple(names), tuple(observed), observed=True)
    inputs = inputs.correlated(correlation)
    points = inputs.rows(points)[0]
    ranged = (j for j in inputs.varying if not inputs.laws[j].atoms)
    counts = {inputs.names[j]: len(np.unique(points[:, j])) for j in ranged}
    few = [f"{name} ({n})" for name, n in counts.items() if n <= min(_LEVELS, count / 3)]
    if few:
        warn(
            f"These inputs take only a few values: {checks.listing(few)}. Cross-validation cannot "
            "test the fit between those values, so the error estimate and the intervals hold only "
            "at them. For other values, add runs with extended(). If no other values can occur, "
            "make each of these inputs a Choice."
        )
    return Layout(inputs, (Listed(points, given=True),))


def contradictions(sample: Sample) -> list[str]:
    """How the given points differ from the inputs, in words, if they are most of the runs."""
    inputs = sample.inputs
    given = [s.points for s in sample.stages if isinstance(s, Listed) and s.given]
    if 2 * sum(map(len, given)) <= len(sample.points):
        return []
    points = np.unique(np.concatenate(given), axis=0)
    if len(points) == inputs.combinations:
        return []
    columns = _tested(points).T[inputs.varying]
    d, n = columns.shape
    laws = inputs.varying_laws
    names = [inputs.names[j] for j in inputs.varying]
    # A discrete input gets a random level within that of its value, so that all should be uniform.
    levels = np.column_stack(list(map(Law.levels, laws, columns, random.uniform((d, n), 61))))

    ranks = np.arange(n)[:, None] / n - np.sort(levels, axis=0)
    gaps = np.maximum(-ranks, ranks + 1 / n).max(axis=0)  # Kolmogorov's distance
    far = (gaps > _MISPLACED) & (kolmogorov(gaps * n**0.5) < _CHANCE / d)
    uneven = [f"{names[j]} does not follow {laws[j].label}" for j in np.argsort(-gaps) if far[j]]
    sentences = [checks.listing(uneven, 3)] if uneven and not inputs.observed else []

    how = ""
    if inputs.factor is not None:
        how = " otherwise than the correlation says"
        scores = ndtri(levels.clip(1e-12, 1 - 1e-12))
        levels = ndtr(np.linalg.solve(inputs.factor, scores.T)).T
    tied = [name for j, name in enumerate(names) if _depends(levels, j, _EXPLAINED)]
    if tied:
        verb = "depends" if len(tied) == 1 else "depend"
        sentences.append(f"{checks.listing(tied)} {verb} on other inputs{how}")
    return sentences


def disagreement(f: Map, sample: Sample, dependent: bool) -> float | None:
    """An output's deviation under the inputs over that at the runs, if its moments differ so much.

    Args:
        f: From points on the inputs' axes to a row of values for each output.
        dependent: Whether the columns are known to depend on each other, so that no difference
            can be put down to chance.
    """
    seen = f(sample.x)
    assumed = f(axis_points(sample.inputs, _PROBES))
    size = np.abs(seen).max(axis=1, keepdims=True) + 1e-300
    unit = size * ((seen / size).std(axis=1, keepdims=True) + 1e-9)
    mean = seen.mean(axis=1, keepdims=True)
    seen = (seen - mean) / unit
    assumed = (assumed - mean) / unit
    ratios = (assumed.std(axis=1) + 1e-3) / (seen.std(axis=1) + 1e-3)
    kurtosis = np.minimum((seen**4).mean(axis=1), _MOST_KURTOSIS)
    chance = 0 if dependent else _ERRORS * np.sqrt(np.maximum(kurtosis - 1, 2) / 4 / seen.shape[1])
    off = np.maximum(np.abs(np.log(ratios)), np.abs(assumed.mean(axis=1)) / 2)
    excess = np.nan_to_num(off - np.maximum(chance, _AGREEING))
    return float(ratios[excess.argmax()]) if excess.max() > 0 else None


def _tested(points: Array) -> Array:
    """At most `_TESTED` of the points."""
    return points[:: -(-len(points) // _TESTED)]


def determined(points: Array) -> list[int]:
    """The columns that the others all but determine, as they do an output among the inputs."""
    from scipy.stats import rankdata

    varying = np.flatnonzero(np.ptp(points, axis=0))
    levels = rankdata(_tested(points)[:, varying], axis=0)
    return [j for i, j in enumerate(varying.tolist()) if _depends(levels, i, _DETERMINED)]


def _depends(levels: Array, j: int, explained: float) -> bool:
    """Whether the other columns explain more than this share of column j.

    That is Fisher's test of a regression on them, and on their squares if there is room.
    """
    n, d = levels.shape
    centred = levels - levels.mean(axis=0)
    column = centred[:, j]
    others = np.delete(centred, j, axis=1)
    for table in others, np.hstack([others, others**2 - (others**2).mean(axis=0)]):
        count = table.shape[1]
        if 0 < count < min(n - 2, 200) and column.any():
            rest = column - table @ np.linalg.lstsq(table, column)[0]
            share = max(rest @ rest / (column @ column), 1e-30)
            spare = n - 1 - count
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
        warn(
            f"{np.count_nonzero(~whole):,} of the {len(points):,} runs are left out, since "
            f"{lacking} is missing or not finite there: {where(~whole)}."
        )
    return whole

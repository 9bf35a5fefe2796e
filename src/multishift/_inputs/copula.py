"""The correlations of the inputs' normal scores, which make a Gaussian copula."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._core import checks
from .._core.types import Array
from .laws import Law

_LEAST = 1e-9  # eigenvalue, below which an input follows from the others
_ROUNDING = 1e-9  # between two entries that should be the same
_FORMS = (
    "Give pairs, as in {('width', 'depth'): 0.7}, or a DataFrame with the inputs' names on both "
    "axes. In a file, give rows like `- [width, depth, 0.7]`."
)


def correlation_matrix(spec: Any, names: Sequence[str], laws: Sequence[Law]) -> Array | None:
    """The matrix with a row for each input, or None if all inputs are independent."""
    matrix = np.where(np.eye(len(names)), 1.0, np.nan)
    for *pair, value in _entries(spec, names):
        i, j = (names.index(checks.choice("input in correlation", name, names)) for name in pair)
        what = f"The correlation of {names[i]!r} and {names[j]!r}"
        if isinstance(value, numbers.Real) and value != value and (laws[i].fixed or laws[j].fixed):
            continue  # as pandas gives it for a constant column
        value = checks.real(what, value)
        if abs(matrix[i, j] - value) > _ROUNDING:
            raise ValueError(f"{what} is both {matrix[i, j]:g} and {value:g}. Give it one value.")
        if i == j:
            continue
        if abs(value) >= 1:
            raise ValueError(
                f"{what} is {value:g}, but must lie strictly between -1 and 1. If one input "
                "follows from the other, keep one and compute the other in the simulator."
            )
        for k in i, j:
            if value and (laws[k].fixed or laws[k].words):
                why = "fixed" if laws[k].fixed else "categorical, and categories have no order"
                raise ValueError(
                    f"{what} cannot be {value:g}, since {names[k]!r} is {why}. Leave it out."
                )
        matrix[i, j] = matrix[j, i] = value
    return _checked(np.nan_to_num(matrix), names)


def _checked(matrix: Array, names: Sequence[str]) -> Array | None:
    """The matrix, if it is positive definite. A refusal names as few inputs as still conflict."""

    def possible(rows: list[int]) -> bool:
        return bool(np.linalg.eigvalsh(matrix[np.ix_(rows, rows)])[0] > _LEAST)

    rows = np.flatnonzero(np.count_nonzero(matrix, axis=1) > 1).tolist()
    if not rows:
        return None
    if possible(rows):
        matrix.flags.writeable = False
        return matrix
    parts = np.abs(np.linalg.eigh(matrix)[1][:, 0])
    for j in sorted(rows, key=parts.__getitem__):
        rest = [i for i in rows if i != j]
        if not possible(rest):
            rows = rest
    pairs = [f"{names[i]} and {names[j]}: {matrix[i, j]:g}" for i in rows for j in rows if i < j]
    raise ValueError(
        f"The correlations among {checks.listing([names[j] for j in rows], 20)} cannot all hold, "
        f"since their matrix is not positive definite ({checks.listing(pairs, 6)}). Weaken one. A "
        "pair that is not given has 0, so two inputs that are both correlated with a third may "
        "need a correlation of their own."
    )


def _entries(spec: Any, names: Sequence[str]) -> list[Sequence[Any]]:
    """The given correlations, each as two names and a number."""
    if hasattr(spec, "to_pandas"):
        spec = spec.to_pandas()
    if hasattr(spec, "columns") and not any(isinstance(key, str) for key in spec.columns):
        spec = spec.to_numpy()
    if hasattr(spec, "items"):
        entries: list[Sequence[Any]] = []
        for key, value in spec.items():
            if isinstance(value, Mapping) or hasattr(value, "iloc"):
                entries += [(key, *item) for item in value.items()]
            else:
                entries.append((*key, value) if isinstance(key, tuple) else ())
    elif np.iterable(spec) and not isinstance(spec, str):
        entries = [list(row) if np.iterable(row) else () for row in spec]
        square = {len(entries), *map(len, entries)} == {len(names)}
        if square and not any(isinstance(row[0], str) for row in entries):
            entries = [
                (names[i], names[j], entries[i][j]) for i, j in np.ndindex(len(names), len(names))
            ]
    else:
        entries = [()]
    if any(len(entry) != 3 or not isinstance(entry[0], str) for entry in entries):
        raise TypeError(f"correlation does not say which inputs it is of. {_FORMS}")
    return entries

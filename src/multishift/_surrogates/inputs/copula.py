"""The correlations of the inputs' normal scores, which make a Gaussian copula."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.types import Array
from .laws import Law

_LEAST = 1e-9  # eigenvalue, below which an input follows from the others
_ROUNDING = 1e-9  # between two entries that should be the same
_FORMS = (
    "Give pairs, as in {('width', 'depth'): 0.7}, or a DataFrame with the inputs' names on both "
    "axes. In a file, give rows like `- [width, depth, 0.7]`."
)


def correlation_matrix(spec: Any, names: Sequence[str], laws: Sequence[Law]) -> Array | None:
    """With a row for each input, or None if all are independent."""
    matrix = np.where(np.eye(len(names)), 1.0, np.nan)
    for *pair, value in _entries(spec, names):
        i, j = (names.index(checks.choice("input in correlation", name, names)) for name in pair)
        what = f"The correlation of {names[i]!r} and {names[j]!r}"
        if isinstance(value, numbers.Real) and value != value and (laws[i].fixed or laws[j].fixed):
            continue  # as pandas gives it for a constant column
        value = checks.real(what, value)
        if abs(matrix[i, j] - value) > _ROUNDING:
            raise ValueError(f"{what} is both {matrix[i, j]:g} and {value:g}. Give it one value.")
        if i != j and value:
            _check_pair(what, value, {names[k]: laws[k] for k in (i, j)})
        matrix[i, j] = matrix[j, i] = 1.0 if i == j else value
    return checked(np.nan_to_num(matrix), names)


def checked(matrix: Array, names: Sequence[str]) -> Array | None:
    """It must be positive definite. A refusal names as few inputs as still conflict."""

    def possible(rows: list[int]) -> bool:
        return bool(np.linalg.eigvalsh(matrix[np.ix_(rows, rows)])[0] > _LEAST)

    if not (rows := np.flatnonzero(np.count_nonzero(matrix, axis=1) > 1).tolist()):
        return None
    if possible(rows):
        matrix.flags.writeable = False
        return matrix
    parts = np.abs(np.linalg.eigh(matrix)[1][:, 0])
    for j in sorted(rows, key=parts.__getitem__):
        if not possible(rest := [i for i in rows if i != j]):
            rows = rest
    pairs = [f"{names[i]} and {names[j]}: {matrix[i, j]:g}" for i in rows for j in rows if i < j]
    raise ValueError(
        f"The correlations among {checks.listing([names[j] for j in rows], 20)} cannot all hold, "
        f"since their matrix is not positive definite ({checks.listing(pairs, 6)}). Weaken one. A "
        "pair that is not given has 0, so two inputs that are both correlated with a third may "
        "need a correlation of their own."
    )


def pairs_of(matrix: Array | None, names: Sequence[str]) -> list[tuple[str, str, float]]:
    """Each two inputs that are correlated, and their correlation."""
    if matrix is None:
        return []
    return [(names[i], names[j], float(matrix[i, j])) for i, j in np.argwhere(np.triu(matrix, 1))]


def _check_pair(what: str, value: float, laws: dict[str, Law]) -> None:
    if not abs(value) < 1:
        raise ValueError(
            f"{what} is {value:g}, but must lie strictly between -1 and 1. If one input follows "
            "from the other, keep one and compute the other in the simulator."
        )
    for name, law in laws.items():
        if law.fixed or law.words:
            why = "is fixed" if law.fixed else "is categorical, and categories have no order"
            raise ValueError(f"{what} cannot be {value:g}, since {name!r} {why}. Leave it out.")


def _entries(spec: Any, names: Sequence[str]) -> list[Sequence[Any]]:
    """Two names and a number each."""
    if hasattr(spec, "to_pandas"):
        spec = spec.to_pandas()
    if hasattr(spec, "columns") and not any(isinstance(key, str) for key in spec.columns):
        spec = spec.to_numpy()
    if hasattr(spec, "items"):
        entries: list[Sequence[Any]] = []
        for key, value in spec.items():
            if isinstance(value, Mapping) or hasattr(value, "iloc"):
                entries += [(key, *each) for each in value.items()]
            else:
                entries.append((*key, value) if isinstance(key, tuple) else ())
    elif np.iterable(spec) and not isinstance(spec, str):
        entries = [list(row) if np.iterable(row) else () for row in spec]
        square = {len(entries), *map(len, entries)} == {len(names)}
        if square and not any(isinstance(row[0], str) for row in entries):
            entries = [
                (one, other, value)
                for one, row in zip(names, entries, strict=True)
                for other, value in zip(names, row, strict=True)
            ]
    else:
        entries = [()]
    if any(len(entry) != 3 or not isinstance(entry[0], str) for entry in entries):
        raise TypeError(f"correlation does not say which inputs it is of. {_FORMS}")
    return entries

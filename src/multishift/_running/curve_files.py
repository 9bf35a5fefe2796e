"""Curves that a program writes as tables. In doubt a run fails, and is not misread."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from .._core import checks
from .._core.files import PathLike
from .._core.types import Array
from .._outputs.curves import Curve
from .._outputs.grids import is_ordered, without_restarts
from .outputs import check_name, table
from .reads import listed

Given = Mapping[PathLike, Sequence[str] | str | None] | Iterable[PathLike] | PathLike
IGNORED = "-"  # in place of a column's name


def columns_of(given: Given) -> dict[str, list[str]]:
    """For each file the names of its columns, which are none if its headings give them."""
    files = given if isinstance(given, Mapping) else dict.fromkeys(listed(given))
    return {os.path.normpath(file): _names(names) for file, names in files.items()}


def curves_among(names: list[str]) -> list[tuple[int, str]]:
    """The places and the names of the columns that hold curves.

    The first of several columns is the abscissa, which ngspice writes again before each curve.
    """
    others = (IGNORED, names[0]) if len(names) > 1 else (IGNORED,)
    return [(j, name) for j, name in enumerate(names) if name not in others]


def read_curves(folder: Path, file: str, names: list[str]) -> list[tuple[Array, Curve]]:
    """The values and the label of each curve in a file whose columns have these names, if any."""
    headings, rows = table(folder / file)
    height, width = rows.shape
    names = names or headings or _default_names(Path(file).stem, rows)
    if len(names) != width or height < 2:
        raise ValueError(
            f"{file} has {height:,} rows of {width} columns, but should have several rows of "
            f"{checks.listing(names)}. Name each column, with {IGNORED} for one to ignore"
        )
    curves, abscissa = curves_among(names), names[0]
    if not curves:
        raise ValueError(f"{file} has no column but {abscissa}. Name its columns")
    if width == 1 or abscissa == IGNORED:
        return [(rows[:, j], Curve.plain(name, (height,))) for j, name in curves]
    if not np.isfinite(rows[:, 0]).all():
        raise ValueError(f"{file} has an abscissa that is not finite")
    columns = rows[without_restarts(rows[:, 0])].T
    x = columns[0]
    if not is_ordered(x):
        raise ValueError(
            f"the first column of {file} neither increases nor decreases, so it is no abscissa. "
            f"To take the rows by their places, name that column {IGNORED}"
        )
    if (columns[np.array(names) == abscissa] != x).any():
        raise ValueError(f"{file} has different columns that are named {abscissa}")
    return [(columns[j], Curve.along(name, abscissa, x)) for j, name in curves]


def _names(given: Sequence[str] | str | None) -> list[str]:
    words = [word.strip() for word in given.split(",")] if isinstance(given, str) else given or ()
    names = list(map(check_name, words))
    if names and not curves_among(names):
        raise ValueError(
            f"The columns {checks.listing(names)} hold no curve. Name the abscissa and then the "
            "curves, as in frequency, gain."
        )
    return names


def _default_names(stem: str, rows: Array) -> list[str]:
    """Names for columns without headings. Curves are named for the file, and numbered if many."""
    is_curve = (rows != rows[:, :1]).any(axis=0) | (rows.shape[1] == 1)
    names = np.full(len(is_curve), "abscissa", object)
    count = is_curve.sum()
    names[is_curve] = [f"{stem}{k + 1}" for k in range(count)] if count > 1 else stem
    return list(names)

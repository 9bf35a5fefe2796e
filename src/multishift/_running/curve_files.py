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


class CurveFiles:
    """For each file, the names of its columns, or none if its headings give them.

    The first of several columns is the abscissa, and each other one a curve.
    """

    def __init__(self, given: Given) -> None:
        files = given if isinstance(given, Mapping) else dict.fromkeys(listed(given))
        self.columns = {os.path.normpath(file): _names(own) for file, own in files.items()}

    @property
    def names(self) -> list[str]:
        """Those of the curves, as far as they are known before a run."""
        return [own[j] for own in self.columns.values() for j in _curves(own)]

    def read(self, folder: Path) -> list[tuple[Array, Curve]]:
        """The curves of one run."""
        return [each for file in self.columns for each in self._read(folder, file)]

    def _read(self, folder: Path, file: str) -> list[tuple[Array, Curve]]:
        headings, rows = table(folder / file)
        width = rows.shape[1]
        names = self.columns[file] or headings or _default(Path(file).stem, rows)
        if len(names) != width or len(rows) < 2:
            raise ValueError(
                f"{file} has {len(rows):,} rows of {width} columns, but should have several rows "
                f"of {checks.listing(names)}. Name each column, with {IGNORED} for one to ignore"
            )
        if not (curves := _curves(names)):
            raise ValueError(f"{file} has no column but {names[0]}. Name its columns")
        if width == 1 or names[0] == IGNORED:
            return [(rows[:, j], Curve.plain(names[j], (len(rows),))) for j in curves]
        if not np.isfinite(rows[:, 0]).all():
            raise ValueError(f"{file} has an abscissa that is not finite")
        rows = rows[without_restarts(rows[:, 0])]
        if not is_ordered(x := rows[:, 0]):
            raise ValueError(
                f"the first column of {file} neither increases nor decreases, so it is no "
                f"abscissa. To take the rows by their places, name that column {IGNORED}"
            )
        if any(not np.array_equal(rows[:, j], x) for j in range(width) if names[j] == names[0]):
            raise ValueError(f"{file} has different columns that are named {names[0]}")
        return [(rows[:, j], Curve.along(names[j], names[0], x)) for j in curves]


def _names(given: Sequence[str] | str | None) -> list[str]:
    words = [word.strip() for word in given.split(",")] if isinstance(given, str) else given or ()
    names = list(map(check_name, words))
    if names and not _curves(names):
        raise ValueError(
            f"The columns {checks.listing(names)} hold no curve. Name the abscissa and then the "
            "curves, as in frequency, gain."
        )
    return names


def _curves(names: list[str]) -> list[int]:
    """The columns that hold them. ngspice writes the abscissa again before each."""
    others = {IGNORED, *names[: len(names) > 1]}
    return [j for j, name in enumerate(names) if name not in others]


def _default(stem: str, rows: Array) -> list[str]:
    again = [np.array_equal(column, rows[:, 0]) for column in rows.T] if rows.shape[1] > 1 else [0]
    counts = np.cumsum(np.logical_not(again))
    pairs = zip(again, counts, strict=True)
    return ["abscissa" if same else stem + str(k) * bool(counts[-1] > 1) for same, k in pairs]

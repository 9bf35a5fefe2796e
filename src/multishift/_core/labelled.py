"""Arguments with one entry for each variable, given as a Series or DataFrame."""

import numbers
import re
import warnings
from collections.abc import Sequence
from typing import Any


def numbered(labels: Sequence[Any], d: int) -> list[Any] | None:
    """The labels x1 to xd, or x0 and on, in that order, if all are there."""
    found = {}
    for label in labels:
        if isinstance(label, str) and (match := re.fullmatch(r"[xX][_ ]?(\d{1,4})", label)):
            found[int(match[1])] = label
    for first in (1, 0):
        if all(first + j in found for j in range(d)):
            return [found[first + j] for j in range(d)]
    return None


def check_order(labels: Sequence[Any], d: int, what: str) -> None:
    """Warn if the labels number the variables, but not in the order in which they stand."""
    if len(labels) != d or not all(isinstance(label, numbers.Integral) for label in labels):
        return
    if list(labels) != (ranked := sorted(labels)) and ranked[0] in (0, 1) and ranked[-1] <= d:
        warnings.warn(
            f"The labels of {what} begin {[int(label) for label in labels[:8]]}, and the variables "
            "are taken by position, not by those. If the labels number the variables, sort by "
            "them. If not, pass an array.",
            stacklevel=4,
        )


def by_variable(given: Any, d: int, what: str) -> Any:
    """With a row for each variable in order, if it is labelled x1 to xd along either axis."""
    if hasattr(given, "to_pandas") and getattr(given, "ndim", 0) in (1, 2):
        given = given.to_pandas()
    if not hasattr(given, "iloc"):
        return given
    for table in (given, given.T):
        if order := numbered(list(table.index), d):
            return table.loc[order]
    check_order(list(given.index), d, what)
    return given

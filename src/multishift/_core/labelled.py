"""Arguments with one entry for each variable, given as a Series or DataFrame."""

import numbers
import re
from collections.abc import Sequence
from typing import Any

from .warning import warn


def numbered(labels: Sequence[Any], d: int) -> list[Any] | None:
    """The labels x1 to xd, or x0 and on, in that order, if all are there."""
    by_number = {}
    for label in labels:
        match = re.fullmatch(r"[xX][_ ]?(\d{1,4})", str(label))
        if match:
            by_number[int(match[1])] = label
    for first in (1, 0):
        if all(first + j in by_number for j in range(d)):
            return [by_number[first + j] for j in range(d)]
    return None


def check_order(labels: Sequence[Any], d: int, what: str) -> None:
    """Warn if the labels number the variables, but not in the order in which they stand."""
    if len(labels) != d or not all(isinstance(label, numbers.Integral) for label in labels):
        return
    if list(labels) != sorted(labels) and min(labels) in (0, 1) and max(labels) <= d:
        warn(
            f"The labels of {what} begin {[int(label) for label in labels[:8]]}, and the variables "
            "are taken by position, not by those. If the labels number the variables, sort by "
            "them. If not, pass an array."
        )


def by_variable(given: Any, d: int, what: str) -> Any:
    """The argument with its variables as rows in order, if either axis is labelled x1 to xd."""
    if hasattr(given, "to_pandas") and getattr(given, "ndim", 0) in (1, 2):
        given = given.to_pandas()
    if not hasattr(given, "iloc"):
        return given
    for table in (given, given.T):
        order = numbered(table.index, d)
        if order:
            return table.loc[order]
    check_order(given.index, d, what)
    return given

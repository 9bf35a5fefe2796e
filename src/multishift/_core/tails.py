"""A probability or a quantile as text, for the command line and the report."""

import math
from collections.abc import Mapping
from typing import Any


def tail_cells(row: Mapping[str, Any]) -> list[str]:
    """A probability or a quantile as four cells: output, question, answer and interval.

    Args:
        row: A mapping with the keys `output`, `statistic`, `at`, `value`, `low` and `high`. Its
            numbers may be text, or empty.

    Example:
        >>> row = {"output": "stress", "statistic": "above", "at": 250}
        >>> io.tail_cells(row | {"value": 0.01234, "low": 0.01, "high": 0.02})
        ['stress', 'above 250', '0.0123', '[0.01, 0.02]']
    """
    at, value, low, high = (float(str(row[key]) or "nan") for key in ("at", "value", "low", "high"))
    question = [row["output"], f"{row['statistic']} {at:.12g}"]
    if row["statistic"] == "quantile":
        return [*question, f"{value:.6g}", ""]
    return [*question, _chance(value), f"[{_chance(low)}, {_chance(high)}]"]


def _chance(p: float) -> str:
    """A probability with three digits, also of its distance from 1."""
    return f"{p:.{min(2 - math.floor(math.log10(1 - p)), 15)}f}" if 0.9 < p < 1 else f"{p:.3g}"

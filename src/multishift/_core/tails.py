"""A probability or a quantile as text, for the command line and the report."""

import math
from collections.abc import Mapping
from typing import Any


def tail_cells(row: Mapping[str, Any]) -> list[str]:
    """The output, the question, the answer and its interval. Numbers may be text or missing."""
    at, value, low, high = (float(str(row[key]) or "nan") for key in ("at", "value", "low", "high"))
    question = [row["output"], f"{row['statistic']} {at:.12g}"]
    if row["statistic"] == "quantile":
        return [*question, f"{value:.6g}", ""]
    return [*question, _chance(value), f"[{_chance(low)}, {_chance(high)}]"]


def _chance(p: float) -> str:
    """Three digits, also of the distance from 1."""
    return f"{p:.{min(2 - math.floor(math.log10(1 - p)), 15)}f}" if 0.9 < p < 1 else f"{p:.3g}"

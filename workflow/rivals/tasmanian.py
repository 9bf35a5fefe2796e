"""Tasmanian, which only the comparison and the benchmarks use. Its build needs a compiler."""

from typing import Any

from .common import Unavailable


def tasmanian() -> Any:
    """The module."""
    try:
        import Tasmanian
    except (ImportError, OSError):
        raise Unavailable(
            "Sparse grids were skipped: Tasmanian is not installed. ./run tasmanian installs it."
        ) from None
    return Tasmanian

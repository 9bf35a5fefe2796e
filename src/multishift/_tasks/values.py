"""The values that a user brings for the points of a design."""

from typing import Any

from .._files.tables.placing import Target
from .._outputs.outputs import Labelled, Outputs
from .._outputs.pairing import is_nested
from .._outputs.returned import has_labelled_rows, is_labelled, numbers


def in_order(values: Any, target: Target) -> Labelled:
    """Values of any container, as an array with a flat row for each point in turn."""
    if isinstance(values, Labelled):
        return values
    for name in target.inputs.names if is_nested(values) else ():
        if name in values:
            raise ValueError(
                f"The values hold the input {name!r} as well as curves. Leave that input out, "
                "and give the runs in the order of points()."
            )
    if is_nested(values) or has_labelled_rows(values):
        return Outputs.flattened(values, target.n)
    if is_labelled(values):
        from .._files.tables.values import values_of  # pandas takes long to import

        return values_of(values, target)
    array = numbers(values, "The values")
    if array.ndim < 3:  # already flat, so it need not be copied
        return Labelled(array, Outputs(array.shape[1:]))
    return Outputs.flattened(array, target.n)


def check_rows(runs: Labelled, n: int, cure: str = "") -> None:
    """Check that a surrogate has a row of values for each of its n points."""
    values = runs.values
    if values.ndim not in (1, 2) or len(values) != n or not values.size:
        raise ValueError(
            f"There are {n:,} points, but the values have shape {values.shape}. Pass shape "
            f"({n},), or ({n}, m) for m outputs, in the order of the points, with NaN for a "
            f"failed run.{cure}"
        )

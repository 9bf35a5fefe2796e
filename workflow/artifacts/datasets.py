"""Fibers, shift sets and values in the stages' files."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from multishift import Space
from multishift._method.frequencies.fibers import Fibers
from multishift._method.shifts.gram import ShiftSet, certify
from multishift._method.space.packing import unpack_frequencies


def read_space(dataset: xr.Dataset) -> Space:
    """The space of a file of the rule `cbc` or `frequencies`."""
    return Space(dataset.attrs["d"], dataset.attrs["alpha"], dataset["gamma"].values)


def read_fibers(dataset: xr.Dataset) -> Fibers:
    """The fibers in a file of the rule `frequencies`."""
    return Fibers(
        int(dataset.attrs["N"]),
        dataset["g"].values,
        unpack_frequencies(dataset, int(dataset.attrs["d"])),
        np.concatenate([[0], np.cumsum(dataset["fiber_length"].values, dtype=np.int64)]),
        dataset["fiber_shape"].values,
        dataset["fiber_flipped"].values.astype(bool),
    )


def shift_dataset(fibers: Fibers, strategies: list[str], sets: Sequence[ShiftSet]) -> xr.Dataset:
    """The shifts of each strategy, one set after the other, with their certificates."""
    certificates = [certify(fibers, shifts) for shifts in sets]
    variables: dict[str, Any] = {
        "g": ("variable", fibers.g),
        "shifts": (("shift", "variable"), np.concatenate([s.points for s in sets])),
        "S": ("strategy", [len(shifts) for shifts in sets]),
        "group": ("strategy", [shifts.group for shifts in sets]),
        "construction": ("strategy", [shifts.strategy for shifts in sets]),
        "lambda_min": ("strategy", [certificate.lambda_min for certificate in certificates]),
        "condition": ("strategy", [certificate.condition for certificate in certificates]),
    }
    return xr.Dataset(variables, coords={"strategy": strategies})

"""Processes as NetCDF variables. The layout is in docs/storage.md."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.variables import floats, integers, split
from ..predictors.coordinates import COORDINATES, InputScale
from ..predictors.transform import Transform
from .features import Features, all_pairs
from .process import Process
from .scaling import Scaling

_BY_AXIS = "output", "axis"


def pack(processes: Sequence[Process], d: int) -> dict[str, Any]:
    """NetCDF variables, in which the processes follow each other along the first dimension."""
    parts = [_variables(process, d) for process in processes]
    return {
        f"process_{name}": (dimensions, np.concatenate([part[name][1] for part in parts]))
        for name, (dimensions, _) in parts[0].items()
    }


def _variables(process: Process, d: int) -> dict[str, Any]:
    scaling = process.scaling
    features = process.features
    names, origins, units = zip(*map(astuple, scaling.coordinates), strict=True)
    # Each input's place among those whose products curve the directions, or -1.
    curved = features.pairs[0, features.pairs[0] == features.pairs[1]]
    places = np.full(d, -1)
    places[curved] = range(len(curved))
    variables = {
        "coordinate": (_BY_AXIS, np.array([names], dtype=object)),
        "origin": (_BY_AXIS, [origins]),
        "unit": (_BY_AXIS, [units]),
        "roughness": ("output", [process.roughness]),
        "noise": ("output", [process.noise]),
        "mean": ("output", [process.mean]),
        "middle": (_BY_AXIS, [scaling.middles]),
        "half": (_BY_AXIS, [scaling.halves]),
        "direction_count": ("output", [len(features.directions)]),
        "curved_count": ("output", [len(features.curvatures)]),
        "curved_input": (_BY_AXIS, [places]),
        "feature": ("feature", np.concatenate(features.groups)),
        "centre_count": ("output", [len(process.centres)]),
        "centre": (("centre", "axis"), process.centres),
        "value": ("centre", process.values),
        "weight": ("centre", process.weights),
    }
    if scaling.stretch is not None:  # all processes have one, or none
        variables["stretch"] = (*_BY_AXIS, "other_axis"), [scaling.stretch]
    return variables


def unpack(dataset: Any, d: int, transforms: list[Transform]) -> list[Process]:
    """The inverse of `pack`. It checks what the kernels take on trust."""
    counts = integers(dataset, "process_centre_count", 1, 2**20, "output")
    centres = floats(dataset, "process_centre", "centre", "axis")
    columns = (floats(dataset, name, "centre") for name in ("process_value", "process_weight"))
    roughness, noise, means = (
        floats(dataset, name, "output")
        for name in ("process_roughness", "process_noise", "process_mean")
    )
    if centres.shape[1] != d or not all((noise > 0) & (abs(roughness - 0.5) <= 0.5)):
        raise ValueError("the Gaussian processes do not suit the inputs")
    x, values, weights = (split(part, counts, "process_centre") for part in (centres, *columns))
    kernels = _scalings(dataset), _features(dataset, d), roughness.tolist(), noise.tolist()
    rows = zip(transforms, *kernels, x, values, means.tolist(), weights, strict=True)
    return [Process(*row) for row in rows]


def _scalings(dataset: Any) -> Iterator[Scaling]:
    origins, units, middles, halves = (
        floats(dataset, name, *_BY_AXIS)
        for name in ("process_origin", "process_unit", "process_middle", "process_half")
    )
    stretches: Any = [None] * len(origins)
    if "process_stretch" in dataset:
        stretches = floats(dataset, "process_stretch", *_BY_AXIS, "other_axis")
    for i, names in enumerate(dataset["process_coordinate"].transpose(*_BY_AXIS).values):
        known = [checks.choice("coordinate", name, COORDINATES) for name in names]
        coordinates = tuple(map(InputScale, known, origins[i].tolist(), units[i].tolist()))
        yield Scaling(coordinates, middles[i], halves[i], stretches[i])


def _features(dataset: Any, d: int) -> Iterator[Features]:
    ranks = integers(dataset, "process_direction_count", 0, d, "output")
    curved = integers(dataset, "process_curved_count", 0, d, "output")
    places = integers(dataset, "process_curved_input", -1, d - 1, *_BY_AXIS)
    if (curved > ranks).any():
        raise ValueError("process_curved_count is too large")
    pairs = [all_pairs(np.argsort(row)[np.sort(row) >= 0]) for row in places]
    sizes = (3 + ranks) * d + curved * [table.shape[1] for table in pairs]
    numbers = split(floats(dataset, "process_feature", "feature"), sizes, "process_feature")
    return map(Features.of, numbers, [d] * len(pairs), pairs, curved)

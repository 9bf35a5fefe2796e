"""Processes as NetCDF variables. The layout is in docs/storage.md."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.variables import floats, integers, split
from ..predictors.coordinates import COORDINATES, Coordinate
from ..predictors.transform import Transform
from .features import Features
from .process import Process
from .scaling import Scaling

_EACH = "output", "axis"
_NUMBERS = "roughness", "noise", "mean"


def pack(processes: Sequence[Process], d: int) -> dict[str, Any]:
    """The numbers of the features follow each other in one array, as do their pairs."""
    features, scalings = [f.features for f in processes], [f.scaling for f in processes]
    variables: dict[str, Any] = {
        key: (_EACH, [[getattr(own, key) for own in each.coordinates] for each in scalings])
        for key in ("coordinate", "origin", "unit")
    }
    variables["coordinate"] = _EACH, np.array(variables["coordinate"][1], dtype=object)
    variables |= {key: ("output", [getattr(f, key) for f in processes]) for key in _NUMBERS}
    variables |= {
        "middle": (_EACH, [each.middles for each in scalings]),
        "half": (_EACH, [each.halves for each in scalings]),
        "direction_count": ("output", [len(each.directions) for each in features]),
        "curved_count": ("output", [len(each.curvatures) for each in features]),
        "curved_input": (_EACH, [_places(each, d) for each in features]),
        "feature": ("feature", np.concatenate([row for each in features for row in each.groups])),
        "centre_count": ("output", [len(f.centres) for f in processes]),
        "centre": (("centre", "axis"), np.concatenate([f.centres for f in processes])),
        "value": ("centre", np.concatenate([f.values for f in processes])),
        "weight": ("centre", np.concatenate([f.weights for f in processes])),
    }
    if scalings[0].stretch is not None:  # it is the same for all
        variables["stretch"] = (*_EACH, "other_axis"), [each.stretch for each in scalings]
    return {f"process_{name}": variable for name, variable in variables.items()}


def unpack(dataset: Any, d: int, transforms: list[Transform]) -> list[Process]:
    """Checks what the kernels take on trust."""
    counts = integers(dataset, "process_centre_count", 1, 2**20, "output")
    centres = floats(dataset, "process_centre", "centre", "axis")
    parts = [centres, *(floats(dataset, f"process_{key}", "centre") for key in ("value", "weight"))]
    roughness, noise, means = (floats(dataset, f"process_{key}", "output") for key in _NUMBERS)
    if centres.shape[1] != d or not (noise > 0).all() or not (abs(roughness - 0.5) <= 0.5).all():
        raise ValueError("the Gaussian processes do not suit the inputs")
    x, values, weights = (split(part, counts, "process_centre") for part in parts)
    rows = transforms, _scalings(dataset), _features(dataset, d), roughness.tolist(), noise.tolist()
    return [Process(*row) for row in zip(*rows, x, values, means.tolist(), weights, strict=True)]


def _places(features: Features, d: int) -> list[int]:
    """Each input's place among those whose products curve the directions, or -1."""
    inputs = features.pairs[0, features.pairs[0] == features.pairs[1]].tolist()
    return [inputs.index(j) if j in inputs else -1 for j in range(d)]


def _scalings(dataset: Any) -> list[Scaling]:
    names = dataset["process_coordinate"].transpose(*_EACH).values
    keys = "origin", "unit", "middle", "half"
    scalings = []
    for own, origins, units, *ends in zip(
        names, *(floats(dataset, f"process_{key}", *_EACH) for key in keys), strict=True
    ):
        known = [checks.choice("coordinate", name, COORDINATES) for name in own]
        coordinates = tuple(map(Coordinate, known, origins.tolist(), units.tolist()))
        scalings.append(Scaling(coordinates, *ends))
    if "process_stretch" not in dataset:
        return scalings
    stretches = floats(dataset, "process_stretch", *_EACH, "other_axis")
    return [replace(each, stretch=own) for each, own in zip(scalings, stretches, strict=True)]


def _features(dataset: Any, d: int) -> list[Features]:
    ranks = integers(dataset, "process_direction_count", 0, d, "output")
    curved = integers(dataset, "process_curved_count", 0, d, "output")
    places, blanks = integers(dataset, "process_curved_input", -1, d - 1, *_EACH), []
    if (curved > ranks).any():
        raise ValueError("process_curved_count is too large")
    for rank, count, own in zip(ranks, curved, places, strict=True):
        inputs = np.argsort(own)[np.count_nonzero(own < 0) :]
        pairs = inputs[np.array(np.triu_indices(len(inputs)))]
        directions, curvatures = np.zeros((rank, d)), np.zeros((count, pairs.shape[1]))
        blanks.append(
            replace(Features.plain(d), directions=directions, pairs=pairs, curvatures=curvatures)
        )
    sizes = np.array([sum(map(len, blank.groups)) for blank in blanks])
    numbers = split(floats(dataset, "process_feature", "feature"), sizes, "process_feature")
    return list(map(Features.with_numbers, blanks, numbers))

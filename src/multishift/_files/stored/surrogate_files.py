"""Designs from inputs, and surrogates, as NetCDF files. The layout is in docs/storage.md."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
import xarray as xr

from ..._core import checks
from ..._core.files import PathLike
from ..._core.simd import LANES
from ..._core.variables import floats, integers, split
from ..._surrogates.designs.layout import MAX_RUNS, Layout
from ..._surrogates.designs.stages import Stage
from ..._surrogates.kinds import KINDS
from ..._surrogates.learning.results import Results
from ..._surrogates.predictors.predictor import Predictor
from ..._surrogates.predictors.transform import NAMES, Transform
from .input_files import pack_inputs, unpack_inputs
from .labels import Labels
from .netcdf import write_dataset

FILE_KINDS = ("surrogate_design", "surrogate")
_TRANSFORM = ("transform_power", "transform_unit", "transform_low", "transform_high")


def save_layout(path: PathLike, layout: Layout) -> None:
    """Write a design from inputs."""
    write_dataset(path, "surrogate_design", _layout_dataset(layout))


def save_results(path: PathLike, results: Results, labels: Labels) -> None:
    """Write a surrogate, with its design and values."""
    dataset = _layout_dataset(Layout.of(results.sample))
    dataset.update(_packed(results.predictors, len(results.sample.inputs.varying)))
    dataset["value"] = ("run", "output"), results.values
    dataset["left_out"] = ("run", "output"), results.left_out
    if np.any(results.outliers):
        dataset["outlier"] = ("run", "output"), np.asarray(results.outliers, dtype=np.int8)
    dataset["error_estimate"] = "output", results.errors
    dataset = dataset.assign(labels.variables())
    write_dataset(path, "surrogate", dataset.assign_attrs(scalar=int(results.scalar)))


def unpack_surrogate(dataset: xr.Dataset) -> Layout | Results:
    """The content of either kind. Raises KeyError, TypeError or ValueError if it was altered."""
    layout = _layout(dataset)
    if dataset.attrs["multishift_kind"] == "surrogate_design":
        return layout
    values, left_out = (floats(dataset, name, "run", "output") for name in ("value", "left_out"))
    if len(values) != len(layout):
        raise ValueError("the values are not one for each run")
    errors = floats(dataset, "error_estimate", "output")
    predictors = _predictors(dataset, len(layout.inputs.varying))
    outliers = "outlier" in dataset and integers(dataset, "outlier", 0, 1, "run", "output") == 1
    scalar = bool(dataset.attrs["scalar"])
    return Results(layout.sample, values, predictors, errors, left_out, scalar, outliers)


def _layout_dataset(layout: Layout) -> xr.Dataset:
    stages = layout.stages
    own = {
        "N": ("stage", [stage.N for stage in stages]),
        "count": ("stage", [stage.count for stage in stages]),
        "bend": ("stage", [stage.bend for stage in stages]),
        "g": (("stage", "axis"), [stage.g for stage in stages]),
        "shifts": (("shift", "axis"), np.concatenate([stage.shifts for stage in stages])),
    }
    return xr.Dataset(pack_inputs(layout.inputs) | own)


def _layout(dataset: xr.Dataset) -> Layout:
    inputs = unpack_inputs(dataset)
    N = integers(dataset, "N", 3, MAX_RUNS, "stage")
    counts = integers(dataset, "count", 1, MAX_RUNS, "stage")
    g = integers(dataset, "g", 0, MAX_RUNS, "stage", "axis")
    S = -(-counts // N)
    bends = floats(dataset, "bend", "stage")
    if not ((bends >= 0) & (bends < 1)).all() or (np.diff(bends) > 0).any():
        raise ValueError("bend must fall from below 1 to 0")
    if g.shape[1] != len(inputs.varying) or S.max() > LANES or not (N % 2).all():
        raise ValueError("the lattices do not suit the inputs")
    shifts = split(floats(dataset, "shifts", "shift", "axis"), S, "shifts")
    return Layout(inputs, tuple(map(Stage, N.tolist(), g, shifts, counts.tolist(), bends.tolist())))


def _packed(predictors: Sequence[Predictor], d: int) -> xr.Dataset:
    """Where the outputs differ in kind, each kind's variables have a dimension of their own."""
    kinds = [f.kind for f in predictors]
    dataset = xr.Dataset({"predictor": ("output", np.array(kinds, dtype=object))})
    transforms = np.array([astuple(f.transform) for f in predictors], dtype=float)
    for name, column in zip(_TRANSFORM, transforms.T, strict=True):
        dataset[name] = "output", column
    for kind in dict.fromkeys(kinds):
        own = xr.Dataset(KINDS[kind].pack([f for f in predictors if f.kind == kind], d))
        dataset.update(own.rename_dims(output=f"{kind}_output") if len(set(kinds)) > 1 else own)
    return dataset


def _predictors(dataset: xr.Dataset, d: int) -> tuple[Predictor, ...]:
    transforms = list(map(Transform, *(floats(dataset, n, "output").tolist() for n in _TRANSFORM)))
    if any(transform.power not in NAMES for transform in transforms):
        raise ValueError("transform_power is unknown")
    named = dataset["predictor"].values if "predictor" in dataset else ["series"] * len(transforms)
    kinds = [checks.choice("predictor", str(name), list(KINDS)) for name in named]
    found: dict[int, Predictor] = {}
    for kind in set(kinds):
        own, dim = dataset, f"{kind}_output"
        if dim in dataset.dims:
            own = dataset.drop_dims("output").rename_dims({dim: "output"})
        rows = [i for i, name in enumerate(kinds) if name == kind]
        predictors = KINDS[kind].unpack(own, d, [transforms[i] for i in rows])
        found |= dict(zip(rows, predictors, strict=True))
    return tuple(found[i] for i in range(len(transforms)))

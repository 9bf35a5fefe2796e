"""Designs from inputs, and surrogates, as NetCDF files. The layout is in docs/storage.md."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np
import xarray as xr

from ..._core import checks
from ..._core.simd import LANES
from ..._core.variables import floats, integers, split
from ..._inputs.inputs import Inputs
from ..._surrogates.designs.layout import MAX_RUNS, Layout
from ..._surrogates.designs.sample import Sample
from ..._surrogates.designs.stages import Listed, Stage
from ..._surrogates.kinds import Gate, stored_kinds
from ..._surrogates.learning.regimes import Regimes, Side
from ..._surrogates.learning.results import Results
from ..._surrogates.models.learned import LearnedModel
from ..._surrogates.predictors.blend import Blend
from ..._surrogates.predictors.mixture import Mixture
from ..._surrogates.predictors.predictor import Predictor
from ..._surrogates.predictors.transform import Transform
from .input_files import pack_inputs, unpack_inputs
from .output_files import pack_outputs, unpack_outputs

_TRANSFORM = ("transform_power", "transform_unit", "transform_low", "transform_high")
_RUNS = ("value", "left_out", "outlier", "error_estimate")
_INNER = "inner_"
_SIDES = {"error": ("output", "side")} | dict.fromkeys(
    ("values", "left_out"), ("output", "side", "run")
)
_MIXTURE = (
    dict.fromkeys(("scales", "floors"), ("basis",))
    | dict.fromkeys(("own", "powers", "units", "offsets"), ("output",))
    | {"weights": ("output", "basis"), "limits": ("limit", "output")}
)


def pack_model(model: LearnedModel) -> xr.Dataset:
    """The dataset of a surrogate, with its design and its values."""
    dataset = pack_layout(Layout.of(model.results.sample))
    dataset.update(_packed_results(model.results))
    dataset = dataset.assign(pack_outputs(model.outputs))
    return dataset.assign_attrs(scalar=int(model.outputs.scalar))


def unpack_model(dataset: xr.Dataset) -> LearnedModel:
    """The inverse of `pack_model`."""
    results = _results(dataset, unpack_layout(dataset).sample)
    row = () if dataset.attrs["scalar"] else results.errors.shape
    return LearnedModel(results, unpack_outputs(dataset, row))


def _packed_results(results: Results) -> xr.Dataset:
    """Anchors are stored as outputs are, under other names."""
    dataset = xr.Dataset()
    if results.mixture:
        dataset = _packed_results(results.learned)
        dataset = dataset.rename({name: f"anchor_{name}" for name in _RUNS if name in dataset})
        dataset = dataset.rename_dims(output="anchor")
        for name, dims in _MIXTURE.items():
            dataset[f"mixture_{name}"] = dims, getattr(results.mixture, name)
    elif results.predictors:
        dataset = _packed_blends(results.predictors, len(results.sample.inputs.axes))
    dataset["value"] = ("run", "output"), results.values
    dataset["left_out"] = ("run", "output"), results.left_out
    if np.any(results.outliers):
        dataset["outlier"] = ("run", "output"), np.asarray(results.outliers, dtype=np.int8)
    if np.any(results.infinite):
        dataset["infinite"] = ("run", "output"), results.infinite
    dataset["error_estimate"] = "output", results.errors
    return dataset


def _results(dataset: xr.Dataset, sample: Sample) -> Results:
    values, left_out = (floats(dataset, name, "run", "output") for name in ("value", "left_out"))
    if len(values) != len(sample.points):
        raise ValueError("the values are not one for each run")
    errors = floats(dataset, "error_estimate", "output")
    outliers = "outlier" in dataset and integers(dataset, "outlier", 0, 1, "run", "output") == 1
    unmarked = np.zeros(values.shape, bool)
    results = Results(sample, values, (), errors, left_out, unmarked | outliers, unmarked)
    if "infinite" in dataset:
        results = replace(results, infinite=integers(dataset, "infinite", -1, 1, "run", "output"))
    if "mixture_own" not in dataset:
        d = len(sample.inputs.axes)
        return replace(results, predictors=_blends(dataset, d) if len(errors) else ())
    inner = dataset.drop_dims("output").rename_dims(anchor="output")
    inner = inner.rename({f"anchor_{name}": name for name in _RUNS if f"anchor_{name}" in inner})
    anchors = _results(inner, sample)
    parts = {name: floats(dataset, f"mixture_{name}", *dims) for name, dims in _MIXTURE.items()}
    parts["own"] = integers(dataset, "mixture_own", -1, len(anchors.errors) - 1, "output")
    if len(parts["scales"]) > len(anchors.errors) or not (abs(parts["powers"]) <= 2).all():
        raise ValueError("the mixture does not suit the anchors")
    return replace(results, mixture=Mixture(**parts), anchors=anchors)


def pack_layout(layout: Layout) -> xr.Dataset:
    """The dataset of a surrogate's design."""
    variables, axis = pack_inputs(layout.inputs), _lattice_axis(layout.inputs)
    if stages := [stage for stage in layout.stages if isinstance(stage, Stage)]:
        variables |= {
            "N": ("stage", [stage.N for stage in stages]),
            "count": ("stage", [stage.count for stage in stages]),
            "bend": ("stage", [stage.bend for stage in stages]),
            "g": (("stage", axis), [stage.g for stage in stages]),
            "shifts": (("shift", axis), np.concatenate([stage.shifts for stage in stages])),
        }
    if lists := {i: stage for i, stage in enumerate(layout.stages) if isinstance(stage, Listed)}:
        variables |= {
            "list_place": ("list", list(lists)),
            "list_count": ("list", [stage.count for stage in lists.values()]),
            "list_given": ("list", [int(stage.given) for stage in lists.values()]),
            "list_point": (("point", "variable"), np.vstack([s.points for s in lists.values()])),
        }
    return xr.Dataset(variables)


def _lattice_axis(inputs: Inputs) -> str:
    """A predictor's axes are more if there are words."""
    return "axis" if len(inputs.axes) == len(inputs.varying) else "varying"


def unpack_layout(dataset: xr.Dataset) -> Layout:
    """The inverse of `pack_layout`."""
    inputs, listed = unpack_inputs(dataset), "list_place" in dataset
    stages: list[Stage | Listed] = [
        *(_lattices(dataset, inputs) if "N" in dataset or not listed else ())
    ]
    if listed:
        points = inputs.rows(floats(dataset, "list_point", "point", "variable"))[0]
        lists = split(points, integers(dataset, "list_count", 1, MAX_RUNS, "list"), "list_point")
        places, given = (
            integers(dataset, f"list_{key}", 0, MAX_RUNS, "list") for key in ("place", "given")
        )
        for place, own, mark in zip(places.tolist(), lists, given.tolist(), strict=True):
            stages.insert(place, Listed(own, bool(mark)))
    return Layout(inputs, tuple(stages))


def _lattices(dataset: xr.Dataset, inputs: Inputs) -> list[Stage]:
    N = integers(dataset, "N", 3, MAX_RUNS, "stage")
    counts = integers(dataset, "count", 1, MAX_RUNS, "stage")
    g = integers(dataset, "g", 0, MAX_RUNS, "stage", _lattice_axis(inputs))
    S = -(-counts // N)
    bends = floats(dataset, "bend", "stage")
    if not ((bends >= 0) & (bends < 1)).all() or (np.diff(bends) > 0).any():
        raise ValueError("bend must fall from below 1 to 0")
    if g.shape[1] != len(inputs.varying) or S.max() > LANES or not (N % 2).all():
        raise ValueError("the lattices do not suit the inputs")
    shifts = split(floats(dataset, "shifts", "shift", _lattice_axis(inputs)), S, "shifts")
    return list(map(Stage, N.tolist(), g, shifts, counts.tolist(), bends.tolist()))


def _packed_blends(predictors: Sequence[Predictor], d: int) -> xr.Dataset:
    """If any is a blend, all members lie along a dimension of their own."""
    weights, members = zip(*(part for f in predictors for part in f.parts), strict=True)
    dataset = _packed(members, d)
    if len(members) == len(predictors):
        return dataset
    counts = [len(f.parts) for f in predictors]
    dataset = dataset.rename_dims(output="member")
    return dataset.assign(member_weight=("member", list(weights)), member_count=("output", counts))


def _blends(dataset: xr.Dataset, d: int) -> tuple[Predictor, ...]:
    if "member" not in dataset.dims:
        return _predictors(dataset, d)
    members = _predictors(dataset.drop_dims("output").rename_dims(member="output"), d)
    counts = integers(dataset, "member_count", 1, len(members), "output")
    weights = split(floats(dataset, "member_weight", "member"), counts, "member_weight")
    if any(not abs(own.sum() - 1) < 1e-9 for own in weights):
        raise ValueError("member_weight does not sum to 1")
    ends = np.cumsum(counts).tolist()
    return tuple(
        Blend.of(members[end - len(own) : end], own.tolist())
        for end, own in zip(ends, weights, strict=True)
    )


def _packed(predictors: Sequence[Predictor], d: int) -> xr.Dataset:
    """Where the outputs differ in kind, each kind's variables have a dimension of their own."""
    kinds = [f.kind for f in predictors]
    dataset = xr.Dataset({"predictor": ("output", np.array(kinds, dtype=object))})
    transforms = np.array([astuple(f.transform) for f in predictors], dtype=float)
    for name, column in zip(_TRANSFORM, transforms.T, strict=True):
        dataset[name] = "output", column
    for kind in dict.fromkeys(kinds):
        pack = _packed_regimes if kind == Regimes.kind else stored_kinds()[kind].pack
        own = xr.Dataset(pack([f for f in predictors if f.kind == kind], d))
        dataset.update(own.rename_dims(output=f"{kind}_output") if len(set(kinds)) > 1 else own)
    return dataset


def _predictors(dataset: xr.Dataset, d: int) -> tuple[Predictor, ...]:
    transforms = list(map(Transform, *(floats(dataset, n, "output").tolist() for n in _TRANSFORM)))
    if any(not abs(transform.power) <= 2 for transform in transforms):
        raise ValueError("transform_power is out of range")
    named = dataset["predictor"].values if "predictor" in dataset else ["series"] * len(transforms)
    kinds = [
        checks.choice("predictor", str(name), [*stored_kinds(), Regimes.kind]) for name in named
    ]
    found: dict[int, Predictor] = {}
    for kind in set(kinds):
        own, dim = dataset, f"{kind}_output"
        if dim in dataset.dims:
            own = dataset.drop_dims("output").rename_dims({dim: "output"})
        rows = [i for i, name in enumerate(kinds) if name == kind]
        unpack = _regimes if kind == Regimes.kind else stored_kinds()[kind].unpack
        predictors = unpack(own, d, [transforms[i] for i in rows])
        found |= dict(zip(rows, predictors, strict=True))
    return tuple(found[i] for i in range(len(transforms)))


def _packed_regimes(regimes: Sequence[Any], d: int) -> dict[str, Any]:
    """Each has three predictors, its gate and its sides, whose names all get a prefix."""
    inner = _packed_blends(
        [f for each in regimes for f in (each.gate, *(s.predictor for s in each.sides))], d
    )
    inner = inner.rename({name: f"{_INNER}{name}" for name in {*inner, *inner.dims}})
    return {str(name): variable for name, variable in inner.variables.items()} | {
        f"side_{name}": (dims, [[getattr(side, name) for side in each.sides] for each in regimes])
        for name, dims in _SIDES.items()
    }


def _regimes(dataset: Any, d: int, transforms: list[Transform]) -> Sequence[Predictor]:
    inner = dataset[[name for name in dataset if name.startswith(_INNER)]]
    inner = inner.rename({name: name.removeprefix(_INNER) for name in {*inner, *inner.dims}})
    triples = np.array(_blends(inner, d)).reshape(len(transforms), 3)
    tables = [floats(dataset, f"side_{name}", *dims) for name, dims in _SIDES.items()]
    return [
        Regimes(transform, Gate(**vars(gate)), tuple(map(Side, sides, *parts)))
        for transform, (gate, *sides), *parts in zip(transforms, triples, *tables, strict=True)
    ]

"""Designs from inputs, and surrogates, as NetCDF files. The layout is in docs/storage.md."""

from collections.abc import Sequence
from dataclasses import astuple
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
_RUNS = "run", "output"  # the dimensions of a table of values
_INNER = "inner_"  # the prefix of the predictors within regimes
# The dimensions of each field of a `Side` and of a `Mixture`.
_SIDES = {
    "error": ("output", "side"),
    "values": ("output", "side", "run"),
    "left_out": ("output", "side", "run"),
}
_MIXTURE = {
    "scales": ("basis",),
    "floors": ("basis",),
    **dict.fromkeys(("own", "powers", "units", "offsets"), ("output",)),
    "weights": ("output", "basis"),
    "limits": ("limit", "output"),
}


def pack_model(model: LearnedModel) -> xr.Dataset:
    """The dataset of a surrogate, with its design and its values."""
    dataset = pack_layout(Layout.of(model.results.sample))
    dataset.update({**_packed_results(model.results), **pack_outputs(model.outputs)})
    return dataset.assign_attrs(scalar=int(model.outputs.scalar))


def unpack_model(dataset: xr.Dataset) -> LearnedModel:
    """The inverse of `pack_model`."""
    results = _results(dataset, unpack_layout(dataset).sample)
    row = () if dataset.attrs["scalar"] else results.errors.shape
    return LearnedModel(results, unpack_outputs(dataset, row))


def _packed_results(results: Results, prefix: str = "") -> xr.Dataset:
    """The runs and what was learned of them. Anchors are stored as outputs are, with a prefix."""
    dataset = xr.Dataset()
    if results.mixture:
        dataset = _packed_results(results.learned, "anchor_").rename_dims(output="anchor")
        for name, dims in _MIXTURE.items():
            dataset[f"mixture_{name}"] = dims, getattr(results.mixture, name)
    elif results.predictors:
        dataset = _packed_blends(results.predictors, len(results.sample.inputs.axes))
    dataset[f"{prefix}value"] = _RUNS, results.values
    dataset[f"{prefix}left_out"] = _RUNS, results.left_out
    if np.any(results.outliers):
        dataset[f"{prefix}outlier"] = _RUNS, np.int8(results.outliers)
    if np.any(results.infinite):
        dataset["infinite"] = _RUNS, results.infinite
    dataset[f"{prefix}error_estimate"] = "output", results.errors
    return dataset


def _results(dataset: xr.Dataset, sample: Sample, prefix: str = "") -> Results:
    """The inverse of `_packed_results`."""
    values = floats(dataset, f"{prefix}value", *_RUNS)
    if len(values) != len(sample.points):
        raise ValueError("the values are not one for each run")
    left_out = floats(dataset, f"{prefix}left_out", *_RUNS)
    errors = floats(dataset, f"{prefix}error_estimate", "output")
    wild = infinite = np.zeros(values.shape, bool)
    if f"{prefix}outlier" in dataset:
        wild = integers(dataset, f"{prefix}outlier", 0, 1, *_RUNS) > 0
    if "infinite" in dataset:
        infinite = integers(dataset, "infinite", -1, 1, *_RUNS)
    anchors = mixture = None
    if "mixture_own" in dataset:
        anchors = _results(_as_outputs(dataset, "anchor"), sample, "anchor_")
        parts = {name: floats(dataset, f"mixture_{name}", *dims) for name, dims in _MIXTURE.items()}
        parts["own"] = integers(dataset, "mixture_own", -1, len(anchors.errors) - 1, "output")
        mixture = Mixture(**parts)
        if len(mixture.scales) > len(anchors.errors) or not (abs(mixture.powers) <= 2).all():
            raise ValueError("the mixture does not suit the anchors")
    predictors = _blends(dataset, len(sample.inputs.axes)) if errors.size and not mixture else ()
    return Results(sample, values, predictors, errors, left_out, wild, infinite, mixture, anchors)


def _as_outputs(dataset: xr.Dataset, dim: str) -> xr.Dataset:
    """The dataset with this dimension in the place of `output`, if it has that dimension."""
    if dim not in dataset.dims:
        return dataset
    return dataset.drop_dims("output").rename_dims({dim: "output"})


def pack_layout(layout: Layout) -> xr.Dataset:
    """The dataset of a surrogate's design."""
    variables, axis = pack_inputs(layout.inputs), _lattice_axis(layout.inputs)
    stages = [stage for stage in layout.stages if isinstance(stage, Stage)]
    if stages:
        for name in "N", "count", "bend":
            variables[name] = "stage", [getattr(stage, name) for stage in stages]
        variables["g"] = ("stage", axis), [stage.g for stage in stages]
        variables["shifts"] = ("shift", axis), np.vstack([stage.shifts for stage in stages])
    lists = {i: stage for i, stage in enumerate(layout.stages) if isinstance(stage, Listed)}
    if lists:
        points = [stage.points for stage in lists.values()]
        variables["list_place"] = "list", list(lists)
        variables["list_count"] = "list", list(map(len, points))
        variables["list_given"] = "list", [int(stage.given) for stage in lists.values()]
        variables["list_point"] = ("point", "variable"), np.vstack(points)
    return xr.Dataset(variables)


def _lattice_axis(inputs: Inputs) -> str:
    """The dimension of the varying inputs. It is not `axis` if categories take several axes."""
    return "axis" if len(inputs.axes) == len(inputs.varying) else "varying"


def unpack_layout(dataset: xr.Dataset) -> Layout:
    """The inverse of `pack_layout`."""
    inputs, listed = unpack_inputs(dataset), "list_place" in dataset
    stages = _lattices(dataset, inputs) if "N" in dataset or not listed else []
    if listed:
        points = inputs.rows(floats(dataset, "list_point", "point", "variable"))[0]
        counts = integers(dataset, "list_count", 1, MAX_RUNS, "list")
        given = map(bool, integers(dataset, "list_given", 0, 1, "list"))
        lists = map(Listed, split(points, counts, "list_point"), given)
        for place in integers(dataset, "list_place", 0, MAX_RUNS, "list"):
            stages.insert(place, next(lists))
    return Layout(inputs, tuple(stages))


def _lattices(dataset: xr.Dataset, inputs: Inputs) -> list[Stage | Listed]:
    """The stages that lie on lattices."""
    axis = _lattice_axis(inputs)
    N = integers(dataset, "N", 3, MAX_RUNS, "stage")
    counts = integers(dataset, "count", 1, MAX_RUNS, "stage")
    g = integers(dataset, "g", 0, MAX_RUNS, "stage", axis)
    S = -(-counts // N)
    bends = floats(dataset, "bend", "stage")
    if not (bends[0] < 1 and (np.diff(bends, append=0) <= 0).all()):
        raise ValueError("bend must fall from below 1 to 0")
    if g.shape[1] != len(inputs.varying) or S.max() > LANES or not (N % 2).all():
        raise ValueError("the lattices do not suit the inputs")
    shifts = split(floats(dataset, "shifts", "shift", axis), S, "shifts")
    return list(map(Stage, N.tolist(), g, shifts, counts.tolist(), bends.tolist()))


def _packed_blends(predictors: Sequence[Predictor], d: int) -> xr.Dataset:
    """A predictor for each output. If any is a blend, the members of all lie along `member`."""
    weights, members = zip(*(part for f in predictors for part in f.parts), strict=True)
    dataset = _packed_predictors(members, d)
    if len(members) == len(predictors):
        return dataset
    counts = [len(f.parts) for f in predictors]
    dataset = dataset.rename_dims(output="member")
    return dataset.assign(member_weight=("member", list(weights)), member_count=("output", counts))


def _blends(dataset: xr.Dataset, d: int) -> tuple[Predictor, ...]:
    """The inverse of `_packed_blends`."""
    members = _predictors(_as_outputs(dataset, "member"), d)
    if "member" not in dataset.dims:
        return tuple(members)
    counts = integers(dataset, "member_count", 1, len(members), "output")
    weights = split(floats(dataset, "member_weight", "member"), counts, "member_weight")
    if not all(abs(sum(blend) - 1) < 1e-9 for blend in weights):
        raise ValueError("member_weight does not sum to 1")
    blends = split(np.array(members), counts, "predictor")
    return tuple(map(Blend.of, map(list, blends), map(np.ndarray.tolist, weights)))


def _packed_predictors(predictors: Sequence[Predictor], d: int) -> xr.Dataset:
    """Predictors that are no blends. If they differ in kind, each kind has its own dimension."""
    kinds = [f.kind for f in predictors]
    dataset = xr.Dataset({"predictor": ("output", kinds)})
    transforms = np.array([astuple(f.transform) for f in predictors], float)
    for name, column in zip(_TRANSFORM, transforms.T, strict=True):
        dataset[name] = "output", column
    for kind in dict.fromkeys(kinds):
        pack = _packed_regimes if kind == Regimes.kind else stored_kinds()[kind].pack
        packed = xr.Dataset(pack([f for f in predictors if f.kind == kind], d))
        if len(set(kinds)) > 1:
            packed = packed.rename_dims(output=f"{kind}_output")
        dataset.update(packed)
    return dataset


def _predictors(dataset: xr.Dataset, d: int) -> list[Predictor]:
    """The inverse of `_packed_predictors`."""
    columns = (floats(dataset, name, "output").tolist() for name in _TRANSFORM)
    transforms = list(map(Transform, *columns))
    if not all(abs(transform.power) <= 2 for transform in transforms):
        raise ValueError("transform_power is out of range")
    kinds = dataset["predictor"].values
    predictors: dict[int, Predictor] = {}
    for kind in set(kinds.tolist()):
        checks.choice("predictor", kind, [*stored_kinds(), Regimes.kind])
        unpack = _regimes if kind == Regimes.kind else stored_kinds()[kind].unpack
        rows = np.flatnonzero(kinds == kind)
        of_kind = unpack(_as_outputs(dataset, f"{kind}_output"), d, [transforms[i] for i in rows])
        predictors |= zip(rows, of_kind, strict=True)
    return [predictors[i] for i in range(len(transforms))]


def _packed_regimes(regimes: Sequence[Any], d: int) -> Any:
    """The variables of regimes. The gate and the two sides of each are predictors with a prefix."""
    triples = [(f.gate, *(side.predictor for side in f.sides)) for f in regimes]
    inner = _packed_blends([f for triple in triples for f in triple], d)
    variables: Any = dict(inner.rename({name: f"{_INNER}{name}" for name in {*inner, *inner.dims}}))
    for name, dims in _SIDES.items():
        variables[f"side_{name}"] = dims, [[getattr(s, name) for s in f.sides] for f in regimes]
    return variables


def _regimes(dataset: Any, d: int, transforms: list[Transform]) -> Sequence[Predictor]:
    """The inverse of `_packed_regimes`."""
    inner = dataset[[name for name in dataset if name.startswith(_INNER)]]
    inner = inner.rename({name: name.removeprefix(_INNER) for name in {*inner, *inner.dims}})
    triples = np.array(_blends(inner, d)).reshape(len(transforms), 3)
    tables = [floats(dataset, f"side_{name}", *dims) for name, dims in _SIDES.items()]
    return [
        Regimes(transform, Gate(**vars(gate)), tuple(map(Side, sides, *parts)))
        for transform, (gate, *sides), *parts in zip(transforms, triples, *tables, strict=True)
    ]

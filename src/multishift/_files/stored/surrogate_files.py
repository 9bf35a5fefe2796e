"""Designs from inputs, and surrogates, as NetCDF files. The layout is in docs/storage.md."""

from dataclasses import astuple

import numpy as np
import xarray as xr

from ..._core import checks
from ..._core.files import PathLike
from ..._core.simd import LANES
from ..._core.types import Array
from ..._method.space.packing import pack_frequencies, unpack_frequencies
from ..._surrogates.designs.layout import MAX_RUNS, Layout, Stage
from ..._surrogates.learning.results import Results
from ..._surrogates.polynomial.expansion import Expansion
from ..._surrogates.polynomial.polynomials import COORDINATES, Polynomials
from ..._surrogates.polynomial.terms import LEVELS, MAX_ORDER, as_index_set, from_index_set
from ..._surrogates.predictors.transform import NAMES, Transform
from .input_files import pack_inputs, unpack_inputs
from .labels import Labels
from .netcdf import floats, write_dataset

KINDS = ("surrogate_design", "surrogate")
_TRANSFORM = ("transform_power", "transform_unit", "transform_low", "transform_high")


def save_layout(path: PathLike, layout: Layout) -> None:
    """Write a design from inputs."""
    write_dataset(path, "surrogate_design", _layout_dataset(layout))


def save_results(path: PathLike, results: Results, labels: Labels) -> None:
    """Write a surrogate, with its design and values."""
    dataset, expansions = _layout_dataset(results.layout), results.expansions
    d = len(results.layout.inputs.varying)
    terms = np.concatenate([f.terms for f in expansions])
    dataset = dataset.assign(pack_frequencies(as_index_set(terms, d)))
    dataset["term_count"] = "output", [len(f.terms) for f in expansions]
    dataset["coefficient"] = "frequency", np.concatenate([f.coefficients for f in expansions])
    transforms = np.array([astuple(f.transform) for f in expansions], dtype=float)
    for name, column in zip(_TRANSFORM, transforms.T, strict=True):
        dataset[name] = "output", column
    distinct = {id(p): p for f in expansions for p in f.basis}
    rows, families = {key: i for i, key in enumerate(distinct)}, list(distinct.values())
    dataset["family_index"] = (
        ("output", "axis"),
        [[rows[id(p)] for p in f.basis] for f in expansions],
    )
    dataset["coordinate"] = "family", np.array([p.coordinate for p in families], dtype=object)
    dataset["origin"] = "family", [p.origin for p in families]
    dataset["unit"] = "family", [p.unit for p in families]
    dataset["degree_count"] = "family", [len(p.recurrence) for p in families]
    dataset["recurrence"] = ("degree", "abc"), np.concatenate([p.recurrence for p in families])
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
    expansions = _expansions(dataset, len(layout.inputs.varying))
    outliers = "outlier" in dataset and _integers(dataset, "outlier", 0, 1, "run", "output") == 1
    scalar = bool(dataset.attrs["scalar"])
    return Results(layout, values, expansions, errors, left_out, scalar, outliers)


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


def _integers(dataset: xr.Dataset, name: str, low: int, high: int, *dims: str) -> Array:
    array = dataset[name].transpose(*dims).values
    if array.dtype.kind != "i" or not array.size or array.min() < low or array.max() > high:
        raise ValueError(f"{name} must hold whole numbers from {low} to {high}")
    return np.asarray(array, dtype=np.int64)


def _split(array: Array, counts: Array, name: str) -> list[Array]:
    if counts.sum() != len(array):
        raise ValueError(f"{name} has {len(array)} rows, not {counts.sum()}")
    return np.split(array, np.cumsum(counts)[:-1])


def _layout(dataset: xr.Dataset) -> Layout:
    inputs = unpack_inputs(dataset)
    N = _integers(dataset, "N", 3, MAX_RUNS, "stage")
    counts = _integers(dataset, "count", 1, MAX_RUNS, "stage")
    g = _integers(dataset, "g", 0, MAX_RUNS, "stage", "axis")
    S = -(-counts // N)
    bends = floats(dataset, "bend", "stage")
    if not ((bends >= 0) & (bends < 1)).all() or (np.diff(bends) > 0).any():
        raise ValueError("bend must fall from below 1 to 0")
    if g.shape[1] != len(inputs.varying) or S.max() > LANES or not (N % 2).all():
        raise ValueError("the lattices do not suit the inputs")
    shifts = _split(floats(dataset, "shifts", "shift", "axis"), S, "shifts")
    return Layout(inputs, tuple(map(Stage, N.tolist(), g, shifts, counts.tolist(), bends.tolist())))


def _expansions(dataset: xr.Dataset, d: int) -> tuple[Expansion, ...]:
    counts = _integers(dataset, "degree_count", 1, LEVELS - 1, "family")
    recurrences = floats(dataset, "recurrence", "degree", "abc")
    names = [checks.choice("coordinate", c, COORDINATES) for c in dataset["coordinate"].values]
    origins, units = (floats(dataset, name, "family").tolist() for name in ("origin", "unit"))
    families = list(
        map(Polynomials, names, origins, units, _split(recurrences, counts, "recurrence"))
    )
    chosen = _integers(dataset, "family_index", 0, len(families) - 1, "output", "axis")
    degrees = unpack_frequencies(dataset, d)
    sizes = _integers(dataset, "term_count", 1, len(degrees), "output")
    outputs = np.repeat(np.arange(len(sizes)), sizes)
    c = _split(floats(dataset, "coefficient", "frequency"), sizes, "coefficient")
    if (
        recurrences.shape[1] != 3
        or degrees.lengths.max() > MAX_ORDER
        or (degrees.values < 1).any()
        or (degrees.values > counts[chosen][outputs[degrees.owners], degrees.axes]).any()
    ):
        raise ValueError("the terms do not suit the polynomials")
    transforms = list(map(Transform, *(floats(dataset, n, "output").tolist() for n in _TRANSFORM)))
    if any(transform.power not in NAMES for transform in transforms):
        raise ValueError("transform_power is unknown")
    bases = [tuple(families[i] for i in row) for row in chosen]
    terms = _split(from_index_set(degrees), sizes, "the table of terms")
    return tuple(map(Expansion, bases, terms, c, transforms))

"""Series as NetCDF variables. The layout is in docs/storage.md."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.variables import floats, integers, split
from ..._method.space.packing import pack_frequencies, unpack_frequencies
from ..predictors.coordinates import COORDINATES
from ..predictors.transform import Transform
from .expansion import Expansion
from .polynomials import Polynomials
from .terms import LEVELS, MAX_ORDER, as_index_set, from_index_set


def pack(expansions: Sequence[Expansion], d: int) -> dict[str, Any]:
    """NetCDF variables for series. Polynomials that several series share are stored once."""
    families = list(dict.fromkeys(p for f in expansions for p in f.basis))
    rows = {p: i for i, p in enumerate(families)}
    return pack_frequencies(as_index_set(np.concatenate([f.terms for f in expansions]), d)) | {
        "term_count": ("output", [len(f.terms) for f in expansions]),
        "coefficient": ("frequency", np.concatenate([f.coefficients for f in expansions])),
        "family_index": (("output", "axis"), [[rows[p] for p in f.basis] for f in expansions]),
        "coordinate": ("family", np.array([p.coordinate for p in families], dtype=object)),
        "origin": ("family", [p.origin for p in families]),
        "unit": ("family", [p.unit for p in families]),
        "degree_count": ("family", [len(p.recurrence) for p in families]),
        "recurrence": (("degree", "abc"), np.concatenate([p.recurrence for p in families])),
    }


def unpack(dataset: Any, d: int, transforms: list[Transform]) -> list[Expansion]:
    """The inverse of `pack`. It checks what the kernels take on trust."""
    counts = integers(dataset, "degree_count", 1, LEVELS - 1, "family")
    recurrences = floats(dataset, "recurrence", "degree", "abc")
    names = [checks.choice("coordinate", c, COORDINATES) for c in dataset["coordinate"].values]
    origins, units = (floats(dataset, name, "family").tolist() for name in ("origin", "unit"))
    families = list(
        map(Polynomials, names, origins, units, split(recurrences, counts, "recurrence"))
    )
    chosen = integers(dataset, "family_index", 0, len(families) - 1, "output", "axis")
    degrees = unpack_frequencies(dataset, d)
    sizes = integers(dataset, "term_count", 1, len(degrees), "output")
    outputs = np.repeat(np.arange(len(sizes)), sizes)
    c = split(floats(dataset, "coefficient", "frequency"), sizes, "coefficient")
    if (
        recurrences.shape[1] != 3
        or degrees.lengths.max() > MAX_ORDER
        or (degrees.values < 1).any()
        or (degrees.values > counts[chosen][outputs[degrees.owners], degrees.axes]).any()
    ):
        raise ValueError("the terms do not suit the polynomials")
    bases = [tuple(families[i] for i in row) for row in chosen]
    terms = split(from_index_set(degrees), sizes, "the table of terms")
    return list(map(Expansion, transforms, bases, terms, c))

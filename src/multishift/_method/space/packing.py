"""Sets of frequencies as NetCDF variables."""

from typing import Any

import numpy as np

from .indices import IndexSet


def pack_frequencies(frequencies: IndexSet) -> dict[str, Any]:
    """Variables for a set of frequencies, as a ragged array of the CF conventions."""
    reach = frequencies.extent.max()
    return {
        "entry_count": (
            "frequency",
            frequencies.lengths.astype(np.int8),
            {"long_name": "nonzero entries of each frequency", "sample_dimension": "entry"},
        ),
        "entry_axis": (
            "entry",
            frequencies.axes.astype(np.min_scalar_type(-frequencies.d)),
            {"long_name": "variable of each nonzero entry, from 0"},
        ),
        "entry_value": (
            "entry",
            frequencies.values.astype(np.min_scalar_type(-reach - 1)),
            {"long_name": "value of each nonzero entry"},
        ),
    }


def unpack_frequencies(dataset: Any, d: int) -> IndexSet:
    """The inverse of `pack_frequencies`. Checks what the kernels take on trust."""
    lengths, axes, values = (dataset[f"entry_{part}"].values for part in ("count", "axis", "value"))
    if not (
        all(part.dtype.kind == "i" and part.ndim == 1 for part in (lengths, axes, values))
        and len(lengths)
        and 0 <= lengths.min() <= lengths.max() < 32
        and lengths.sum() == len(axes) == len(values)
        and np.all((axes >= 0) & (axes < d))
        and np.all((values != 0) & (values > -(2**26)) & (values < 2**26))
    ):
        raise ValueError("its frequencies are inconsistent")
    return IndexSet.from_rows(d, lengths, axes, values)

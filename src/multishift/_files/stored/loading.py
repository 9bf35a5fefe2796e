"""Open a stored design or fit, of any kind."""

import os

from ..._core.files import PathLike
from ..._method.planning.plan import Plan
from ..._outputs.outputs import Outputs
from ..._surrogates.designs.layout import Layout
from ..._surrogates.learning.results import Results
from .netcdf import read_dataset
from .output_files import unpack_outputs
from .storage import Stored, unpack_stored
from .surrogate_files import FILE_KINDS, unpack_surrogate


def read_stored(path: PathLike) -> tuple[Plan | Stored | Layout | Results, Outputs]:
    """The content of the file."""
    dataset = read_dataset(path, "design", "approximation", "coefficients", *FILE_KINDS)
    kind = dataset.attrs["multishift_kind"]
    if kind == "coefficients" and "gamma" not in dataset:
        raise ValueError(
            f"{path} is a stage of version 0.1.0, which holds only coefficients. Run its study "
            "again, and load the reconstruct.nc under experiments/."
        )
    try:
        stored = unpack_surrogate(dataset) if kind in FILE_KINDS else unpack_stored(dataset)
        if isinstance(stored, Plan | Layout):
            return stored, Outputs(())
        fit = stored if isinstance(stored, Results) else stored[0]
        return stored, unpack_outputs(dataset, fit.row)
    except (KeyError, ValueError, TypeError, IndexError) as error:
        raise ValueError(
            f"{os.fspath(path)} is incomplete or was altered ({error}). Write it again."
        ) from None

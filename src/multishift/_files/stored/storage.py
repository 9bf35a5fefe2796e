"""Write and read a design or a fit of any kind. The layout is in docs/storage.md."""

from ..._core.files import PathLike
from ..._method.planning.plan import Plan
from ..._surrogates.designs.layout import Layout
from ..._surrogates.models.learned import LearnedModel
from ..._surrogates.models.model import Model
from ..._surrogates.models.series import SeriesModel
from ..migrations import upgraded
from . import series_files, surrogate_files
from .netcdf import read_dataset, write_dataset

Stored = Plan | Layout | SeriesModel | LearnedModel

# For each type, its kind in a file and the function that makes its dataset.
_WRITERS = {
    Plan: ("design", series_files.pack_plan),
    SeriesModel: ("approximation", series_files.pack_series),
    Layout: ("surrogate_design", surrogate_files.pack_layout),
    LearnedModel: ("surrogate", surrogate_files.pack_model),
}
# Each raises KeyError, IndexError, TypeError or ValueError if its dataset was altered.
_READERS = {
    "design": series_files.unpack_plan,
    "approximation": series_files.unpack_series,
    "coefficients": series_files.unpack_first_replicate,
    "surrogate_design": surrogate_files.unpack_layout,
    "surrogate": surrogate_files.unpack_model,
}


def write_stored(path: PathLike, stored: Plan | Layout | Model) -> None:
    """Write a design or a fit."""
    kind, pack = _WRITERS[type(stored)]
    write_dataset(path, kind, pack(stored))  # type: ignore[operator]


def read_stored(path: PathLike) -> Stored:
    """The design or the fit in a file."""
    dataset = upgraded(read_dataset(path, *_READERS))
    try:
        return _READERS[dataset.attrs["multishift_kind"]](dataset)  # type: ignore[return-value]
    except (KeyError, ValueError, TypeError, IndexError) as error:
        raise ValueError(
            f"{path} is incomplete or was altered ({error}). Write it again."
        ) from None

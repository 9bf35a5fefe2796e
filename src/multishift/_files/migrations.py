"""What is kept only so that the files of earlier releases still open.

Opening a store imports this module, so it imports nothing heavy at its top.
"""

from typing import Any

# Before format 5 a study's store named its simulator's version thus: that in its folder's name.
VERSION_OF_ITS_FOLDER = "that of this folder"


def has_comparable_digests(header: dict[str, Any]) -> bool:
    """Whether a store's header identifies its simulator by digests that are made as they are today.

    Otherwise the user must vouch for its runs once. Raise the number when the digests change.
    """
    return bool(header["format_version"] >= 5)


# NetCDF files


def upgraded(dataset: Any) -> Any:
    """The dataset of a design or a fit of any format version, as today's readers expect it."""
    if dataset.attrs["multishift_kind"] == "coefficients" and "gamma" not in dataset:
        raise ValueError(
            "The file is a stage of version 0.1.0, which holds only coefficients. Run its study "
            "again, and load the reconstruct.nc under experiments/."
        )
    # Format 2 had only polynomials, and did not name their kind.
    if "transform_power" in dataset and "predictor" not in dataset and "output" in dataset.dims:
        dataset["predictor"] = "output", ["series"] * dataset.sizes["output"]
    return dataset

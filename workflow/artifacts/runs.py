"""The designs and the fits that pass between a surrogate's stages."""

from typing import Any

import multishift as ms


def load(path: str, output_names: list[str] | None = None) -> Any:
    """A design, or a fit whose outputs get these names if there are any."""
    try:
        loaded = ms.load(path)
    except (ValueError, FileNotFoundError) as error:
        cause = str(error).partition(" Copy it again")[0]
        raise ValueError(f"{cause} Delete {path} and run the same command again.") from None
    if not output_names or not isinstance(loaded, ms.Surrogate):
        return loaded
    try:
        return loaded.renamed(output_names)
    except ValueError as error:
        raise ValueError(f"{error} Correct output_names; no run is repeated.") from None

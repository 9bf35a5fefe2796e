"""The designs and the fits that pass between a surrogate's stages."""

from typing import Any

import multishift as ms
from multishift._outputs.outputs import Outputs, renamed


def load(path: str, output_names: list[str] | None = None) -> Any:
    """A design, or a fit whose outputs get these names if there are any."""
    try:
        loaded = ms.load(path)
    except (ValueError, FileNotFoundError) as error:
        cause = str(error).partition(" Copy it again")[0]
        raise ValueError(f"{cause} Delete {path} and run the same command again.") from None
    return _renamed(loaded, output_names) if output_names else loaded


def _renamed(fit: Any, names: list[str]) -> Any:
    outputs = fit._outputs
    count = len(outputs.given or fit._errors)
    if len(names) != count:
        raise ValueError(
            f"output_names has {len(names)} names, but the runs gave {count} outputs. Correct "
            "output_names; no run is repeated."
        )
    return fit._labelled(Outputs.of(outputs.row, renamed(outputs.given or names, names)))

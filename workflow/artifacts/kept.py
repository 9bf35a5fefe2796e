"""The kept values of a study's functions: a file in an edition for each set of points."""

import contextlib
import hashlib
import json
import os
from pathlib import Path

import numpy as np
import xarray as xr

from multishift._core.types import Array
from multishift._method.sampling.sampling import Nodes
from workflow.sources import Source

from .files import read
from .shelves import link


def file_name(nodes: Nodes, state: str = "") -> str:
    """The same exactly for the same points, and the same state of what the function reads."""
    parts = [nodes.N, nodes.tent], nodes.g, nodes.shifts, nodes.box.bounds
    content = b"".join(np.asarray(part, dtype="<f8").tobytes() for part in parts)
    return f"{hashlib.sha256(content + state.encode()).hexdigest()[:32]}.nc"


def adopt(study: Path, function: Source, nodes: Nodes, delta: Array, target: Path) -> None:
    """File at `target` what version 0.1.0 kept in stages/ for this function at these points."""
    point = f"d{len(nodes.g)}_N{nodes.N}_*"
    candidates = sorted(study.glob(f"stages/sample/{point}/delta_*.nc"), key=os.path.getmtime)
    for path in reversed(candidates if target.parent.name == "0" else []):
        with contextlib.suppress(ValueError, OSError), path.open("rb") as file:
            with xr.open_dataset(file, engine="h5netcdf") as old:  # without its values
                stages, same_delta = (
                    json.loads(old.attrs["parameters"]),
                    np.array_equal(old["delta"], delta),
                )
            asked = stages.pop("sample")
            if (
                same_delta
                and asked["function"] == {"name": function.name, "code": function.digest}
                and (asked["basis"] == "cosine") == nodes.tent
                and np.array_equal(asked["bounds"], nodes.box.bounds)
                and _had_shifts(study, point, stages, nodes, delta)
            ):
                link(path, target)
                return


def _had_shifts(
    study: Path, point: str, stages: dict[str, object], nodes: Nodes, delta: Array
) -> bool:
    """Those files do not hold their points, so every design with their parameters must agree."""
    paths = (p for rule in ("shifts", "baselines") for p in study.glob(f"stages/{rule}/{point}.nc"))
    designs = (read(path, "shifts") for path in paths)
    agree = [
        np.array_equal(design["g"], nodes.g)
        and np.array_equal(design["shifts"] + delta, nodes.shifts)
        for design in designs
        if json.loads(design.attrs["parameters"]) == stages
    ]
    return bool(agree) and all(agree)

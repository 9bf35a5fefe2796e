"""What is kept only so that the studies of earlier releases run on, and repeat no sample."""

import contextlib
import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from multishift.io import link_atomically
from workflow.sources import Source

_HOME = "{here}/"
_SCRIPT = re.compile(r"(?i)\.(?:py|ipynb|sh|bash|awk|pl|rb|r|m|jl|js|jar|lua|tcl|edp|ps1|bat)$")


def code_by_full_path(program: Any) -> list[str]:
    """The scripts that a `Program` names, also by a full path.

    A store from before format 5 is found only by a digest that includes these files.
    """
    words = [word.removeprefix(_HOME) for word in program.words]
    leading = next((i for i, word in enumerate(words) if re.search(r"^-|\{", word)), len(words))
    names = []
    for i, word in enumerate(program.words):
        homed = word.rpartition("=")[2].removeprefix(_HOME)
        name = homed if _HOME in word else program.named.get(i, "")
        path = program.folder / os.path.expanduser(name)
        is_code = i < leading or _SCRIPT.search(name) or os.access(path, os.X_OK)
        if is_code and os.path.isfile(path):
            names.append(name)
    return names


def adopt_samples(study: Path, function: Source, nodes: Any, delta: Any, target: Path) -> None:
    """File at `target` what version 0.1.0 kept in stages/ for a function at these `Nodes`."""
    point = f"d{len(nodes.g)}_N{nodes.N}_*"
    candidates = sorted(study.glob(f"stages/sample/{point}/delta_*.nc"), key=os.path.getmtime)
    for path in reversed(candidates if target.parent.name == "0" else []):
        with contextlib.suppress(ValueError, OSError):
            if _holds(path, point, function, nodes, delta):
                link_atomically(path, target)
                return


def _holds(path: Path, point: str, function: Source, nodes: Any, delta: Any) -> bool:
    """Whether a file of samples of 0.1.0 has this function's values at these nodes."""
    import xarray as xr  # Snakemake's own process imports this module, and has no use for xarray

    with xr.open_dataset(path, engine="h5netcdf") as old:  # without its values
        stages, old_delta = json.loads(old.attrs["parameters"]), old["delta"].values
    asked = stages.pop("sample")
    if not (
        np.array_equal(old_delta, delta)
        and asked["function"] == {"name": function.name, "code": function.digest}
        and (asked["basis"] == "cosine") == nodes.tent
        and np.array_equal(asked["bounds"], nodes.box.bounds)
    ):
        return False
    # The file does not hold its points, so every design with its parameters must agree.
    rules = path.parents[2] / "shifts", path.parents[2] / "baselines"
    files = (file for rule in rules for file in rule.glob(f"{point}.nc"))
    designs = (xr.load_dataset(file, engine="h5netcdf") for file in files)
    return {True} == {
        np.array_equal(design["g"], nodes.g)
        and np.array_equal(design["shifts"] + delta, nodes.shifts)
        for design in designs
        if json.loads(design.attrs["parameters"]) == stages
    }

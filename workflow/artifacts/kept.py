"""The kept values of a study's functions, which only `prune` deletes.

A file is values/<function>_<digest of its code>/<edition>/<digest of the points>.nc. The code of
multishift plays no part. To force sampling is to say that the function has changed in a way that
its code does not show, so that begins a new edition, and only the latest is ever reused.
"""

import contextlib
import hashlib
import json
import os
import shutil
from pathlib import Path

import numpy as np
import xarray as xr

from multishift._core.files import make_folder, partial_name, sync_path
from multishift._core.types import Array
from multishift._method.sampling.sampling import Nodes
from workflow.sources import Source

from .files import read


def shelf(study: Path, function: Source, top: str = "values") -> Path:
    """The folder of all editions of a function's values."""
    digest = hashlib.sha256(f"{function.name} {function.digest}".encode()).hexdigest()
    return study / top / f"{function.name.rpartition(':')[2][:50]}_{digest[:16]}"


def latest_edition(study: Path, function: Source, top: str = "values") -> Path:
    """The folder that values are taken from and added to. It need not exist."""
    folder = shelf(study, function, top)
    numbers = (int(path.name) for path in folder.glob("*") if path.name.isdecimal())
    return folder / str(max(numbers, default=0))


def begin_edition(study: Path, function: Source, top: str = "values") -> None:
    """Let none of the function's values so far be used again."""
    if (study / top).exists() or (study / "stages").exists():
        latest = latest_edition(study, function, top)
        latest.with_name(str(int(latest.name) + 1)).mkdir(parents=True, exist_ok=True)


def file_name(nodes: Nodes) -> str:
    """The same exactly for the same points."""
    parts = [nodes.N, nodes.tent], nodes.g, nodes.shifts, nodes.box.bounds
    content = b"".join(np.asarray(part, dtype="<f8").tobytes() for part in parts)
    return f"{hashlib.sha256(content).hexdigest()[:32]}.nc"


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


def link(path: Path, target: Path) -> None:
    """Give a file a second name, or else copy it."""
    make_folder(target.parent)
    partial = partial_name(target)
    try:
        os.link(path, partial)
    except OSError:
        shutil.copyfile(path, partial)
    sync_path(partial)
    partial.replace(target)
    sync_path(target.parent)

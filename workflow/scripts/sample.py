"""The function's values, in a folder with one file for each global shift Delta."""

import functools
import os
from pathlib import Path

import numpy as np
import xarray as xr

from multishift._core import random
from multishift._core.types import Array, Function
from multishift._sampling.sampling import Nodes, sample
from multishift._space.box import Box
from workflow.artifacts import kept
from workflow.artifacts.files import read, write
from workflow.worker.job import Job
from workflow.worker.loading import load_function


def run(job: Job) -> None:
    """Sample with Delta = 0 and with each random Delta. Kept values are linked, not made again."""
    design, params = read(job.input["shifts"], "shifts"), job.params
    source, d, folder = params["function"], params["d"], Path(job.output["samples"])
    function = functools.cache(lambda: load_function(source))
    box, tent = Box.of(params["bounds"], d), params["basis"] == "cosine"
    study = folder.parents[3]
    edition = kept.latest_edition(study, source)
    folder.mkdir(parents=True, exist_ok=True)
    deltas = [np.zeros(d), *random.uniform((params["replicates"], d), params["seed"])]
    for number, delta in enumerate(deltas):
        nodes = Nodes(params["N"], design["g"].values, design["shifts"].values + delta, tent, box)
        path, filed = folder / f"delta_{number}.nc", edition / kept.file_name(nodes)
        if not filed.exists():
            kept.adopt(study, source, nodes, delta, filed)
        if not filed.exists():
            dataset = _values(function(), nodes, delta, params["vectorized"])
            source.check()
            write(filed if job.keep_samples else path, "sample", dataset, job, design)
        if not path.exists():
            path.symlink_to(os.path.relpath(filed.resolve(), folder.resolve()))


def _values(f: Function, nodes: Nodes, delta: Array, vectorized: bool) -> xr.Dataset:
    values = np.concatenate(list(sample(f, nodes, vectorized)))
    if values.size != len(nodes):
        raise ValueError("A study's function must return one number for each point.")
    values = values.reshape(-1, nodes.N)
    dataset = xr.Dataset(
        {"values": (("shift", "point"), values.real), "delta": ("variable", delta)},
        attrs={"basis": "cosine" if nodes.tent else "fourier"},
    )
    if np.iscomplexobj(values):
        dataset["values_imag"] = ("shift", "point"), values.imag
    dataset["g"] = "variable", nodes.g
    dataset["shifts"] = ("shift", "variable"), nodes.shifts
    return dataset

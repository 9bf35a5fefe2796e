"""The function's values, in a folder with one file for each global shift Delta."""

import shutil
from pathlib import Path

import numpy as np
import xarray as xr

from multishift._core import random
from multishift._space.box import Box
from multishift._core.files import partial_name
from multishift._sampling.sampling import Nodes, sample
from workflow.artifacts.files import Inputs, Params, read, write
from workflow.worker.loading import load_function


def run(params: Params, inputs: Inputs, outputs: list[str]) -> None:
    """Sample with Delta = 0 and with each random Delta."""
    design = read(inputs["shifts"][0], "shifts")
    f, d = load_function(params["function"]), params["d"]
    box, tent = Box.of(params["bounds"], d), params["basis"] == "cosine"
    deltas = [np.zeros(d), *random.uniform((params["replicates"], d), params["seed"])]
    partial = partial_name(Path(outputs[0]))
    try:
        for number, delta in enumerate(deltas):
            nodes = Nodes(
                params["N"], design["g"].values, design["shifts"].values + delta, tent, box
            )
            values = np.concatenate(list(sample(f, nodes, params["vectorized"])))
            if values.size != len(nodes):
                raise ValueError("A study's function must return one number for each point.")
            values = values.reshape(-1, nodes.N)
            dataset = xr.Dataset(
                {"values": (("shift", "point"), values.real), "delta": ("variable", delta)},
                attrs={"basis": params["basis"], "files": len(deltas)},
            )
            if np.iscomplexobj(values):
                dataset["values_imag"] = ("shift", "point"), values.imag
            write(partial / f"delta_{number}.nc", "sample", dataset, params, design)
        partial.replace(outputs[0])
    finally:
        shutil.rmtree(partial, ignore_errors=True)

"""The generating vector."""

import xarray as xr

from multishift._lattice.cbc import cbc
from multishift._space.space import Space
from workflow.artifacts.files import Inputs, Params, write


def run(params: Params, inputs: Inputs, outputs: list[str]) -> None:
    """Run CBC."""
    space = Space(params["d"], params["alpha"], params["gamma"])
    dataset = xr.Dataset(
        {"g": ("variable", cbc(space, params["N"])), "gamma": ("variable", space.gamma)},
        attrs={"d": space.d, "N": params["N"], "alpha": space.alpha},
    )
    write(outputs[0], "cbc", dataset, params)

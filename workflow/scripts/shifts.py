"""Deterministic shift sets."""

from multishift._space.space import Space
from multishift._shifts.strategies import deterministic_shifts
from workflow.artifacts.files import Inputs, Params, read, write
from workflow.artifacts.datasets import read_fibers, shift_dataset


def run(params: Params, inputs: Inputs, outputs: list[str]) -> None:
    """Build and certify the shifts of each strategy."""
    source = read(inputs["frequencies"][0], "frequencies")
    space = Space(params["d"], source.attrs["alpha"], source["gamma"].values)
    fibers, names = read_fibers(source), params["strategies"]
    sets = deterministic_shifts(space, source.attrs["M"], fibers, params["t"], names)
    dataset = shift_dataset(fibers, dict(zip(names, sets, strict=True)))
    write(outputs[0], "shifts", dataset, params, source)

"""Random shift sets."""

from multishift._shifts.baselines import random_shifts
from workflow.artifacts.files import Inputs, Params, read, write
from workflow.artifacts.datasets import read_fibers, shift_dataset


def run(params: Params, inputs: Inputs, outputs: list[str]) -> None:
    """Draw and certify the shifts of each strategy."""
    source = read(inputs["frequencies"][0], "frequencies")
    fibers = read_fibers(source)
    sets = {s: random_shifts(fibers, s, params["t"], params["seed"]) for s in params["strategies"]}
    write(outputs[0], "shifts", shift_dataset(fibers, sets), params, source)

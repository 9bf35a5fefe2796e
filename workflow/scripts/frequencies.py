"""The hyperbolic cross and its fibers."""

import numpy as np

from multishift._frequencies.cross import hyperbolic_cross, threshold
from multishift._frequencies.fibers import group_fibers
from multishift._io.frequency_files import pack_frequencies
from multishift._space.space import Space
from workflow.artifacts.files import Inputs, Params, read, write


def run(params: Params, inputs: Inputs, outputs: list[str]) -> None:
    """Choose M, list the cross and sort it into fibers."""
    lattice = read(inputs["cbc"][0], "cbc")
    space = Space(params["d"], lattice.attrs["alpha"], lattice["gamma"].values)
    M = threshold(space, params["N"], params["M"])
    fibers = group_fibers(hyperbolic_cross(space, M), lattice["g"].values, params["N"])
    dataset = lattice.assign(
        **pack_frequencies(fibers.frequencies),
        fiber_length=("residue", fibers.lengths.astype(np.int16)),
        fiber_shape=("residue", fibers.shape),
        fiber_flipped=("residue", fibers.flipped.astype(np.int8)),
    ).assign_attrs(M=M, size=len(fibers.frequencies), R=fibers.R)
    write(outputs[0], "frequencies", dataset, params, lattice)

"""The generating vector."""

import numpy as np
import xarray as xr

from multishift import Space, cbc
from workflow.arrays import Array
from workflow.artifacts.files import write
from workflow.worker.job import Job

_found: dict[tuple[int, float], tuple[Array, Array]] = {}  # this worker's last weights and vector


def run(job: Job) -> None:
    """Run CBC."""
    space = Space(job.d, job.alpha, job.gamma)
    dataset = xr.Dataset(
        {"g": ("variable", _vector(space, job.N)), "gamma": ("variable", space.gamma)},
        attrs={"d": space.d, "N": job.N, "alpha": space.alpha},
    )
    write(job.output["cbc"], "cbc", dataset, job)


def _vector(space: Space, N: int) -> Array:
    """No component depends on a later weight, so a longer vector begins with this one."""
    gamma, g = _found.get((N, space.alpha), (np.empty(0), np.empty(0)))
    if not np.array_equal(gamma[: space.d], space.gamma):
        gamma, g = _found[N, space.alpha] = space.gamma, cbc(space, N)
    return g[: space.d]

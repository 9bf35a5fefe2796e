"""The generating vector."""

import xarray as xr

from multishift._method.lattice.cbc import cbc
from multishift._method.space.space import Space
from workflow.artifacts.files import write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Run CBC."""
    space = Space(job.params["d"], job.params["alpha"], job.params["gamma"])
    dataset = xr.Dataset(
        {"g": ("variable", cbc(space, job.params["N"])), "gamma": ("variable", space.gamma)},
        attrs={"d": space.d, "N": job.params["N"], "alpha": space.alpha},
    )
    write(job.output["cbc"], "cbc", dataset, job)

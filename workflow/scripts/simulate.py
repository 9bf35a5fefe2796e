"""Run a batch of a surrogate's points into the series that the pilot has chosen."""

import json
from pathlib import Path

from multishift.io import write_atomically
from workflow.artifacts import stores
from workflow.artifacts.runs import load
from workflow.worker.job import Job
from workflow.worker.simulating import session


def run(job: Job) -> None:
    """Leave a receipt that lists the batch's points, and those of them that failed."""
    params, design = job.params, load(job.input["design"])
    experiment = Path(job.input["pilot"]).parent
    runs = stores.runs_of(experiment)
    if not runs:
        raise ValueError(
            f"{runs.store} lacks the runs that were made. Put its files back, or delete "
            f"{experiment} and run the same command again."
        )
    with session(job, design.inputs, store=runs.store, series=runs.series) as batch:
        statuses = batch.run(
            design,
            first=params["before"],
            part=params["part"] - 1,
            parts=params["parts"],
            retries=params["retries"],
        )
    failed = [point for point in statuses if statuses[point] != "ok"]
    receipt = {"format_version": 1, "points": list(statuses), "failed": failed}
    write_atomically(job.output["receipt"], json.dumps(receipt).encode())

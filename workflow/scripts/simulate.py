"""Run a batch of a surrogate's points into the series that the pilot has chosen."""

from pathlib import Path

from workflow.artifacts import stores
from workflow.artifacts.records import write_record
from workflow.worker.job import Job
from workflow.worker.simulating import session


def run(job: Job) -> None:
    """Leave a receipt that lists the batch's points, and those of them that failed."""
    design = stores.load(job.input["design"])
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
            first=job.before,
            part=job.part - 1,
            parts=job.parts,
            retries=job.retries,
        )
    failed = [point for point in statuses if statuses[point] != "ok"]
    receipt = {"format_version": 1, "points": list(statuses), "failed": failed}
    write_record(Path(job.output["receipt"]), receipt)

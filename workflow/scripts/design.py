"""The points of one budget of a surrogate."""

from pathlib import Path

from workflow.artifacts import stores
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Extend the smaller design, along the stored one that has the most runs, or as a fit says."""
    path = Path(job.output["design"])
    if job.input["fit"]:
        start = stores.load(job.input["fit"][0], job.output_names)
    elif job.input["smaller"]:
        start = stores.load(*job.input["smaller"])
    else:
        start = stores.inputs_of(job)
    runs = stores.runs_of(path.parents[1])
    runs.design(start, job.budget, threshold=job.threshold).save(path)

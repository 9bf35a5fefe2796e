"""The points of one budget of a surrogate."""

from pathlib import Path

from workflow.artifacts import stores
from workflow.artifacts.runs import load
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Extend the smaller design, along the stored one that has the most runs, or as a fit says."""
    params, path = job.params, Path(job.output["design"])
    if job.input["fit"]:
        start = load(job.input["fit"][0], params["output_names"])
    else:
        start = load(*job.input["smaller"]) if job.input["smaller"] else stores.inputs_of(job)
    runs = stores.runs_of(path.parents[1])
    runs.design(start, params["budget"], threshold=params["threshold"]).save(path)

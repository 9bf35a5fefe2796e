"""The surrogate of one budget."""

from pathlib import Path

from workflow.artifacts.stores import finished_runs, load
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Write the fit, which `multishift.load` opens."""
    design, path = load(job.input["design"]), Path(job.output["fit"])
    values = finished_runs(path.parents[1], design).values(design)
    design.fit(
        values,
        progress=False,
        keep_outliers=job.keep_outliers,
        model=job.model,
        transform=job.transform,
    ).save(path)

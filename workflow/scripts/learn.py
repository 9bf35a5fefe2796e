"""The surrogate of one budget."""

from pathlib import Path

from workflow.artifacts.runs import load
from workflow.artifacts.stores import finished_runs
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Write the fit, which `multishift.load` opens."""
    design, path = load(job.input["design"]), Path(job.output["fit"])
    values = finished_runs(path.parents[1], design).values(design)
    options = {key: job.params[key] for key in ("keep_outliers", "model", "transform")}
    design.fit(values, progress=False, **options).save(path)

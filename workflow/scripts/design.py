"""The points of one budget of a surrogate."""

from pathlib import Path

from multishift._api.adaptive import chosen
from multishift._files.stored.surrogate_files import save_layout
from multishift._running.designs import continued, stored_part
from multishift._surrogates.designs.layout import Layout, checked_budget
from workflow.artifacts import stores
from workflow.artifacts.runs import read_fit, read_layout
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Extend the smaller design, along the stored one that has the most runs, or as a fit says."""
    path, inputs = Path(job.output["design"]), stores.inputs_of(job)
    start = read_layout(*job.input["smaller"]) if job.input["smaller"] else Layout(inputs)
    series = stores.opened(path.parents[1]).series
    budget = checked_budget(job.params["budget"], inputs)
    if job.input["fit"] and len(start := stored_part(series, start, budget)) < budget:
        results, labels = read_fit(job.input["fit"][0], job.params["output_names"])
        count, threshold = budget - len(start), job.params["threshold"]
        start = start.with_points(chosen(results, start.points, count, labels, threshold))
    save_layout(path, continued(series, start, budget))

"""The points of one budget of a surrogate."""

from pathlib import Path

from multishift._files.stored.surrogate_files import save_layout
from multishift._running.designs import continued
from multishift._surrogates.designs.layout import Layout, checked_budget
from workflow.artifacts import stores
from workflow.artifacts.runs import read_layout
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Extend the smaller design, along the stored one that has the most runs."""
    path, inputs = Path(job.output["design"]), stores.inputs_of(job)
    start = read_layout(*job.input["smaller"]) if job.input["smaller"] else Layout(inputs)
    series = stores.opened(path.parents[3], job.params["function"], inputs).series
    save_layout(path, continued(series, start, checked_budget(job.params["budget"], inputs)))

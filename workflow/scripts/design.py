"""The points of one budget of a surrogate."""

from pathlib import Path

from multishift._files.stored.labels import Labels
from multishift._files.stored.surrogate_files import save_layout, unpack_surrogate
from multishift._running.designs import continued, stored_part
from multishift._surrogates.designs.layout import Layout, checked_budget
from multishift._surrogates.learning.choice import chosen_points
from multishift._surrogates.learning.results import Results
from workflow.artifacts import stores
from workflow.artifacts.files import read
from workflow.artifacts.runs import read_layout
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Extend the smaller design, along the stored one that has the most runs, or as a fit says."""
    path, inputs = Path(job.output["design"]), stores.inputs_of(job)
    start = read_layout(*job.input["smaller"]) if job.input["smaller"] else Layout(inputs)
    series = stores.opened(path.parents[3], job.params["function"], inputs).series
    budget = checked_budget(job.params["budget"], inputs)
    if job.input["fit"] and len(start := stored_part(series, start, budget)) < budget:
        dataset = read(job.input["fit"][0], "surrogate")
        results = unpack_surrogate(dataset)
        assert isinstance(results, Results)
        groups = Labels.unpack(dataset).groups(len(results.errors))
        start = start.with_points(chosen_points(results, start.points, budget - len(start), groups))
    save_layout(path, continued(series, start, budget))

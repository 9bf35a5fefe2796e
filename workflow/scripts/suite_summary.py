"""Every trial of the suite in one dataset."""

import json
from pathlib import Path

from workflow.artifacts.files import run_dataset, write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """The note names the peers that were left out."""
    rows = [json.loads(Path(path).read_bytes()) for path in job.input["trials"]]
    dataset = run_dataset(rows, name="comparison_suite", kind="suite", note=job.note)
    for key in "error_estimate", "coverage":  # JSON has null for NaN
        dataset[key] = dataset[key].astype(float)
    write(job.output["summary"], "summary", dataset, job)

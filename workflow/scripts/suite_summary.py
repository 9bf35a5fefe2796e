"""Every trial of the suite in one dataset."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from workflow.artifacts.files import write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """The note names the peers that were left out."""
    rows = [json.loads(Path(path).read_bytes()) for path in job.input["trials"]]
    columns = {key: ("run", np.array([row[key] for row in rows])) for key in rows[0]}
    for key in "error_estimate", "coverage":
        columns[key] = "run", np.array([row[key] for row in rows], float)
    attrs = {"name": "comparison_suite", "kind": "suite", "note": job.params["note"]}
    write(job.output["summary"], "summary", xr.Dataset(columns, attrs=attrs), job)

"""A surrogate's probabilities beyond thresholds, and its quantiles."""

import warnings

import pandas as pd

from multishift._files.writing import frame_columns, write_columns
from workflow.artifacts.runs import load
from workflow.worker.job import Job


def run(job: Job) -> None:
    """The column `note` has the warnings, in its first row and one a line."""
    fit = load(job.input["fit"])
    asked = (job.params[key] for key in ("below", "above", "quantiles"))
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as notes:
        table = pd.DataFrame(fit._tail_rows(*asked))
    table["note"] = ""
    found = (str(each.message) for each in notes if each.category is UserWarning)
    table.loc[0, "note"] = "\n".join(dict.fromkeys(found))
    write_columns(job.output["csv"], frame_columns(table))

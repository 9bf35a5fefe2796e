"""A surrogate's probabilities beyond thresholds, and its quantiles."""

import warnings

from multishift.io import write_table
from workflow.artifacts.runs import load
from workflow.worker.job import Job


def run(job: Job) -> None:
    """The column `note` has the warnings, in its first row and one a line."""
    fit, params = load(job.input["fit"]), job.params
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        table = fit.tails(below=params["below"], above=params["above"], q=params["quantiles"])
    notes = (str(warning.message) for warning in caught if warning.category is UserWarning)
    table["note"] = ""
    table.loc[0, "note"] = "\n".join(dict.fromkeys(notes))
    write_table(job.output["csv"], table)

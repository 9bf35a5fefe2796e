"""A surrogate's probabilities beyond thresholds, and its quantiles."""

import warnings

from multishift.io import write_table
from workflow.artifacts.stores import load
from workflow.worker.job import Job


def run(job: Job) -> None:
    """The column `note` has the warnings, in its first row and one a line."""
    fit = load(job.input["fit"])
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        table = fit.tails(below=job.below, above=job.above, q=job.quantiles)
    notes = (str(warning.message) for warning in caught if warning.category is UserWarning)
    table["note"] = ""
    table.loc[0, "note"] = "\n".join(dict.fromkeys(notes))
    write_table(job.output["csv"], table)

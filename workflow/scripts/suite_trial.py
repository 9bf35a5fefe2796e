"""One method on one function of the suite, at one budget.

The result is JSON, since multishift's NetCDF writer would tie the peers' jobs to its code.
"""

from pathlib import Path

from pydantic_core import to_json

from workflow.suite.case import Case
from workflow.suite.trial import attempt, best
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Try each of the method's settings, and record the best."""
    case = Case(**job.model, test_points=job.test_points)
    settings = getattr(job.module.module(), job.method)(case, job.budget)
    trial = best(attempt(case, setting) for setting in settings)
    row = {"case": job.case, "group": case.group, "d": case.d}
    row |= {"budget": job.budget, "method": job.method} | trial._asdict()
    Path(job.output["trial"]).write_bytes(to_json(row, indent=1, inf_nan_mode="null"))

"""One method on one function of the suite, at one budget.

The result is JSON, since multishift's NetCDF writer would tie the peers' jobs to its code.
"""

import importlib
import json
import math
from pathlib import Path

from workflow.suite.case import Case
from workflow.suite.trial import attempt, best
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Try each of the method's settings, and record the best."""
    params = job.params
    module = importlib.import_module(f"workflow.suite.{Path(params['module'].name).stem}")
    case = Case(**params["model"], test_points=params["test_points"])
    settings = getattr(module, params["method"])(case, params["budget"])
    trial = best(attempt(case, setting) for setting in settings)
    row = {"case": params["case"], "group": case.group, "d": case.d}
    row |= {key: params[key] for key in ("budget", "method")} | trial._asdict()
    row |= {key: None for key in ("error_estimate", "coverage") if math.isnan(row[key])}  # for JSON
    Path(job.output["trial"]).write_text(json.dumps(row, indent=1))

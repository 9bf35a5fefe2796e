"""Run a batch of a surrogate's points into the study's store, or as the pilot until one works."""

import json
import math
from pathlib import Path

from multishift._core.files import write_atomically
from multishift._core.types import Function
from multishift._running.ledger import Ledger
from multishift._running.options import Options
from multishift._running.program import Program
from multishift._running.runner import Runner, spread
from workflow.artifacts import stores
from workflow.artifacts.runs import read_layout
from workflow.worker.job import Job
from workflow.worker.loading import Elsewhere
from workflow.worker.watching import watch


def run(job: Job) -> None:
    """The receipt lists the batch's points, and those of them that failed."""
    params, source, pilot = job.params, job.params["function"], "part" not in job.params
    layout, study = read_layout(job.input["design"]), Path(job.input["design"]).parents[3]
    points = spread(params.get("before", 0), len(layout))
    points = points if pilot else points[params["part"] - 1 :: params["parts"]]
    program, retries = params["program"], params.get("retries", 0)
    f: Function = Program(**program, folder=source.place) if program else Elsewhere(source)
    vectorized = params["vectorized"] and not program
    options = Options(
        store=stores.place(study, source),
        workers=1,
        timeout=job.cost["timeout"],
        if_changed="rerun",
        batch=job.cost["batch"] if vectorized else None,
    )
    check = watch(source)
    with Runner(f, layout.inputs, options, vectorized, True, stores.KNOWN_AS, check) as runner:
        for _ in range(1 + retries):
            ledger = runner.run(layout, points, lambda tries: tries <= retries, pilot)
        if not pilot:
            ledger = runner.run(layout, _cut_short(ledger, points, params["timeout"]), bool)
    done = sorted(point for point in points if point in ledger.best)
    failed = [point for point in done if not ledger.succeeded(point)]
    receipt = {"format_version": 1, "points": done, "failed": failed}
    write_atomically(job.output["receipt"], json.dumps(receipt).encode())


def _cut_short(ledger: Ledger, points: list[int], timeout: float | None) -> list[int]:
    """Those that were ended by a shorter limit than today's."""
    ended = {r.at: r.outcome.seconds for r in ledger.failures() if r.outcome.status == "timeout"}
    return [point for point in points if ended.get(point, math.inf) < (timeout or math.inf)]

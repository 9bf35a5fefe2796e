"""Run a batch of a surrogate's points into the series that the pilot has chosen."""

import json
import math
from pathlib import Path

from multishift._core.files import write_atomically
from multishift._running.ledger import Ledger
from multishift._running.options import Options
from multishift._running.runner import spread
from workflow.artifacts import stores
from workflow.artifacts.runs import read_layout
from workflow.worker.job import Job
from workflow.worker.simulating import runner_of, simulator_of


def run(job: Job) -> None:
    """The receipt lists the batch's points, and those of them that failed."""
    params, layout = job.params, read_layout(job.input["design"])
    experiment, retries = Path(job.input["pilot"]).parent, params["retries"]
    points = spread(params["before"], len(layout))[params["part"] - 1 :: params["parts"]]
    chosen = stores.receipt_of(experiment)
    options = Options(store=experiment.parents[1] / chosen["store"])
    if not stores.opened(experiment).series.headers:
        raise ValueError(
            f"{options.store} lacks the runs that were made. Put its files back, or delete "
            f"{experiment} and run the same command again."
        )
    with runner_of(job, layout.inputs, options, simulator_of(job), chosen["series"]) as runner:
        for _ in range(1 + retries):
            ledger = runner.run(layout, points, lambda tries: tries <= retries)
        ledger = runner.run(layout, _cut_short(ledger, points, params["timeout"]), bool)
    done = sorted(point for point in points if point in ledger.best)
    failed = [point for point in done if not ledger.succeeded(point)]
    receipt = {"format_version": 1, "points": done, "failed": failed}
    write_atomically(job.output["receipt"], json.dumps(receipt).encode())


def _cut_short(ledger: Ledger, points: list[int], timeout: float | None) -> list[int]:
    """Those that were ended by a shorter limit than today's."""
    ended = {r.at: r.outcome.seconds for r in ledger.failures() if r.outcome.status == "timeout"}
    return [point for point in points if ended.get(point, math.inf) < (timeout or math.inf)]

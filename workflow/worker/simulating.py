"""How the pilot and the batches run a study's simulator."""

import contextlib
from dataclasses import replace

from multishift._core.types import Function
from multishift._running.options import Options
from multishift._running.program import Program
from multishift._running.runner import Runner
from multishift._running.simulator import Simulator
from multishift._surrogates.inputs.inputs import Inputs

from .job import Job
from .loading import Elsewhere
from .watching import watch


def simulator_of(job: Job) -> Simulator:
    """The program, or a stand-in for the function, which this process need not import."""
    home = job.params["function"].home
    with contextlib.chdir(home):
        return Simulator(_callable(job), (), home)


def runner_of(
    job: Job, inputs: Inputs, options: Options, simulator: Simulator, series: str | None = None
) -> Runner:
    """With one worker, the job's limits, and a check that no file of the simulator is edited."""
    vectorized = job.params["vectorized"] and not job.params["program"]
    batch = job.cost["batch"] if vectorized else None
    options = replace(options, workers=1, timeout=job.cost["timeout"], batch=batch)
    check = watch(job.params["function"])
    return Runner(_callable(job), inputs, options, vectorized, True, simulator, series, check)


def _callable(job: Job) -> Function:
    source, program = job.params["function"], job.params["program"]
    return Program(**program, folder=source.home) if program else Elsewhere(source)

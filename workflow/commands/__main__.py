"""Snakemake's command line, less the work that a local run does not need. No option lifts it."""

import gc
import sys
from typing import Any

gc.set_threshold(1_000_000)  # imports and the graph of jobs make many objects, and little garbage


def main() -> bool:
    """Whether the run succeeded."""
    from snakemake import common

    _remember_signatures(common)  # before other modules take the function from there
    from snakemake.cli import args_to_api, parse_args
    from snakemake.scheduling.job_scheduler import JobScheduler
    from snakemake.workflow import Workflow

    parser, arguments = parse_args(None)
    if arguments.executor in (None, "local"):
        # With a limit on the rate of jobs, each that finishes starts one more timer, which makes
        # the scheduler look at all waiting jobs every second. That soon fills a core.
        if not any(word.startswith("--max-jobs-per") for word in sys.argv):
            arguments.max_jobs_per_timespan = None
        # A dry run would form and print the groups of a cluster, which a local run ignores.
        Workflow.non_local_exec_or_dryrun = Workflow.non_local_exec
        JobScheduler.update_input_sizes = _measure_new_inputs
    return bool(args_to_api(arguments, parser))


async def _measure_new_inputs(self: Any, jobs: Any) -> None:
    """Snakemake looks at the inputs of all waiting jobs again whenever one job ends."""
    for path in {path for job in jobs for path in job.input if path not in self._input_sizes}:
        self._input_sizes[path] = await path.size() if await path.exists() else None


def _remember_signatures(common: Any) -> None:
    """Snakemake inspects each function of a rule anew for every job."""
    inspect, known = common.get_function_params, {}

    def params(function: Any) -> Any:
        key = getattr(function, "__func__", function)
        if key not in known:
            known[key] = inspect(function)
        return known[key]

    common.get_function_params = params


try:
    status = 0 if main() else 1
except Exception as error:
    from snakemake.exceptions import print_exception

    print_exception(error)
    status = 1
gc.freeze()  # or the collector would walk through it all once more
sys.exit(status)

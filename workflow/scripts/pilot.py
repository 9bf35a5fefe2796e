"""Find the stored runs that are the simulator's, and run points until one works."""

import contextlib
from pathlib import Path

from multishift._running.reads import Surroundings
from multishift._running.simulator import Simulator
from multishift._running.watching import Watch
from multishift._surrogates.designs.layout import Layout, checked_budget
from workflow.artifacts import stores
from workflow.worker.job import Job
from workflow.worker.loading import imported
from workflow.worker.simulating import runner_of, simulator_of


def run(job: Job) -> None:
    """The receipt names the store and the series. The rule `design` finds the points there."""
    source, inputs = job.params["function"], stores.inputs_of(job)
    experiment = Path(job.output["receipt"]).parent
    importing = Watch(Surroundings(source.home, source.home))
    if job.params["program"]:
        simulator = simulator_of(job)
    else:
        with contextlib.chdir(source.home):
            with importing:
                function = imported(source)[0]
            simulator = Simulator(function, job.params["depends"], source.home)
            simulator.sees_names = False
            _ = simulator.parts  # here, since that imports the modules that it would
    options = stores.find(experiment.parents[1], source, simulator, inputs)
    with runner_of(job, inputs, options, simulator) as runner:
        layout = runner.design(Layout(inputs), checked_budget(job.params["budget"], inputs))
        runner.run(layout, until_success=True)
    stores.write_receipt(experiment, runner.store, importing.reads())

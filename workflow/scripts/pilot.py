"""Find the stored runs that are the simulator's, and run points until one works."""

import contextlib

from multishift.watching import Watch
from workflow.artifacts import shelves, stores
from workflow.worker.job import Job
from workflow.worker.loading import imported
from workflow.worker.simulating import session


def run(job: Job) -> None:
    """Leave a receipt that names the store and the series, where `design` finds the points."""
    source, experiment = job.function, stores.experiment_of(job)
    store = shelves.latest_edition(experiment.parents[1].absolute(), source, stores.TOP)
    importing, function = Watch(source.home), None
    if not job.program:
        with contextlib.chdir(source.home), importing:
            function, _ = imported(source)
    with session(
        job,
        stores.inputs_of(job),
        function,
        store=store,
        # An edit that is no change leaves the runs in the store of an earlier version of the files.
        other_stores=shelves.of_the_same_name(store),
        version=source.digest,
        if_changed="rerun",
        depends=job.depends if function else (),
        names_count=not function,
    ) as pilot:
        pilot.run(pilot.runs.design(pilot.inputs, job.budget), until_success=True)
    stores.write_receipt(experiment, pilot.runs, importing.reads())

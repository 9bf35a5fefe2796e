"""Deterministic shift sets."""

from multishift._method.shifts.strategies import deterministic_shifts
from workflow.artifacts.datasets import read_fibers, read_space, shift_dataset
from workflow.artifacts.files import read, write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Build and certify the shifts of each strategy."""
    source = read(job.input["frequencies"], "frequencies")
    space, fibers = read_space(source), read_fibers(source)
    sets = deterministic_shifts(space, source.attrs["M"], fibers, job.t, job.strategies)
    write(job.output["shifts"], "shifts", shift_dataset(fibers, job.strategies, sets), job, source)

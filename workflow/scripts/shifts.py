"""Deterministic shift sets."""

from multishift._method.shifts.strategies import deterministic_shifts
from workflow.artifacts.datasets import read_fibers, read_space, shift_dataset
from workflow.artifacts.files import read, write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Build and certify the shifts of each strategy."""
    source = read(job.input["frequencies"], "frequencies")
    space = read_space(source)
    fibers, names = read_fibers(source), job.params["strategies"]
    sets = deterministic_shifts(space, source.attrs["M"], fibers, job.params["t"], names)
    dataset = shift_dataset(fibers, dict(zip(names, sets, strict=True)))
    write(job.output["shifts"], "shifts", dataset, job, source)

"""Random shift sets."""

from multishift._method.shifts.baselines import random_shifts
from workflow.artifacts.datasets import read_fibers, shift_dataset
from workflow.artifacts.files import read, write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Draw and certify the shifts of each strategy."""
    source = read(job.input["frequencies"], "frequencies")
    fibers = read_fibers(source)
    sets = [random_shifts(fibers, strategy, job.t, job.seed) for strategy in job.strategies]
    write(job.output["shifts"], "shifts", shift_dataset(fibers, job.strategies, sets), job, source)

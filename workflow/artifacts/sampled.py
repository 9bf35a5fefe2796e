"""A function's values on lattices, in a job's folder `samples`."""

import functools
import os
from pathlib import Path

import numpy as np
import xarray as xr

from multishift._core.types import Array, Function
from multishift._method.sampling.sampling import Nodes, sample
from workflow.sources import Source
from workflow.worker.job import Job
from workflow.worker.loading import load_function
from workflow.worker.watching import watch

from . import kept, shelves
from .files import write


class Sampled:
    """Kept values are linked, not made again."""

    def __init__(self, job: Job, source: Source) -> None:
        self._job, self._source, self._folder = job, source, Path(job.output["samples"])
        self._study = self._folder.parents[3]
        self._edition = shelves.latest_edition(self._study, source)
        self._function = functools.cache(lambda: load_function(source))
        self._check = watch(source)
        self._folder.mkdir(parents=True, exist_ok=True)

    def provide(self, name: str, nodes: Nodes, delta: Array, *upstream: xr.Dataset) -> None:
        """Make the file of this name."""
        job, path, filed = self._job, self._folder / name, self._edition / kept.file_name(nodes)
        if not filed.exists():
            kept.adopt(self._study, self._source, nodes, delta, filed)
        if not filed.exists():
            dataset = _values(self._function(), nodes, delta, job.params["vectorized"])
            self._check()
            keep = job.keep_samples
            write(filed if keep else path, "sample", dataset, job, *upstream, durable=keep)
        if not path.exists():
            path.symlink_to(os.path.relpath(filed.resolve(), self._folder.resolve()))


def _values(f: Function, nodes: Nodes, delta: Array, vectorized: bool) -> xr.Dataset:
    values = np.concatenate(list(sample(f, nodes, vectorized)))
    if values.size != len(nodes):
        raise ValueError("A study's function must return one number for each point.")
    values = values.reshape(-1, nodes.N)
    dataset = xr.Dataset(
        {"values": (("shift", "point"), values.real), "delta": ("variable", delta)},
        attrs={"basis": "cosine" if nodes.tent else "fourier"},
    )
    if np.iscomplexobj(values):
        dataset["values_imag"] = ("shift", "point"), values.imag
    dataset["g"] = "variable", nodes.g
    dataset["shifts"] = ("shift", "variable"), nodes.shifts
    return dataset

"""A function's values on lattices, in a job's folder `samples`."""

import functools
import os
from pathlib import Path

import numpy as np
import xarray as xr

from multishift._core import disk
from multishift._core.types import Array
from multishift._method.sampling.sampling import Nodes, sample
from workflow.sources import Source
from workflow.worker.job import Job
from workflow.worker.loading import load_function
from workflow.worker.watching import watch

from . import kept, shelves
from .files import opened_to_write

_BLOCK = 2**18  # values that are written at a time, or else one shift's
_DIMS = "shift", "point"


class Sampled:
    """Kept values are linked, not made again. Others stream to the disk as they are computed."""

    def __init__(self, job: Job, source: Source) -> None:
        self._job, self._source, self._folder = job, source, Path(job.output["samples"])
        self._study = self._folder.parents[3]
        self._edition = shelves.latest_edition(self._study, source)
        self._function = functools.cache(lambda: load_function(source))
        self._check = watch(source)
        self._folder.mkdir(parents=True, exist_ok=True)

    def require_room(self, wanted: list[Nodes]) -> None:
        """Refuse to begin what the disk cannot hold."""
        new = (nodes for nodes in wanted if not self._filed(nodes).exists())
        cure = "Free some space, lower N or replicates, or name another disk with --directory."
        disk.require(8 * sum(map(len, new)), self._folder, f"Cannot write {self._folder}: it", cure)

    def provide(self, name: str, nodes: Nodes, delta: Array, *upstream: xr.Dataset) -> None:
        """Make the file of this name."""
        path, filed = self._folder / name, self._filed(nodes)
        if not filed.exists():
            kept.adopt(self._study, self._source, nodes, delta, filed)
        if not filed.exists():
            self._write(filed if self._job.keep_samples else path, nodes, delta, upstream)
        if not path.exists():
            path.symlink_to(os.path.relpath(filed.resolve(), self._folder.resolve()))

    def _filed(self, nodes: Nodes) -> Path:
        return self._edition / kept.file_name(nodes)

    def _write(
        self, path: Path, nodes: Nodes, delta: Array, upstream: tuple[xr.Dataset, ...]
    ) -> None:
        job, first, step = self._job, 0, max(1, _BLOCK // nodes.N)
        variables = {
            "delta": ("variable", delta),
            "g": ("variable", nodes.g),
            "shifts": (("shift", "variable"), nodes.shifts),
        }
        dataset = xr.Dataset(variables, attrs={"basis": "cosine" if nodes.tent else "fourier"})
        blocks = sample(self._function(), nodes, job.params["vectorized"], shifts=step)
        with opened_to_write(
            path, "sample", dataset, job, *upstream, durable=job.keep_samples, point=nodes.N
        ) as file:
            for block in blocks:
                if block.size != len(block) * nodes.N:
                    raise ValueError("A study's function must return one number for each point.")
                rows = block.reshape(-1, nodes.N)
                file.put("values", _DIMS, first, rows.real)
                if np.iscomplexobj(rows):
                    file.put("values_imag", _DIMS, first, rows.imag)
                first += len(rows)
            self._check()

"""A function's values on lattices, in a job's folder `samples`."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from multishift._core import disk
from multishift._core.types import Array
from multishift._method.sampling.sampling import Nodes, sample
from multishift._running.reads import Reads
from workflow.sources import Source
from workflow.worker.job import Job
from workflow.worker.reading import Watched
from workflow.worker.watching import watch

from . import kept, reads, shelves
from .files import opened_to_write

_BLOCK = 2**18  # values that are written at a time, or else one shift's
_DIMS = "shift", "point"


class Sampled:
    """Kept values are linked, not made again. Others stream to the disk as they are computed."""

    def __init__(self, job: Job) -> None:
        self._job, self._folder = job, Path(job.output["samples"])
        self._study, self._reads = self._folder.parents[3], Reads()
        functions = list(filter(None, map(job.params.get, ("function", "solution"))))
        self._checks = list(map(watch, functions))
        self._watched = Watched(functions[0].home)
        self._folder.mkdir(parents=True, exist_ok=True)
        reads.record(job, {})

    def require_room(self, source: Source, wanted: list[Nodes]) -> None:
        """Refuse to begin what the disk cannot hold."""
        new = (nodes for nodes in wanted if self._kept_state(source, nodes) is None)
        cure = "Free some space, lower N or replicates, or name another disk with --directory."
        disk.require(8 * sum(map(len, new)), self._folder, f"Cannot write {self._folder}: it", cure)

    def provide(
        self, source: Source, name: str, nodes: Nodes, delta: Array, *upstream: xr.Dataset
    ) -> None:
        """Make the file of this name."""
        path = self._folder / name
        if self._kept_state(source, nodes) is None:
            kept.adopt(self._study, source, nodes, delta, self._filed(source, nodes, {}))
        if (state := self._kept_state(source, nodes)) is None:
            self._write(source, path, nodes, delta, upstream)
            state = reads.add_state(self._study, source, self._watched.reads())
            if self._job.keep_samples:
                shelves.link(path, self._filed(source, nodes, state))
                path.unlink()
        if not path.exists():
            filed = self._filed(source, nodes, state).resolve()
            path.symlink_to(os.path.relpath(filed, self._folder.resolve()))
        if state.keys() - self._reads.keys():
            self._reads = state | self._reads
            reads.record(self._job, self._reads)

    def _kept_state(self, source: Source, nodes: Nodes) -> Reads | None:
        """What the function read for the kept values that hold now, or None if there are none."""
        states = reads.states(self._study, source)
        return next((each for each in states if self._filed(source, nodes, each).exists()), None)

    def _filed(self, source: Source, nodes: Nodes, state: Reads) -> Path:
        return shelves.latest_edition(self._study, source) / kept.file_name(nodes, reads.tag(state))

    def _write(
        self,
        source: Source,
        path: Path,
        nodes: Nodes,
        delta: Array,
        upstream: tuple[xr.Dataset, ...],
    ) -> None:
        job, first, step = self._job, 0, max(1, _BLOCK // nodes.N)
        variables = {
            "delta": ("variable", delta),
            "g": ("variable", nodes.g),
            "shifts": (("shift", "variable"), nodes.shifts),
        }
        dataset = xr.Dataset(variables, attrs={"basis": "cosine" if nodes.tent else "fourier"})
        function = self._watched.function(source)
        blocks = sample(function, nodes, job.params["vectorized"], shifts=step)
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
            for check in self._checks:
                check()

"""A function's values on lattices, in a job's folder `samples`."""

import contextlib
import hashlib
import os
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from multishift._method.sampling.sampling import Nodes, sample
from multishift.io import link_atomically
from multishift.watching import Watch
from workflow.arrays import Array, Function
from workflow.sources import Source
from workflow.worker.job import Job
from workflow.worker.loading import imported, load_function

from . import plain, reads, shelves
from .files import write
from .migrations import adopt_samples

_BLOCK = 2**18  # values that are written at a time, or else one shift's


class Sampled:
    """A job's files of values. Kept values are linked, and others stream to the disk."""

    def __init__(self, job: Job) -> None:
        self._job, self._folder = job, Path(job.output["samples"])
        self._study, self._state = self._folder.parents[3], reads.State()
        function = job.function
        # One watch serves the function and the solution, since a module is imported only once.
        self._watch = Watch(function.home, guarded=function.data)
        self._functions: dict[str, Function] = {}
        self._folder.mkdir(parents=True, exist_ok=True)
        reads.record(job, {})

    def require_room(self, source: Source, wanted: list[Nodes]) -> None:
        """Refuse to begin what the disk cannot hold."""
        new = (nodes for nodes in wanted if self._kept_state(source, nodes) is None)
        needed, free = 8e-9 * sum(map(len, new)), 1e-9 * shutil.disk_usage(self._folder).free
        if needed > free:
            raise ValueError(
                f"Cannot write {self._folder}: it would take {needed:.3g} GB, but its disk is full "
                f"at {free:.3g} GB. Free some space, lower N or replicates, or name another disk "
                "with --directory."
            )

    def provide(
        self, source: Source, name: str, nodes: Nodes, delta: Array, *upstream: xr.Dataset
    ) -> None:
        """Make the file of this name."""
        path = self._folder / name
        if self._kept_state(source, nodes) is None:
            adopt_samples(self._study, source, nodes, delta, self._filed(source, nodes, {}))
        state = self._kept_state(source, nodes)
        if state is None:
            self._write(source, path, nodes, delta, upstream)
            state = reads.add_state(self._study, source, self._watch)
            if self._job.keep_samples:
                link_atomically(path, self._filed(source, nodes, state))
                path.unlink()
        if not path.exists():
            filed = self._filed(source, nodes, state).resolve()
            path.symlink_to(os.path.relpath(filed, self._folder.resolve()))
        if state.keys() - self._state.keys():
            self._state = state | self._state
            reads.record(self._job, self._state)

    def _kept_state(self, source: Source, nodes: Nodes) -> reads.State | None:
        """What the function read for the kept values that hold now, or None if there are none."""
        states = reads.states(self._study, source)
        return next((state for state in states if self._filed(source, nodes, state).exists()), None)

    def _filed(self, source: Source, nodes: Nodes, state: reads.State) -> Path:
        """The kept file, which is the same exactly for the same points and the same state."""
        parts = [nodes.N, nodes.tent], nodes.g, nodes.shifts, nodes.box.bounds
        content = b"".join(np.asarray(part, dtype="<f8").tobytes() for part in parts)
        name = hashlib.sha256(content + reads.tag(state).encode()).hexdigest()[:32]
        return shelves.latest_edition(self._study, source) / f"{name}.nc"

    def _watched(self, source: Source) -> Function:
        """The function, whose import and calls are watched unless it is one of ours."""
        if source.built_in:
            return load_function(source)
        if source.place not in self._functions:
            with contextlib.chdir(source.home):
                with self._watch:
                    self._functions[source.place] = load_function(source)
                self._watch.add_named(imported(source)[0])

        def call(x: Array) -> Any:
            with self._watch:
                return self._functions[source.place](x)

        return call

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
        function = self._watched(source)
        blocks = sample(function, nodes, job.vectorized, shifts=step)
        write(path, "sample", dataset, job, *upstream, point=nodes.N)
        # A kill leaves the file incomplete. Its job then has no record, and so is due again.
        with plain.opened(path, "r+") as file:
            for block in blocks:
                if block.size != len(block) * nodes.N:
                    raise ValueError("A study's function must return one number for each point.")
                rows = block.reshape(-1, nodes.N)
                plain.put(file, "values", first, rows.real)
                if np.iscomplexobj(rows):
                    plain.put(file, "values_imag", first, rows.imag)
                first += len(rows)
            self._watch.check()
            source.check()

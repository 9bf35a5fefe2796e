"""Where runs take place: in this thread, in local processes, or on a user's executor."""

import os
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from .._core.processes import THREAD_VARIABLES
from .._core.threads import thread_count
from .._core.types import Array, Function
from .calls import Parcel, attempt
from .children import Children
from .identity import Parts
from .launch import launch
from .options import MAX_WORKERS, Options
from .program import Program
from .run import Outcome
from .worker import Worker


@dataclass
class Task:
    """All that a run needs but its point. An executor may send it to another machine."""

    parcel: Parcel
    parts: Parts | None
    names: tuple[str, ...]
    vectorized: bool
    timeout: float | None
    store: Path | None
    variables: dict[str, str]
    children: Children

    def new_worker(self) -> Worker:
        """Not yet started."""
        return Worker(self.parcel, self.parts, self.variables, self.children)

    def run(self, number: int, x: Array, worker: Worker | None = None) -> list[Outcome]:
        """An outcome for each row, or one failure for all. `number` is the first row's."""
        f = self.parcel.f
        if self.timeout and not (worker or isinstance(f, Program)):
            worker = self.new_worker()  # an executor cannot end its own
            try:
                return self.run(number, x, worker)
            finally:
                worker.close()
        if worker:
            worker.start()
        began = time.perf_counter()
        if isinstance(f, Program):
            point = dict(zip(self.names, x[0].tolist(), strict=True))
            given = self.store, self.timeout, self.variables, self.children
            outcomes = [launch(f, number, point, *given)]
        elif worker:
            outcomes = worker.call(x, self.vectorized, self.timeout and self.timeout * len(x))
        else:
            outcomes = attempt(f, x, self.vectorized)
        seconds = round((time.perf_counter() - began) / len(x), 6)
        return [outcome._replace(seconds=seconds) for outcome in outcomes]


class Pool:
    """`width` is the most calls that are in flight."""

    def __init__(
        self,
        f: Function,
        parts: Parts | None,
        names: tuple[str, ...],
        vectorized: bool,
        store: Path | None,
        options: Options,
    ) -> None:
        self._executor: Executor | None = options.executor
        self.borrowed = options.executor is not None
        own = getattr(options.executor, "_max_workers", MAX_WORKERS) if self.borrowed else 1
        self.width: int = options.workers or own
        variables = {}
        if self.width > 1 and not self.borrowed:
            share = str(max(1, thread_count() // self.width))
            variables = {name: share for name in THREAD_VARIABLES if name not in os.environ}
        self._task = Task(
            Parcel(f), parts, names, vectorized, options.timeout, store, variables, Children()
        )
        program = isinstance(f, Program)
        self._isolated = bool(options.workers or options.timeout) and not (program or self.borrowed)
        self._workers: dict[int, Worker] = {}
        if self._isolated:
            _ = self._task.parcel.content  # or an error that says why not
        if not self.borrowed and (program or self._isolated):
            self._executor = ThreadPoolExecutor(self.width, thread_name_prefix="multishift-run")

    def submit(self, number: int, x: Array) -> "Future[list[Outcome]]":
        """As `Task.run`."""
        if self._executor:
            return self._executor.submit(
                self._apart if self._isolated else self._task.run, number, x
            )
        done: Future[list[Outcome]] = Future()
        done.set_result(self._task.run(number, x))
        return done

    def close(self) -> None:
        """End every process of ours. A user's executor stays as it is."""
        self._task.children.stop()
        if self._executor and not self.borrowed:
            self._executor.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.close()

    def _apart(self, number: int, x: Array) -> list[Outcome]:
        worker = self._workers.setdefault(threading.get_ident(), self._task.new_worker())
        return self._task.run(number, x, worker)

"""Where runs take place: in this thread, in local processes, or on a user's executor."""

import contextlib
import multiprocessing
import os
import secrets
import threading
import time
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from .._core.threads import thread_count
from .._core.types import Array, Function
from .._inputs.inputs import Inputs
from .calls import attempt
from .children import Children
from .launch import launch
from .options import MAX_WORKERS, Options
from .parcel import Parcel, packed, unpacked
from .program import Program
from .reads import Surroundings
from .run import Outcome
from .worker import Worker

Call = Future[list[Outcome]]
_LIBRARIES = "OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR", "MULTISHIFT"
_THREAD_VARIABLES = [f"{name}_NUM_THREADS" for name in _LIBRARIES] + ["VECLIB_MAXIMUM_THREADS"]


@dataclass
class Task:
    """All that a run needs but its point. An executor may send it to another machine.

    Attributes:
        f: The simulator, or None if it has to come from the parcel.
        surroundings: None if no one asks what the runs read.
        words: The categories of each input, which are empty for a number.
    """

    f: Any
    surroundings: Surroundings | None
    words: dict[str, tuple[str, ...]]
    vectorized: bool
    timeout: float | None
    store: Path | None
    children: Children

    @cached_property
    def parcel(self) -> Parcel:
        """The simulator for another process, which is packed once for all calls."""
        return packed(self.f)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"parcel": self.parcel, "f": None}

    def run(self, number: int, x: Array, worker: Worker | None = None) -> list[Outcome]:
        """An outcome for each row, or one failure for all. `number` is the first row's."""
        f, generators = (self.f, None) if self.f is not None else unpacked(self.parcel)
        if self.timeout and not (worker or isinstance(f, Program)):
            # An executor cannot end its own processes.
            with contextlib.closing(Worker(self.children)) as worker:
                return self.run(number, x, worker)
        if worker:
            worker.start(self.parcel, self.surroundings)
        began = time.perf_counter()
        if isinstance(f, Program):
            cells = zip(self.words.items(), x[0].tolist(), strict=True)
            point = {name: words[int(cell)] if words else cell for (name, words), cell in cells}
            outcomes = [launch(f, number, point, self.store, self.timeout, self.children)]
        elif worker:
            outcomes = worker.call(x, self.vectorized, self.timeout and self.timeout * len(x))
        else:
            call = partial(attempt, f, x, self.vectorized, self.surroundings)
            outcomes = generators.watched(call) if generators else call()
        seconds = round((time.perf_counter() - began) / len(x), 6)
        return [outcome._replace(seconds=seconds) for outcome in outcomes]


class _Dask:
    """Dask's executor, with a way to take back only the calls that have not begun.

    Its futures never say that they run, and `cancel` throws a running call's result away. So each
    call looks at an event before it begins. Once that is set, a call that no worker holds can never
    run, and may be cancelled.
    """

    def __init__(self, executor: Any) -> None:
        self._executor, self._client = executor, executor._client
        self._keys = weakref.WeakKeyDictionary[Call, str]()
        self._event = ""  # that of the calls since the last recall

    def submit(self, *given: Any) -> Call:
        key = f"multishift-{secrets.token_hex(16)}"
        self._event = self._event or f"recall-{key}"
        call: Call = self._executor.submit(_on_dask, self._event, os.getpid(), *given, key=key)
        self._keys[call] = key
        return call

    def unbegun(self, calls: list[Call]) -> list[Call]:
        from distributed import Event

        if self._client.status == "closed":
            return calls
        try:
            if self._event:
                Event(self._event, self._client).set()
                self._event = ""
            # In the order in which a call passes through them.
            held = {key for keys in self._client.processing().values() for key in keys}
            held |= {key for key, workers in self._client.who_has().items() if workers}
        except Exception:  # if the scheduler stays away, the client closes
            return []
        return [call for call in calls if self._keys[call] not in held]


def _on_dask(
    event: str, caller: int, run: Callable[..., list[Outcome]], *given: Any
) -> list[Outcome]:
    from distributed import Event

    # A terminal's Ctrl-C would make a LocalCluster's worker leave, finish the run and tell no one.
    # It needs no signal from there, since it ends with its parent.
    parent = multiprocessing.parent_process()
    if parent and parent.pid == caller:
        with contextlib.suppress(AttributeError, OSError):  # Windows, or a group's leader
            os.setpgid(0, 0)
    return [] if Event(event).is_set() else run(*given)


class Pool:
    """Where the calls of one runner go.

    Attributes:
        batch: The points for each call, or None to find out.
        borrowed: Whether the executor is the user's.
        dask: Whether it is Dask's, which drops the running calls when its client closes.
        workers: How many runs go at a time, or 1 if an executor does not say.
        width: The most calls that are in flight.
    """

    def __init__(
        self,
        f: Function,
        surroundings: Surroundings,
        inputs: Inputs,
        store: Path | None,
        options: Options,
    ) -> None:
        vectorized = options.vectorized
        if isinstance(f, Program):
            f.check(inputs)
            vectorized = False
        if options.batch and not vectorized:
            raise ValueError(
                "batch is the number of points in each call of a vectorized f, but this f takes "
                "one point at a time. Leave batch out."
            )
        self.batch = options.batch if vectorized else 1
        executor: Any = options.executor
        self.borrowed = executor is not None
        self.dask = type(executor).__module__ == "distributed.cfexecutor"
        stated = options.workers or getattr(executor, "_max_workers", 0)
        self.workers: int = stated or 1
        self.width: int = stated or (MAX_WORKERS if self.borrowed else 1)
        variables = {}
        if self.width > 1 and not self.borrowed:
            share = str(max(1, thread_count() // self.width))
            variables = {name: share for name in _THREAD_VARIABLES if name not in os.environ}
        self._children = Children(variables)
        words = {name: law.words for name, law in zip(inputs.names, inputs.laws, strict=True)}
        watched = surroundings if store or self.borrowed else None
        self._task = Task(f, watched, words, vectorized, options.timeout, store, self._children)
        self._run: Callable[..., list[Outcome]] = self._task.run
        self._workers: dict[int, Worker] = {}  # by the thread that waits for each
        if not self.borrowed and (isinstance(f, Program) or options.workers or options.timeout):
            executor = ThreadPoolExecutor(self.width, thread_name_prefix="multishift-run")
            if not isinstance(f, Program):
                _ = self._task.parcel  # or an error that says why not
                self._run = self._run_in_worker
        self._executor: Any = _Dask(executor) if self.dask else executor

    def submit(self, number: int, x: Array) -> Call:
        """Begin a call of `Task.run`. A call that is recalled may give no outcome."""
        if self._executor:
            call: Call = self._executor.submit(self._run, number, x)
        else:
            call = Call()
            call.set_result(self._run(number, x))
        return call

    def recall(self, calls: Iterable[Call]) -> list[Call]:
        """Keep the calls that have not begun from doing so. Returns those that are cancelled."""
        waiting = [call for call in calls if not call.done()]
        if self.dask and waiting:
            waiting = self._executor.unbegun(waiting)
        return [call for call in waiting if call.cancel()]

    def close(self) -> None:
        """End every process of ours. A user's executor stays as it is."""
        self._children.stop()
        if self._executor and not self.borrowed:
            self._executor.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.close()

    def _run_in_worker(self, number: int, x: Array) -> list[Outcome]:
        worker = self._workers.setdefault(threading.get_ident(), Worker(self._children))
        return self._task.run(number, x, worker)

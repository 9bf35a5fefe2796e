"""Where runs take place: in this thread, in local processes, or on a user's executor."""

import contextlib
import multiprocessing
import os
import secrets
import threading
import time
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from .._core.processes import THREAD_VARIABLES
from .._core.threads import thread_count
from .._core.types import Array, Function
from .._surrogates.inputs.inputs import Inputs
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


@dataclass
class Task:
    """All that a run needs but its point. An executor may send it to another machine.

    Attributes:
        f: The simulator, or None if it has to come from the parcel.
        surroundings: None if no one asks what the runs read.
    """

    f: Any
    surroundings: Surroundings | None
    names: tuple[str, ...]
    words: dict[str, tuple[str, ...]]
    vectorized: bool
    timeout: float | None
    store: Path | None
    variables: dict[str, str]
    children: Children

    @cached_property
    def parcel(self) -> Parcel:
        """Packed once for all calls."""
        return packed(self.f)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"parcel": self.parcel, "f": None}

    def run(self, number: int, x: Array, worker: Worker | None = None) -> list[Outcome]:
        """An outcome for each row, or one failure for all. `number` is the first row's."""
        f, generators = (self.f, None) if self.f is not None else unpacked(self.parcel)
        if self.timeout and not (worker or isinstance(f, Program)):
            # An executor cannot end its own.
            with contextlib.closing(Worker(self.variables, self.children)) as worker:
                return self.run(number, x, worker)
        if worker:
            worker.start(self.parcel, self.surroundings)
        began = time.perf_counter()
        call = partial(attempt, f, x, self.vectorized, self.surroundings)
        if isinstance(f, Program):
            point = dict(zip(self.names, x[0].tolist(), strict=True))
            point |= {name: words[int(point[name])] for name, words in self.words.items()}
            given = self.store, self.timeout, self.variables, self.children
            outcomes = [launch(f, number, point, *given)]
        elif worker:
            outcomes = worker.call(x, self.vectorized, self.timeout and self.timeout * len(x))
        else:
            outcomes = generators.watched(call) if generators else call()
        seconds = round((time.perf_counter() - began) / len(x), 6)
        return [outcome._replace(seconds=seconds) for outcome in outcomes]


class _DaskCalls:
    """Dask's futures never say that they run, and `cancel` throws a running call's result away.

    So each call looks at an event before it begins. Once that is set, a call that no worker holds
    can never run, and may be cancelled.
    """

    def __init__(self, executor: Any) -> None:
        self._executor, self._client = executor, executor._client
        self._keys = weakref.WeakKeyDictionary[Call, str]()
        self._event = ""  # that of the calls since the last recall

    def submit(self, run: Callable[..., list[Outcome]], number: int, x: Array) -> Call:
        self._event = self._event or f"multishift-{secrets.token_hex(16)}"
        key = f"multishift-{secrets.token_hex(16)}"
        given = self._event, os.getpid(), run, number, x
        call: Call = self._executor.submit(_on_dask, *given, key=key)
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
            if calls := [call for call in calls if self._keys[call] not in held]:
                held = {key for key, workers in self._client.who_has().items() if workers}
        except Exception:  # if the scheduler stays away, the client closes
            return []
        return [call for call in calls if self._keys[call] not in held]


def _on_dask(
    event: str, caller: int, run: Callable[..., list[Outcome]], *given: Any
) -> list[Outcome]:
    from distributed import Event

    # A terminal's Ctrl-C would make a LocalCluster's worker leave, finish the run and tell no one.
    # It needs no signal from there, since it ends with its parent.
    if (parent := multiprocessing.parent_process()) and parent.pid == caller:
        with contextlib.suppress(AttributeError, OSError):  # Windows, or a group's leader
            os.setpgid(0, 0)
    return [] if Event(event).is_set() else run(*given)


class Pool:
    """Where the calls of one runner go.

    Attributes:
        width: The most calls that are in flight.
        fleeting: Whether closing the executor, or leaving Python, drops the calls that are running.
    """

    def __init__(
        self,
        f: Function,
        surroundings: Surroundings,
        inputs: Inputs,
        vectorized: bool,
        store: Path | None,
        options: Options,
    ) -> None:
        self._executor: Executor | None = options.executor
        self.borrowed = options.executor is not None
        self.fleeting = type(options.executor).__module__ == "distributed.cfexecutor"
        self._dask = _DaskCalls(options.executor) if self.fleeting else None
        own = getattr(options.executor, "_max_workers", MAX_WORKERS) if self.borrowed else 1
        self.width: int = options.workers or own
        variables = {}
        if self.width > 1 and not self.borrowed:
            share = str(max(1, thread_count() // self.width))
            variables = {name: share for name in THREAD_VARIABLES if name not in os.environ}
        words = {name: atoms.words for name, atoms in inputs.words.items()}
        self._task = Task(
            f,
            surroundings if store or self.borrowed else None,
            inputs.names,
            words,
            vectorized,
            options.timeout,
            store,
            variables,
            Children(),
        )
        program = isinstance(f, Program)
        self._isolated = bool(options.workers or options.timeout) and not (program or self.borrowed)
        self._workers: dict[int, Worker] = {}
        if self._isolated:
            _ = self._task.parcel  # or an error that says why not
        if not self.borrowed and (program or self._isolated):
            self._executor = ThreadPoolExecutor(self.width, thread_name_prefix="multishift-run")

    def submit(self, number: int, x: Array) -> Call:
        """As `Task.run`. A call that `recall` has kept from beginning may give no outcome."""
        if self._dask:
            return self._dask.submit(self._task.run, number, x)
        if self._executor:
            return self._executor.submit(
                self._apart if self._isolated else self._task.run, number, x
            )
        done = Call()
        done.set_result(self._task.run(number, x))
        return done

    def recall(self, calls: Iterable[Call]) -> list[Call]:
        """Keep those that have not begun from doing so. Returns those that are cancelled."""
        waiting = [call for call in calls if not call.done()]
        if self._dask and waiting:
            waiting = self._dask.unbegun(waiting)
        return [call for call in waiting if call.cancel()]

    def close(self) -> None:
        """End every process of ours. A user's executor stays as it is."""
        self._task.children.stop()
        if self._executor and not self.borrowed:
            self._executor.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.close()

    def _apart(self, number: int, x: Array) -> list[Outcome]:
        worker = self._workers.setdefault(
            threading.get_ident(), Worker(self._task.variables, self._task.children)
        )
        return self._task.run(number, x, worker)

"""Run the points that are due, and write each outcome as it arrives."""

import contextlib
import math
import queue
import sys
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from functools import partial

import numpy as np

from .._core import checks
from .._outputs.agreement import Agreement
from .claims import Claims
from .draws import warn_of_equal_draws
from .interrupts import ctrl_c
from .ledger import Ledger
from .meter import Meter
from .pools import Call, Pool
from .run import OK, WITHDRAWN, Outcome, Run, RunError
from .store import Store

_TRIAL = 8  # if so many runs at the start all fail, the fault is not the points'
_ALIKE = 0.25  # of the first good runs: if no more agree in their outputs, most runs will not
_CALL_SECONDS = 0.05  # a vectorized function gets as many points as take this long
_LARGEST_CALL = 4096
_CHEAP_SECONDS = 0.005  # a run that is better repeated than preceded by a look at every writer
_POLL_SECONDS = 0.2  # between looks at other writers or an executor: prompt, and no load


class Sweep:
    """One pass over the points `due`, in that order.

    Args:
        check: Is given the outcomes of each call, and raises an error if they must not be stored.
        limited: Whether the outputs are a surrogate's, which takes only so many.
    """

    def __init__(
        self,
        due: list[int],
        ledger: Ledger,
        store: Store,
        pool: Pool,
        meter: Meter,
        check: Callable[[list[Outcome]], None],
        limited: bool,
    ) -> None:
        self._due, self._ledger, self._store, self._pool = deque(due), ledger, store, pool
        self._meter, self._check, self._limited = meter, check, limited
        self._claims = Claims(store.path, store.series.name)
        self._tries = ledger.tries.copy()  # a point that gains one was run by another writer
        self._size = 1  # the points for a call, unless the user has set a batch
        self._alone = deque[int]()  # the points of a call that failed as a whole
        self._elsewhere: list[int] = []  # with other writers
        self._contested: set[int] = set()  # ever so: their runs are likely to be in the store
        self._cheap = False  # as the last runs were
        self._flying: dict[Call, list[int]] = {}
        self._arrived = queue.SimpleQueue[Call]()
        self._works = bool(store.series.successes())
        self._trial: dict[int, None] = {}  # the first points to start, since failures end early
        self._failures: dict[int, Run] = {}  # until the simulator has worked
        self._first: list[Outcome] = []  # the first usable outcomes
        self._warned = False
        self._fault: BaseException | None = None
        # An executor's calls outlive Ctrl-C, so each must be on the books exactly once.
        self._whole = partial(ctrl_c, True) if pool.borrowed else contextlib.nullcontext

    def run(self, until_success: bool) -> None:
        """Make the runs. After a fault, those in flight are still waited for and written."""
        try:
            while True:
                enough = self._fault or self._hopeless() or (until_success and self._works)
                going = self._store.sound and not enough
                if going:
                    self._start()
                elif self._pool.borrowed:
                    for call in self._pool.recall(self._flying):
                        self._due += self._flying.pop(call)
                if not self._flying and not (going and self._elsewhere):
                    break
                self._wait()
        except BaseException:
            self._leave()
            raise
        finally:
            self._claims.close(self._flying.copy().values())
        if self._fault:
            raise self._fault
        if self._hopeless() and self._store.sound:
            raise self._give_up()

    def _start(self) -> None:
        while len(self._flying) < self._pool.width and not (self._flying and self._arrived.qsize()):
            points = [self._alone.popleft()] if self._alone else self._take()
            if not points:
                return
            self._trial |= dict.fromkeys(points[: _TRIAL - len(self._trial)])
            try:
                with self._whole():
                    call = self._pool.submit(points[0], self._ledger.points[points])
                    self._flying[call] = points
            except BrokenExecutor as error:
                self._fault = _broken(error)
                return
            call.add_done_callback(self._arrived.put)

    def _take(self) -> list[int]:
        """The next points that no other writer has begun or finished."""
        points: list[int] = []
        while self._due and not points:
            share = math.ceil(len(self._due) / self._pool.width)
            size = min(self._pool.batch or min(self._size, share), len(self._due))
            points = [self._due.popleft() for _ in range(size)]
            if self._store.path:
                points = self._claimed(points)
        return points

    def _claimed(self, points: list[int]) -> list[int]:
        """The points among these that are left to this writer."""
        ledger, ours = self._ledger, list[int]()
        for point in points:
            taken = self._claims.take(point, ledger.points[point])
            (ours if taken else self._elsewhere).append(point)
        self._store.refresh(sparingly=self._cheap and self._contested.isdisjoint(ours))
        ledger.update()
        settled = [point for point in ours if ledger.tries[point] > self._tries[point]]
        if settled:
            self._works |= any(map(ledger.succeeded, settled))
            self._done(settled)
        return [point for point in ours if ledger.tries[point] <= self._tries[point]]

    def _wait(self) -> None:
        try:
            call = self._arrived.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            self._meter.count(0)
            if not self._due:
                self._due += self._elsewhere
                self._contested.update(self._elsewhere)
                self._elsewhere = []
            return
        if call in self._flying:
            with self._whole():
                outcomes = self._collect(call, self._flying[call])
                del self._flying[call]
            if not self._warned and any(outcome.drew for outcome in outcomes):
                self._warned = warn_of_equal_draws(self._store.series.runs)

    def _collect(self, call: Call, points: list[int]) -> list[Outcome]:
        """Write the outcomes of a call that has ended. Returns those that were written."""
        try:
            outcomes = _outcomes(call)
            self._check(outcomes)
        except Exception as error:
            self._fault = self._fault or _broken(error)
            return []
        if len(outcomes) < len(points):
            # It was recalled, or one of the points has spoilt it.
            (self._alone if outcomes else self._due).extend(points)
            self._size = 1
            return []
        runs = self._record(points, outcomes)
        self._ledger.update(ours=runs)
        self._done(points)
        usable = [outcome for outcome in outcomes if outcome.usable]
        self._screen(usable[: _TRIAL - len(self._first)])
        self._works |= bool(usable)
        self._cheap = all(o.status == OK and o.seconds < _CHEAP_SECONDS for o in outcomes)
        if self._works:
            fitting = int(_CALL_SECONDS / (outcomes[0].seconds + 1e-6))
            self._size = max(1, min(fitting, 2 * len(points), _LARGEST_CALL))
        else:
            self._failures.update(zip(points, runs, strict=True))
        return outcomes

    def _screen(self, outcomes: list[Outcome]) -> None:
        """Stop early if the first usable runs show that no fit can come of the others."""
        self._first += outcomes
        try:
            for outcome in outcomes if self._limited else ():
                checks.output_count(np.size(outcome.value))
            if outcomes and len(self._first) == _TRIAL:
                Agreement(self._first).require_share(_ALIKE)
        except ValueError as error:
            self._fault = self._fault or error

    def _record(self, points: list[int], outcomes: list[Outcome]) -> list[Run]:
        x = self._ledger.points[points].tolist()
        runs = list(map(Run, points, x, [time.time()] * len(points), outcomes))
        self._store.add(runs)
        return runs

    def _done(self, points: list[int]) -> None:
        self._claims.release(points)
        self._meter.count(len(points), sum(not self._ledger.succeeded(point) for point in points))

    def _hopeless(self) -> bool:
        return not self._works and len(self._trial.keys() & self._failures) == _TRIAL

    def _give_up(self) -> RunError:
        """Withdraw the runs without any value, since their cause is likely to be mended."""
        void = [run for run in self._failures.values() if not run.outcome.informative]
        self._store.add([run._replace(outcome=Outcome(WITHDRAWN)) for run in void])
        cure = "Fix the cause and run again."
        if len(void) < len(self._failures):
            cure = "Their other outputs count. If that is as it should be, run again with a store."
        _, x, _, first = self._failures[next(iter(self._trial))]
        folder = first.folder and (
            f" Its folder is {self._store.path}/{first.folder}. If a file that the program reads "
            "is missing there, name that file in depends."
        )
        return RunError(
            f"The first {_TRIAL} runs all failed, so no more were started. {cure} The first, at "
            f"{x}: {first.reason}.{folder}\n{first.detail}".rstrip()
        )

    def _leave(self) -> None:
        """After Ctrl-C, write what is done, and what an executor goes on to finish."""
        for call in self._flying.copy():
            call.add_done_callback(self._late)
        self._pool.recall(self._flying.copy())
        if self._pool.dask and self._store.path and self._flying:  # it ends with this process
            print(
                "multishift: waiting for the runs that have begun, to store them. Press Ctrl-C to "
                "stop waiting: they are then stored only if the Dask client stays open.",
                file=sys.stderr,
            )
            while self._flying:
                time.sleep(_POLL_SECONDS)
                self._pool.recall(self._flying.copy())

    def _late(self, call: Call) -> None:
        """Write a call's successes, in any thread. The signal may have caused its failures."""
        points = self._flying[call]
        with contextlib.suppress(BaseException):
            good = {p: o for p, o in zip(points, call.result(), strict=True) if o.status == OK}
            self._check(call.result())
            self._record(list(good), list(good.values()))
        self._claims.release(points)
        del self._flying[call]


def _outcomes(call: Call) -> list[Outcome]:
    if not call.cancelled() and type(call.exception()).__name__ == "KilledWorker":  # Dask's
        return [Outcome("crash", reason="ended its worker")]
    return call.result()


def _broken(error: Exception) -> Exception:
    if isinstance(error, RunError | OSError | TypeError):
        return error
    fault = RunError(
        f"The executor failed with {type(error).__name__}: {error} The finished runs are kept. If "
        "a run crashed its process, pass a timeout, which gives each run a process of its own, or "
        "use workers= in place of the executor."
    )
    fault.__cause__ = error
    return fault

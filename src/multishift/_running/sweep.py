"""Run the points that are due, and write each outcome as it arrives."""

import contextlib
import queue
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from functools import partial

import numpy as np

from .._core import checks
from .._core.types import Array
from .._outputs.agreement import Agreement
from .claims import Claims
from .draws import Draws
from .interrupts import ctrl_c
from .ledger import Ledger
from .meter import Meter
from .pools import Call, Pool
from .run import OK, WITHDRAWN, Outcome, Run, RunError
from .store import Store

TRIAL = 8  # if so many runs at the start all fail, the fault is not the points'
_ALIKE = 0.25  # of the first good runs: if no more agree in their outputs, most runs will not
_CALL_SECONDS = 0.05  # a vectorized function gets as many points as take this long
_LARGEST_CALL = 4096
_CHEAP_SECONDS = 0.005  # a run that is better repeated than preceded by a look at every writer
_POLL_SECONDS = 0.2  # between looks at other writers or an executor: prompt, and no load


class Sweep:
    """One pass over `due`, in that order.

    Args:
        check: Is given the outcomes of each call, and raises an error if they must not be stored.
        batch: The points for each call, or None to find out.
        limited: Whether the outputs are a surrogate's, which takes only so many.
    """

    def __init__(
        self,
        due: Sequence[int],
        ledger: Ledger,
        store: Store,
        pool: Pool,
        claims: Claims | None,
        meter: Meter,
        check: Callable[[list[Outcome]], None],
        batch: int | None,
        limited: bool = False,
    ) -> None:
        self._limited, self._first = limited, list[Outcome]()
        self._due, self._ledger, self._store, self._pool = deque(due), ledger, store, pool
        self._claims, self._meter, self._check, self._batch = claims, meter, check, batch
        self._tries = {point: ledger.tries[point] for point in due}
        self._size, self._alone = batch or 1, deque[int]()
        self._elsewhere: list[int] = []  # with other writers
        self._contested: set[int] = set()  # ever so: their runs are likely to be in the store
        self._cheap = False  # as the last runs were
        self._flying: dict[Call, list[int]] = {}
        self._arrived = queue.SimpleQueue[Call]()
        self._works = bool(store.series.successes())
        self._trial: dict[int, Run | None] = {}  # by order of starting, since failures come early
        self._failures: list[Run] = []
        self._draws = Draws(store.series.runs)
        self._fault: BaseException | None = None
        # An executor's calls outlive Ctrl-C, so each must be on the books exactly once.
        self._whole = partial(ctrl_c, True) if pool.borrowed else contextlib.nullcontext

    def run(self, until_success: bool = False) -> None:
        """After a fault, the runs in flight are still waited for and written."""
        try:
            while True:
                going = self._store.sound and not (self._fault or self._hopeless())
                going &= not (until_success and self._works)
                if going:
                    self._start()
                elif self._pool.borrowed:
                    self._recall()
                if not self._flying and not (going and self._elsewhere):
                    break
                self._wait()
                self._draws.check()
        except BaseException:
            self._leave()
            raise
        if self._fault:
            raise self._fault
        if self._hopeless() and self._store.sound:
            raise self._give_up()

    def _start(self) -> None:
        while len(self._flying) < self._pool.width and not (self._flying and self._arrived.qsize()):
            if not (points := [self._alone.popleft()] if self._alone else self._take()):
                return
            for point in points[: max(0, TRIAL - len(self._trial))]:
                self._trial[point] = None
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
            size = self._batch or min(self._size, -(-len(self._due) // self._pool.width))
            points = [self._due.popleft() for _ in range(min(size, len(self._due)))]
            if claims := self._claims:
                ours = {point: claims.take(point, self._ledger.points[point]) for point in points}
                self._elsewhere += [point for point in points if not ours[point]]
                contested = any(map(ours.get, self._contested & {*points}))
                self._store.refresh(sparingly=self._cheap and not contested)
                self._ledger.update()
                points = [point for point in points if ours[point] and not self._settled(point)]
        return points

    def _settled(self, point: int) -> bool:
        if self._ledger.tries[point] <= self._tries[point]:
            return False
        self._works |= self._ledger.succeeded(point)
        self._done([point])
        return True

    def _recall(self) -> None:
        """Take back what a user's executor has not begun."""
        for call in self._pool.recall(self._flying):
            self._due += self._flying.pop(call)

    def _wait(self) -> None:
        try:
            call = self._arrived.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            self._meter.count(0)
            if not self._due:
                self._store.refresh()
                self._due += self._elsewhere
                self._contested.update(self._elsewhere)
                self._elsewhere = []
            return
        if call in self._flying:
            with self._whole():
                self._collect(call, self._flying[call])
                del self._flying[call]

    def _collect(self, call: Call, points: list[int]) -> None:
        try:
            outcomes = _outcomes(call)
            self._check(outcomes)
        except Exception as error:
            self._fault = self._fault or _broken(error)
            return
        if not outcomes:  # recalled
            self._due += points
            return
        if len(outcomes) < len(points):  # one of them spoilt the call
            self._alone += points
            self._size = self._batch or 1
            return
        runs = self._record(points, outcomes)
        self._ledger.update(ours=runs)
        self._done(points)
        self._screen(outcomes)
        self._works |= any(outcome.usable for outcome in outcomes)
        self._cheap = all(o.status == OK and o.seconds < _CHEAP_SECONDS for o in outcomes)
        if not self._works:
            self._failures += runs
            self._trial |= {run.at: run for run in runs if run.at in self._trial}
        elif not self._batch:
            fitting = int(_CALL_SECONDS / (outcomes[0].seconds + 1e-6))
            self._size = max(1, min(fitting, 2 * len(points), _LARGEST_CALL))

    def _screen(self, outcomes: list[Outcome]) -> None:
        """Stop early if the first runs show that no fit can come of the others."""
        first = [each for each in outcomes if each.usable][: TRIAL - len(self._first)]
        self._first += first
        try:
            for each in first if self._limited else ():
                checks.output_count(np.size(each.value))
            if first and len(self._first) == TRIAL:
                Agreement(self._first).require_share(_ALIKE)
        except ValueError as error:
            self._fault = self._fault or error

    def _record(self, points: list[int], outcomes: list[Outcome]) -> list[Run]:
        x: Array = self._ledger.points[points]
        runs = list(map(Run, points, x.tolist(), [time.time()] * len(points), outcomes))
        self._store.add(runs)
        return runs

    def _release(self, points: list[int]) -> None:
        if self._claims:
            for point in points:
                self._claims.release(point)

    def _done(self, points: list[int]) -> None:
        self._release(points)
        self._meter.count(len(points), sum(not self._ledger.succeeded(point) for point in points))

    def _hopeless(self) -> bool:
        return not self._works and len(self._trial) == TRIAL and all(self._trial.values())

    def _give_up(self) -> RunError:
        """Runs without any value will not count, since their cause is likely to be mended."""
        void = [run for run in self._failures if not run.outcome.informative]
        self._store.add([run._replace(outcome=Outcome(WITHDRAWN)) for run in void])
        cure = "Fix the cause and run again."
        if len(void) < len(self._failures):
            cure = "Their other outputs count. If that is as it should be, run again with a store."
        first = next(filter(None, self._trial.values()))
        folder = first.outcome.folder and (
            f" Its folder is {self._store.path}/{first.outcome.folder}. If a file that the program "
            "reads is missing there, name that file in depends."
        )
        return RunError(
            f"The first {TRIAL} runs all failed, so no more were started. {cure} The first, at "
            f"{first.x}: {first.outcome.reason}.{folder}\n{first.outcome.detail}".rstrip()
        )

    def _leave(self) -> None:
        """After Ctrl-C. What is done is written, and so is what an executor goes on to finish."""
        for call, points in self._flying.copy().items():
            if self._claims:
                self._claims.prolong(points)
            call.add_done_callback(partial(self._late, points))
        self._pool.recall(self._flying.copy())
        if self._pool.fleeting and self._store.path and self._flying:
            print(
                "multishift: waiting for the runs that have begun, to store them. Press Ctrl-C to "
                "stop waiting: they are then stored only if the Dask client stays open.",
                file=sys.stderr,
            )
            while self._flying:
                time.sleep(_POLL_SECONDS)
                self._pool.recall(self._flying.copy())

    def _late(self, points: list[int], call: Call) -> None:
        """In any thread. Failures are left out, since the signal may have caused them."""
        with contextlib.suppress(BaseException):
            good = {p: o for p, o in zip(points, call.result(), strict=True) if o.status == OK}
            self._check(call.result())
            self._record(list(good), list(good.values()))
        self._release(points)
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

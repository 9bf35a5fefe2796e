"""The one runner, which the library, the command line and the workflow share."""

import contextlib
import math
import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing

import numpy as np

from .._core.types import Array, Function
from .._surrogates.designs.layout import Layout
from .._surrogates.inputs.inputs import Inputs
from . import designs
from .claims import Claims, is_being_filled
from .journal import entry_of
from .ledger import Ledger
from .meter import Meter
from .options import MAX_WORKERS, Options
from .pools import Pool
from .program import Program
from .reads import UNSEEN
from .recheck import objection
from .run import Outcome, Run, RunError
from .series import Series
from .simulator import Simulator
from .store import OLDEST_JUDGED, Store
from .sweep import Sweep


def spread(low: int, high: int) -> list[int]:
    """Those numbers, in an order whose every start is spread over them.

    Neighbouring points of a lattice share nearly one value of the first input, so the first few
    could all lie where the function fails.
    """
    turns = np.arange(high - low) * (math.sqrt(5) - 1) / 2 % 1
    return list(map(int, low + np.argsort(np.argsort(turns))))


class Runner:
    """A context in which a function is run.

    Args:
        simulator: Stands for f, if f only becomes the simulator in a worker.
        series: The name of the store's series to add to, for a caller who has chosen it before.
        check: Is called before each value is stored, and may refuse it with a RunError.
    """

    def __init__(
        self,
        f: Function,
        inputs: Inputs,
        options: Options,
        vectorized: bool,
        progress: bool | None,
        simulator: Simulator | None = None,
        series: str | None = None,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self._inputs, self._options, self._progress = inputs, options, progress
        self._checked: list[Outcome] = []
        self._series, self._also_check = series, check
        self._simulator = simulator or Simulator(f, options.depends)
        if isinstance(f, Program):
            f.check(inputs)
            vectorized = False
        if options.batch and not vectorized:
            raise ValueError(
                "batch is the number of points in each call of a vectorized f, but this f takes "
                "one point at a time. Leave batch out."
            )
        self._batch = options.batch if vectorized else 1
        self.store = Store(options.store)
        surroundings = self._simulator.surroundings
        self._pool = Pool(f, surroundings, inputs, vectorized, self.store.path, options)

    def __enter__(self) -> "Runner":
        store, simulator = self.store, self._simulator
        with ExitStack() as stack:
            stack.callback(store.close, None if self._series else simulator.state)
            stack.callback(self._pool.close)
            if self._series:
                store.use(self._series, store.all[self._series].last["function"], self._inputs)
            elif store.path:
                simulator.guess(first=not any(map(Series.successes, store.history())))
                store.choose(simulator, self._inputs, self._options.if_changed, self._objection)
                with contextlib.suppress(OSError):  # a store that is only read may stay so
                    if self._options.if_changed == "reuse":
                        self._renew_reference()
                    if self._checked and store.series.runs:  # it has shown what the runs read
                        self._check(self._checked)
            simulator.surroundings.opaque |= UNSEEN in store.series.reads
            self._closing = stack.pop_all()
        return self

    def __exit__(self, *fault: object) -> None:
        self._closing.close()

    @property
    def workers(self) -> int:
        """How many runs go at a time, or 1 if an executor does not say."""
        known = self._options.workers or self._pool.width < MAX_WORKERS
        return self._pool.width if known else 1

    def design(self, start: Layout, budget: int) -> Layout:
        """The layout of this size that begins with `start`, and has the most runs in the store."""
        return designs.continued(self.store.series, start, budget)

    def run(
        self,
        design: Layout | Array,
        points: Sequence[int] | None = None,
        retry: Callable[[int], bool] | None = None,
        until_success: bool = False,
    ) -> Ledger:
        """Run those of a design's `points` that are due: by default all.

        Args:
            retry: Whether a point that has failed so many times is due. Default: `retry_failed`.
            until_success: Stop as soon as the store has one.
        """
        x = design.points if isinstance(design, Layout) else design
        points = spread(0, len(x)) if points is None else points
        retry = retry or (lambda _: self._options.retry_failed)
        self.store.refresh()
        ledger = Ledger(self.store.series, x, self._inputs)
        ledger.settle_shape()
        unsolved = (point for point in points if not ledger.succeeded(point))
        due = [point for point in unsolved if ledger.tries[point] < 1 or retry(ledger.tries[point])]
        if not due:
            return ledger
        due.sort(key=ledger.best.__contains__)  # new points first
        self.store.begin()
        stages = designs.entries_of(design) if isinstance(design, Layout) else None
        if stages and stages not in self.store.series.designs:
            self.store.note({"design": stages})
        with ExitStack() as stack:
            meter = Meter(len(points), len(points) - len(due), self._progress)
            stack.callback(meter.close)
            path = self.store.path
            claims = Claims(path, self.store.header["series"]) if path else None
            if claims:
                stack.callback(claims.close)
            given = ledger, self.store, self._pool, claims, meter, self._check, self._batch
            Sweep(due, *given, bool(stages)).run(until_success)
        self._check([])  # other writers may have made all the runs
        if not self.store.sound:
            raise RunError("The store cannot be written.")  # leaving the context says why
        return ledger

    def _check(self, outcomes: list[Outcome]) -> None:
        self._also_check()
        informative = any(each.informative for each in outcomes)
        reads = (outcomes[0].reads or {}) if informative else None
        new = self._simulator.check(self.store.series, reads, self._pool.width)
        if new:
            self.store.note({"reads": new})

    def _objection(self, series: Series) -> str:
        run = self._to_check(series)
        return objection(run, self._again) if run else ""

    def _renew_reference(self) -> None:
        """Later checks must compare with the simulator that the user has now vouched for."""
        series = self.store.series
        run = self._to_check(series)
        doubtful = series.changed_reads(self._simulator.surroundings.current, {})[1]
        if run and doubtful and series.last["format_version"] >= OLDEST_JUDGED:
            run = run._replace(outcome=self._again(run), finished=time.time())
            if run.outcome.informative:
                self.store.note({"reference": entry_of(run)})

    def _to_check(self, series: Series) -> Run | None:
        assert self.store.path
        wanted = self._options.recheck and series.runs
        if wanted and not is_being_filled(self.store.path, series.last["series"]):
            return series.reference()
        return None

    def _again(self, run: Run) -> Outcome:
        with closing(Meter(1, 0, self._progress)):
            (outcome,) = self._pool.submit(run.at, np.array([run.x])).result()
        if self.store.path and outcome.folder and outcome.informative:
            shutil.rmtree(self.store.path / outcome.folder, ignore_errors=True)
        self._checked = [outcome]
        return outcome


def reasons(failures: Iterable[Run]) -> str:
    """The counts by status, and the first failure, as a sentence."""
    failures = list(failures)
    counts = Counter(run.outcome.status for run in failures)
    kinds = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    return f"By status: {kinds}. Run {failures[0].at}: {failures[0].outcome.reason.rstrip('.')}."

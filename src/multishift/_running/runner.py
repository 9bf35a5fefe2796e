"""The one runner, which the library, the command line and the workflow share."""

import math
import shutil
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress

import numpy as np

from .._core.types import Array, Function
from .._files.migrations import has_comparable_digests
from .._inputs.inputs import Inputs
from .._surrogates.designs.layout import Layout
from . import designs
from .claims import is_being_filled
from .code import digest
from .journal import entry_of
from .ledger import Ledger
from .meter import Meter
from .options import Options
from .pools import Pool
from .reads import UNSEEN
from .recheck import objection
from .run import Outcome, Run, RunError
from .run_sets import RunSet, changed_inputs, describe
from .simulator import Simulator
from .store import Changed, Store
from .sweep import Sweep


def spread(low: int, high: int) -> list[int]:
    """The numbers from `low` up to `high`, in an order whose every start is spread over them.

    Neighbouring points of a lattice share nearly one value of the first input, so the first few
    could all lie where the function fails.
    """
    turns = np.arange(high - low) * (math.sqrt(5) - 1) / 2 % 1
    return list(map(int, low + np.argsort(np.argsort(turns))))


class Runner:
    """A context in which a function is run.

    Args:
        simulator: The judge of changes, for a caller who knows more of the simulator than f shows.
        series: The name of the store's set of runs to add to, for a caller who has chosen it.

    Attributes:
        store: Where the runs are kept, which is only in memory without the option `store`.
        pool: Where the runs take place.
    """

    def __init__(
        self,
        f: Function,
        inputs: Inputs,
        options: Options,
        simulator: Simulator | None = None,
        series: str | None = None,
    ) -> None:
        self._inputs, self._options, self._series = inputs, options, series
        self._repeated: list[Outcome] = []  # of the last run that was made again as a check
        self._simulator = simulator or Simulator(f, inputs, options.depends)
        self.store = Store(options.store)
        self.pool = Pool(f, self._simulator.surroundings, inputs, self.store.path, options)

    def __enter__(self) -> "Runner":
        store = self.store
        with ExitStack() as stack:
            stack.callback(store.close)
            stack.callback(self._note_altered_parts)
            stack.callback(self.pool.close)
            if self._series:
                series = store.named(self._series)
                if not series.headers:
                    raise ValueError(f"{store.path} has no series {self._series!r}.")
                store.use(series, series.last["function"], self._inputs)
            elif store.path:
                self._simulator.guess(first=not any(map(RunSet.successes, store.history())))
                vouched = self._choose()
                with suppress(OSError):  # a store that is only read may stay so
                    if vouched:
                        self._renew_reference()
                    if self._repeated and store.series.runs:  # it has shown what the runs read
                        self._check(self._repeated)
            self._simulator.surroundings.opaque |= UNSEEN in store.series.reads
            self._closing = stack.pop_all()
        return self

    def __exit__(self, *fault: object) -> None:
        self._closing.close()

    def run(
        self,
        design: Layout | Array,
        points: Sequence[int] | None = None,
        retries: int | None = None,
        until_success: bool = False,
    ) -> Ledger:
        """Run the design's `points` that are due. By default all its points are considered.

        Args:
            retries: A point that has failed at most so many times is due. With any number, so is
                one that a shorter `timeout` has ended.
            until_success: Stop as soon as the store has one.
        """
        store, options = self.store, self._options
        x = design.points if isinstance(design, Layout) else design
        points = spread(0, len(x)) if points is None else points
        store.refresh()
        ledger = Ledger(store.series, x, self._inputs)

        def is_due(point: int) -> bool:
            if ledger.succeeded(point):
                return False
            if ledger.tries[point] < 1 or options.retry_failed:
                return True
            last = ledger.best[point].outcome
            cut_short = last.status == "timeout" and last.seconds < (options.timeout or np.inf)
            return retries is not None and (ledger.tries[point] <= retries or cut_short)

        due = list(filter(is_due, points))
        if not due:
            return ledger
        due.sort(key=ledger.best.__contains__)  # new points first
        store.begin()
        stages = isinstance(design, Layout) and designs.entries_of(design)
        if stages and stages not in store.series.designs:
            store.note({"design": stages})
        with closing(Meter(len(points), len(points) - len(due), options.progress)) as meter:
            sweep = Sweep(due, ledger, store, self.pool, meter, self._check, bool(stages))
            sweep.run(until_success)
        self._check([])  # other writers may have made all the runs
        if not store.sound:
            raise RunError("The store cannot be written.")  # leaving the context says why
        return ledger

    def _choose(self) -> bool:
        """Use the store's runs of this simulator, or do what `if_changed` says.

        Returns:
            Whether the user has vouched for runs that later checks will compare with.
        """
        store, simulator, inputs = self.store, self._simulator, self._inputs
        history, if_changed, change = store.history(), self._options.if_changed, ""
        for series, doubtful in simulator.matches(history):
            if series.version in simulator.versions:
                return self._reuse(series)
            run = doubtful and if_changed != "reuse" and self._to_repeat(series)
            change = objection(run, self._repeat) if run else ""
            if not change:
                store.use(series, simulator.parts, inputs)
                if series is not history[-1] or set(doubtful) - series.reads.keys():
                    with suppress(OSError):  # a store that is only read may stay so
                        store.begin()  # the choice holds even if nothing is left to run
                return if_changed == "reuse"
        filled = list(filter(RunSet.successes, history))
        if not filled or if_changed == "rerun":
            store.use(self._new_series(), simulator.parts, inputs)
            return False
        usable = [series for series in filled if not changed_inputs(series.last, inputs, False)]
        series = (usable or filled)[-1]
        if usable and if_changed == "reuse":
            return self._reuse(series)
        subject = "function has" if has_comparable_digests(series.last) else "function may have"
        raise Changed(
            f"The {'inputs have' if changed_inputs(series.last, inputs) else subject} changed "
            f"since the {series.successes():,} successful runs in {store.path}: "
            f"{change or simulator.differences(series)[0]}.",
            bool(usable),
        )

    def _new_series(self) -> RunSet:
        """An empty set of runs. Writers that begin at the same time come to the same name."""
        entries = describe(self._inputs)
        laws = [(entry["name"], [f"{q:.6g}" for q in entry["quantiles"]]) for entry in entries]
        name = digest([self._simulator.parts, laws])
        while name in self.store.all:
            name = digest(name)
        return self.store.named(name)

    def _reuse(self, series: RunSet) -> bool:
        """Let runs count for this simulator. Returns False if they must cost no run, being old."""
        comparable = has_comparable_digests(series.last)
        self.store.use(series, self._simulator.parts, self._inputs)
        self.store.accept(self._simulator.surroundings)
        return comparable

    def _renew_reference(self) -> None:
        """Let later checks compare with the simulator that the user has now vouched for."""
        _, doubtful = self.store.series.changed_reads(self._simulator.surroundings, {})
        run = doubtful and self._to_repeat(self.store.series)
        if run:
            run = run._replace(outcome=self._repeat(run), finished=time.time())
            if run.outcome.informative:
                self.store.note({"reference": entry_of(run)})

    def _to_repeat(self, series: RunSet) -> Run | None:
        """The run by which to check the others, unless no check is wanted now."""
        assert self.store.path
        wanted = self._options.recheck and not is_being_filled(self.store.path, series.name)
        return series.reference() if wanted else None

    def _repeat(self, run: Run) -> Outcome:
        with closing(Meter(1, 0, self._options.progress)):
            self._repeated = self.pool.submit(run.at, np.array([run.x])).result()
        (outcome,) = self._repeated
        if outcome.folder and outcome.informative:
            shutil.rmtree(f"{self.store.path}/{outcome.folder}", ignore_errors=True)
        return outcome

    def _check(self, outcomes: list[Outcome]) -> None:
        """Refuse the outcomes of a call if the simulator has changed, and note what it has read."""
        informative = any(outcome.informative for outcome in outcomes)
        reads = (outcomes[0].reads or {}) if informative else None
        new = self._simulator.check(self.store.series, reads, self.pool.width)
        if new:
            self.store.note({"reads": new})

    def _note_altered_parts(self) -> None:
        altered = self.store.writer and not self._series and self._simulator.altered_parts()
        if altered:
            self.store.note({"accepted": altered})
